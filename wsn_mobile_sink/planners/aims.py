"""Which of two plans is better."""

import math

from wsn_mobile_sink.model.plan import Plan

EQUAL_LOSS = 6  # decimal places to which two shares must agree


def relays(plan: Plan) -> bool:
    """Whether any sensor ever sends to another."""
    return any((round_.next_hop >= 0).any() for round_ in plan.rounds)


def rank(plan: Plan) -> tuple[float, ...]:
    """Less is better: the loss; relaying; if it relays, the lifetime; then speed or time."""
    figures = plan.predicted
    lifetime = (figures.lifetime or math.inf) if relays(plan) else math.inf
    haste = figures.top_speed if plan.problem.settings.slowest else figures.tour_time
    return (
        figures.loss_share > 0,
        round(figures.loss_share, EQUAL_LOSS),
        relays(plan),
        -lifetime,
        haste,
    )
