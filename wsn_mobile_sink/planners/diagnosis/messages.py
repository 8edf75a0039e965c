"""The messages for a plan that loses data or uses the buffers' reserve."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.plan import UNSERVED, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.diagnosis.what_if import WhatIf
from wsn_mobile_sink.planners.objective import is_safe
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator
from wsn_mobile_sink.tours.search_budget import SearchBudget

MAX_NAMED = 8
HEADROOM = 1.02  # planning again with the advice may find a slightly different tour
TRIAL_BUDGET_SCALE = 0.1  # of the usual search budget, for a tour that serves only for advice


def loss_advice(plan: Plan) -> str | None:
    """Say how much data is lost, at which sensors, and which settings would prevent it.

    Returns None if the plan loses nothing. For overflows the plan is scheduled again several times,
    so that each speed, round time and buffer size suggested has been tried.
    """
    if not plan.predicted.loss_share:
        return None
    field, unserved = plan.problem.field, _unserved(plan)
    lost = PlanSimulator.of(plan).losses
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
    """A warning if the plan loses nothing but fills a buffer into its reserve; otherwise None."""
    fill, reserve = plan.predicted.peak_fill, plan.problem.robot.reserve
    if plan.predicted.loss_share or is_safe(plan):
        return None
    return (
        f"The reserve of {reserve:.0%} cannot be kept: a buffer gets {fill:.0%} full, "
        "so a late robot may lose data."
    )


def _unserved(plan: Plan) -> Bools:
    """For each sensor, whether some round leaves it unserved."""
    return np.asarray(np.any([round_.next_hop == UNSERVED for round_ in plan.rounds], axis=0))


def _named(field: Field, lost: Floats) -> str:
    """A phrase that names the sensors whose `lost` is above 0, largest first."""
    losers = np.argsort(-lost, kind="stable")[: np.count_nonzero(lost)]
    names = ", ".join(field.ids[sensor] for sensor in losers[:MAX_NAMED])
    more = f" and {len(losers) - MAX_NAMED} more" if len(losers) > MAX_NAMED else ""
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
    """A sentence with the speed, round time or buffer size that was found to stop the overflows."""
    served = ~_unserved(plan)
    trials = [WhatIf(each, served) for each in (plan, *_single_pass(plan))]
    trials = [each for each in trials if each.uploads_fit]
    if not trials:
        timed = plan.problem.limits.fixed_period
        longer = ", a longer --round-time or a higher --speed" if timed else ""
        return (
            "No buffer would mend it, as the uploads do not fit in a round: that takes a faster "
            f"--link{longer}, or a lower --rate."
        )
    best = min(trials, key=lambda each: each.shortfall)
    speeds = [speed for each in trials if (speed := each.least_speed())]
    remedies = [f"--speed {_round_up(min(speeds)):g}"] if speeds else []
    if seconds := best.shorter_round():
        remedies.append(f"--round-time {seconds:.0f}")
    remedies.append(_larger_buffers(plan.problem, best.fullest))
    opening = "It" if speeds else "No speed is enough on this tour, but it"
    return f"{opening} would lose nothing with {', or with '.join(remedies)}."


def _single_pass(plan: Plan) -> Iterator[Plan]:
    """For a `patrol` plan, yield the `close-enough` plan of the same problem, if there is one.

    Given enough speed or buffer, `patrol` visits each sensor once. Advice based only on its current
    walk, which may be far longer, would ask for too much.
    """
    if plan.planner == "patrol":
        # Imported here for a faster start: most plans need no advice.
        from wsn_mobile_sink.planners.close_enough import planner as close_enough

        with suppress(LimitError):
            yield close_enough.plan(
                plan.problem, SearchBudget(plan.problem.settings.seed, scale=TRIAL_BUDGET_SCALE)
            )


def _larger_buffers(problem: Problem, fullest: Floats) -> str:
    """Advise a buffer size: as --buffer if all sensors use that setting, and else by sensor."""
    field = problem.field
    fill = fullest / field.buffer
    short = fill >= min(fill.max(), 1.0)
    size = _round_up(fullest[short].max() / (1 - problem.robot.reserve))
    if (field.buffer == problem.settings.buffer).all():
        return f"--buffer {size:.0f}"
    return f"a buffer of {size:.0f} B at {_named(field, fill * short)}"


def _round_up(value: float) -> float:
    """Add the headroom, and round up to three significant figures."""
    step = 10.0 ** (math.floor(math.log10(value * HEADROOM)) - 2)
    return float(f"{math.ceil(value * HEADROOM / step) * step:.3g}")
