"""How much of a tour can be used for collecting, and how much is: the measures of MR-CSS's paper.

Section 5.5 of "A Progressive Approach to Reducing Data Collection Latency in Wireless Sensor
Networks with Mobile Elements". The tour is cut into path intervals at its corners, and wherever it
crosses the edge of a sensor's link tier. An interval is usable if a sensor is in reach on it. It is
used, as a whole, if data is collected on any part of it.
"""

from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, totals
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.motion.trajectory import Trajectory
from wsn_mobile_sink.schedule.contact_windows import find_windows

ROUNDING = 1e-3  # m; an upload that reaches less far into an interval only ends at its edge


class PathIntervals(NamedTuple):
    """The path intervals of a tour, in order, and what the unused ones could carry."""

    metres: Floats
    usable: Bools
    used: Bools
    potential: Floats  # B by sensor: what it could upload if it had every unused interval

    @classmethod
    def of(cls, plan: Plan) -> "PathIntervals":
        """Those of a plan's first round. Potentials are for a drive at the robot's top speed."""
        problem, round_, link = plan.problem, plan.rounds[0], plan.problem.safe_link
        trajectory = Trajectory.of(round_.waypoints, problem.robot)
        windows = find_windows(problem, trajectory.profile.points, np.arange(len(problem.field)))
        cuts = np.unique(np.hstack([trajectory.profile.arc_lengths, windows.enter, windows.leave]))
        starts = trajectory.arc_length_at(round_.transfers.start) + ROUNDING
        ends = trajectory.arc_length_at(round_.transfers.end) - ROUNDING
        usable = _overlapped(cuts, windows.enter, windows.leave)
        used = usable & _overlapped(cuts, starts[starts < ends], ends[starts < ends])

        unused_by = np.append(0.0, np.cumsum(np.diff(cuts) * ~used))
        unused = np.diff(np.interp([windows.enter, windows.leave], cuts, unused_by), axis=0)[0]
        # Tiers are nested, so each window adds only its lead over the next slower tier.
        rates = np.outer(link.efficiency[windows.sensor], link.throughput)
        slower = np.where(rates < windows.throughput[:, np.newaxis], rates, 0.0).max(axis=1)
        extra = (windows.throughput - slower) * unused / problem.robot.speed
        return cls(np.diff(cuts), usable, used, totals(windows.sensor, extra, len(problem.field)))


def interval_measures(plan: Plan) -> dict[str, float]:
    """The paper's E_usable and E_used, for `Plan.measures`. A tour of no length has neither."""
    if not plan.predicted.length:
        return {}
    metres, usable, used, _ = PathIntervals.of(plan)
    return {
        "usable_share": float(metres[usable].sum() / metres.sum()),
        "used_share": float(metres[used].sum() / metres.sum()),
    }


def _overlapped(cuts: Floats, starts: Floats, ends: Floats) -> Bools:
    """For each interval between `cuts`, whether a span from `starts` to `ends` overlaps it."""
    begun = np.searchsorted(np.sort(starts), cuts[1:], side="left")
    ended = np.searchsorted(np.sort(ends), cuts[:-1], side="right")
    overlapped: Bools = begun > ended
    return overlapped
