"""The robot that really drives: that of the first plan, with the navigator's parameters on top."""

from collections.abc import Mapping

from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import Settings

TIME_LIMITS = tuple(entry.name for entry in Settings.declared() if entry.group == "time")


class RobotSettings:
    """`given` are the parameters. They do not override a fleet's table of robots."""

    def __init__(self, first: TimedPlan, given: Mapping[str, object]) -> None:
        own = ("robots", *first.assignment.own_settings) if first.assignment else ()
        self._given = {name: value for name, value in given.items() if name not in own}
        # A plan may be for the ideal robot, but only the navigator can say that its own is.
        self._settings = first.plan.problem.settings.updated({"ideal": False, **self._given})

    def problem_of(self, plan: TimedPlan) -> Problem:
        """A plan's problem with this robot. The limits of time are that plan's, unless given.

        Of two batteries it takes the worse, as the plan may be for one that has been measured.
        """
        planned = plan.plan.problem.settings
        limits = {name: self._given.get(name, getattr(planned, name)) for name in TIME_LIMITS}
        settings = self._settings.updated(limits)
        if planned.run_time is not None and settings.run_time is not None:
            run_time = min(settings.run_time, planned.run_time)
            charge_time = max(settings.charge_time, planned.charge_time)
            settings = settings.updated({"run_time": run_time, "charge_time": charge_time})
        return Problem(plan.plan.problem.field, settings)
