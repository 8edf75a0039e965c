"""Try the methods that suit a field, take the best, and say why."""

from dataclasses import replace

from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.aims import rank, relays
from wsn_mobile_sink.planners.table import find_planner

RELAYING = "This plan needs sensors to relay each other's data. If yours cannot, give --max-hops 0."


def plan(problem: Problem) -> Plan:
    plans, outcomes, refusal = [], [], None
    for name in ("tsp", "eearth", "earth"):
        try:
            plans.append(find_planner(name)(problem))
        except LimitError as error:
            refusal = refusal or error
            outcomes.append(f"{name} breaks a limit ({error})")
            continue
        loss = plans[-1].predicted.loss_share
        if not loss and not relays(plans[-1]) and name == "tsp":
            return replace(
                plans[-1], notes=("auto took tsp: it loses nothing and needs no relaying.",)
            )
        outcomes.append(f"{name} loses {loss:.1%}" if loss else f"{name} loses nothing")
    if not plans:
        raise refusal or LimitError("no method fits")
    best = min(plans, key=rank)
    why = f"auto took {best.planner}, for the least loss and then the longest life: "
    notes = (why + "; ".join(outcomes) + ".",)
    return replace(best, notes=(RELAYING, *notes) if relays(best) else notes)
