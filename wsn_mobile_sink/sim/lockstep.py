"""Holding the simulated clock until the nodes have dealt with each step.

Each node answers a step with how far the clock may go next. So a busy machine slows a run, but
does not change it.
"""

import math

FOLLOWERS = ("navigator", "sensor_field")
LONGEST_STEP = 900.0  # s, in a rest
SHORT_STEP = 5.0  # s that a step may always last while the robot stands and nothing is due
PLANNING_WAIT = 10.0  # s of wall time, at most, for which the clock waits for a new plan
TIMETABLE_WAIT = 120.0  # the same, for a plan with a timetable


class Barrier:
    """Collects the nodes' answers to one step, in the built-in robot."""

    def __init__(self) -> None:
        self._answers: dict[str, float] = {}

    def answer(self, follower: str, until: float) -> float | None:
        """Once all have answered, the time to step to."""
        self._answers[follower] = until
        if not self._answers.keys() >= set(FOLLOWERS):
            return None
        answers, self._answers = self._answers, {}
        return min(answers.values())


class PlanWait:
    """Whether the field node holds the clock: until the first plan, and briefly for later ones."""

    def __init__(self, has_plan: bool) -> None:
        self._until = -math.inf if has_plan else math.inf

    def begin(self, wall_time: float, *, timetable: bool = False) -> None:
        """Wait a while for a new plan; longer for a `timetable`, whose rests pass in an instant."""
        self._until = max(self._until, wall_time + (TIMETABLE_WAIT if timetable else PLANNING_WAIT))

    def end(self) -> None:
        """A plan has come."""
        self._until = -math.inf

    def holds(self, wall_time: float) -> bool:
        return wall_time <= self._until
