"""What a sensor's counter tells: how fast it makes readings, and how many never came."""

from collections.abc import Iterable
from itertools import islice, pairwise
from typing import NamedTuple

MIN_STEPS, ENOUGH_STEPS, MAX_STEPS = 4, 16, 2000


class Count(NamedTuple):
    """A reading's place in its sensor's sequence."""

    time: int  # µs
    seq: int
    session: str = ""


def steps(earlier: Count, later: Count) -> int:
    """How far a counter went between two readings; 0 if it started again."""
    return max(later.seq - earlier.seq, 0) if earlier.session == later.session else 0


def skipped(earlier: Count | None, later: Count | None) -> int:
    """How many numbers lie between two readings; 0 if either is missing."""
    return max(steps(earlier, later) - 1, 0) if earlier and later else 0


def counting_rate(newest_first: Iterable[Count], horizon: float) -> float | None:
    """Readings a second, over enough of the latest to span `horizon` seconds.

    It goes by the counter and the sensor's own clock, so neither loss nor delay misleads it.
    """
    made, seconds, pairs = 0, 0.0, 0
    for later, earlier in islice(pairwise(newest_first), MAX_STEPS):
        if step := steps(earlier, later):
            made, pairs = made + step, pairs + 1
            seconds += (later.time - earlier.time) / 1e6
        if pairs >= ENOUGH_STEPS and seconds >= horizon:
            break
    return made / seconds if pairs >= MIN_STEPS and seconds else None
