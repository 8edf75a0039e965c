"""The sensors that a timetable visits, as the search sees them."""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm
from wsn_mobile_sink.model.plan import SINK
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.radio import SLACK
from wsn_mobile_sink.model.windows import DAY
from wsn_mobile_sink.motion.speed_profile import CORNER_CUT
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.network.sleep import forwarding_delays
from wsn_mobile_sink.planners.common.overflow import times_to_fill
from wsn_mobile_sink.planners.common.windows import awake_windows
from wsn_mobile_sink.planners.timetable.lone_trips import LoneTrips, stop_time
from wsn_mobile_sink.schedule.timetables.calendar import Calendar
from wsn_mobile_sink.terrain.travel_model import MAX_MATRIX_POINTS, TravelModel, VisitOptions
from wsn_mobile_sink.tours.candidate_lists import CandidateLists, neighbours_of

NEIGHBOURS = 24
OPTION_POINTS, MOST_OPTIONS = 1000, 8  # places to hear sensors from: about so many in all, and each
IN_PASSING = 0.25  # of its reach: the most that a real robot drives nearer, to upload with no stop


@dataclass(frozen=True, eq=False)
class TimetableSites:
    """The storing sensors that a trip can serve. Arrays have one row for each of `sensors`."""

    problem: Problem
    next_hop: Ints  # by sensor of the field
    sensors: Ints
    radii: Floats  # m, of the disks to visit
    inflow: Floats  # B/s
    throughput: Floats  # B/s in those disks
    lone_trip: Floats  # s of driving on a trip to it alone
    longest_upload: Floats  # s that such a trip has time for
    greatest_flow: Floats  # B/s that such trips can bring home
    buffer_time: Floats  # s in which its whole buffer fills
    age: Floats  # s that --max-age leaves after any wait for relays

    @classmethod
    def of(cls, problem: Problem, next_hop: Ints, *, farthest: bool = False) -> "TimetableSites":
        """The sites under some routes. A sensor that no trip can serve is left out.

        Each is in the link tier of its quickest visit, or with `farthest` in its farthest tier.
        """
        routes = Routes(problem.field, next_hop)
        sensors = np.flatnonzero((next_hop == SINK) & TravelModel.of(problem).reachable)
        inflow, age = routes.flow[sensors], problem.limits.age - forwarding_delays(routes)[sensors]
        tier, radii = _disks(problem, sensors, inflow, farthest)
        trips = LoneTrips(problem, sensors, radii)
        buffer_time = times_to_fill(problem.field.buffer[sensors], inflow)
        # A small buffer overwrites its data before that is too old, however late the robot comes.
        overwritten = ~trips.serves(inflow > 0, age) & (buffer_time + trips.seconds / 2 < age)
        age = np.where((inflow > 0) & ~overwritten, age, np.inf)
        kept = trips.serves(inflow > 0, age)
        # A faster tier or a visit in passing may be too far, where the edge of the range is not.
        if not kept.all():
            tier[~kept], radii[~kept] = -1, problem.safe_link.farthest[sensors[~kept]]
            trips = LoneTrips(problem, sensors, radii)
            kept = trips.serves(inflow > 0, age)
        throughput = problem.link.throughput[tier] * problem.link.efficiency[sensors]
        flow = np.minimum(inflow, throughput * trips.greatest_upload_share)
        columns = radii, inflow, throughput, trips.seconds, trips.longest_upload, flow
        sites = cls(problem, next_hop, sensors, *columns, buffer_time, age)
        return sites[np.flatnonzero(kept & ~(sites.must_keep_up & (flow < inflow)))]

    def __getitem__(self, rows: Ints) -> "TimetableSites":
        columns = (each.name for each in fields(self) if each.name not in ("problem", "next_hop"))
        return replace(self, **{name: getattr(self, name)[rows] for name in columns})

    def __len__(self) -> int:
        return len(self.sensors)

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar.of(self.problem)

    @property
    def opening(self) -> float:
        """When the first shift begins, on the plan's clock."""
        hours = self.calendar.hours
        return self.calendar.origin if hours.is_always else hours.offset

    @property
    def stop_time(self) -> float:
        return stop_time(self.problem.robot)

    @cached_property
    def centres(self) -> Points:
        return self.problem.safe_link.centres[self.sensors]

    @cached_property
    def awake(self) -> Floats:
        """Each radio's length, period and offset, (n, 3). One with no data need not be awake."""
        windows = awake_windows(self.problem, self.sensors)
        return np.where(self.inflow[:, np.newaxis] > 0, windows, (1.0, 1.0, 0.0))

    @property
    def sleeps(self) -> Bools:
        sleeps: Bools = self.awake[:, 0] < self.awake[:, 1]
        return sleeps

    @property
    def upload_share(self) -> Floats:
        """The share of all time that each one's uploads take."""
        return self.inflow / self.throughput

    @property
    def by_flow(self) -> Ints:
        """The sites in order, from the one that can give the most data."""
        return np.argsort(-self.greatest_flow, kind="stable")

    @property
    def must_keep_up(self) -> Bools:
        """Whether the data of a full buffer is too old, so that uploads may not fall behind."""
        too_old: Bools = self.buffer_time + self.lone_trip / 2 > self.age
        return too_old

    @property
    def overflow_time(self) -> Floats:
        """The seconds in which each buffer fills up to its reserve; infinite with no data."""
        return times_to_fill(self.problem.safe_buffer[self.sensors], self.inflow)

    @cached_property
    def options(self) -> VisitOptions | None:
        """The places to hear each site from, with the costs between them.

        None on open ground, and for too many sites; the search then takes straight lines.
        """
        travel = TravelModel.of(self.problem)
        if travel.is_euclidean or len(self) >= MAX_MATRIX_POINTS:
            return None
        most = min(max(OPTION_POINTS // len(self), 1), MOST_OPTIONS)
        return travel.visit_options(self.sensors, self.radii, most)

    @cached_property
    def neighbours(self) -> CandidateLists:
        return np.ascontiguousarray(neighbours_of(self.centres, NEIGHBOURS))


def _disks(problem: Problem, sensors: Ints, inflow: Floats, farthest: bool) -> tuple[Ints, Floats]:
    """For each sensor, the tier to visit it in, and the radius to come within."""
    link, robot, limits = problem.safe_link, problem.robot, problem.limits
    extent = float(norm(link.centres[sensors] - problem.field.depot).max(initial=0.0))
    gap = 2 * extent * math.sqrt(len(sensors)) / robot.speed  # about one tour
    if problem.settings.drives_least:
        gap = limits.age
    elif not limits.hours.is_always:
        gap = max(gap, DAY)
    loads = np.minimum(inflow * min(gap, 1e9), problem.safe_buffer[sensors])
    uploads = loads[:, np.newaxis] / (link.efficiency[sensors, np.newaxis] * link.throughput)
    costs = uploads - 2 * link.reach[sensors] / robot.speed
    # Tracks or obstacles may keep the robot out of a faster tier.
    nearest = norm(TravelModel.of(problem).approaches[sensors] - link.centres[sensors])
    out_of_reach = link.reach[sensors, :-1] + SLACK < nearest[:, np.newaxis]
    costs[:, :-1][out_of_reach | farthest] = np.inf
    tier = costs.argmin(axis=1)
    radii, upload = link.reach[sensors, tier], uploads[np.arange(len(sensors)), tier]
    if not robot.ideal:
        nearer = (robot.speed * upload + 2 * CORNER_CUT) * (inflow > 0)
        radii = radii - nearer * (nearer <= IN_PASSING * radii)
    return tier, radii
