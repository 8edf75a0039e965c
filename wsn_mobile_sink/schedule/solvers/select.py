"""Which solver a workload needs: the queue where that is as good, else the linear program."""

import numpy as np

from wsn_mobile_sink.model.arrays import totals
from wsn_mobile_sink.schedule.solvers.greedy import queue_uploads
from wsn_mobile_sink.schedule.upload_problem import Timetable, UploadProblem

MOST_WINDOWS = 10_000
"""Beyond this the linear program would take too long, and the queue's answer stands."""

NEAR_ENOUGH = 1e-4  # of the driving time: waits that the program is not asked to save
BRAKING_TIME = 1.0  # s, roughly, that a real robot loses to each stop


def best_timetable(work: UploadProblem, *, waiting: bool = True) -> Timetable:
    """The safe timetable with the least waiting, or none at all; failing that, the queue's."""
    quick = queue_uploads(work)
    good = _cannot_be_bettered(work, quick) if waiting else not quick.waits.any()
    if (good and quick.safe) or not _suits_program(work):
        return quick
    from wsn_mobile_sink.schedule.solvers.lp import program_uploads  # loading HiGHS takes a while

    thorough = program_uploads(work, waiting=waiting)
    return thorough if thorough is not None and thorough.safe else quick


def _suits_program(work: UploadProblem) -> bool:
    """The program does not follow the buffers' levels, so each must hold a whole cycle."""
    sensors = work.windows.sensor[~work.windows.extra]
    loads = work.inflow * work.periods(np.zeros(len(work.windows))).sum()
    return 0 < len(sensors) <= MOST_WINDOWS and bool((loads <= work.buffer)[sensors].all())


def _cannot_be_bettered(work: UploadProblem, quick: Timetable) -> bool:
    """Whether the queue waits no longer than each sensor would need with the link to itself."""
    windows, sensors = work.windows, len(work.inflow)
    loads = work.inflow * work.periods(quick.waits).sum() + work.backlog
    passing = (windows.leave - windows.enter) * windows.throughput * ~windows.extra
    loads -= totals(windows.sensor, passing, sensors)
    needed = (loads[windows.sensor] / windows.throughput).clip(0)
    needless_stops = (quick.waits > 0) & (needed == 0) & ~work.stops_anyway
    wasted = (quick.waits - needed).clip(0).sum() + BRAKING_TIME * needless_stops.sum()
    return bool(wasted <= NEAR_ENOUGH * work.driving.sum())
