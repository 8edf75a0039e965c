"""Cycles to search in: their length, their shifts, and how often each site is visited.

A shift is one day's working hours. Without working hours, the cycle is cut into shifts of equal
length. A site gets the fewest visits that can be spaced closely enough: on some of the shifts, or
equally often on all. Cycles are ranked by an estimate of their distance a day, in which the sites
with at least k visits make the k-th tour.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, norm
from wsn_mobile_sink.model.windows import DAY, LONGEST_CYCLE
from wsn_mobile_sink.planners.common.windows import night
from wsn_mobile_sink.planners.timetable.sites import TimetableSites
from wsn_mobile_sink.schedule.timetables.trip import SHORTEST_TRANSFER
from wsn_mobile_sink.schedule.upload_problem import MARGIN
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.tsp import shortest_tour

MAX_VISITS = 20_000  # in a cycle
MOST_IN_A_CYCLE = 32  # visits to one site, unless no cycle has so few
MOST_IN_A_SHIFT = 48  # visits to one site
MULTIPLES = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48)  # of an interval, in a cycle
QUANTILES = (0.0, 0.05, 0.15, 0.3, 0.5, 0.75, 1.0)  # of the sites' intervals, to build cycles on
SIMPLICITY = 0.02  # the share of the distance that a cycle with twice the visits must save
LADDER = 1.25  # the factor from one length of a single pass to the next
UNHURRIED = 8.0  # times the shortest single pass: enough for an order that is not searched
SKIP_COST = 10.0  # of a site with the mean data rate, in trips to the farthest site


class Caution(NamedTuple):
    """How far the search keeps from the limits, in case the scheduler's times differ from its."""

    pace: float  # the factor on the time and the length of a trip
    slack: float  # the share of each site's spread and ride that it may use


@dataclass(frozen=True, eq=False)
class Cycle:
    """Arrays are by site. shifts.pxd explains them."""

    seconds: float
    shifts: int
    visits: Ints
    uploads: Floats
    spreads: Floats
    rides: Floats
    skip_costs: Floats
    pace: float  # the factor by which a trip may be longer and slower than the search makes it
    estimate: float  # m a day
    tour: Ints  # the sites in the order of one short tour
    may_be_safe: bool  # it counts on no more of a buffer than there is

    @property
    def key(self) -> tuple[float, int, bytes, bytes]:
        """Equal for two cycles that pose the same problem, but for their spreads."""
        return self.seconds, self.shifts, self.visits.tobytes(), self.uploads.tobytes()


class Cycles:
    """Proposes cycles for the sites.

    With `overflow` above 1, buffers count as that many times larger, and so do the uploads that a
    trip has time for, unless --max-age forbids a backlog. With `least_buffer_time` (s), every
    buffer counts as lasting that long. Such cycles lose data.
    """

    def __init__(
        self,
        sites: TimetableSites,
        caution: Caution,
        budget: SearchBudget,
        least_buffer_time: float = 0.0,
    ) -> None:
        self._least_buffer_time = least_buffer_time
        self._sites, self._caution, self._calendar = sites, caution, sites.calendar
        problem, travel = sites.problem, TravelModel.of(sites.problem)
        places = np.vstack([problem.field.depot, sites.centres])
        self._order = shortest_tour(places, budget)[1:] - 1
        self._detour = 1.0
        self._known_metres: dict[bytes, float] = {}
        self._visit_counts = cache(self._useful_counts)
        straight = self._tour_length(np.ones(len(sites), np.bool_))
        if sites.options is None and not travel.is_euclidean and straight:
            driven = travel.leg_distances(travel.approaches[sites.sensors[self._order]]).sum()
            self._detour = max(float(driven) / straight, 1.0)
        self._pass_time = (
            straight * self._detour / problem.robot.speed + len(sites) * sites.stop_time
        )
        self._full_uploads = problem.field.buffer[sites.sensors] / sites.throughput
        self._full_uploads /= 1 - sites.upload_share.clip(max=0.5)
        self._night = night(problem)

    def single_passes(self, overflow: float = 1.0) -> Iterator[Cycle]:
        """Cycles with one visit to each site, from the shortest that might do to the longest."""
        sites, calendar = self._sites, self._calendar
        longest = min(self._intervals(overflow, 0.0).min(), self._upload_limits(overflow)[-1].min())
        seconds = min(calendar.rounded_up(self._least_seconds), calendar.rounded_down(longest))
        while seconds <= min(longest, LONGEST_CYCLE):
            for shifts in self._shift_counts(seconds, 1):
                yield self._cycle(seconds, shifts, np.ones(len(sites), np.int64), overflow)
            following = calendar.rounded_down(min(LADDER * seconds, longest, LONGEST_CYCLE))
            if following <= seconds and calendar.is_free:
                return
            seconds = max(following, seconds + calendar.unit)

    def with_revisits(self) -> list[Cycle]:
        """Cycles with as many visits as the buffers need, from the shortest that might do."""
        cycles = self.least_driving(most=None)
        roomy = (each for each in cycles if each.seconds >= self._least_seconds)
        return sorted(roomy, key=lambda each: each.seconds)

    def shortest_pass(self) -> Cycle:
        """A cycle with one visit to each site, whether or not that can keep to the limits."""
        seconds = self._calendar.rounded_up(max(self._pass_time, 1.0))
        return self._cycle(seconds, 1, np.ones(len(self._sites), np.int64), math.inf)

    def unhurried_pass(self) -> Cycle:
        """A cycle with one visit to each site, and several times the time that this should need."""
        shortest = next(self.single_passes(math.inf), None) or self.shortest_pass()
        seconds = self._calendar.rounded_up(min(UNHURRIED * shortest.seconds, LONGEST_CYCLE))
        return self._cycle(seconds, self._shift_counts(seconds, 1)[0], shortest.visits, math.inf)

    def least_driving(self, overflow: float = 1.0, most: int | None = 2) -> list[Cycle]:
        """The `most` promising cycles for each of several margins, the most promising first.

        A margin is time kept in each interval, for the ride home and for uneven spacing.
        """
        sites = self._sites
        sleep = float((sites.awake[:, 1] - sites.awake[:, 0]).max())
        trip = min(sites.problem.limits.trip_time, self._pass_time + sleep)
        found: dict[object, Cycle] = {}
        for margin in (0.0, trip / 4, trip, 3 * trip) if overflow == 1 else (trip / 4, trip):
            for uploads in self._upload_limits(overflow):
                for cycle in islice(self._ranked(overflow, margin, uploads), most):
                    found.setdefault(cycle.key, cycle)
        return sorted(found.values(), key=lambda cycle: cycle.estimate)

    def with_skips(self, cycle: Cycle) -> Cycle:
        """The cycle, if sites may be left out at a cost that grows with their data rates."""
        sites = self._sites
        farthest = max(float(sites.lone_trip.max()) * sites.problem.robot.speed, 1.0)
        weight = sites.inflow / (float(sites.inflow.mean()) or 1.0) + 0.1
        return replace(cycle, skip_costs=SKIP_COST * farthest * cycle.visits.max() * weight)

    @property
    def _least_seconds(self) -> float:
        """About how long one visit to each site takes, with the uploads, rests and nights."""
        sites = self._sites
        battery, duty = sites.problem.limits.battery, 1 - self._night / DAY
        if battery is not None:
            duty = min(duty, battery.run_time / (battery.run_time + battery.charge_time))
        return max(self._pass_time / max(duty - float(sites.upload_share.sum()), duty / 4), 1.0)

    def _overflow_times(self, overflow: float) -> Floats:
        """A buffer that cannot last the night or a sleep counts as just large enough for that."""
        sites = self._sites
        sleep = sites.awake[:, 1] * sites.sleeps
        least = np.maximum(self._night + 1.5 * sites.lone_trip * bool(self._night), sleep)
        least = np.maximum(least, self._least_buffer_time)
        seconds: Floats = np.maximum(sites.overflow_time, least) * overflow
        return seconds

    def _intervals(self, overflow: float, margin: float, *, repeated: bool = False) -> Floats:
        """The longest time from one visit to the next. A single visit is always evenly spaced."""
        sites = self._sites
        filling = self._overflow_times(overflow) / (
            1 - sites.upload_share.clip(max=0.5) * ~sites.sleeps
        )
        ageing = sites.age - sites.lone_trip / 2 * self._caution.pace / self._caution.slack
        floor = self._night + sites.lone_trip

        def with_margin(seconds: Floats) -> Floats:
            return np.minimum(np.maximum(np.maximum(seconds - margin, seconds / 2), floor), seconds)

        intervals = np.minimum(with_margin(filling) if repeated else filling, with_margin(ageing))
        seconds: Floats = intervals.clip(1.0, LONGEST_CYCLE) * (1 - 1e-9)
        return seconds

    def _upload_limits(self, overflow: float) -> list[Floats]:
        """The longest intervals whose uploads fit one window, and, if longer, one trip."""
        sites = self._sites
        stretch = np.where(sites.must_keep_up, 1.0, overflow)
        per_second = np.maximum(sites.upload_share * (1 + 1e-3) / stretch, 1e-30)
        in_a_trip = sites.longest_upload / self._caution.pace
        in_a_window = np.minimum(in_a_trip, np.where(sites.sleeps, sites.awake[:, 0], np.inf))
        limits = [
            np.where((sites.inflow > 0) & (each < self._full_uploads), each / per_second, np.inf)
            for each in (in_a_window, in_a_trip)
        ]
        matters = limits[0] < np.minimum(limits[1], self._intervals(overflow, 0.0))
        return limits if matters.any() else limits[1:]

    def _ranked(self, overflow: float, margin: float, uploads: Floats) -> Iterator[Cycle]:
        once = np.minimum(self._intervals(overflow, margin), uploads)
        gaps = self._intervals(overflow, margin, repeated=True)
        found = []
        for seconds, shifts in sorted(self._shapes(once, np.minimum(gaps, uploads))):
            counts, widest = self._visit_counts(seconds, shifts)
            choice = np.maximum(
                (-widest).searchsorted(-gaps), counts.searchsorted(seconds / uploads)
            )
            choice *= once < seconds
            if choice.max() < len(counts) and (visits := counts[choice]).sum() <= MAX_VISITS:
                simplicity = (1 + SIMPLICITY) ** math.log2(visits.sum())
                merit = (
                    max(visits.max(), MOST_IN_A_CYCLE),
                    self._metres(visits) / seconds * simplicity,
                )
                found.append((merit, seconds, shifts, visits))
        for _, seconds, shifts, visits in sorted(found, key=lambda each: each[0]):
            yield self._cycle(seconds, shifts, visits, overflow)

    def _metres(self, visits: Ints) -> float:
        """An estimate of the length of a cycle with these visits."""
        if (key := visits.tobytes()) not in self._known_metres:
            levels = np.unique(visits)
            tours = [self._tour_length(visits >= level) for level in levels]
            self._known_metres[key] = float(np.diff(levels, prepend=0) @ tours)
        return self._known_metres[key]

    def _shapes(self, once: Floats, repeated: Floats) -> set[tuple[float, int]]:
        """Seconds and shifts of cycles, in which a shift or the whole is some site's interval."""
        rounded_down, shapes = self._calendar.rounded_down, set()
        wholes, parts = (np.quantile(each, QUANTILES, method="lower") for each in (once, repeated))
        for count in MULTIPLES:
            for shift in {*map(rounded_down, wholes / count), *map(rounded_down, parts)}:
                if (seconds := count * shift) <= max(LONGEST_CYCLE, shift):
                    shapes |= {(seconds, shifts) for shifts in self._shift_counts(seconds, count)}
        for seconds in map(rounded_down, wholes if self._night else ()):
            shapes |= {(seconds, shifts) for shifts in self._shift_counts(seconds, 1)}
        return shapes

    def _shift_counts(self, seconds: float, wanted: int) -> list[int]:
        """A shift for each day; or for every few days, if a night does not charge the battery."""
        if not self._night:
            return [wanted]
        days, battery = round(seconds / DAY), self._sites.problem.limits.battery
        charging = 1 + math.ceil(((battery.charge_time if battery else 0.0) - self._night) / DAY)
        stride = next((n for n in range(max(charging, 1), days) if not days % n), days)
        return sorted({days, days // stride}, reverse=True)

    def _useful_counts(self, seconds: float, shifts: int) -> tuple[Ints, Floats]:
        """The useful numbers of visits, and for each the longest gap that its shifts impose."""
        spacing, some = seconds / shifts, np.arange(1, shifts + 1)
        uneven = 1 - np.gcd(some, shifts) / some
        copies = np.arange(2, MOST_IN_A_SHIFT + 1)
        at_rest = spacing - (DAY - self._night) if self._night else 0.0
        counts = np.append(some, copies * shifts)
        widest = np.append(seconds / some + uneven * spacing, np.maximum(spacing / copies, at_rest))
        useful = widest <= np.minimum.accumulate(widest)
        return counts[useful], widest[useful]

    def _cycle(self, seconds: float, shifts: int, visits: Ints, overflow: float) -> Cycle:
        sites, (pace, slack), intervals = self._sites, self._caution, seconds / visits
        uploads = np.minimum(sites.upload_share * intervals, self._full_uploads)
        uploads = (uploads * (1 + MARGIN) + SHORTEST_TRANSFER) * (sites.inflow > 0)
        uploads = np.minimum(uploads, sites.longest_upload / pace)
        spreads = slack * (self._overflow_times(overflow) - intervals + uploads).clip(0)
        # Uneven visits lose no more than even ones, as long as each finds the buffer full.
        spreads = np.maximum(spreads, intervals - uploads - sites.buffer_time)
        rides = slack * (sites.age - intervals)
        never, stretch = np.full(len(sites), np.inf), pace * self._detour
        may_be_safe = bool((self._overflow_times(overflow) <= sites.overflow_time).all())
        estimate = self._metres(visits) * DAY / seconds
        return Cycle(
            seconds,
            shifts,
            visits,
            uploads,
            spreads,
            rides,
            never,
            stretch,
            estimate,
            self._order,
            may_be_safe,
        )

    def _tour_length(self, visited: Bools) -> float:
        """Of the straight lines through some sites, in the order of one tour through them all."""
        depot = self._sites.problem.field.depot
        places = self._sites.centres[self._order[visited[self._order]]]
        return float(norm(np.diff(np.vstack([depot, places, depot]), axis=0)).sum())
