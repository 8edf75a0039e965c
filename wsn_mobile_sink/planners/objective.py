"""Which of two plans is better."""

import math

from wsn_mobile_sink.model.plan import Plan

EQUAL_LOSS = 6  # decimal places to which two shares must agree


def relays(plan: Plan) -> bool:
    """Whether any sensor ever sends to another."""
    return any((round_.next_hop >= 0).any() for round_ in plan.rounds)


def is_safe(plan: Plan) -> bool:
    """Whether it loses nothing and keeps the reserve."""
    figures = plan.predicted
    return not figures.loss_share and figures.peak_fill <= 1 - plan.problem.robot.reserve + 1e-4


def rank(plan: Plan) -> tuple[float, ...]:
    """Less is better: loss; relaying; the reserve; if it relays, lifetime; then speed or time."""
    figures, loss = plan.predicted, plan.predicted.loss_share
    lifetime = (figures.lifetime or math.inf) if relays(plan) else math.inf
    haste = figures.top_speed if plan.problem.settings.slowest else figures.tour_time
    return loss > 0, round(loss, EQUAL_LOSS), relays(plan), not is_safe(plan), -lifetime, haste
