"""The navigator, the field and the built-in robot, wired together in one process with no ROS."""

import numpy as np
import pytest

from wsn_mobile_sink.collector.collection import Collection
from wsn_mobile_sink.control.messages import State
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.geometry.pose import Pose, Velocity
from wsn_mobile_sink.model.node_settings import NodeSettings
from wsn_mobile_sink.navigator.drivers.direct import DirectDriver
from wsn_mobile_sink.navigator.mission import Mission
from wsn_mobile_sink.sim.diff_drive import DifferentialDrive

PERIOD = 0.1


def assert_alike(records, others):
    for ours, theirs in zip(records, others, strict=True):
        figures, other_figures = dict(vars(ours)), dict(vars(theirs))
        assert figures.pop("plan") == other_figures.pop("plan")
        assert figures == pytest.approx(other_figures, rel=0.01)


class Rehearsal:
    """`truth` is the problem that the field really has, if that is not the plan's."""

    def __init__(self, plan, truth=None, **options):
        self.timed_plan, self.robot = TimedPlan("plan", plan), plan.problem.robot
        self.options = NodeSettings(**({"autostart": True} | options))
        self.drive = DifferentialDrive(self.robot, Pose(*plan.problem.field.base, 0.0))
        self.field = Collection(truth or plan.problem)
        self.field.learn(self.timed_plan)
        self.time, self.records, self.trail = 0.0, [], []
        self.start_navigator()

    def start_navigator(self):
        self.command = Velocity()
        self.driver = DirectDriver(self.robot, lambda velocity: setattr(self, "command", velocity))
        self.mission = Mission(self.timed_plan, self.robot, self.driver.tolerance, self.options)

    def step(self):
        pose = self.drive.pose
        self.trail.append(pose[:2])
        self.mission.uploads = self.field.uploads()  # a step old, as it is over the network
        self.field.advance(self.time, np.array(pose[:2]))
        self.driver.drive(self.mission.step(self.time, pose), pose, PERIOD)
        if record := self.field.follow(self.mission.status):
            self.records.append(record)
        self.drive.step(self.command, PERIOD)
        self.time += PERIOD

    def run_for(self, seconds):
        for _ in range(round(seconds / PERIOD)):
            self.step()

    def run_until(self, state=State.FINISHED, within=20_000):
        while self.mission.status.state != state:
            assert self.time < within, f"stuck: {self.mission.status}"
            self.step()
        return self
