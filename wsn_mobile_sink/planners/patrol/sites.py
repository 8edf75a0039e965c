"""The patrol problem as the search sees it: disks to visit, each with a longest allowed gap."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.model.round_limits import RoundLimits
from wsn_mobile_sink.motion.speed_profile import CORNER_CUT
from wsn_mobile_sink.planners.common.overflow import overflow_times, upload_share
from wsn_mobile_sink.terrain.travel_model import TravelModel, track_network
from wsn_mobile_sink.tours.candidate_lists import (
    CandidateLists,
    neighbours_by_distances,
    neighbours_of,
)
from wsn_mobile_sink.tours.cetsp import touching_points
from wsn_mobile_sink.tours.tsp import tour_length

NEIGHBOURS = 10


@dataclass(frozen=True, eq=False)
class SiteOptions(ABC):
    """The m places at which the sites may be visited, if a visit may not be anywhere in a disk."""

    first: Ints  # by site: its first option; the depot's is 0
    count: Ints  # by site: how many it has
    points: Points  # m from the depot, shape (m, 2)
    metres: NDArray[np.float32]  # (m, m): the time of each drive, as metres at the robot's speed

    @cached_property
    def least_metres(self) -> Floats:
        """(n, n): the shortest drive between any options of two sites, in either direction."""
        by_option, least = np.argsort(self.first), self.metres.astype(np.float64)
        for axis in (0, 1):
            least = np.minimum.reduceat(least, self.first[by_option], axis=axis)
            least = least.take(np.argsort(by_option), axis=axis)
        return np.ascontiguousarray(np.minimum(least, least.T))

    def length(self, walk: Ints) -> float:
        """The metres of a closed walk through the first option of each of its sites."""
        return float(self.metres[self.first[walk], np.roll(self.first[walk], -1)].sum())

    @abstractmethod
    def tour(self, options: Ints) -> Points:
        """The polyline from the depot through some options and back, in the field's metres."""


@dataclass(frozen=True, eq=False)
class PatrolSites:
    """The n sites of a patrol: the depot at index 0, then sensors in the order of a short tour.

    Coordinates are relative to the depot, and arrays have one row for each site.
    """

    centre: Points  # m from the depot, shape (n, 2)
    radius: Floats  # m
    overflow_time: Floats  # s for an empty buffer to fill up to its reserve
    rate: Floats  # bytes/s
    dwell_share: Floats  # s of dwell to upload, for each second of the gap
    tier: Ints  # of the link, in which the upload is planned
    stops: Bools  # whether the robot stops there
    detours: NDArray[np.float32] | None  # m that obstacles add between sites, shape (n, n)
    robot: Robot
    slowest: bool  # minimise the speed instead of the loss
    limits: RoundLimits
    options: SiteOptions | None = None  # on tracks, they replace the disks and the detours

    @classmethod
    def of(cls, problem: Problem, sensors: Ints, speed: float, period: float) -> "PatrolSites":
        """Build the sites for `sensors`, which are indices into the field in tour order.

        The disks' radii depend on how long uploads take, so this needs estimates of the robot's
        `speed` in m/s and of the longest gap, `period`, in seconds. On tracks, `track_sites` must
        complete the result.
        """
        field, settings, travel = problem.field, problem.settings, TravelModel.of(problem)
        rate, overflow = field.rate[sensors], overflow_times(problem)[sensors]
        gap = np.minimum(overflow, period)
        tier, radius, dwell_share = _upload_terms(problem, sensors, speed, gap)
        places = np.vstack([field.depot, problem.link.centres[sensors]])
        detours = None
        if field.tracks is None:
            radius = np.minimum(radius, travel.distance_to_walls(places[1:]))
            places[1:][radius == 0] = travel.visit_points[sensors[radius == 0]]
            detours = travel.detours(places)
        return cls(
            centre=places - field.depot,
            radius=np.append(0.0, radius),
            overflow_time=np.append(np.inf, overflow),
            rate=np.append(0.0, rate),
            dwell_share=np.append(0.0, dwell_share),
            tier=np.append(0, tier),
            stops=np.append(True, dwell_share > 0),
            detours=None if detours is None else detours.astype(np.float32),
            robot=problem.robot,
            slowest=settings.slowest,
            limits=problem.limits,
        )

    def __len__(self) -> int:
        return len(self.centre)

    def take(self, rows: Ints) -> "PatrolSites":
        """The sites in another order. They must have no detours or options yet."""
        columns = "centre", "radius", "overflow_time", "rate", "dwell_share", "tier", "stops"
        return replace(self, **{name: getattr(self, name)[rows] for name in columns})

    def length(self, walk: Ints) -> float:
        """About the metres of a closed walk that starts at the depot."""
        if self.options is not None:
            return self.options.length(walk)
        if not self.radius.any():
            return tour_length(self.centre[walk])
        rest = touching_points(self.centre[0], self.centre[walk[1:]], self.radius[walk[1:]])
        return tour_length(np.vstack([self.centre[0], rest]))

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
        if self.options is not None:
            return neighbours_by_distances(self.options.least_metres, NEIGHBOURS)
        if self.detours is None:
            return neighbours_of(self.centre, NEIGHBOURS)
        straight = norm(self.centre[:, np.newaxis] - self.centre)
        return neighbours_by_distances(straight + self.detours, NEIGHBOURS)


def _upload_terms(
    problem: Problem, sensors: Ints, speed: float, gap: Floats
) -> tuple[Ints, Floats, Floats]:
    """By sensor: the link tier, the radius of the disk to visit, and the dwell per second of gap.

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
    if network := track_network(problem):
        # No track may come so near. The drive then takes in only a chord of the tier.
        gaps = network.gaps[sensors, np.newaxis]
        depth = np.sqrt((reach**2 - gaps**2).clip(0)) - speed * upload / 2
        radius = np.where(depth < 0, depth, np.hypot(gaps, depth))
        radius[:, :-1][(link.reach[sensors] < gaps)[:, :-1]] = -np.inf
    tier = np.arange(len(sensors)), radius.argmax(axis=1)
    radius, share, upload = radius[tier], share[tier], upload[tier]
    dwell_share = np.zeros_like(share)
    np.divide(-2 * radius / speed * share, upload, out=dwell_share, where=radius < 0)
    return tier[1], radius * (radius > robot.clearance), dwell_share
