"""Timing the tours that are driven in turn under one set of routes."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points
from wsn_mobile_sink.model.plan import SINK, Round, Transfers
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import LEAST_SPEED
from wsn_mobile_sink.motion.trajectory import Trajectory
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.schedule.contact_windows import ContactWindows, find_windows, with_extras
from wsn_mobile_sink.schedule.dwell_points import DwellPoints
from wsn_mobile_sink.schedule.solvers.greedy import ONCE, queue_uploads
from wsn_mobile_sink.schedule.solvers.select import best_timetable
from wsn_mobile_sink.schedule.upload_problem import Timetable, UploadProblem

Solver = Callable[[UploadProblem], Timetable]

# How nearly a speed is found, as a share of it: finely by the queue, roughly by the program.
FINE, ROUGH = 1e-5, 1e-3


class _Timing(NamedTuple):
    speed: float
    work: UploadProblem
    timetable: Timetable

    @property
    def safe(self) -> bool:
        return self.work.overrun <= 1 and self.timetable.safe


class RoundTiming:
    """Tours that the robot can drive as they are, and the routes in force on all of them."""

    def __init__(self, problem: Problem, tours: Sequence[Points], next_hop: Ints) -> None:
        self.problem, self.routes = problem, Routes(problem.field, next_hop)
        self.backlog = np.zeros(len(next_hop))
        """The bytes that each sensor must upload besides its flow."""
        storing, flow = np.flatnonzero(next_hop == SINK), self.routes.flow
        found = [find_windows(problem, tour, storing, number) for number, tour in enumerate(tours)]
        self.reached: Bools = np.isin(np.arange(len(next_hop)), ContactWindows.joined(found).sensor)
        metres_to_fill = problem.safe_buffer / np.maximum(flow, 1e-30) * problem.robot.speed
        self._tours = [
            DwellPoints(
                tour, with_extras(each[flow[each.sensor] > 0], metres_to_fill), problem.robot
            )
            for tour, each in zip(tours, found, strict=True)
        ]

    def rounds(self, top: float, *, nonstop: bool, slowest: bool) -> list[Round]:
        """A round for each tour, at a top speed or below it."""
        speed = self._nonstop_speed(top) if nonstop else None
        solve = partial(best_timetable, waiting=speed is None)
        timing = self._time(solve, speed or top)
        self.problem.limits.require(tour_time=float(timing.work.driving.max()))
        if slowest and timing.safe:
            timing = self._time(solve, self._least_speed(solve, timing.speed, speed is not None))
        waits = self._waits_by_tour(timing.timetable)
        return [self._round(timing, number, each) for number, each in enumerate(waits)]

    def quick_tour_times(self) -> Floats:
        """The seconds of each tour at top speed, if each sensor uploads once in the queue."""
        once = partial(queue_uploads, most_urgent=ONCE)
        _, work, timetable = self._time(once, self.problem.robot.speed)
        return work.tour_times(timetable.waits)

    def _least_speed(self, solve: Solver, speed: float, nonstop: bool) -> float:
        def safe(solver: Solver, speed: float) -> bool:
            timing = self._time(solver, speed)
            return timing.safe and not (nonstop and timing.timetable.waits.any())

        speed = bisect_speed(partial(safe, queue_uploads), speed, LEAST_SPEED, FINE)
        if speed > LEAST_SPEED * (1 + ROUGH) and safe(solve, speed / (1 + ROUGH)):
            return bisect_speed(partial(safe, solve), speed / (1 + ROUGH), LEAST_SPEED, ROUGH)
        return speed

    def _nonstop_speed(self, top: float) -> float | None:
        """The greatest speed at which the robot need never wait, if there is one."""

        def nonstop(speed: float) -> bool:
            timing = self._time(partial(best_timetable, waiting=False), speed)
            return timing.safe and not timing.timetable.waits.any()

        if nonstop(top):
            return top
        # Slowing down helps only in a round of fixed time: any other brings more data.
        if not self.problem.limits.fixed_period:
            return None
        self._clear_stops()
        least = bisect_speed(
            lambda speed: self._workload(speed).overrun <= 1, top, LEAST_SPEED, FINE
        )
        return bisect_speed(nonstop, least, top, ROUGH) if nonstop(least) else None

    def _clear_stops(self) -> None:
        for tour in self._tours:
            tour.clear()

    def _time(self, solve: Solver, speed: float) -> _Timing:
        self._clear_stops()
        while True:  # braking for one stop lengthens the round, which may call for another
            work = self._workload(speed)
            timetable = solve(work)
            if not any(list(map(DwellPoints.make, self._tours, self._waits_by_tour(timetable)))):
                return _Timing(speed, work, timetable)

    def _workload(self, speed: float) -> UploadProblem:
        problem, tours = self.problem, self._tours
        trajectories = [Trajectory.of(tour.waypoints(speed), problem.robot) for tour in tours]
        return UploadProblem(
            windows=ContactWindows.joined(
                [t.windows.timed(m) for t, m in zip(tours, trajectories, strict=True)]
            ),
            stops_anyway=np.concatenate([tour.free for tour in tours]),
            driving=np.array([trajectory.period for trajectory in trajectories]),
            limits=problem.limits,
            inflow=self.routes.flow,
            backlog=self.backlog,
            buffer=problem.field.buffer,
            reserve=problem.robot.reserve,
        )

    def _waits_by_tour(self, timetable: Timetable) -> list[Floats]:
        return np.split(timetable.waits, np.cumsum([len(t.windows) for t in self._tours])[:-1])

    def _round(self, timing: _Timing, number: int, waits: Floats) -> Round:
        speed, work, timetable = timing
        waypoints = self._tours[number].waypoints(speed, waits)
        period = work.periods(timetable.waits)[number]
        waypoints.dwell[-1] += period - work.tour_times(timetable.waits)[number]
        own = timetable.round == number
        start, end = (times[own].clip(0, period) for times in (timetable.start, timetable.end))
        return Round(waypoints, self.routes.next_hop, Transfers(timetable.sensor[own], start, end))


def bisect_speed(
    holds: Callable[[float], bool], good: float, far: float, precision: float
) -> float:
    """From a speed at which something holds, the nearest to `far` at which it still does."""
    while abs(math.log(good / far)) > precision:
        middle = math.sqrt(good * far)
        good, far = (middle, far) if holds(middle) else (good, middle)
    return good
