"""Missions on tracks, in a world with fallen trees that no plan knows of, and a judge of them."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
import shapely

from missions import Mission
from nav2_stand_in import Nav2Rehearsal, PurePursuit
from rehearsal import PERIOD
from track_fields import Rules, on_tracks
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.geometry.pose import Velocity
from wsn_mobile_sink.model.problem import Problem

SPACING, LENGTH, HEADLAND = 2.4, 20.0, 2.0  # m
REACH = 0.45  # m from the robot's centre to the middle of a trunk that it touches
TURNING_ROOM = 1.2  # m round a junction
BRISK = {"acceleration": 1.0, "turn_rate": 2.0, "planner": "tsp", "max_hops": 0, "rate": 1}


def small_vineyard(sensors, lanes=3, columns=None, **settings):
    """Lanes that run north from x = 0, 2.4 and so on, and a base 3 m south of the first.

    Segment k is lane k.
    """
    nodes = [(0.0, -3.0)] + [(SPACING * k, y) for y in (0.0, LENGTH) for k in range(lanes)]
    segments = [(1 + k, 1 + lanes + k) for k in range(lanes)] + [(0, 1)]
    segments += [(end + k, end + k + 1) for end in (1, 1 + lanes) for k in range(lanes - 1)]
    columns = {"in_lane": np.arange(len(segments)) < lanes} | (columns or {})
    problem = on_tracks(nodes, segments, sensors, None, columns, **(BRISK | settings))
    rows = [
        [(SPACING * (k + 0.5), y) for y in (HEADLAND, LENGTH - HEADLAND)] for k in range(lanes - 1)
    ]
    return Problem(replace(problem.field, rows=tuple(map(np.array, rows))), problem.settings)


def shifted(pose, east, north):
    return pose._replace(x=pose.x + east, y=pose.y + north)


class World:
    """`trees` are places that the robot cannot drive through.

    Its pose is wrong by `offset`, and by `noise` on each axis, in metres. It slides at `slide` m/s.
    """

    offset, noise, slide = (0.0, 0.0), 0.0, (0.0, 0.0)

    def __init__(self, problem, **options):
        self.trees, self.motion, self._rng = [], [], random.Random(0)
        super().__init__(problem, **options)

    @property
    def place(self):
        return self.drive.pose[:2]

    @property
    def status(self):
        return self.mission.status

    @property
    def is_stranded(self):
        return "no way to the base" in (self.status.stopped or "")

    @property
    def latest_plan(self):
        """Which is the one that a new navigator gets."""
        return TimedPlan.from_json(self.service.latest_plan)

    @property
    def located(self):
        return shifted(
            self.drive.pose, *(self._rng.gauss(each, self.noise) for each in self.offset)
        )

    def move(self):
        before = self.drive.pose
        super().move()
        if self.drive.velocity.forward:
            self.drive.pose = shifted(self.drive.pose, *(PERIOD * each for each in self.slide))
        for tree in self.trees:
            if math.dist(self.place, tree) < min(REACH, math.dist(before[:2], tree)):
                self.drive.pose, self.drive.velocity = before, Velocity()
        self.motion.append((*self.drive.pose, self.drive.velocity.forward))

    def drive_until(self, condition, within=250):
        deadline = self.time + within
        while not condition():
            assert self.time < deadline, f"stuck at {self.drive.pose}: {self.status}"
            self.step()

    def finish_round(self, within=250):
        done = self.status.rounds_done
        self.drive_until(lambda: self.status.rounds_done > done, within)

    @property
    def metres_reversed(self):
        motion = np.array(self.motion)
        return np.hypot(*np.diff(motion[:, :2], axis=0).T)[motion[1:, 3] < 0].sum()

    def assert_kept_to_the_tracks(self, within=0.3):
        """Judge the true poses by the tracks as drawn: lines, turns, directions and speeds."""
        rules, motion = Rules(self.problem), np.array(self.motion)
        tracks = self.problem.field.tracks
        places, lines = shapely.points(motion[:, :2]), shapely.linestrings(tracks.lines)
        gaps = shapely.distance(places[:, np.newaxis], lines)
        assert gaps.min(axis=1).max() <= within
        segment = gaps.argmin(axis=1)
        assert not tracks.closed[segment][np.sort(gaps, axis=1)[:, 1] > TURNING_ROOM].any()

        at_node = shapely.distance(places, shapely.MultiPoint(tracks.nodes)) < TURNING_ROOM
        on_its_own = ~at_node & (np.sort(gaps, axis=1)[:, 1] > within)
        east, north = np.diff(tracks.lines[segment], axis=1)[:, 0].T
        facing = np.cos(motion[:, 2] - np.arctan2(north, east))
        may_turn = np.array([rules.may_turn_on(each) for each in range(len(tracks))])[segment]
        assert (np.abs(facing) > math.cos(0.7))[on_its_own & ~may_turn].all(), "it turned in a lane"
        assert (facing > 0)[on_its_own & tracks.oneway[segment]].all(), "it faced the wrong way"
        assert (np.abs(motion[:, 3]) <= tracks.speed[segment] + 0.02)[on_its_own].all()


class Direct(World, Mission):
    """It has no lidar, so it learns of a tree by bumping into it."""


class UnderNav2(World, Mission, Nav2Rehearsal):
    """Pure pursuit sees the rows and the trees."""

    def __init__(self, problem, **options):
        super().__init__(problem, **({"reverse_controller_id": "Reverse"} | options))
        self.controller = PurePursuit(_Lidar(self), seconds=1.25, radius=REACH + 0.05)

    def find_way(self, goal):
        raise AssertionError("Nav2's planner knows nothing of the tracks")


class _Lidar:
    """What the stand-in's pure pursuit takes for its walls."""

    def __init__(self, world):
        self._trees, self._rows = (
            world.trees,
            list(map(shapely.LineString, world.problem.field.rows)),
        )

    def distance(self, points):
        things = [*map(shapely.Point, self._trees), *self._rows]
        return shapely.distance(points, things).min(initial=math.inf)


DRIVERS = pytest.mark.parametrize("kind", [Direct, UnderNav2])
