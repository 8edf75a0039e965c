"""A problem as the search sees it: disks to touch, each within some time of the last touch."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wsn_mobile_sink.geometry.segments import unit
from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.model.round_limits import RoundLimits
from wsn_mobile_sink.motion.speed_profile import CORNER_CUT
from wsn_mobile_sink.planners.common.overflow import overflow_times, upload_share
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.candidate_lists import Neighbours, neighbours_by_distances, neighbours_of
from wsn_mobile_sink.tours.cetsp import touching_points

NEIGHBOURS = 10


@dataclass(frozen=True, eq=False)
class Sites:
    """The base, then some sensors in the order of a short tour. The base is the origin."""

    centre: Points
    radius: Floats  # m
    overflow: Floats  # s
    rate: Floats  # B/s
    standing: Floats  # s of standing to upload, for each second since the last visit
    stops: Bools  # the robot comes to rest there
    detours: NDArray[np.float32] | None  # m that obstacles add between each two
    robot: Robot
    slowest: bool
    limits: RoundLimits

    @classmethod
    def of(cls, problem: Problem, sensors: Ints, speed: float, period: float) -> "Sites":
        """The sites for a round of about this speed and time, on which the uploads depend."""
        field, settings, terrain = problem.field, problem.settings, TravelModel.of(problem)
        rate, overflow = field.rate[sensors], overflow_times(problem)[sensors]
        gap = np.minimum(overflow, period)
        radius, standing = _contacts(problem, sensors, speed, gap)
        places = np.vstack([field.depot, problem.link.centres[sensors]])
        radius = np.minimum(radius, terrain.room(places[1:]))
        places[1:][radius == 0] = terrain.visit_points[sensors[radius == 0]]
        detours = terrain.detours(places)
        return cls(
            centre=places - field.depot,
            radius=np.append(0.0, radius),
            overflow=np.append(np.inf, overflow),
            rate=np.append(0.0, rate),
            standing=np.append(0.0, standing),
            stops=np.append(True, standing > 0),
            detours=None if detours is None else detours.astype(np.float32),
            robot=problem.robot,
            slowest=settings.slowest,
            limits=problem.limits,
        )

    def __len__(self) -> int:
        return len(self.centre)

    def touching_points(self, walk: Ints) -> Points:
        """Where to touch each site for the shortest walk in this order, which is from the base."""
        if not self.radius.any():
            return self.centre[walk]
        rest = touching_points(self.centre[0], self.centre[walk[1:]], self.radius[walk[1:]])
        return np.vstack([self.centre[0], rest])

    def brought_within(self, walk: Ints, points: Points, metres: float) -> Points:
        """A walk's points, with any too far from the base moved to the near side of its disk."""
        centre, radius = self.centre[walk], self.radius[walk]
        near_side = unit(centre) * (norm(centre) - radius).clip(0)[:, np.newaxis]
        return np.where(norm(points)[:, np.newaxis] > metres, near_side, points)

    @property
    def weight(self) -> Floats:
        """What a second of lateness matters: by the bytes lost, or by the speed that it takes."""
        weight = 1 / self.overflow if self.slowest else self.rate
        return weight / (float(weight.mean()) or 1.0)

    @cached_property
    def neighbours(self) -> Neighbours:
        if self.detours is None:
            return neighbours_of(self.centre, NEIGHBOURS)
        straight = norm(self.centre[:, np.newaxis] - self.centre)
        return neighbours_by_distances(straight + self.detours, NEIGHBOURS)


def _contacts(problem: Problem, sensors: Ints, speed: float, gap: Floats) -> tuple[Floats, Floats]:
    """How near to come to each sensor, and the share of each gap that is then spent standing.

    The robot goes so far into a tier that the upload fits into the way in and out. The tier is the
    one that saves the most driving for its upload.
    """
    link, robot = problem.safe_link, problem.robot
    throughput = link.efficiency[sensors, np.newaxis] * link.throughput
    share = upload_share(problem.field.rate[sensors, np.newaxis], throughput)
    upload = share * gap[:, np.newaxis]
    reach = link.reach[sensors] * (link.reach[sensors] > robot.clearance + CORNER_CUT)
    radius = reach - speed * upload / 2
    tier = np.arange(len(sensors)), radius.argmax(axis=1)
    radius, share, upload = radius[tier], share[tier], upload[tier]
    standing = np.zeros_like(share)
    np.divide(-2 * radius / speed * share, upload, out=standing, where=radius < 0)
    return radius * (radius > robot.clearance), standing
