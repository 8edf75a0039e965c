"""Choose the speed, the dwells and the uploads for tours that share one set of routes.

A real robot loses time at each stop, which changes the upload problem. So solving and adding stops
alternate until no new stop is needed. Speeds are found by bisection.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points
from wsn_mobile_sink.model.plan import SINK, Round, Transfers
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import MIN_SPEED
from wsn_mobile_sink.motion.trajectory import Trajectory
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.schedule.contact_windows import (
    ContactWindows,
    find_windows,
    with_extra_upload_points,
)
from wsn_mobile_sink.schedule.dwell_points import DwellPoints
from wsn_mobile_sink.schedule.solvers.greedy import ONCE, greedy_timetable
from wsn_mobile_sink.schedule.solvers.select import best_timetable
from wsn_mobile_sink.schedule.upload_problem import Timetable, UploadProblem
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.search_budget import SearchBudget

Solver = Callable[[UploadProblem], Timetable]

# The relative precision of a speed: fine with the greedy solver, rough with the slower LP.
FINE, ROUGH = 1e-5, 1e-3
HURRIED = 0.02  # the same, once the time limit has passed or the user has interrupted


class _Timing(NamedTuple):
    speed: float
    upload_problem: UploadProblem
    timetable: Timetable

    @property
    def safe(self) -> bool:
        return self.upload_problem.overrun <= 1 and self.timetable.safe


class RoundTiming:
    """The scheduler of drivable `tours` that are driven in turn with the same `next_hop`.

    The tours share the uploads: a sensor may upload on any of them, unless `uploaders` lists the
    storing sensors that may for each. `reached` says, by sensor, whether it stores its data and
    such a tour comes within its reach.
    """

    def __init__(
        self,
        problem: Problem,
        tours: Sequence[Points],
        next_hop: Ints,
        uploaders: Sequence[Ints] | None = None,
    ) -> None:
        self.problem, self.routes = problem, Routes(problem.field, next_hop)
        self.limits = problem.limits
        self.least_cycle = 0.0
        """The seconds that the rounds must last together. The last rests for what is left."""
        self.backlog = np.zeros(len(next_hop))
        """By sensor: the bytes left by earlier routes, to be uploaded on top of its flow."""
        flow = self.routes.flow
        uploaders = uploaders or [np.flatnonzero(next_hop == SINK)] * len(tours)
        found = [
            find_windows(problem, tour, uploaders[number], number)
            for number, tour in enumerate(tours)
        ]
        self.reached: Bools = np.isin(np.arange(len(next_hop)), ContactWindows.joined(found).sensor)
        metres_to_fill = problem.safe_buffer / np.maximum(flow, 1e-30) * problem.robot.speed
        self._tours = [
            DwellPoints(
                tour,
                with_extra_upload_points(each[flow[each.sensor] > 0], metres_to_fill),
                problem.robot,
                TravelModel.of(problem).speed_limits(tour),
            )
            for tour, each in zip(tours, found, strict=True)
        ]

    def rounds(self, top: float, *, nonstop: bool, slowest: bool) -> list[Round]:
        """One timed round for each tour, at no more than the speed `top` (m/s).

        With `nonstop`, the robot slows down instead of waiting, if that is enough. With `slowest`,
        it takes the least speed that keeps every buffer's reserve. Raises `LimitError` if the
        driving alone exceeds --round-time.
        """
        speed = self._nonstop_speed(top) if nonstop else None
        solve = partial(best_timetable, waiting=speed is None)
        timing = self._time(solve, speed or top)
        self.limits.require(tour_time=float(timing.upload_problem.driving.max()))
        if slowest and timing.safe:
            timing = self._time(solve, self._least_speed(solve, timing.speed, speed is not None))
        waits = self._waits_by_tour(timing.timetable)
        return [self._round(timing, number, each) for number, each in enumerate(waits)]

    def greedy_tour_times(self) -> Floats:
        """The seconds of each tour at top speed, with one greedy upload for each sensor."""
        once = partial(greedy_timetable, most_urgent=ONCE)
        _, upload_problem, timetable = self._time(once, self.problem.robot.speed)
        return upload_problem.tour_times(timetable.waits)

    def _least_speed(self, solve: Solver, speed: float, nonstop: bool) -> float:
        def safe(solver: Solver, speed: float) -> bool:
            timing = self._time(solver, speed)
            return timing.safe and not (nonstop and timing.timetable.waits.any())

        speed = bisect_speed(partial(safe, greedy_timetable), speed, MIN_SPEED, FINE)
        if SearchBudget().is_cut_off:
            return speed
        if speed > MIN_SPEED * (1 + ROUGH) and safe(solve, speed / (1 + ROUGH)):
            return bisect_speed(partial(safe, solve), speed / (1 + ROUGH), MIN_SPEED, ROUGH)
        return speed

    def _nonstop_speed(self, top: float) -> float | None:
        """The greatest speed at which the robot need never wait, if there is one."""

        def nonstop(speed: float) -> bool:
            timing = self._time(partial(best_timetable, waiting=False), speed)
            return timing.safe and not timing.timetable.waits.any()

        if nonstop(top):
            return top
        # Slowing down helps only in a round of fixed time: any other lasts longer, and
        # so has more data to upload.
        if not self.limits.fixed_period:
            return None
        self._clear_stops()
        least = bisect_speed(
            lambda speed: self._upload_problem(speed).overrun <= 1, top, MIN_SPEED, FINE
        )
        return bisect_speed(nonstop, least, top, ROUGH) if nonstop(least) else None

    def _clear_stops(self) -> None:
        for tour in self._tours:
            tour.clear()

    def _time(self, solve: Solver, speed: float) -> _Timing:
        self._clear_stops()
        while True:  # braking for one stop lengthens the round, which may call for another
            upload_problem = self._upload_problem(speed)
            timetable = solve(upload_problem)
            by_tour = zip(self._tours, self._waits_by_tour(timetable), strict=True)
            added = [tour.add_stops(waits) for tour, waits in by_tour]
            if not any(added):
                return _Timing(speed, upload_problem, timetable)

    def _upload_problem(self, speed: float) -> UploadProblem:
        problem, tours = self.problem, self._tours
        trajectories = [Trajectory.of(tour.waypoints(speed), problem.robot) for tour in tours]
        return UploadProblem(
            windows=ContactWindows.joined(
                [t.windows.timed(m) for t, m in zip(tours, trajectories, strict=True)]
            ),
            stops_anyway=np.concatenate([tour.stops_anyway for tour in tours]),
            driving=np.array([trajectory.period for trajectory in trajectories]),
            limits=self.limits,
            inflow=self.routes.flow,
            backlog=self.backlog,
            buffer=problem.field.buffer,
            reserve=problem.robot.reserve,
            least_cycle=self.least_cycle,
        )

    def _waits_by_tour(self, timetable: Timetable) -> list[Floats]:
        return np.split(timetable.waits, np.cumsum([len(t.windows) for t in self._tours])[:-1])

    def _round(self, timing: _Timing, number: int, waits: Floats) -> Round:
        speed, upload_problem, timetable = timing
        waypoints = self._tours[number].waypoints(speed, waits)
        period = upload_problem.periods(timetable.waits)[number]
        waypoints.dwell[-1] += period - upload_problem.tour_times(timetable.waits)[number]
        own = timetable.round == number
        start, end = (times[own].clip(0, period) for times in (timetable.start, timetable.end))
        return Round(waypoints, self.routes.next_hop, Transfers(timetable.sensor[own], start, end))


def bisect_speed(
    holds: Callable[[float], bool], good: float, far: float, precision: float
) -> float:
    """The speed nearest to `far` at which `holds` is still true, given that it is at `good`.

    Speeds are positive, in m/s, and `far` may be on either side of `good`. The bisection is
    geometric, and `precision` is relative. `holds` is assumed to change only once.
    """
    budget = SearchBudget()
    while abs(math.log(good / far)) > (max(precision, HURRIED) if budget.is_cut_off else precision):
        middle = math.sqrt(good * far)
        good, far = (middle, far) if holds(middle) else (good, middle)
    return good
