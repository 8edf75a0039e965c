"""Rehearsals with a robot that is not the model's: its pose and its wheels can go wrong."""

import cmath
import dataclasses
import math
import random
from collections import deque

import numpy as np
import pytest
import shapely

from nav2_stand_in import Nav2Rehearsal
from problems import line_through, problem_at
from rehearsal import PERIOD, Rehearsal
from wsn_mobile_sink.geometry.pose import Pose, Velocity
from wsn_mobile_sink.model.field import Area
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.navigator.control_loop import WATCH_PERIOD
from wsn_mobile_sink.navigator.mission import Mission
from wsn_mobile_sink.schedule.scheduler import Draft, schedule


class Faults:
    """Each attribute is one way to go wrong, and may be changed as the rehearsal runs."""

    offset = (0.0, 0.0)  # m by which the pose is wrong
    twist = 0.0  # rad by which its heading is wrong
    noise = 0.0  # m of white noise on each axis; the heading gets a tenth of it, in radians
    wander = 0.0  # m of an error that changes over 20 s, as that of GNSS does
    frozen = ""  # "message", with its stamp; "pose"; or "position", with a live heading
    silent = False
    every = 1  # steps from one pose to the next
    fix_every = 1  # steps from one new position to the next
    dropped = 0.0  # the share of the poses that are lost, never two in a row
    latency = 0  # steps by which poses come late, with their true stamps
    clock = 0.0  # s by which the robot's clock is ahead; None if it stamps nothing
    grip = 1.0  # the share of the commanded velocity that the wheels achieve
    lag = 0  # steps by which the wheels answer late
    slide = 0j  # m/s at which the robot slides while its wheels turn

    def __init__(self, plan, seed=0, truth=None, rock=None, options=None, **faults):
        assert all(hasattr(Faults, name) for name in faults)
        vars(self).update(faults)
        self._rng, self._steps, self._was_dropped = random.Random(seed), 0, False
        self._messages, self._commands = deque(maxlen=50), deque(maxlen=50)
        self._held, self._error, self.stops = None, 0j, []
        rocks = {"rock": rock} if rock else {}
        super().__init__(plan, truth, **rocks, **({"rounds": 1} | (options or {})))
        if not len(plan.problem.field):
            self.field.advance = lambda *_: None  # which is half of a step's time
        self.time = 1000.0
        self._measure()

    @property
    def located(self):
        return self._messages[-1][0]

    @property
    def stopped(self):
        return self.mission.status.stopped

    @property
    def place(self):
        return self.drive.pose[:2]

    def navigate(self):
        self._was_dropped = not self._was_dropped and self._rng.random() < self.dropped
        if not (self.silent or self._was_dropped or self._steps % self.every):
            self.loop.step(self.time, *self._messages[-min(self.latency + 1, len(self._messages))])
        for later in (0.0, WATCH_PERIOD):
            self.loop.watch(self.time + later)
        if self.stopped and self.stopped not in self.stops:
            self.stops.append(self.stopped)

    def move(self):
        self._commands.append(self.command)
        command = self._commands[-min(self.lag + 1, len(self._commands))]
        before = self.drive.pose
        self.drive.step(Velocity(*(self.grip * part for part in command)), PERIOD)
        if not self.grip:
            self.drive.pose, self.drive.velocity = before, Velocity()
        if self.drive.velocity.forward:
            self.push(self.slide * PERIOD)
        self._steps += 1
        self._measure(self.time + PERIOD)

    def push(self, metres):
        x, y, heading = self.drive.pose
        self.drive.pose = Pose(x + metres.real, y + metres.imag, heading)

    def resume(self):
        self.loop.command(Mission.resume)

    def drive_until(self, condition, within=200):
        """Return the seconds that it took."""
        began = self.time
        while not condition():
            assert self.time < began + within, f"stuck: {self.mission.status}"
            self.step()
        return self.time - began

    def reach_top_speed(self):
        """After a pause, so that it is late, as it would else be early and go slower."""
        self.step()
        self.mission.pause()
        self.run_for(4)
        self.resume()
        self.drive_until(lambda: self.drive.velocity.forward > 0.99 * self.robot.speed, within=8)
        return self

    def finish(self, within=600):
        return self.run_until(within=self.time + within)

    def distance_from(self, *ring):
        """The least metres from the robot's true trail to a polygon."""
        return line_through(self.trail).distance(shapely.Polygon(ring))

    def nearest(self, place):
        return np.hypot(*(np.array(self.trail) - place).T).min()

    def _measure(self, time=None):
        def gauss(sigma):
            return complex(self._rng.gauss(0, sigma), self._rng.gauss(0, sigma))

        if self.frozen == "message":
            self._messages.append(self._messages[-1])
            return
        x, y, heading = self.drive.pose
        if self.frozen or self._steps % self.fix_every:
            x, y = self._held[:2]
        self._held = Pose(x, y, self._held.heading if self.frozen == "pose" else heading)
        self._error += gauss(self.wander * math.sqrt(PERIOD / 10)) - self._error * PERIOD / 20
        at = complex(x, y) + complex(*self.offset) + self._error + gauss(self.noise)
        heading = self._held.heading + self.twist + gauss(self.noise / 10).real
        stamp = 0.0 if self.clock is None else (time or self.time) + self.clock
        self._messages.append((Pose(at.real, at.imag, heading), stamp))


class Direct(Faults, Rehearsal):
    pass


class UnderNav2(Faults, Nav2Rehearsal):
    pass


DRIVERS = pytest.mark.parametrize("kind", [Direct, UnderNav2])


def tour(*corners, obstacles=(), boundary=None, **settings):
    """A plan through some corners, in a field with no sensors. Areas are lists of corners."""
    bare = problem_at([], **settings)
    field = dataclasses.replace(
        bare.field,
        obstacles=tuple(Area(np.array(ring, float)) for ring in obstacles),
        boundary=boundary and Area(np.array(boundary, float)),
    )
    draft = Draft(np.array(corners, float), np.empty(0, np.int64))
    return schedule(Problem(field, bare.settings), "test", [draft])


def box(west, south, east, north):
    return [(west, south), (east, south), (east, north), (west, north)]


def towards(seed, metres):
    """An offset of some length, in a seeded direction."""
    offset = cmath.rect(metres, random.Random(seed).uniform(0, math.tau))
    return offset.real, offset.imag
