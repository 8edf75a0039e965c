"""What to tell the user about a plan that loses data or eats into the reserve."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.plan import UNSERVED, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.values import LARGEST
from wsn_mobile_sink.planners.aims import is_safe
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.sim.replay import Replay

MOST_NAMED = 8
HEADROOM = 1.02  # planning again with the advice may find a slightly different tour


def loss_advice(plan: Plan) -> str | None:
    """Which sensors lose data, and what would mend it; None if none does."""
    if not plan.predicted.loss_share:
        return None
    field, unserved = plan.problem.field, _unserved(plan)
    lost = _lost(plan)
    sentences = [f"This plan loses {100 * plan.predicted.loss_share:.3g}% of the data."]
    if (lost * unserved).any():
        sentences.append(
            f"Neither the robot nor a relay gets to {_named(field, lost * unserved)}: that takes "
            f"{_ways_to_reach(plan)}."
        )
    if (lost * ~unserved).any():
        sentences.append(f"Buffers overflow at {_named(field, lost * ~unserved)}.")
        sentences.append(_remedy(plan))
    return " ".join(sentences)


def reserve_advice(plan: Plan) -> str | None:
    """A warning if a plan loses nothing only by using the reserve."""
    fill, reserve = plan.predicted.peak_fill, plan.problem.robot.reserve
    if plan.predicted.loss_share or is_safe(plan):
        return None
    return (
        f"The reserve of {reserve:.0%} cannot be kept: a buffer gets {fill:.0%} full, "
        "so a late robot may lose data."
    )


def _unserved(plan: Plan) -> Bools:
    return np.asarray(np.any([round_.next_hop == UNSERVED for round_ in plan.rounds], axis=0))


def _lost(plan: Plan) -> Floats:
    return Replay(plan.problem, plan.rounds).losses


def _named(field: Field, lost: Floats) -> str:
    """The sensors that lose, worst first."""
    losers = np.argsort(-lost, kind="stable")[: np.count_nonzero(lost)]
    names = ", ".join(field.ids[sensor] for sensor in losers[:MOST_NAMED])
    more = f" and {len(losers) - MOST_NAMED} more" if len(losers) > MOST_NAMED else ""
    return f"sensor{'s' * (len(losers) > 1)} {names}{more}"


def _ways_to_reach(plan: Plan) -> str:
    settings, ways = plan.problem.settings, ["a longer --range"]
    if settings.max_length is not None:
        ways.append("a larger --max-length")
    if settings.round_time is not None:
        ways.append("a longer --round-time or a higher --speed")
    if settings.max_hops is not None:
        ways.append("more --max-hops")
    return ", or ".join(ways)


def _remedy(plan: Plan) -> str:
    """Each remedy is tried on the plan's own tours before it is offered."""
    problem, field = plan.problem, plan.problem.field
    roomy = _mended(plan, replace(field, buffer=np.full(len(field), LARGEST)))
    if roomy is None:
        longer = ", a longer --round-time" if problem.settings.round_time else ""
        return (
            "No buffer would mend it, as the uploads do not fit in a round: that takes a faster "
            f"--link{longer}{' or a higher --speed' * bool(longer)}, or a lower --rate."
        )
    needed = Replay(roomy.problem, roomy.rounds).steady.fullest * ~_unserved(plan)
    needed /= 1 - problem.robot.reserve
    size = _round_up(needed.max())
    by_flag = (field.buffer == problem.settings.buffer).all()
    buffers = f"--buffer {size:.0f}" if by_flag else f"a buffer of {size:.0f} B in each of them"
    shortfall = max(float((needed / field.buffer).max()), 1.0)
    for factor in (1.5, 10.0):
        fast = _mended(plan, field, speed=problem.robot.speed * shortfall * factor, slowest=True)
        if fast is not None:
            speed = _round_up(max(float(each.waypoints.speed.max()) for each in fast.rounds))
            return f"It would lose nothing with --speed {speed:g}, or with {buffers}."
    return f"No speed is enough, but it would lose nothing with {buffers}."


def _mended(plan: Plan, field: Field, **settings: Any) -> Plan | None:
    """The same tours and routes under other terms, if then no served sensor loses data."""
    changes = {"max_length": None, "slowest": False} | settings
    problem = Problem(field, plan.problem.settings.updated(changes))
    drafts = [Draft(each.waypoints.points, each.next_hop, each.repeat) for each in plan.rounds]
    try:
        mended = schedule(problem, plan.planner, drafts)
    except LimitError:
        return None
    return None if _lost(mended)[~_unserved(plan)].any() else mended


def _round_up(value: float) -> float:
    """With some headroom, to three figures."""
    step = 10.0 ** (math.floor(math.log10(value * HEADROOM)) - 2)
    return float(f"{math.ceil(value * HEADROOM / step) * step:.3g}")
