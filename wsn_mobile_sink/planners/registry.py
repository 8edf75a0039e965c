"""The planners by name. A method's file is imported only when it is used."""

import importlib
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, cast

from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.settings.table import require_known

if TYPE_CHECKING:
    from importlib.metadata import EntryPoints

    from wsn_mobile_sink.model.plan import Plan
    from wsn_mobile_sink.model.problem import Problem


class Method(NamedTuple):
    module: str  # in this folder, with a function `plan`
    finds: str


PLANNERS = {
    "auto": Method("auto", "The simplest of our own methods that loses nothing, and why."),
    "close-enough": Method(
        "close_enough.planner", "The quickest round that hears every sensor directly."
    ),
    "patrol": Method("patrol.planner", "A round that returns to fast-filling sensors more often."),
    "rendezvous": Method(
        "rendezvous.planner", "The shortest tour, with relays, that overloads no buffer."
    ),
    "lifetime": Method(
        "lifetime.planner", "Rounds and routes, used in turn, that spare the batteries."
    ),
    "earth": Method("published.earth", "Rendezvous points whose loads fit their buffers."),
    "eearth": Method("published.eearth", "EARTH's points, swapped and merged for a shorter tour."),
    "pbs": Method("published.pbs", "A supercycle through bins of like overflow time."),
    "css": Method("published.css", "A tour whose stops are combined, skipped and substituted."),
    "mr-css": Method("published.mr_css", "CSS over link tiers, collecting while it travels."),
    "rps-lb": Method("published.rps_lb", "Rendezvous points on a tree, with even loads."),
    "rps-lb-d": Method("published.rps_lb_d", "RPS-LB, run as messages between neighbours."),
    "rp-rotation": Method("published.rp_rotation", "Sets of rendezvous points, used in turn."),
    "rp-rotation-optimal": Method(
        "published.rp_rotation_optimal", "The best mix of all such sets."
    ),
    "tsp": Method("published.tsp", "A shortest tour to every sensor, with no relaying."),
    "wrp": Method("published.wrp", "Rendezvous points by packets times hops, up to a length."),
    "cb": Method("published.cb", "A rendezvous point in each cluster, up to a length."),
    "edf": Method("published.edf", "Always to the sensor that overflows first."),
    "mwsf": Method("published.mwsf", "Always to the least weighted sum of deadline and drive."),
    "label-covering": Method("published.label_covering", "A tour's short cuts that miss no range."),
    "nn": Method("published.nn", "Rendezvous points by nearest neighbour, up to a length."),
    "rp-ug": Method("published.rp_ug", "Rendezvous points by routing saved for each metre driven."),
}


ENTRY_POINTS = "wsn_mobile_sink.planners"
"""The group under which another package may install a planner."""


def require_planner(name: str) -> None:
    if name not in PLANNERS:
        require_known([name], [*PLANNERS, *_installed().names], "--planner")


def find_planner(name: str) -> "Callable[[Problem], Plan]":
    require_planner(name)
    if name in PLANNERS:
        planner = importlib.import_module(f"{__package__}.{PLANNERS[name].module}").plan
    else:
        planner = _installed()[name].load()
    return cast("Callable[[Problem], Plan]", planner)


def _installed() -> "EntryPoints":
    from importlib.metadata import entry_points  # slow, and seldom needed

    return entry_points(group=ENTRY_POINTS)


def make_plan(problem: "Problem") -> "Plan":
    """Plan with the method that the settings name."""
    name = problem.settings.planner
    try:
        return find_planner(name)(problem)
    except LimitError as error:
        raise LimitError(f"{name} cannot keep to a limit: {error}", error.excess) from None
