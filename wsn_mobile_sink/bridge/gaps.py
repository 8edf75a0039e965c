"""How many readings a sensor's counter has skipped, though a number or a time may be wrong.

Readings are summed up as segments of consecutive numbers. A gap between two segments counts only
if the counter and the clock agree on it, or if readings on both sides bear it out.
"""

from bisect import bisect, insort
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from operator import attrgetter
from typing import NamedTuple

SURGE = 3  # times its usual rate, at which a counter is still believed
SLACK = 2  # steps that a counter may take in no time
CONFIRMING = 3  # consecutive readings, whose numbers are then no accident

_by_number = attrgetter("first_seq")


class Segment(NamedTuple):
    """Readings with consecutive numbers. Times are µs, by the sensor's clock."""

    first_time: int
    first_seq: int
    last_time: int
    last_seq: int

    @property
    def size(self) -> int:
        return self.last_seq - self.first_seq + 1


def could_count(steps: int, elapsed: float, period: float) -> bool:
    """Whether a counter that takes a step each `period` could have taken so many in that time."""
    return (steps - SLACK) * period <= SURGE * max(elapsed, 0)


def usual_period(intervals: Sequence[tuple[int, int, int]]) -> float:
    """The median µs between readings, of triples of steps, the µs that they took, and a weight."""
    periods = sorted((elapsed / steps, weight) for steps, elapsed, weight in intervals)
    weights = list(accumulate(weight for _, weight in periods))
    return max(periods[bisect(weights, weights[-1] / 2)][0], 1.0) if periods else 1.0


def count_missing(segments: Sequence[Segment]) -> int:
    """The numbers that were skipped, among one session's segments in order of time."""
    if len(segments) < 2:
        return 0
    inside = [(each.size - 1, each.last_time - each.first_time, each.size - 1) for each in segments]
    between = [(*_interval(*pair), 1) for pair in pairwise(segments)]
    period = usual_period([each for each in inside + between if each[0] > 0])
    return sum(_missing_from(run, period) for run in _runs(segments))


def _interval(lower: Segment, higher: Segment) -> tuple[int, int]:
    return higher.first_seq - lower.last_seq, higher.first_time - lower.last_time


def _runs(segments: Sequence[Segment]) -> list[list[Segment]]:
    """The segments from each start of the counter to the next, in order of number.

    A counter that falls has started again, unless what follows fits into the gaps of what came
    before: then only a time or a number was wrong.
    """
    runs: list[list[Segment]] = []
    for rising in _rising(segments):
        if runs and _interleaves(rising, runs[-1]):
            for segment in rising:
                insort(runs[-1], segment, key=_by_number)
        else:
            runs.append(rising)
    return runs


def _rising(segments: Sequence[Segment]) -> Iterator[list[Segment]]:
    start = 0
    for end in range(1, len(segments) + 1):
        if end == len(segments) or segments[end].first_seq <= segments[end - 1].last_seq:
            yield list(segments[start:end])
            start = end


def _interleaves(rising: list[Segment], run: list[Segment]) -> bool:
    if rising[-1].last_seq < run[0].first_seq or rising[0].first_seq > run[-1].last_seq:
        return False
    for segment in rising:
        place = bisect(run, segment.last_seq, key=_by_number)
        if place and run[place - 1].last_seq >= segment.first_seq:
            return False
    return True


def _missing_from(run: list[Segment], period: float) -> int:
    """A reading whose number fits nowhere is taken to be one of those missing at its time."""
    gaps = [pair for pair in pairwise(run) if _is_credible(*pair, period)]
    fitting = {segment for pair in gaps for segment in pair}
    strays = sorted(
        each.first_time
        for each in run
        if each.size < CONFIRMING and each not in fitting
        for _ in range(each.size)
    )
    missing = 0
    for lower, higher in gaps:
        found = bisect(strays, higher.first_time) - bisect(strays, lower.last_time - 1)
        missing += max(higher.first_seq - lower.last_seq - 1 - max(found, 0), 0)
    return missing


def _is_credible(lower: Segment, higher: Segment, period: float) -> bool:
    steps, elapsed = _interval(lower, higher)
    is_confirmed = elapsed >= 0 and min(lower.size, higher.size) >= CONFIRMING
    return is_confirmed or could_count(steps, elapsed, period)
