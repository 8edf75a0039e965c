"""The planners by name: the built-in ones, and those that other packages install.

A planner's module is imported only when it is used, so that the command starts quickly.
"""

import importlib
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, cast

from wsn_mobile_sink.model.errors import InputError, LimitError
from wsn_mobile_sink.model.settings.table import require_known

if TYPE_CHECKING:
    from importlib.metadata import EntryPoints

    from wsn_mobile_sink.model.plan import Plan
    from wsn_mobile_sink.model.problem import Problem

Planner: TypeAlias = Callable[["Problem"], "Plan"]
TimeAfter: TypeAlias = Callable[["Plan"], float]


class PlannerEntry(NamedTuple):
    """Where a built-in planner is, and its one-line description for the docs."""

    module: str  # relative to this package; it has a function `plan`
    summary: str


PLANNERS = {
    "auto": PlannerEntry("auto", "The simplest of our own methods that loses nothing, and why."),
    "close-enough": PlannerEntry(
        "close_enough.planner", "The quickest round that hears every sensor directly."
    ),
    "patrol": PlannerEntry(
        "patrol.planner", "A round that returns to fast-filling sensors more often."
    ),
    "timetable": PlannerEntry(
        "timetable.planner", "Trips and rests that keep to a battery, hours and sleeping radios."
    ),
    "rendezvous": PlannerEntry(
        "rendezvous.planner", "The shortest tour, with relays, that overloads no buffer."
    ),
    "lifetime": PlannerEntry(
        "lifetime.planner", "Rounds and routes, used in turn, that spare the batteries."
    ),
    "earth": PlannerEntry("published.earth", "Rendezvous points whose loads fit their buffers."),
    "eearth": PlannerEntry(
        "published.eearth", "EARTH's points, swapped and merged for a shorter tour."
    ),
    "pbs": PlannerEntry("published.pbs", "A supercycle through bins of like overflow time."),
    "css": PlannerEntry(
        "published.css", "A tour whose stops are combined, skipped and substituted."
    ),
    "mr-css": PlannerEntry("published.mr_css", "CSS over link tiers, collecting while it travels."),
    "rps-lb": PlannerEntry("published.rps_lb", "Rendezvous points on a tree, with even loads."),
    "rps-lb-d": PlannerEntry("published.rps_lb_d", "RPS-LB, run as messages between neighbours."),
    "rp-rotation": PlannerEntry(
        "published.rp_rotation", "Sets of rendezvous points, used in turn."
    ),
    "rp-rotation-optimal": PlannerEntry(
        "published.rp_rotation_optimal", "The best mix of all such sets."
    ),
    "tsp": PlannerEntry("published.tsp", "A shortest tour to every sensor, with no relaying."),
    "wrp": PlannerEntry(
        "published.wrp", "Rendezvous points by packets times hops, up to a length."
    ),
    "cb": PlannerEntry("published.cb", "A rendezvous point in each cluster, up to a length."),
    "edf": PlannerEntry("published.edf", "Always to the sensor that overflows first."),
    "mwsf": PlannerEntry(
        "published.mwsf", "Always to the least weighted sum of deadline and drive."
    ),
    "label-covering": PlannerEntry(
        "published.label_covering", "A tour's short cuts that miss no range."
    ),
    "nn": PlannerEntry("published.nn", "Rendezvous points by nearest neighbour, up to a length."),
    "rp-ug": PlannerEntry(
        "published.rp_ug", "Rendezvous points by routing saved for each metre driven."
    ),
}


ENTRY_POINTS = "wsn_mobile_sink.planners"
"""The entry-point group under which another package may install a planner."""


def name_of(planner: str | Planner) -> str:
    """The name under which results list a planner. A function goes by its own name."""
    if isinstance(planner, str):
        return planner
    function = planner.func if isinstance(planner, partial) else planner
    return getattr(function, "__name__", type(function).__name__)


def require_planner(planner: str | Planner, called: str = "--planner") -> None:
    """Raise InputError unless it is a function, or the name of a built-in or installed planner."""
    if not callable(planner) and planner not in PLANNERS:
        require_known([planner], [*PLANNERS, *_installed().names], called)


def find_planner(
    planner: str | Planner, time_after: TimeAfter | None = None, *, in_time: bool = True
) -> Planner:
    """The function of a planner that is given by name, or as a function, with checks round it.

    Raises InputError for an unknown name. The function raises InputError for values of absurd size,
    before the planner sees them, and if the planner returns anything but a plan. It takes a
    fleet's problem too, and then calls the planner for one robot's part at a time.

    Our own planners keep to a time limit by `time_limit.plan_in_time`, which takes `time_after`.
    Without `in_time` that is left to the caller.
    """
    # Imported here because `--help` lists the planners, and must not wait for numpy.
    from wsn_mobile_sink.model.plan import Plan
    from wsn_mobile_sink.planners.diagnosis.magnitudes import require_sensible_magnitudes

    require_planner(planner)
    function = planner if callable(planner) else _load(planner)

    def checked(problem: "Problem") -> Plan:
        require_sensible_magnitudes(problem)
        if not isinstance(made := function(problem), Plan):
            raise InputError(
                f"{name_of(planner)} must return a Plan, as plan_from_drafts does, "
                f"not {type(made).__name__}"
            )
        return made

    def for_any_robots(problem: "Problem") -> Plan:
        if not problem.is_fleet:
            return checked(problem)
        from wsn_mobile_sink.planners.fleet import planner as fleet
        from wsn_mobile_sink.planners.fleet.methods import Method

        require_sensible_magnitudes(problem)
        return fleet.plan(problem, Method.of(planner, checked))

    def within_limit(problem: "Problem") -> Plan:
        if problem.settings.time_limit is None:
            return for_any_robots(problem)
        from wsn_mobile_sink.planners.time_limit import plan_in_time

        require_sensible_magnitudes(problem)
        return plan_in_time(problem, for_any_robots, time_after)

    return within_limit if in_time and _is_own(planner) else for_any_robots


def _is_own(planner: str | Planner) -> bool:
    entry = None if callable(planner) else PLANNERS.get(planner)
    return entry is not None and not entry.module.startswith("published.")


def _load(name: str) -> Planner:
    if name in PLANNERS:
        return cast(Planner, importlib.import_module(f"{__package__}.{PLANNERS[name].module}").plan)
    return cast(Planner, _installed()[name].load())


def _installed() -> "EntryPoints":
    from importlib.metadata import entry_points  # slow to import, and seldom needed

    return entry_points(group=ENTRY_POINTS)


def make_plan(
    problem: "Problem", function: Planner | None = None, time_after: TimeAfter | None = None
) -> "Plan":
    """Plan with a user's `function`, or else the planner that `problem.settings.planner` names.

    Raises InputError for an unknown planner or values of absurd size. Raises LimitError if the
    planner cannot keep to a limit: the message has the planner's name, and any cause in the field.
    """
    name = problem.settings.planner
    try:
        return find_planner(function or name, time_after)(problem)
    except LimitError as error:
        from wsn_mobile_sink.planners.diagnosis.messages import refusal_explanation

        message = f"{name} cannot keep to a limit: {error}"
        if error.excess is not None:
            message += f". {refusal_explanation(problem)}"
        raise LimitError(message, error.excess) from None
