"""The objective by which plans are compared, in `auto` and inside the other planners."""

import math

from wsn_mobile_sink.model.plan import Plan

LOSS_DECIMALS = 6  # loss shares that agree to this many decimal places count as equal


def uses_relays(plan: Plan) -> bool:
    """Whether any sensor ever sends to another sensor. Sending to the base does not count."""
    return any((round_.next_hop >= 0).any() for part in plan.parts for round_ in part.plan.rounds)


def is_safe(plan: Plan) -> bool:
    """Whether the plan loses no data and leaves the reserve free in every buffer."""
    figures = plan.predicted
    return not figures.loss_share and figures.peak_fill <= 1 - plan.problem.robot.reserve + 1e-4


def rank(plan: Plan) -> tuple[float, ...]:
    """A lexicographic sort key: the plan with the smaller key is better.

    The criteria are, in order: less data lost; no relaying; the reserve kept free; for plans that
    relay, a longer network lifetime; then a lower top speed under --slowest, and otherwise a
    shorter tour time. For the least driving, the distance a day comes before the lifetime.
    """
    return *safety_rank(plan), *cost_rank(plan)


def loss_rank(plan: Plan) -> tuple[float, ...]:
    """The part of `rank` that compares the data lost."""
    loss = plan.predicted.loss_share
    return loss > 0, round(loss, LOSS_DECIMALS)


def safety_rank(plan: Plan) -> tuple[float, ...]:
    """The first part of `rank`: the loss, relaying and the reserve."""
    return *loss_rank(plan), uses_relays(plan), not is_safe(plan)


def cost_rank(plan: Plan) -> tuple[float, ...]:
    """The rest of `rank`: the distance a day, the lifetime, and the speed or the time."""
    figures, settings = plan.predicted, plan.problem.settings
    return (
        round(figures.daily_distance, 3) * settings.drives_least,
        -lifetime_of(plan) if uses_relays(plan) else -math.inf,
        figures.top_speed if settings.slowest else figures.tour_time,
    )


def lifetime_of(plan: Plan) -> float:
    """The seconds until the first sensor's battery is empty; infinite if none ever is."""
    return math.inf if plan.predicted.lifetime is None else plan.predicted.lifetime
