"""Making a round's loads agree with its time, when each depends on the other."""

from collections.abc import Callable

from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import SHORTEST_ROUND
from wsn_mobile_sink.schedule.scheduler import Draft, estimate_tour_time

CLOSE_PASSES = 12
"""For so many passes the next guess is the last tour's own time. Later ones overshoot it."""
OVERSHOOT = 1.1


def agree_on_period(
    problem: Problem, draw: Callable[[float], Draft], guess: float = SHORTEST_ROUND
) -> tuple[Draft, float]:
    """A draft that takes no longer than the seconds of data that it was drawn for, and those.

    With --round-time there is nothing to agree on. Else each draft is drawn for the time of the
    last, until a time comes round again, and the quickest that kept its word is taken.
    """
    if problem.limits.fixed_period:
        return draw(problem.limits.fixed_period), problem.limits.fixed_period
    kept: list[tuple[float, float, Draft]] = []
    tried: list[float] = []
    while not kept or (guess not in tried and len(tried) < CLOSE_PASSES):
        draft = draw(guess)
        seconds = max(estimate_tour_time(problem, draft), SHORTEST_ROUND)
        if seconds <= guess:
            kept.append((seconds, guess, draft))
        tried.append(guess)
        guess = seconds * (1 if len(tried) < CLOSE_PASSES else OVERSHOOT)
    _, guess, draft = min(kept, key=lambda entry: entry[:2])
    return draft, guess
