"""The patrol problem as the search sees it: disks to visit, each with a longest allowed gap."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.model.round_limits import RoundLimits
from wsn_mobile_sink.motion.speed_profile import CORNER_CUT
from wsn_mobile_sink.planners.common.overflow import overflow_times, upload_share
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.candidate_lists import (
    CandidateLists,
    neighbours_by_distances,
    neighbours_of,
)
from wsn_mobile_sink.tours.cetsp import touching_points

NEIGHBOURS = 10


@dataclass(frozen=True, eq=False)
class Sites:
    """The n sites of a patrol: the depot at index 0, then sensors in the order of a short tour.

    Coordinates are relative to the depot, and arrays have one row for each site.
    """

    centre: Points  # m from the depot, shape (n, 2)
    radius: Floats  # m
    overflow_time: Floats  # s for an empty buffer to fill up to its reserve
    rate: Floats  # bytes/s
    dwell_share: Floats  # s of dwell to upload, for each second of the gap
    stops: Bools  # whether the robot stops there
    detours: NDArray[np.float32] | None  # m that obstacles add between sites, shape (n, n)
    robot: Robot
    slowest: bool  # minimise the speed instead of the loss
    limits: RoundLimits

    @classmethod
    def of(cls, problem: Problem, sensors: Ints, speed: float, period: float) -> "Sites":
        """Build the sites for `sensors`, which are indices into the field in tour order.

        The disks' radii depend on how long uploads take, so this needs estimates of the robot's
        `speed` in m/s and of the longest gap, `period`, in seconds.
        """
        field, settings, travel = problem.field, problem.settings, TravelModel.of(problem)
        rate, overflow = field.rate[sensors], overflow_times(problem)[sensors]
        gap = np.minimum(overflow, period)
        radius, dwell_share = _radii_and_dwell_shares(problem, sensors, speed, gap)
        places = np.vstack([field.depot, problem.link.centres[sensors]])
        radius = np.minimum(radius, travel.distance_to_walls(places[1:]))
        places[1:][radius == 0] = travel.visit_points[sensors[radius == 0]]
        detours = travel.detours(places)
        return cls(
            centre=places - field.depot,
            radius=np.append(0.0, radius),
            overflow_time=np.append(np.inf, overflow),
            rate=np.append(0.0, rate),
            dwell_share=np.append(0.0, dwell_share),
            stops=np.append(True, dwell_share > 0),
            detours=None if detours is None else detours.astype(np.float32),
            robot=problem.robot,
            slowest=settings.slowest,
            limits=problem.limits,
        )

    def __len__(self) -> int:
        return len(self.centre)

    def touching_points(self, walk: Ints) -> Points:
        """The point in each visit's disk that makes a walk from the depot shortest."""
        if not self.radius.any():
            return self.centre[walk]
        rest = touching_points(self.centre[0], self.centre[walk[1:]], self.radius[walk[1:]])
        return np.vstack([self.centre[0], rest])

    @property
    def weight(self) -> Floats:
        """The relative cost of a second of lateness at each site, with a mean of 1.

        It follows the data rate, or with `slowest` the fraction by which the speed would have to
        rise.
        """
        weight = 1 / self.overflow_time if self.slowest else self.rate
        return weight / (float(weight.mean()) or 1.0)

    @cached_property
    def neighbours(self) -> CandidateLists:
        """Each site's nearest sites by driving distance: the candidate lists for the moves."""
        if self.detours is None:
            return neighbours_of(self.centre, NEIGHBOURS)
        straight = norm(self.centre[:, np.newaxis] - self.centre)
        return neighbours_by_distances(straight + self.detours, NEIGHBOURS)


def _radii_and_dwell_shares(
    problem: Problem, sensors: Ints, speed: float, gap: Floats
) -> tuple[Floats, Floats]:
    """For each sensor, the radius of the disk to visit and the dwell per second of gap.

    The radius is a tier's reach less half the distance driven during the upload, so that the upload
    fits into the drive in and out. The tier with the largest such radius is used. If that is
    negative, the robot drives to the sensor and dwells for the rest of the upload.
    """
    link, robot = problem.safe_link, problem.robot
    throughput = link.efficiency[sensors, np.newaxis] * link.throughput
    share = upload_share(problem.field.rate[sensors, np.newaxis], throughput)
    upload = share * gap[:, np.newaxis]
    reach = link.reach[sensors] * (link.reach[sensors] > robot.clearance + CORNER_CUT)
    radius = reach - speed * upload / 2
    tier = np.arange(len(sensors)), radius.argmax(axis=1)
    radius, share, upload = radius[tier], share[tier], upload[tier]
    dwell_share = np.zeros_like(share)
    np.divide(-2 * radius / speed * share, upload, out=dwell_share, where=radius < 0)
    return radius * (radius > robot.clearance), dwell_share
