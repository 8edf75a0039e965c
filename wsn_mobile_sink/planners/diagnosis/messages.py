"""The messages for a plan that loses data, or may do so, and for a refusal.

The modules behind them are imported on first use, for a faster start: most plans need no advice.
"""

import math

from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.objective import is_safe

LEAST_LOSS = 0.5  # B at one sensor; less is only rounding


def loss_advice(plan: Plan, *, as_parameters: bool = False) -> str | None:
    """Say how much data is lost, why, and which changes were found to prevent it.

    Returns None if the plan loses nothing. The first call for a plan may take a few times as long
    as planning did, as `advice.advise` tries each change. With `as_parameters`, settings are
    written as ROS parameters and not as flags.
    """
    if not plan.predicted.loss_share:
        return None
    from wsn_mobile_sink.planners.diagnosis.advice import advise
    from wsn_mobile_sink.planners.diagnosis.changes import SensorChange
    from wsn_mobile_sink.planners.diagnosis.sentences import Wording

    advice, wording = advise(plan), Wording(plan.problem, as_parameters=as_parameters)
    sentences = [_headline(plan), *map(wording.cause, advice.causes)]
    if advice.remedies:
        # Settings come first, as they are the easier to change.
        remedies = sorted(
            advice.remedies, key=lambda remedy: sum(isinstance(c, SensorChange) for c in remedy)
        )
        choices = ", or with ".join(map(wording.remedy, remedies))
        sentences.append(f"It would lose nothing with {choices}.")
    elif advice.cancelled:
        sentences.append("The search for a change that loses nothing was interrupted.")
    elif advice.causes and advice.out_of_time:
        sentences.append("--time-limit ended the search for a change that loses nothing.")
    elif advice.causes and advice.cut_short:
        sentences.append(
            f"No change was found that loses nothing, but the search stops after {advice.trials} "
            "trials of this field, so there may be one."
        )
    elif advice.causes:
        sentences.append("No change was found that loses nothing.")
    else:  # its figures were simulated with another coverage
        sentences.append("The sensors are not heard where it was planned to hear them.")
    return " ".join(sentences)


def loss_explanation(plan: Plan, *, as_parameters: bool = False) -> str | None:
    """As `loss_advice`, but only how much is lost and why. It is quick, as it tries no change."""
    if not plan.predicted.loss_share:
        return None
    from wsn_mobile_sink.planners.diagnosis.findings import Findings
    from wsn_mobile_sink.planners.diagnosis.sentences import Wording

    wording = Wording(plan.problem, as_parameters=as_parameters)
    return " ".join([_headline(plan), *map(wording.cause, Findings(plan).causes)])


def reserve_advice(plan: Plan) -> str | None:
    """A warning if the plan loses nothing but fills a buffer into its reserve; otherwise None."""
    fill, reserve = plan.predicted.peak_fill, plan.problem.robot.reserve
    if plan.predicted.loss_share or is_safe(plan):
        return None
    return (
        f"The reserve of {reserve:.0%} cannot be kept: a buffer gets {fill:.0%} full, "
        "so a late robot may lose data."
    )


def first_cycle_warning(plan: Plan) -> str | None:
    """A warning if the plan loses data only because its robots set out one after another.

    Once the last has set out, the visits are those of the steady state. Buffers that are empty then
    get no fuller than they do in that.
    """
    if plan.predicted.loss_share or not plan.robots:
        return None
    from wsn_mobile_sink.planners.diagnosis.sentences import named_sensors
    from wsn_mobile_sink.sim.fleet import FleetSimulator

    simulator = FleetSimulator.of(plan)
    if not (head_start := max(part.plan.start for part in plan.parts) - simulator.start):
        return None
    lost = simulator.during(head_start + 2 * simulator.cycle_seconds).lost
    if not (count := int((lost >= LEAST_LOSS).sum())):
        return None
    sensors = named_sensors(plan.problem.field, (-lost).argsort(kind="stable")[:count])
    return (
        f"The first cycle loses {lost.sum():,.0f} B at {sensors}, as the robots set out one after "
        f"another. To lose nothing, start the robots at least {math.ceil(head_start):,} s before "
        "the sensors begin to log."
    )


def refusal_explanation(problem: Problem) -> str:
    """Say why a planner's round breaks --max-length or --round-time: the field, or the planner."""
    from wsn_mobile_sink.planners.diagnosis.causes import refusal_causes
    from wsn_mobile_sink.planners.diagnosis.sentences import Wording

    if causes := refusal_causes(problem):
        return " ".join(map(Wording(problem).cause, causes))
    if problem.needs_timetable and problem.settings.planner != "auto":
        return (
            "No sensor is too far for a trip of its own, and --planner auto plans for this limit."
        )
    if problem.settings.planner == "auto":
        return "No sensor is too far for a trip of its own."
    return "No sensor is too far for a trip of its own, and --planner auto splits tours into trips."


def _headline(plan: Plan) -> str:
    return f"This plan loses {100 * plan.predicted.loss_share:.3g}% of the data."
