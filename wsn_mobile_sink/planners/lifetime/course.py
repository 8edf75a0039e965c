"""A tour, and what it offers each sensor that might upload to it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.geometry.segments import bearing
from wsn_mobile_sink.model.arrays import Floats, Points, norm
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.motion.speed_profile import without_stops
from wsn_mobile_sink.motion.trajectory import Trajectory
from wsn_mobile_sink.schedule.contact_windows import find_windows
from wsn_mobile_sink.schedule.scheduler import Draft, drivable, estimate_tour_time
from wsn_mobile_sink.terrain.travel_model import TravelModel

USABLE = 0.7  # the share of a window that is counted on, since neighbours share it
LEEWAY = 0.003  # the share of a round kept free: a real robot swerves and brakes for other stops
IDEAL_LEEWAY = 0.0002


def _margin(problem: Problem) -> float:
    return 1 + (IDEAL_LEEWAY if problem.robot.ideal else LEEWAY)


class Trial(NamedTuple):
    """A draft as the robot would drive it."""

    tour: Points
    trajectory: Trajectory
    seconds: float  # to allow for it, with uploads that make the robot wait

    @classmethod
    def of(cls, problem: Problem, draft: Draft) -> "Trial":
        tour = drivable(problem, draft)
        trajectory = Trajectory.of(without_stops(tour, problem.robot.speed), problem.robot)
        waits = 1.2 * max(estimate_tour_time(problem, draft) - trajectory.period, 0.0)
        # Where the link is slower than that, more of the data must go to the base.
        most = (problem.limits.fixed_period or 4 * trajectory.period) / 2
        return cls(tour, trajectory, (trajectory.period + min(waits, most)) * _margin(problem))

    def excess(self, problem: Problem) -> float:
        """How many times the limits allow it is, in time or in length."""
        return problem.limits.excess(self.trajectory.length * _margin(problem), self.seconds)


@dataclass(frozen=True, eq=False)
class Course:
    corners: Points
    period: float  # s
    spare: float  # s for which the robot can wait
    free_air: float  # s of uploads that fit while it drives
    upload_cost: Floats  # J/B, by sensor; infinite out of reach
    wait: Floats  # s from the start of the round to the upload
    airtime: Floats  # s of upload in a round, for each B/s
    window: Floats  # s for which the sensor is heard in passing

    @classmethod
    def of(cls, problem: Problem, trial: Trial) -> "Course":
        sensors, trajectory = len(problem.field), trial.trajectory
        found = find_windows(problem, trial.tour, np.flatnonzero(TravelModel.of(problem).reachable))
        # The scheduler takes a sensor's fastest tier, and there its closest approach.
        ranked = np.lexsort((found.distance.round(7), -found.throughput, found.sensor))
        best = found[ranked[np.diff(found.sensor[ranked], prepend=-1) > 0]].timed(trajectory)
        period = problem.limits.period(trial.seconds)

        cost, (wait, airtime, window) = np.full(sensors, np.inf), np.zeros((3, sensors))
        cost[best.sensor] = problem.radio.send_cost(best.distance**2, best.throughput)
        wait[best.sensor] = best.closest * trial.seconds / max(trajectory.period, 1e-9)
        airtime[best.sensor] = period / best.throughput
        window[best.sensor] = (best.leave - best.enter) * USABLE
        spare = max(period - trajectory.period, 0.0)
        free_air = min(window.sum(), trajectory.period * USABLE)
        wait = wait.clip(max=period)
        return cls(trial.tour[1:-1], period, spare, free_air, cost, wait, airtime, window)

    def tightened(self, share: float) -> "Course":
        """The same, counting on less of the link's time."""
        return replace(
            self,
            spare=self.spare * share,
            free_air=self.free_air * share,
            window=self.window * share,
        )

    def bearing(self, base: Points) -> float:
        """The direction from the base of the farthest corner."""
        offsets = np.vstack([base, self.corners]) - base
        return float(bearing(offsets[norm(offsets).argmax()]))
