"""Which solver a workload needs: the queue where that is as good, else the linear program."""

import dataclasses

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, totals
from wsn_mobile_sink.schedule.program import UploadProgram
from wsn_mobile_sink.schedule.queue import queue_uploads
from wsn_mobile_sink.schedule.timetable import Timetable, Workload

MOST_WINDOWS = 10_000
"""Beyond this the linear program would take minutes, and the queue's answer stands."""

NEAR_ENOUGH = 1e-4  # of the driving time: waits that the program is not asked to save
BRAKING_TIME = 1.0  # s, roughly, that a real robot loses to each stop


def best_timetable(work: Workload) -> Timetable:
    """In order: the least loss, the least use of the reserves, the least time."""
    quick = queue_uploads(work)
    if not 0 < len(work.windows) <= MOST_WINDOWS:
        return quick
    if _room(work, quick) >= 1:
        if _cannot_be_bettered(work, quick):
            return quick
        if best := UploadProgram(work, watch_buffers=False).lossless():
            return best
    program = UploadProgram(work, watch_buffers=True)
    return program.lossless() or program.least_loss() or quick


def paced_timetable(
    work: Workload, paces: tuple[float, float], *, slowest: bool
) -> Timetable | None:
    """The lossless timetable at the slowest or the quickest of some paces, if there is one."""
    if 0 < len(work.windows) <= MOST_WINDOWS:
        if not slowest:
            timetable = UploadProgram(work, watch_buffers=False).lossless(paces)
            if timetable is None or _room(work, timetable) >= 1:
                return timetable
        return UploadProgram(work, watch_buffers=True).lossless(paces, slowest=slowest)
    # Stretching the whole of a timetable, waits and all, keeps it valid while there is room.
    quick = queue_uploads(work)
    room = _room(work, quick)
    if work.round_time and room >= 1:
        room = work.round_time / max(work.tour_times(quick).max(), 1e-9)
    pace = min(room, paces[1]) if slowest else paces[0]
    return dataclasses.replace(quick, pace=pace) if room >= paces[0] else None


def _loads(work: Workload, timetable: Timetable) -> Floats:
    """The bytes that a cycle brings each window's sensor."""
    cycle = work.periods(work.tour_times(timetable)).sum()
    loads: Floats = work.inflow * cycle + work.backlog
    return loads[work.windows.sensor]


def _room(work: Workload, timetable: Timetable) -> float:
    """How many cycles of data the tightest buffer holds, short of its reserve."""
    safe = work.buffer[work.windows.sensor] * (1 - work.reserve)
    return float((safe / _loads(work, timetable)).min(initial=np.inf)) * (1 + 1e-9)


def _cannot_be_bettered(work: Workload, quick: Timetable) -> bool:
    """Whether the queue takes all data, and waits no longer than each sensor alone would need."""
    windows, sensors = work.windows, len(work.inflow)
    loads, fastest = _loads(work, quick), np.zeros(sensors)
    np.maximum.at(fastest, windows.sensor, windows.throughput)
    sent = totals(quick.sensor, quick.end - quick.start, sensors) * fastest
    if (sent[windows.sensor] < loads).any() or quick.waits[~work.can_wait].any():
        return False
    passing = totals(windows.sensor, (windows.leave - windows.enter) * windows.throughput, sensors)
    needed = ((loads - passing[windows.sensor]) / fastest[windows.sensor]).clip(0)
    needless_stops = (quick.waits > 0) & (needed == 0) & ~work.stops_anyway
    wasted = (quick.waits - needed).clip(0).sum() + BRAKING_TIME * needless_stops.sum()
    return bool(wasted <= NEAR_ENOUGH * work.driving.sum())
