"""A fleet's nodes in one process with no ROS, in lockstep, with links that may drop.

The messages are those of the nodes, and go through JSON.
"""

import json
import math
import random
import threading
from collections import defaultdict
from dataclasses import replace
from itertools import combinations

import numpy as np

from wsn_mobile_sink.collector.service import CollectorService
from wsn_mobile_sink.control.fleet.coordinator import Coordinator
from wsn_mobile_sink.control.fleet.parking import parking_places
from wsn_mobile_sink.control.fleet.reports import FieldReport
from wsn_mobile_sink.control.messages import Announcer, Status, Uploads
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.geometry.pose import Velocity
from wsn_mobile_sink.model.fleet import FleetRobot
from wsn_mobile_sink.model.plan import SINK, RobotPlan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.nodes import SIMULATED_START, NodeSettings
from wsn_mobile_sink.navigator.control_loop import ControlLoop
from wsn_mobile_sink.navigator.traffic.beacon import Beacon
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.sim.diff_drive import SimulatedRobot
from wsn_mobile_sink.sim.emulated_sensors import EmulatedSensors
from wsn_mobile_sink.sim.fleet import fleet_plan
from wsn_mobile_sink.sim.simulated_battery import SimulatedBattery

BRISK = {"speed": 2, "acceleration": 2, "turn_rate": 3, "planner": "tsp", "max_hops": 0, "rate": 1}
ROBOT_LENGTH = NodeSettings.robot_length


def sent(data):
    return json.loads(json.dumps(data))


def with_depots(problem, *depots):
    """The problem with robots r1, r2, ... that each have a depot of their own."""
    fleet = tuple(FleetRobot(f"r{n + 1}", np.array(at, float)) for n, at in enumerate(depots))
    return Problem(replace(problem.field, fleet=fleet), problem.settings)


def drawn_plan(problem, tours, shared=False):
    """The plan in which each robot drives some corners for some sensors, whoever is in its way.

    Robots whose tours are `shared` follow each other at even intervals.
    """
    parts = []
    for robot, (sensors, corners) in zip(problem.fleet, tours, strict=False):
        own = problem.for_robot(robot, np.array(sensors), len(tours) if shared else 1)
        points = np.array([own.field.depot, *corners, own.field.depot], float)
        plan = schedule(own, "drawn", [Draft(points, np.full(len(sensors), SINK))])
        plan = replace(plan, start=shared * plan.predicted.period * len(parts) / len(tours))
        parts.append(RobotPlan(robot.name, np.array(sensors), plan))
    return fleet_plan("drawn", problem, parts)


class Member:
    """One robot with its navigator and its collector. It drives at `pace` times what it is told."""

    def __init__(self, world, robot, place, options):
        self.world, self.name, self.pace = world, robot.name, 1.0
        self.options, problem = options.for_robot(robot.name), world.problem
        own = problem.for_robot(robot, np.arange(0))
        self.body, self.depot = SimulatedRobot(own.robot, tuple(place)), own.field.depot
        self.battery = own.battery and SimulatedBattery(own.battery, tuple(place))
        self.service = CollectorService(
            problem, self.options, start_time=SIMULATED_START, robot=self.name, shared=world.sensors
        )
        self.collection, self.records, self.trail = self.service.collection, [], []
        self._uploads = Announcer(self._hear_uploads)
        self.inbox, self.outbox = {}, {"field": self.service.field_message}
        self.plan = self.status = self.loop = None
        self.start_navigator()

    @property
    def place(self):
        return self.body.drive.pose[:2]

    @property
    def is_in_touch(self):
        return math.dist(self.place, self.depot) <= self.world.link

    def start_navigator(self):
        self.loop = ControlLoop(
            self.options, {}, self._drive, self._follow, send_beacon=self._beacon
        )
        self.loop.hear_uploads(self.collection.uploads())
        if self.plan is not None:
            self.loop.offer(self.plan)

    def kill(self):
        self.loop = None

    def exchange(self):
        """Pass on the latest message of each topic, as DDS does when a link comes back."""
        planner, inbox, outbox = self.world.planner, self.inbox, self.outbox
        if "plan" in inbox:
            self.service.add_plan(inbox["plan"])
            self.plan = TimedPlan.from_json(inbox.pop("plan"))
            if self.loop:
                self.loop.offer(self.plan)
        if self.loop and "fleet" in inbox:
            self.loop.hear_fleet(inbox.pop("fleet"))
        if "field" in outbox:
            planner.on_report(FieldReport.from_json(sent(outbox.pop("field"))))
        if "status" in outbox:
            planner.on_status(self.name, outbox.pop("status"), self.world.time)
        for answer in self.loop.take_answers() if self.loop else ():
            planner.on_answer(self.name, answer._asdict())

    def step(self, time):
        """Return the seconds that the step may last."""
        self.trail.append(self.place)
        self.collection.advance(time, np.array(self.place))
        uploads = self.collection.uploads()
        self._uploads.offer(time, uploads, uploads.change_key(time))
        if self.service.review(time):
            self.outbox["field"] = self.service.field_message
        if self.loop is None:
            return math.inf if self.body.stands else 0.1
        if self.battery:
            self.loop.hear_battery(self.battery.charge)
        self.loop.step(time, self.body.drive.pose, time)
        return min(self.loop.period, self.service.longest_step())

    def move(self, until):
        seconds, drive = until - self.body.time, self.body.drive
        self.body.advance(until)
        if self.battery:
            self.battery.advance(seconds, drive.pose, drive.velocity)

    def _hear_uploads(self, data):
        if self.loop:
            self.loop.hear_uploads(Uploads.from_json(data))

    def _drive(self, velocity):
        self.body.command(Velocity(self.pace * velocity.forward, velocity.turning))

    def _follow(self, data):
        self.status = self.outbox["status"] = Status.from_json(data)
        if record := self.collection.follow(self.status):
            self.records.append(record)

    def _beacon(self, data):
        self.world.on_air.append((self, Beacon.from_json(sent(data))))


class FleetWorld:
    """Robots hear each other, and the planner from their depots, only within `link` metres.

    The share `beacon_loss` of the beacons is lost even then, and the rest come a step late.
    """

    def __init__(self, problem, saved=None, link=math.inf, beacon_loss=0.0, **options):
        self.problem, self.link, self.time = problem, link, 0.0
        self.sensors, self.on_air, self.closest = EmulatedSensors(problem), [], math.inf
        self._beacon_loss, self._rng = beacon_loss, random.Random(0)
        simulated = {"lockstep": True, "autostart": True, "start_time": SIMULATED_START}
        options = NodeSettings(**simulated, hearing_range=min(link, 1e6), **options)
        self.plans, self.states, self.answers = [], [], defaultdict(list)
        places = parking_places(problem)
        self.robots = {r.name: Member(self, r, places[r.name], options) for r in problem.fleet}
        self._saved, self._patience = saved, options.overdue_after
        self.start_planner()

    def start_planner(self):
        self._planned = threading.Semaphore(0)
        self.planner = Coordinator(
            self.problem, self._saved, {}, self, self._patience, self._planned.release
        )

    def __getitem__(self, name):
        return self.robots[name]

    @property
    def lost(self):
        return self.sensors.ledger.totals()["lost"]

    def state_of(self, name):
        return self.states[-1]["robots"][name]["state"]

    def publish_plan(self, document):
        self.plans.append(document)

    def publish_part(self, robot, document):
        self[robot].inbox["plan"] = sent(document)

    def publish_state(self, state):
        self.states.append(state)
        for robot in self.robots.values():
            robot.inbox["fleet"] = sent(state)

    def publish_answer(self, answer):
        self.answers[answer["sensor"]].append(answer)

    def call(self, robot, sensor):
        self[robot].loop.hear_call(sensor)

    def show(self, robot, plan, round_):
        pass

    def step(self):
        self._exchange()
        self.planner.review(self.time)
        while (diagnosis := self.planner.diagnose())[2]["planning"]:
            assert self._planned.acquire(timeout=600)
            self.planner.collect()
            self._exchange()
        assert "old plan stands" not in diagnosis[1], diagnosis
        assert self.plans, diagnosis
        self._broadcast()
        self.sensors.fill_until(self.time)
        seconds = min([robot.step(self.time) for robot in self.robots.values()])
        self.time += min(seconds, max(self.planner.quiet_until - self.time, 0.1))
        for robot in self.robots.values():
            robot.move(self.time)
        pairs = combinations((robot.place for robot in self.robots.values()), 2)
        self.closest = min([self.closest, *(math.dist(*pair) for pair in pairs)])

    def run_until(self, condition, within=600):
        deadline = self.time + within
        while not (self.plans and condition()):
            assert self.time < deadline, {n: (r.place, r.status) for n, r in self.robots.items()}
            self.step()

    def run_for(self, seconds):
        end = self.time + seconds
        self.run_until(lambda: self.time >= end, math.inf)

    def finish_rounds(self, count=1, names=None, within=600):
        robots = [self[name] for name in names or self.robots]
        wanted = [len(robot.records) + count for robot in robots]
        self.run_until(lambda: all(map(lambda r, n: len(r.records) >= n, robots, wanted)), within)

    def _exchange(self):
        for robot in self.robots.values():
            if robot.is_in_touch:
                robot.exchange()

    def _broadcast(self):
        on_air, self.on_air = self.on_air, []
        for sender, beacon in on_air:
            for robot in self.robots.values():
                is_near = math.dist(robot.place, sender.place) <= self.link
                if robot.loop and is_near and self._rng.random() >= self._beacon_loss:
                    robot.loop.hear_beacon(beacon)
