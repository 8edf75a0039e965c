"""Rounds with their rests, for tours that share one set of routes and need a timetable.

As in `round_timing`, solving and adding a real robot's stops alternate until no new stop is needed.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import cycle as in_turn
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import Round, Transfers, Waypoints
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import MIN_SPEED
from wsn_mobile_sink.motion.trajectory import Trajectory
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.network.sleep import forwarding_delays
from wsn_mobile_sink.schedule.contact_windows import find_windows
from wsn_mobile_sink.schedule.dwell_points import DwellPoints
from wsn_mobile_sink.schedule.round_timing import ROUGH, bisect_speed
from wsn_mobile_sink.schedule.timetables.calendar import Calendar
from wsn_mobile_sink.schedule.timetables.cycle_search import CycleSearch, Proposal
from wsn_mobile_sink.schedule.timetables.layout import Layout, Loads
from wsn_mobile_sink.schedule.timetables.trip import Drive, Trip, Upload
from wsn_mobile_sink.schedule.timetables.uploads import at_closest_passes, in_planned_order
from wsn_mobile_sink.sim.contacts import while_awake
from wsn_mobile_sink.terrain.travel_model import TravelModel

URGENT = 3.0  # a buffer that fills in fewer times the driving of all tours is emptied on every pass


class Itinerary(NamedTuple):
    """A drivable tour (n, 2), and the storing sensors that may upload on it."""

    tour: Points
    sensors: Ints
    places: Points | None = None  # where to hear each of them, if their order is planned


class _Tour(NamedTuple):
    dwell_points: DwellPoints
    order: Ints  # its windows, in the order of the uploads


class TripTiming:
    """The counterpart of `RoundTiming` for a problem that `needs_timetable`.

    Its rounds make a whole cycle from the calendar's origin. There may be more of them than tours:
    the tours may be driven several times, and under --round-time the robot may stay at the depot.
    """

    def __init__(
        self,
        problem: Problem,
        itineraries: Sequence[Itinerary],
        next_hop: Ints,
        proposal: Proposal | None = None,
    ) -> None:
        self.problem, self.routes = problem, Routes(problem.field, next_hop)
        self.calendar, self._proposal = Calendar.of(problem), proposal
        self.backlog = np.zeros(len(next_hop))
        """By sensor: the bytes left by earlier routes, to be uploaded on top of its flow."""
        self.buffer_share = 1.0
        """The share of each safe buffer to count on, if other routes need the rest."""
        self.reached: Bools = np.zeros(len(next_hop), np.bool_)
        metres = sum(np.hypot(*np.diff(each.tour, axis=0).T).sum() for each in itineraries)
        urgent = self.routes.flow * URGENT * metres / problem.robot.speed > problem.safe_buffer
        urgent &= np.array([window.is_always for window in problem.safe_awake], np.bool_)
        self._tours = [self._tour(each, urgent) for each in itineraries]

    def _tour(self, itinerary: Itinerary, urgent: Bools) -> _Tour:
        problem, travel = self.problem, TravelModel.of(self.problem)
        tour, sensors, places = itinerary
        windows = find_windows(problem, tour, np.unique(sensors))
        self.reached[windows.sensor] = True
        if places is None:
            windows = at_closest_passes(windows, urgent)
        else:
            legs = travel.leg_distances(np.vstack([problem.field.depot, places]))
            windows = in_planned_order(windows, sensors, legs)
        windows = windows[self.routes.flow[windows.sensor] > 0]
        points = DwellPoints(tour, windows, problem.robot, travel.speed_limits(tour))
        return _Tour(points, np.argsort(points.windows.closest, kind="stable"))

    def rounds(self) -> list[Round]:
        """The rounds at top speed, or under --slowest at the least speed that is safe.

        Raises `LimitError` if a tour cannot keep to the limits on its time.
        """
        speed = self.problem.robot.speed
        trips, layout = self._time(speed)
        if self.problem.settings.slowest and layout.safe:
            speed = bisect_speed(partial(self._is_safe, layout.cycle), speed, MIN_SPEED, ROUGH)
            trips, layout = self._time(speed)
        return list(self._rounds(speed, trips, layout))

    def _is_safe(self, fastest_cycle: float, speed: float) -> bool:
        """Whether a speed is safe, and drives no more than the top speed where that is the aim."""
        shortest = fastest_cycle * (1 - ROUGH) * self.problem.settings.drives_least
        with suppress(LimitError):
            _, layout = self._time(speed)
            return layout.safe and layout.cycle >= shortest
        return False

    def _time(self, speed: float) -> tuple[list[Trip], Layout]:
        problem, routes = self.problem, self.routes
        safe_buffer = problem.safe_buffer * self.buffer_share
        loads = Loads(routes.flow, self.backlog, safe_buffer, forwarding_delays(routes))
        for tour in self._tours:
            tour.dwell_points.clear()
        while True:  # braking for one stop delays the rest, which may call for another
            trips = [self._trip(tour, speed) for tour in self._tours]
            layout = CycleSearch(problem, self.calendar, trips, loads, self._proposal).best()
            added = [
                tour.dwell_points.add_stops(_dwells(tour, drive))
                for tour, drive in zip(in_turn(self._tours), layout.drives)
            ]
            if not any(added):
                return trips, layout

    def _trip(self, tour: _Tour, speed: float) -> Trip:
        trajectory = Trajectory.of(tour.dwell_points.waypoints(speed), self.problem.robot)
        windows = tour.dwell_points.windows.timed(trajectory)[tour.order]
        columns = windows.sensor, windows.enter, windows.closest, windows.leave, windows.throughput
        rows = zip(*(column.tolist() for column in columns), strict=True)
        awake = self.problem.safe_awake
        return Trip(trajectory.period, [Upload._make((*row, awake[row[0]])) for row in rows])

    def _rounds(self, speed: float, trips: list[Trip], layout: Layout) -> Iterator[Round]:
        """A round begins with its departure, but for the first and those of a fixed time."""
        calendar, fixed = self.calendar, self.problem.limits.fixed_period
        departures, cycle_ends = [each.departure for each in layout.drives], layout.cycle
        cycle_ends += calendar.origin
        if fixed:
            begins = [calendar.round_start(time) for time in departures]
            ends = [time + fixed for time in begins]
        else:
            begins, ends = [calendar.origin, *departures[1:]], [*departures[1:], cycle_ends]
        now = calendar.origin
        for tour, trip, drive, begin, end in zip(
            in_turn(self._tours), in_turn(trips), layout.drives, begins, ends
        ):
            yield from self._parked(begin - now)
            waypoints = tour.dwell_points.waypoints(speed, _dwells(tour, drive))
            waypoints.dwell[0] += max(drive.departure - begin, 0.0)
            waypoints.dwell[-1] += max(end - drive.returns, 0.0)
            yield Round(waypoints, self.routes.next_hop, self._transfers(trip, drive, begin))
            now = end
        yield from self._parked(cycle_ends - now)

    def _transfers(self, trip: Trip, drive: Drive, begin: float) -> Transfers:
        sensors = np.array([upload.sensor for upload in trip.uploads], np.int64)
        starts, ends = ((np.array(times) - begin).clip(0) for times in (drive.starts, drive.ends))
        awake = self.problem.field.awake and self.problem.safe_awake
        return while_awake(Transfers(sensors, starts, ends), awake, begin)[0]

    def _parked(self, seconds: float) -> Iterator[Round]:
        """Rounds of --round-time at the depot that fill so many seconds."""
        fixed = self.problem.limits.fixed_period
        if fixed and (repeat := round(seconds / fixed)):
            points, speeds = (
                np.tile(self.problem.field.depot, (2, 1)),
                [self.problem.robot.speed] * 2,
            )
            waypoints = Waypoints(points, np.array([0.0, fixed]), np.array(speeds))
            none = Transfers(np.empty(0, np.int64), np.empty(0), np.empty(0))
            yield Round(waypoints, self.routes.next_hop, none, repeat)


def _dwells(tour: _Tour, drive: Drive) -> Floats:
    """The drive's dwells by contact window."""
    dwells = np.zeros(len(tour.order))
    dwells[tour.order] = drive.dwells
    return dwells
