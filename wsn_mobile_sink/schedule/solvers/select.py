"""Choose the solver: the greedy one where it is near enough to optimal, else the linear program."""

import numpy as np

from wsn_mobile_sink.model.arrays import totals
from wsn_mobile_sink.schedule.solvers.greedy import greedy_timetable
from wsn_mobile_sink.schedule.upload_problem import Timetable, UploadProblem

MAX_WINDOWS = 10_000
"""With more contact windows the linear program would take too long, so it is not tried."""

NEAR_ENOUGH = 1e-4  # share of the driving time; less waiting than this is not worth the LP
BRAKING_TIME = 1.0  # s, roughly, that a real robot loses to each stop


def best_timetable(upload_problem: UploadProblem, *, waiting: bool = True) -> Timetable:
    """A safe timetable with the least waiting, or with none if `waiting` is false.

    If the linear program does not apply or finds no safe timetable, the result is the greedy
    solver's, which may wait and may not be `safe`.
    """
    greedy = greedy_timetable(upload_problem)
    good = _is_near_optimal(upload_problem, greedy) if waiting else not greedy.waits.any()
    if (good and greedy.safe) or not _suits_lp(upload_problem):
        return greedy
    from wsn_mobile_sink.schedule.solvers.lp import lp_timetable  # loading HiGHS takes a while

    optimal = lp_timetable(upload_problem, waiting=waiting)
    return optimal if optimal is not None and optimal.safe else greedy


def _suits_lp(upload_problem: UploadProblem) -> bool:
    """Whether the LP applies. It ignores buffer levels, so each buffer must hold a whole cycle."""
    sensors = upload_problem.windows.sensor[~upload_problem.windows.extra]
    loads = (
        upload_problem.inflow * upload_problem.periods(np.zeros(len(upload_problem.windows))).sum()
    )
    return 0 < len(sensors) <= MAX_WINDOWS and bool((loads <= upload_problem.buffer)[sensors].all())


def _is_near_optimal(upload_problem: UploadProblem, greedy: Timetable) -> bool:
    """Whether the timetable waits no longer than each sensor would need with the link to itself."""
    windows, sensors = upload_problem.windows, len(upload_problem.inflow)
    loads = (
        upload_problem.inflow * upload_problem.periods(greedy.waits).sum() + upload_problem.backlog
    )
    passing = (windows.leave - windows.enter) * windows.throughput * ~windows.extra
    loads -= totals(windows.sensor, passing, sensors)
    needed = (loads[windows.sensor] / windows.throughput).clip(0)
    needless_stops = (greedy.waits > 0) & (needed == 0) & ~upload_problem.stops_anyway
    wasted = (greedy.waits - needed).clip(0).sum() + BRAKING_TIME * needless_stops.sum()
    return bool(wasted <= NEAR_ENOUGH * upload_problem.driving.sum())
