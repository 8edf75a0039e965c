"""Timing a tour: how long its round takes, and when and at what cost each sensor can upload.

These estimates stand in for the scheduler, which is too slow to call inside the search.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.geometry.segments import bearing
from wsn_mobile_sink.model.arrays import Floats, Points, norm
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.motion.trajectory import Trajectory
from wsn_mobile_sink.schedule.contact_windows import find_windows
from wsn_mobile_sink.schedule.scheduler import Draft, drivable, estimate_tour_time
from wsn_mobile_sink.terrain.travel_model import TravelModel

USABLE_WINDOW_SHARE = 0.7  # of a contact window, since neighbours compete for the link
# The fraction added to a round's time and length before they are checked against the limits. A real
# robot needs more than an ideal one: it swerves and brakes for other rendezvous points.
LIMIT_MARGIN = 0.003
IDEAL_LIMIT_MARGIN = 0.0002


def _margin(problem: Problem) -> float:
    return 1 + (IDEAL_LIMIT_MARGIN if problem.robot.ideal else LIMIT_MARGIN)


class RoundEstimate(NamedTuple):
    """A draft's drivable tour, its trajectory at top speed, and the time to allow for it."""

    tour: Points  # m, with the depot at both ends
    trajectory: Trajectory  # without dwells
    seconds: float  # driving, dwells for uploads and the margin

    @classmethod
    def of(cls, problem: Problem, draft: Draft) -> "RoundEstimate":
        """Estimate a draft's round, whether or not it keeps to the limits."""
        tour = drivable(problem, draft)
        waypoints = TravelModel.of(problem).without_stops(tour, problem.robot.speed)
        trajectory = Trajectory.of(waypoints, problem.robot)
        dwell = 1.2 * max(estimate_tour_time(problem, draft) - trajectory.period, 0.0)
        # Cap the dwells. If the link is slower than this, more data must go to the base station.
        max_dwell = (problem.limits.fixed_period or 4 * trajectory.period) / 2
        return cls(tour, trajectory, (trajectory.period + min(dwell, max_dwell)) * _margin(problem))

    def excess(self, problem: Problem) -> float:
        """The ratio of the round's time or length to its limit; at most 1 if the round fits."""
        return problem.limits.excess(self.trajectory.length * _margin(problem), self.seconds)


@dataclass(frozen=True, eq=False)
class TimedTour:
    """A tour with each sensor's upload terms, which do not depend on the routing tree.

    The arrays other than `corners` have one entry per sensor.
    """

    corners: Points  # m, in the field's frame, without the depot
    period: float  # s from the start of one round to the start of the next
    spare_time: float  # s of the period left for dwells
    free_airtime: float  # s of uploads that fit in while the robot drives
    upload_cost: Floats  # J/B; infinite if the tour is out of reach
    upload_start: Floats  # s from the start of the round to the upload
    airtime: Floats  # s of upload per round, for each B/s that the sensor stores
    window: Floats  # s of its contact window that the sensor can count on

    @classmethod
    def of(cls, problem: Problem, estimate: RoundEstimate) -> "TimedTour":
        """Find each sensor's best contact window along an estimated round."""
        sensors, trajectory = len(problem.field), estimate.trajectory
        windows = find_windows(
            problem, estimate.tour, np.flatnonzero(TravelModel.of(problem).reachable)
        )
        # Choose as the scheduler does: the fastest link tier, then the closest approach.
        ranked = np.lexsort((windows.distance.round(7), -windows.throughput, windows.sensor))
        best = windows[ranked[np.diff(windows.sensor[ranked], prepend=-1) > 0]].timed(trajectory)
        period = problem.limits.period(estimate.seconds)

        cost, (upload_start, airtime, window) = np.full(sensors, np.inf), np.zeros((3, sensors))
        cost[best.sensor] = problem.radio.send_cost(best.distance**2, best.throughput)
        upload_start[best.sensor] = best.closest * estimate.seconds / max(trajectory.period, 1e-9)
        airtime[best.sensor] = period / best.throughput
        window[best.sensor] = (best.leave - best.enter) * USABLE_WINDOW_SHARE
        spare_time = max(period - trajectory.period, 0.0)
        free_airtime = min(window.sum(), trajectory.period * USABLE_WINDOW_SHARE)
        upload_start = upload_start.clip(max=period)
        return cls(
            estimate.tour[1:-1],
            period,
            spare_time,
            free_airtime,
            cost,
            upload_start,
            airtime,
            window,
        )

    def derated(self, share: float) -> "TimedTour":
        """A copy in which the time available for uploads is multiplied by `share`."""
        return replace(
            self,
            spare_time=self.spare_time * share,
            free_airtime=self.free_airtime * share,
            window=self.window * share,
        )

    def bearing(self, base: Points) -> float:
        """The direction from `base` to the tour's farthest corner, in radians."""
        offsets = np.vstack([base, self.corners]) - base
        return float(bearing(offsets[norm(offsets).argmax()]))
