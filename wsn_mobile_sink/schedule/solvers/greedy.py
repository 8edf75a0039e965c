"""The greedy solver: uploads queue in the order of the robot's passes, and each empties a buffer.

A sensor uploads once, at its closest approach or as near to it as the others allow. If its buffer
would run short it uploads on every pass, and if that is not enough, at several points along each
pass. The uploads' durations depend on each other, and are found by fixed-point iteration.
"""

from itertools import pairwise

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, ranks, totals
from wsn_mobile_sink.schedule.contact_windows import ContactWindows
from wsn_mobile_sink.schedule.upload_problem import MARGIN, Timetable, UploadProblem

SHORTEST_TRANSFER = 1e-6  # s; a shorter one could vanish in the rounding of its start
MAX_ITERATIONS, EXTRAPOLATE_EVERY, MAX_EXTRAPOLATION = 300, 5, 1000
# A sensor's urgency: how many of its contact windows it uploads in.
ONCE, EVERY_PASS, ALL_ALONG, NEVER = range(4)


def greedy_timetable(upload_problem: UploadProblem, most_urgent: int = ALL_ALONG) -> Timetable:
    """A timetable in which no sensor's urgency exceeds `most_urgent`. It may not be `safe`."""
    windows = upload_problem.windows
    in_order = np.lexsort((windows.leave, windows.closest, windows.round))
    used_from = _urgency_needed(windows)[in_order]
    urgency = np.full(len(upload_problem.inflow), ONCE)
    while True:
        queue = _Queue(upload_problem, in_order[used_from <= urgency[windows.sensor[in_order]]])
        timetable, short = queue.solve()
        short = short[urgency[short] < most_urgent]
        if not short.size:
            return timetable
        urgency[short] += 1


def _urgency_needed(windows: ContactWindows) -> Ints:
    """By window: the urgency from which its sensor uses it. Slower tiers are never used."""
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
    """One upload in each `chosen` window, served in that order."""

    def __init__(self, upload_problem: UploadProblem, chosen: Ints) -> None:
        self._upload_problem, self._chosen = upload_problem, chosen
        self._uploads = uploads = upload_problem.windows[chosen]
        edges = np.searchsorted(uploads.round, np.arange(len(upload_problem.driving) + 1))
        self._rounds = [slice(first, stop) for first, stop in pairwise(edges)]
        self._previous = _previous_of_same(uploads.sensor)
        self._first: Bools = self._previous >= np.arange(len(uploads))

    def solve(self) -> tuple[Timetable, Ints]:
        """The timetable, and the indices of the sensors whose buffers break their reserve in it.

        An upload takes the data made since the sensor's previous one, which depends on how long all
        uploads take. So the durations are iterated until they stop changing.
        """
        upload_problem, uploads = self._upload_problem, self._uploads
        inflow, buffer = (
            upload_problem.inflow[uploads.sensor],
            upload_problem.buffer[uploads.sensor],
        )
        backlog = upload_problem.backlog[uploads.sensor] * self._first
        # No upload lasts longer than emptying a full buffer, or than sending one buffer's worth
        # where data arrives faster than the link takes it.
        most = buffer / (uploads.throughput - inflow * (inflow < uploads.throughput))
        seconds, growth = np.zeros(len(uploads)), 0.0
        for number in range(1, MAX_ITERATIONS):
            taken, waits = self._fit(seconds)
            start, all_waits = self._starts(taken, waits), self._by_window(waits)
            gathered = (
                inflow * self._since_last(start + taken, upload_problem.periods(all_waits))
                + backlog
            )
            needed = gathered / uploads.throughput
            wanted = np.minimum(needed, most) * (1 + MARGIN) + SHORTEST_TRANSFER
            if (np.abs(wanted - seconds) <= (MARGIN * wanted + SHORTEST_TRANSFER) / 2).all():
                break
            step, last_growth = wanted - seconds, growth
            seconds, growth = wanted, float(step.sum())
            if number % EXTRAPOLATE_EVERY == 0 and growth > last_growth / 2 > 0:
                # On a busy link the steps shrink slowly and geometrically, so sum that series.
                terms = growth / max(last_growth - growth, growth / MAX_EXTRAPOLATION)
                seconds = (wanted + terms * step).clip(SHORTEST_TRANSFER, np.maximum(most, wanted))
        overfull = gathered - inflow * taken > buffer * (1 - upload_problem.reserve) * (1 + 1e-12)
        safe = not (overfull | (taken < needed)).any()
        timetable = Timetable(all_waits, uploads.round, uploads.sensor, start, start + taken, safe)
        return timetable, np.unique(uploads.sensor[overfull])

    def _by_window(self, waits: Floats) -> Floats:
        return totals(self._chosen, waits, len(self._upload_problem.windows))

    def _since_last(self, ends: Floats, periods: Floats) -> Floats:
        """The seconds from the end of the same sensor's previous upload to the end of each."""
        ends = ends + (np.cumsum(periods) - periods)[self._uploads.round]
        seconds: Floats = ends - ends[self._previous] + periods.sum() * self._first
        return seconds

    def _fit(self, seconds: Floats) -> tuple[Floats, Floats]:
        """The uploads' seconds and waits, cut short in a round that would overrun --round-time."""
        upload_problem, waits = self._upload_problem, self._waits(seconds)
        wanted = totals(self._uploads.round, waits, len(upload_problem.driving))
        spare = (upload_problem.limits.time - upload_problem.driving).clip(0)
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
            link_free = 0.0
            columns = uploads.enter[rows], seconds[rows], uploads.leave[rows]
            for enter, needed, leave in zip(*(each.tolist() for each in columns), strict=True):
                end = (link_free if link_free > enter else enter) + needed
                link_free = end if end < leave else leave
                waits.append(end - link_free)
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
    """For each entry, the index of the previous entry with the same label, wrapping round."""
    order, counts = np.argsort(labels, kind="stable"), np.bincount(labels)
    rank = ranks(counts)
    previous = np.empty_like(order)
    previous[order] = order[np.arange(len(order)) - rank + (rank - 1) % np.repeat(counts, counts)]
    return previous
