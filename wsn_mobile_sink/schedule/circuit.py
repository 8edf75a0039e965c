"""Timing the tours that are driven in turn under one set of routes."""

from collections.abc import Callable, Sequence

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import SINK, Round, Transfers
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings import LEAST_SPEED
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.schedule.choice import best_timetable, paced_timetable
from wsn_mobile_sink.schedule.queue import queue_uploads
from wsn_mobile_sink.schedule.stops import Stops
from wsn_mobile_sink.schedule.timetable import Timetable, Workload
from wsn_mobile_sink.schedule.windows import Windows, find_windows
from wsn_mobile_sink.sim.motion import Motion

SPEED_PASSES = 8


class Circuit:
    """Tours that the robot can drive as they are, and the routes in force on all of them."""

    def __init__(self, problem: Problem, tours: Sequence[Points], next_hop: Ints) -> None:
        self.problem, self.routes = problem, Routes(problem.field, next_hop)
        storing = np.flatnonzero(next_hop == SINK)
        found = [find_windows(problem, tour, storing, number) for number, tour in enumerate(tours)]
        self.reached: Bools = np.isin(np.arange(len(next_hop)), Windows.joined(found).sensor)
        self._tours = [
            Stops(tour, windows[self.routes.flow[windows.sensor] > 0], problem.robot)
            for tour, windows in zip(tours, found, strict=True)
        ]

    def rounds(self, backlog: Floats, *, nonstop: bool) -> list[Round]:
        """A round for each tour. `backlog` is what each sensor must upload besides its flow."""
        for tour in self._tours:
            tour.clear()
        speed = self._speed(backlog, nonstop=True) if nonstop else None
        nonstop = speed is not None
        if speed is None and self.problem.settings.slowest:
            speed = self._speed(backlog, nonstop=False)
        speed = speed or self.problem.robot.speed

        work, timetable = self._settle(best_timetable, speed, backlog, nonstop)
        waits = self._waits_by_tour(timetable)
        return [self._round(n, speed, waits[n], work, timetable) for n in range(len(waits))]

    def quick_tour_times(self) -> Floats:
        """The seconds of each tour at top speed, as the queue alone would time them."""
        backlog = np.zeros(len(self.reached))
        work, timetable = self._settle(queue_uploads, self.problem.robot.speed, backlog, False)
        return work.tour_times(timetable)

    def _settle(
        self, solve: Callable[[Workload], Timetable], speed: float, backlog: Floats, nonstop: bool
    ) -> tuple[Workload, Timetable]:
        while True:  # braking for one stop lengthens the round, which may call for another
            work = self._workload(speed, backlog, nonstop)
            _require_time_to_drive(work)
            timetable = solve(work)
            if not self._make_stops(timetable):
                return work, timetable

    def _speed(self, backlog: Floats, *, nonstop: bool) -> float | None:
        """The least speed that loses nothing under --slowest, else the greatest; if any does."""
        robot, slowest = self.problem.robot, self.problem.settings.slowest
        speed = robot.speed
        for _ in range(SPEED_PASSES):
            paces = speed / robot.speed, speed / LEAST_SPEED
            work = self._workload(speed, backlog, nonstop)
            if (timetable := paced_timetable(work, paces, slowest=slowest)) is None:
                return None
            speed /= timetable.pace
            # Only for the ideal robot does every time scale with the speed.
            if robot.ideal or not (self._make_stops(timetable) or abs(timetable.pace - 1) > 1e-4):
                break
        if speed >= robot.speed * (1 - 1e-9):
            return robot.speed
        safety = 1 + (1e-6 if robot.ideal else 1e-3)
        return min(speed * safety, robot.speed) if slowest else speed / safety

    def _workload(self, speed: float, backlog: Floats, nonstop: bool) -> Workload:
        problem, tours = self.problem, self._tours
        motions = [Motion.of(tour.waypoints(speed), problem.robot) for tour in tours]
        windows = Windows.joined([t.windows.timed(m) for t, m in zip(tours, motions, strict=True)])
        return Workload(
            windows=windows,
            can_wait=windows.innermost & (not nonstop),
            stops_anyway=np.concatenate([tour.free for tour in tours]),
            driving=np.array([motion.period for motion in motions]),
            round_time=problem.settings.round_time,
            inflow=self.routes.flow,
            backlog=backlog,
            buffer=problem.field.buffer,
            reserve=problem.robot.reserve,
        )

    def _waits_by_tour(self, timetable: Timetable) -> list[Floats]:
        return np.split(timetable.waits, np.cumsum([len(t.windows) for t in self._tours])[:-1])

    def _make_stops(self, timetable: Timetable) -> bool:
        changes = list(map(Stops.make, self._tours, self._waits_by_tour(timetable)))
        return any(changes)

    def _round(
        self, number: int, speed: float, waits: Floats, work: Workload, timetable: Timetable
    ) -> Round:
        waypoints = self._tours[number].waypoints(speed, waits)
        tour_time = work.driving[number] + waits.sum()
        period = work.periods(tour_time)
        waypoints.dwell[-1] += period - tour_time
        own = timetable.round == number
        start, end = (times[own].clip(0, period) for times in (timetable.start, timetable.end))
        return Round(waypoints, self.routes.next_hop, Transfers(timetable.sensor[own], start, end))


def _require_time_to_drive(work: Workload) -> None:
    seconds = float(work.driving.max())
    if work.round_time and seconds > work.round_time * (1 + 1e-9):
        raise LimitError(
            f"its tour takes {seconds:.6g} s, more than --round-time {work.round_time:g}",
            excess=seconds / work.round_time,
        )
