"""Holding the simulated clock until the nodes have dealt with each step.

Each node answers a step with how far the clock may go next. So a busy machine slows a run, but
does not change it.
"""

import math
from collections.abc import Iterable

FOLLOWERS = ("navigator", "sensor_field")
LONGEST_STEP = 900.0  # s, in a rest
LEAST_STEP = 0.1  # s, to which the planner's limit may shorten a step
SHORT_STEP = 5.0  # s that a step may always last while the robot stands and nothing is due
PLANNING_WAIT = 10.0  # s of wall time, at most, for which the clock waits for a new plan
TIMETABLE_WAIT = 120.0  # the same, for a plan with a timetable


def follower_name(role: str, robot: str | None) -> str:
    """The name under which one of the `FOLLOWERS` answers, in a fleet with its robot's."""
    return f"{robot}/{role}" if robot else role


class Barrier:
    """Collects the nodes' answers to one step, in the built-in robot.

    It waits for the followers of each of the `robots`, which is None for one that works alone.
    """

    def __init__(self, robots: Iterable[str | None] = (None,)) -> None:
        self._awaited, self._answers = set(robots), dict[str, float]()
        self._known: set[str] = set()
        self.limit = math.inf
        """The time at which a fleet's planner has the clock wait."""

    def answer(self, follower: str, until: float | None) -> None:
        """Take an answer; None for one to an earlier step, from a navigator that has just begun."""
        robot, _, role = follower.rpartition("/")
        if robot and role == "navigator":
            self._known.add(robot)
            self._awaited.add(robot)
        if until is not None:
            self._answers[follower] = until

    def drop(self, robot: str) -> None:
        """Go on without a robot whose navigator has ended, unless it is the last one."""
        if robot in self._known and len(self._awaited) > 1:
            self._awaited.discard(robot)

    def take(self, time: float) -> float | None:
        """The time to step to from the present one, once all have answered."""
        names = [follower_name(role, robot) for robot in self._awaited for role in FOLLOWERS]
        if time >= self.limit or not all(name in self._answers for name in names):
            return None
        answers, self._answers = self._answers, {}
        return min(*(answers[name] for name in names), max(self.limit, time + LEAST_STEP))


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
