"""Fixed-point iteration on a round's period.

The period decides how much data each rendezvous point must hold. That decides the rendezvous
points, and their tour decides the period.
"""

from collections.abc import Callable

from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import SHORTEST_ROUND
from wsn_mobile_sink.planners.time_limit import is_out_of_time
from wsn_mobile_sink.schedule.scheduler import Draft, estimate_tour_time

EXACT_ITERATIONS = 12
"""After this many iterations each guess is raised by OVERSHOOT, so that some draft soon fits."""
OVERSHOOT = 1.1


def iterate_period(
    problem: Problem, draw: Callable[[float], Draft], guess: float = SHORTEST_ROUND
) -> tuple[Draft, float]:
    """Iterate on the period until the draft fits it, and return the fastest draft that did.

    `draw(period)` makes a draft whose buffers hold `period` seconds of data. The draft fits if its
    estimated tour time is at most that period. Starting from `guess`, each draft is drawn for the
    tour time of the one before, until a period repeats or the iterations run out. With --round-time
    the period is known, and one draft is drawn without any check.

    Returns the draft and the period, in seconds, that it was drawn for.
    """
    if problem.limits.fixed_period:
        return draw(problem.limits.fixed_period), problem.limits.fixed_period
    fitting: list[tuple[float, float, Draft]] = []
    tried: list[float] = []
    is_exact = True
    while not fitting or (guess not in tried and is_exact):
        draft = draw(guess)
        seconds = max(estimate_tour_time(problem, draft), SHORTEST_ROUND)
        if seconds <= guess:
            fitting.append((seconds, guess, draft))
        tried.append(guess)
        is_exact = len(tried) < EXACT_ITERATIONS and not is_out_of_time(problem)
        guess = seconds * (1 if is_exact else OVERSHOOT)
    _, guess, draft = min(fitting, key=lambda entry: entry[:2])
    return draft, guess
