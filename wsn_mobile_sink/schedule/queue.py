"""The quick schedule: each sensor uploads once, at its closest approach or as near as it can.

It is the best there is whenever the robot need not wait for it and no buffer runs short.
"""

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints, totals
from wsn_mobile_sink.schedule.timetable import MARGIN, Timetable, Workload
from wsn_mobile_sink.schedule.windows import Windows

SHORTEST_TRANSFER = 1e-6  # s; a shorter one could vanish in the rounding of its start
MOST_PASSES = 200


def queue_uploads(work: Workload) -> Timetable:
    chosen = _closest_approaches(work.windows)
    windows = work.windows[chosen]
    seconds, waits = _agree_with_period(work, windows)
    start = np.empty_like(seconds)
    for rows in _by_round(windows):
        start[rows] = _start_near_closest(windows[rows], seconds[rows], waits[rows])
    all_waits = totals(chosen, waits, len(work.windows))
    return Timetable(all_waits, windows.round, windows.sensor, start, start + seconds)


def _closest_approaches(windows: Windows) -> Ints:
    """Each sensor's best window, in the order in which the robot comes to them."""
    ranked = np.lexsort((windows.distance.round(7), -windows.throughput, windows.sensor))
    best = ranked[np.diff(windows.sensor[ranked], prepend=-1) > 0]
    return best[np.lexsort((windows.leave[best], windows.closest[best], windows.round[best]))]


def _by_round(windows: Windows) -> list[Ints]:
    return np.split(np.arange(len(windows)), np.flatnonzero(np.diff(windows.round)) + 1)


def _agree_with_period(work: Workload, windows: Windows) -> tuple[Floats, Floats]:
    """Each upload's seconds and wait. Waits lengthen the round, and so the uploads in turn."""
    inflow, backlog = work.inflow[windows.sensor], work.backlog[windows.sensor]
    bufferful = work.time_to_empty(windows)
    cycle = work.periods(work.driving).sum()
    for _ in range(MOST_PASSES):
        needed = np.minimum((inflow * cycle + backlog) / windows.throughput, bufferful)
        seconds = needed * (1 + MARGIN) + SHORTEST_TRANSFER
        waits = _waits(windows, seconds)
        if work.round_time:
            return _cut_to_fit(work, windows, seconds, waits)
        tour_times = work.driving + totals(windows.round, waits, len(work.driving))
        if (longer := work.periods(tour_times).sum()) <= cycle * (1 + MARGIN / 2):
            break
        cycle = longer
    return seconds, waits


def _cut_to_fit(
    work: Workload, windows: Windows, seconds: Floats, waits: Floats
) -> tuple[Floats, Floats]:
    """Shorten the uploads of a round that would overrun. Its waits shrink at least as much."""
    wanted = totals(windows.round, waits, len(work.driving))
    spare = work.periods(work.driving) - work.driving
    share = np.divide(spare, wanted, out=np.ones_like(spare), where=wanted > spare)
    seconds = seconds * share[windows.round]
    return seconds, _waits(windows, seconds)


def _waits(windows: Windows, seconds: Floats) -> Floats:
    """Start each upload as early as it can, and wait for what is left when its window ends."""
    waits = []
    for rows in _by_round(windows):
        free, columns = 0.0, (windows.enter[rows], seconds[rows], windows.leave[rows])
        for enter, needed, leave in np.column_stack(columns).tolist():
            end = max(free, enter) + needed
            free = min(end, leave)
            waits.append(end - free)
    return np.array(waits)


def _start_near_closest(windows: Windows, seconds: Floats, waits: Floats) -> Floats:
    """Delay each upload towards its closest approach, as far as those after it allow."""
    waited = np.cumsum(waits) - waits
    queued = np.cumsum(seconds) - seconds
    earliest = np.maximum.accumulate(windows.enter + waited - queued)
    centred = windows.closest + waited + (waits - seconds) / 2
    last_chance = windows.leave + waited + waits - seconds
    wanted = np.maximum(np.minimum(centred, last_chance) - queued, earliest)
    start: Floats = np.minimum.accumulate(wanted[::-1])[::-1] + queued
    return start
