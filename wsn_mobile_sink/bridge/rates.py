"""How fast a sensor makes readings, by its counter and its own clock."""

from collections.abc import Iterable
from itertools import islice, pairwise

from wsn_mobile_sink.bridge.gaps import could_count, usual_period

MIN_STEPS, ENOUGH_STEPS, MAX_STEPS = 4, 16, 2000


def counting_rate(newest_first: Iterable[tuple[int, int]], horizon: float) -> float | None:
    """Readings a second, over enough of the latest to span `horizon` seconds.

    Each is a time in µs and a number. Neither loss, delay nor one wrong number misleads it.
    """
    intervals, span = [], 0
    for (time, seq), (earlier_time, earlier_seq) in islice(pairwise(newest_first), MAX_STEPS):
        if seq > earlier_seq:  # else the counter has started again
            intervals.append((seq - earlier_seq, time - earlier_time, 1))
            span += time - earlier_time
        if len(intervals) >= ENOUGH_STEPS and span >= horizon * 1e6:
            break
    period = usual_period(intervals)
    credible = [
        (steps, elapsed) for steps, elapsed, _ in intervals if could_count(steps, elapsed, period)
    ]
    seconds = sum(elapsed for _, elapsed in credible) / 1e6
    made = sum(steps for steps, _ in credible)
    return made / seconds if len(credible) >= MIN_STEPS and seconds else None
