"""The robot that really drives: that of the first plan, with the navigator's parameters on top."""

from collections.abc import Callable, Mapping
from functools import partial

from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import Settings


def as_driven(first: TimedPlan, given: Mapping[str, object]) -> Callable[[TimedPlan], Problem]:
    """A function from any plan to its problem with that robot.

    In a fleet, what the table of robots says of this one is not overridden.
    """
    own = ("robots", *first.assignment.own_settings) if first.assignment else ()
    given = {name: value for name, value in given.items() if name not in own}
    # A plan may be for the ideal robot, but only the navigator can say that its own is.
    settings = first.plan.problem.settings.updated({"ideal": False, **given})
    return partial(_problem_for, settings, given)


def _problem_for(robot: Settings, given: Mapping[str, object], plan: TimedPlan) -> Problem:
    """A plan's problem with the `robot` that drives. Its limits of time are the plan's, or `given`.

    Of two batteries it takes the worse, as the plan may be for one that has been measured.
    """
    planned = plan.plan.problem.settings
    names = [entry.name for entry in Settings.declared() if entry.group == "time"]
    limits = {name: given.get(name, getattr(planned, name)) for name in names}
    settings = robot.updated(limits)
    if planned.run_time is not None and settings.run_time is not None:
        run_time = min(settings.run_time, planned.run_time)
        charge_time = max(settings.charge_time, planned.charge_time)
        settings = settings.updated({"run_time": run_time, "charge_time": charge_time})
    return Problem(plan.plan.problem.field, settings)
