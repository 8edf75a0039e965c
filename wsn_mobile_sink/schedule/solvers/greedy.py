"""The quick schedule: uploads in the order of the robot's passes, each emptying its buffer.

A sensor uploads once, at its closest approach or as near to it as the others allow. If its buffer
would run short it uploads on every pass, and if that is not enough, all along each pass.
"""

from itertools import pairwise

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, ranks, totals
from wsn_mobile_sink.schedule.contact_windows import ContactWindows
from wsn_mobile_sink.schedule.upload_problem import MARGIN, Timetable, UploadProblem

SHORTEST_TRANSFER = 1e-6  # s; a shorter one could vanish in the rounding of its start
MOST_PASSES, LEAP_EVERY, LONGEST_LEAP = 300, 5, 1000
ONCE, EVERY_PASS, ALL_ALONG, NEVER = range(4)


def queue_uploads(work: UploadProblem, most_urgent: int = ALL_ALONG) -> Timetable:
    windows = work.windows
    in_order = np.lexsort((windows.leave, windows.closest, windows.round))
    used_from = _urgency_needed(windows)[in_order]
    urgency = np.full(len(work.inflow), ONCE)
    while True:
        queue = _Queue(work, in_order[used_from <= urgency[windows.sensor[in_order]]])
        timetable, short = queue.settle()
        short = short[urgency[short] < most_urgent]
        if not short.size:
            return timetable
        urgency[short] += 1


def _urgency_needed(windows: ContactWindows) -> Ints:
    """How urgent its sensor must be for each window to be used. Slower tiers never are."""
    ranked = np.lexsort(
        (windows.distance.round(7), windows.extra, -windows.throughput, windows.sensor)
    )
    best = ranked[np.diff(windows.sensor[ranked], prepend=-1) > 0]
    fastest = windows.throughput[best][np.searchsorted(windows.sensor[best], windows.sensor)]
    needed = np.select(
        [windows.throughput < fastest, windows.extra], [NEVER, ALL_ALONG], EVERY_PASS
    )
    needed[best] = ONCE
    return needed


class _Queue:
    """One upload for each of some windows, in their order."""

    def __init__(self, work: UploadProblem, chosen: Ints) -> None:
        self._work, self._chosen = work, chosen
        self._uploads = uploads = work.windows[chosen]
        edges = np.searchsorted(uploads.round, np.arange(len(work.driving) + 1))
        self._rounds = [slice(first, stop) for first, stop in pairwise(edges)]
        self._previous = _previous_of_same(uploads.sensor)
        self._first: Bools = self._previous >= np.arange(len(uploads))

    def settle(self) -> tuple[Timetable, Ints]:
        """The timetable, and the sensors that run short in it.

        An upload takes what has gathered since the last, which depends on how long all take.
        """
        work, uploads = self._work, self._uploads
        inflow, buffer = work.inflow[uploads.sensor], work.buffer[uploads.sensor]
        backlog = work.backlog[uploads.sensor] * self._first
        # A full buffer's time to empty; or, where the link is too slow for that, to be sent.
        most = buffer / (uploads.throughput - inflow * (inflow < uploads.throughput))
        seconds, growth = np.zeros(len(uploads)), 0.0
        for number in range(1, MOST_PASSES):
            taken, waits = self._fit(seconds)
            start, all_waits = self._starts(taken, waits), self._by_window(waits)
            gathered = inflow * self._since_last(start + taken, work.periods(all_waits)) + backlog
            needed = gathered / uploads.throughput
            wanted = np.minimum(needed, most) * (1 + MARGIN) + SHORTEST_TRANSFER
            if (np.abs(wanted - seconds) <= (MARGIN * wanted + SHORTEST_TRANSFER) / 2).all():
                break
            step, last_growth = wanted - seconds, growth
            seconds, growth = wanted, float(step.sum())
            if number % LEAP_EVERY == 0 and growth > last_growth / 2 > 0:
                # On a busy link each pass adds a like share of the last: add up that series.
                passes = growth / max(last_growth - growth, growth / LONGEST_LEAP)
                seconds = (wanted + passes * step).clip(SHORTEST_TRANSFER, np.maximum(most, wanted))
        overfull = gathered - inflow * taken > buffer * (1 - work.reserve) * (1 + 1e-12)
        safe = not (overfull | (taken < needed)).any()
        timetable = Timetable(all_waits, uploads.round, uploads.sensor, start, start + taken, safe)
        return timetable, np.unique(uploads.sensor[overfull])

    def _by_window(self, waits: Floats) -> Floats:
        return totals(self._chosen, waits, len(self._work.windows))

    def _since_last(self, ends: Floats, periods: Floats) -> Floats:
        ends = ends + (np.cumsum(periods) - periods)[self._uploads.round]
        seconds: Floats = ends - ends[self._previous] + periods.sum() * self._first
        return seconds

    def _fit(self, seconds: Floats) -> tuple[Floats, Floats]:
        """Uploads and their waits, cut short in any round that would overrun --round-time."""
        work, waits = self._work, self._waits(seconds)
        wanted = totals(self._uploads.round, waits, len(work.driving))
        spare = (work.limits.time - work.driving).clip(0)
        if (wanted <= spare).all():
            return seconds, waits
        # The waits shrink at least in proportion to the uploads.
        share = np.divide(spare, wanted, out=np.ones_like(spare), where=wanted > spare)
        seconds = seconds * share[self._uploads.round]
        return seconds, self._waits(seconds)

    def _waits(self, seconds: Floats) -> Floats:
        """Start each upload as early as it can, and wait for what is left when its window ends."""
        waits, uploads = [], self._uploads
        for rows in self._rounds:
            free = 0.0
            columns = uploads.enter[rows], seconds[rows], uploads.leave[rows]
            for enter, needed, leave in zip(*(each.tolist() for each in columns), strict=True):
                end = (free if free > enter else enter) + needed
                free = end if end < leave else leave
                waits.append(end - free)
        return np.array(waits)

    def _starts(self, seconds: Floats, waits: Floats) -> Floats:
        """Delay each upload towards its closest approach, as far as those after it allow."""
        uploads, start = self._uploads, np.empty_like(seconds)
        centred = np.minimum(
            uploads.closest + (waits - seconds) / 2, uploads.leave + waits - seconds
        )
        for rows in self._rounds:
            waited = np.cumsum(waits[rows]) - waits[rows]
            queued = np.cumsum(seconds[rows]) - seconds[rows]
            earliest = np.maximum.accumulate(uploads.enter[rows] + waited - queued)
            wanted = np.maximum(centred[rows] + waited - queued, earliest)
            start[rows] = np.minimum.accumulate(wanted[::-1])[::-1] + queued
        return start


def _previous_of_same(labels: Ints) -> Ints:
    """For each entry, the last before it with its label; for the first of them, the very last."""
    order, counts = np.argsort(labels, kind="stable"), np.bincount(labels)
    rank = ranks(counts)
    previous = np.empty_like(order)
    previous[order] = order[np.arange(len(order)) - rank + (rank - 1) % np.repeat(counts, counts)]
    return previous
