"""Days and weeks of a mission in one process, in lockstep, with a battery and a calendar."""

import json
import math
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from problems import problem_at
from wsn_mobile_sink.collector.service import CollectorService
from wsn_mobile_sink.control.messages import Announcer, Status, Uploads
from wsn_mobile_sink.control.planning import with_measured_battery
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.formats.plan.plan_file import plan_to_json
from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.model.windows import Window
from wsn_mobile_sink.navigator.control_loop import ControlLoop
from wsn_mobile_sink.planners.registry import make_plan
from wsn_mobile_sink.sim.diff_drive import SimulatedRobot
from wsn_mobile_sink.sim.simulated_battery import SimulatedBattery

AWAY = 1.0  # m from the base


class Outing(NamedTuple):
    """A time away from the base, by a calendar that shares no code with the navigator's."""

    left: datetime
    back: datetime
    charge: float | None  # on getting back
    emptied: list[str]


class Days:
    """The nodes' logic, with their messages as JSON. Simulated time 0 is the local time `start`.

    The planner answers at once, unless the `plan` is a saved one. The robot's battery lasts
    `health` times as long as stated, and reports whole percents unless it has no `gauge`.
    """

    def __init__(
        self, problem, start="2026-06-01T05:50", plan=None, health=1.0, gauge=True, **options
    ):
        self.problem, self._is_saved, self._has_gauge = problem, plan is not None, gauge
        given = {"autostart": True, "lockstep": True, "start_time": start}
        self.options = NodeSettings(**(given | options))
        self._zone = ZoneInfo(problem.settings.timezone or "UTC")
        self._start = datetime.fromisoformat(start).replace(tzinfo=self._zone).astimezone(UTC)
        self.service = CollectorService(problem, self.options, lockstep=True, start_time=start)
        self.field, self.robot = self.service.collection, SimulatedRobot(problem.robot)
        depot = tuple(problem.field.depot)
        self.robot.drive.pose = Pose(*depot, 0.0)
        self.battery = problem.battery and SimulatedBattery(
            problem.battery, depot, health, self.options.initial_charge
        )
        self.plans, self.outings, self.answers, self.states, self.trail = [], [], [], [], []
        self.loop, self.steps, self.lowest, self.status = None, 0, 1.0, Status()
        self._out, self._uploads = None, Announcer(self._pass_uploads)
        self.offer(plan or make_plan(problem))
        self.start_navigator()

    @property
    def time(self):
        return self.robot.time

    @property
    def now(self):
        return (self._start + timedelta(seconds=self.time)).astimezone(self._zone)

    @property
    def mission(self):
        return self.loop.mission

    @property
    def ledger(self):
        return self.field.sensors.ledger

    @property
    def is_out(self):
        return math.dist(self.robot.drive.pose[:2], self.problem.field.depot) > AWAY

    def offer(self, plan):
        self.plans.append(plan)
        self._document = plan_to_json(plan)
        self.service.add_plan(self._document)
        if self.loop is not None:
            self.loop.offer(TimedPlan.from_json(self._document))

    def start_navigator(self, given=None, **parts):
        given = {"ideal": self.problem.robot.ideal, **(given or {})}
        self.loop = ControlLoop(self.options, given, self.robot.command, self._follow, **parts)
        self.loop.offer(TimedPlan.from_json(self._document))
        self._pass_uploads(self.field.uploads().to_json())  # which is latched

    def kill_navigator(self, seconds):
        """The world goes on without one for some time."""
        self.loop = None
        self.run_for(seconds)
        self.start_navigator()

    def call(self, name):
        """Make an urgent call, and return the first answer."""
        self.answers.clear()
        self.loop.hear_call(name)
        self.run_until(lambda: self.answers, within=10)
        return self.answers[0]

    def step(self, longest=math.inf):
        pose, time = self.robot.drive.pose, self.time
        self.field.advance(time, np.array(pose[:2]), time)
        seconds = 0.2 if any(self.robot.drive.velocity) else 60.0
        if self.loop is not None:
            if self.battery and self._has_gauge:
                self.loop.hear_battery(math.floor(100 * self.battery.charge + 1e-9) / 100)
            self.loop.step(time, pose, time)
            self.answers += self.loop.take_answers()
            seconds = self.loop.period
        uploads = self.field.uploads()
        self._uploads.offer(time, uploads, uploads.change_key(time))
        if self.service.review(time):
            self._plan_again()
        self._move(min(seconds, self.service.longest_step(), longest))

    def run_for(self, seconds):
        end = self.time + seconds
        while self.time < end - 1e-6:
            self.step(max(end - self.time, 0.1))
        return self

    def run_until(self, condition, within=86_400):
        end = self.time + within
        while not condition():
            assert self.time < end, f"stuck at {self.now}: {self.status}"
            self.step()
        return self

    def run_outings(self, count, within=86_400):
        """Return so many more."""
        first = len(self.outings)
        return self.run_until(lambda: len(self.outings) == first + count, within).outings[first:]

    def _move(self, seconds):
        self.robot.advance(self.time + seconds)
        drive, self.steps = self.robot.drive, self.steps + 1
        self.trail.append(drive.pose[:2])
        if self.battery:
            self.battery.advance(seconds, drive.pose, drive.velocity)
            self.lowest = min(self.lowest, self.battery.charge)
        if self.is_out and self._out is None:
            self._out = self.now, self.ledger.collected.copy(), []
        if self._out is not None:
            left, before, emptied = self._out
            ids = self.problem.field.ids
            heard = (ids[each] for each in np.flatnonzero(self.ledger.collected > before))
            emptied += [name for name in heard if name not in emptied[-1:]]
            before[:] = self.ledger.collected
            if not self.is_out:
                charge = self.battery and self.battery.charge
                self.outings.append(Outing(left, self.now, charge, emptied))
                self._out = None

    def _pass_uploads(self, data):
        if self.loop is not None:
            self.loop.hear_uploads(Uploads.from_json(json.loads(json.dumps(data))))

    def _follow(self, data):
        last, self.status = self.status, Status.from_json(json.loads(json.dumps(data)))
        self.field.follow(self.status)
        self.states += [self.status.state] * (self.status.state != last.state)
        if (self.status.run_time, self.status.charge_time) != (last.run_time, last.charge_time):
            self._plan_again()

    def _plan_again(self):
        if not self._is_saved:
            problem = with_measured_battery(self.service.replan_trigger.problem, self.status)
            self.offer(make_plan(problem))


def ring(sensors=6, radius=20.0, windows=None, **settings):
    """Sensors round the base, of which s1 is due east, for a brisk robot.

    `windows` gives some of them, by id, a window as `--awake` takes it.
    """
    angles = np.linspace(0, 2 * np.pi, sensors, endpoint=False)
    usual = {"range": 3, "rate": 1, "buffer": 150_000, "energy": 1e6, "bit_rate": 1e6}
    usual |= {"speed": 3, "acceleration": 3, "turn_rate": 4, "planner": "tsp", "timezone": "UTC"}
    problem = problem_at(radius * np.c_[np.cos(angles), np.sin(angles)], **(usual | settings))
    if not windows:
        return problem
    awake = tuple(Window.of_awake(windows.get(name, "always")) for name in problem.field.ids)
    return Problem(replace(problem.field, awake=awake), problem.settings)


def assert_within_hours(days):
    """By the clock on the wall, to the second."""
    opens, closes = days.problem.settings.work_hours.split("-")
    for outing in days.outings:
        for moment in (outing.left, outing.back):
            shown = f"{moment:%H:%M}"
            is_within = opens <= shown < closes if opens < closes else not closes <= shown < opens
            assert is_within, outing
