"""The planners by name. A method's file is imported only when it is used."""

import importlib
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.table import require_known

if TYPE_CHECKING:
    from wsn_mobile_sink.model.plan import Plan
    from wsn_mobile_sink.model.problem import Problem


class Method(NamedTuple):
    module: str  # in this folder, with a function `plan`
    finds: str


PLANNERS = {
    "auto": Method("auto", "The best plan that the other methods offer, and why."),
    "earth": Method("published.earth", "Rendezvous points whose loads fit their buffers."),
    "eearth": Method("published.eearth", "EARTH's points, swapped and merged for a shorter tour."),
    "tsp": Method("published.tsp", "A shortest tour to every sensor, with no relaying."),
}


def find_planner(name: str) -> "Callable[[Problem], Plan]":
    require_known([name], list(PLANNERS), "--planner")
    planner: Callable[[Problem], Plan]
    planner = importlib.import_module(f"{__package__}.{PLANNERS[name].module}").plan
    return planner


def make_plan(problem: "Problem") -> "Plan":
    """Plan with the method that the settings name."""
    name = problem.settings.planner
    try:
        return find_planner(name)(problem)
    except LimitError as error:
        raise LimitError(f"{name} cannot keep to a limit: {error}", error.excess) from None
