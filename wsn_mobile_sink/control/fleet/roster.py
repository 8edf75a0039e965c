"""Which robots of a fleet have failed.

A robot that is out may have no link, so its silence means nothing until it is overdue at its base.
One that is heard has failed if it stays stopped, paused or parked.
"""

import logging
import math
from collections.abc import Iterable
from dataclasses import dataclass

from wsn_mobile_sink.control.messages import State, Status

log = logging.getLogger(__name__)

LATENESS = 0.25  # of a trip, by which a robot may be late on top of the patience
RECOVERY = 0.5  # of the patience, for which a robot that was stopped must work before it is back
SLOWNESS = 1.5  # times the lateness of a robot that came back, that it is allowed from then on
_IDLE = {
    State.WAITING: "It waits for resume",
    State.PAUSED: "It is paused",
    State.PARKED: "It has been called to its base",
}


@dataclass
class _Robot:
    status: Status | None = None
    due: float = math.inf  # by when it must be heard again
    is_out: bool = False  # or else due as it rests
    fault: str | None = None
    since: float = -math.inf  # when it last got a fault, or got rid of one
    allowance: float = 0.0  # s of lateness that it is known to come back with
    failure: str | None = None
    is_overdue: bool = False


class Roster:
    """`patience` is the seconds for which a robot may be stopped or overdue. Times are ROS time."""

    def __init__(self, names: Iterable[str], patience: float) -> None:
        self._robots, self._patience = {name: _Robot() for name in names}, patience

    @property
    def failures(self) -> dict[str, str]:
        """A sentence on each robot that has failed."""
        return {name: each.failure for name, each in self._robots.items() if each.failure}

    @property
    def next_review(self) -> float:
        """The time before which no robot will fail."""
        return min(map(self._deadline, self._robots.values()))

    def hear(self, name: str, status: Status, time: float) -> None:
        """Take a robot's status. Its clock may differ from the one that gives the `time`."""
        robot, fault, was_at_work = self._robots[name], _fault(status), self._is_any_at_work
        if robot.is_overdue:
            self._learn_lateness(robot, time)
        if (fault is None) != (robot.fault is None):
            robot.since = time
        robot.status, robot.fault = status, fault
        robot.due, robot.is_out = self._due(robot, status, time)
        is_steady = robot.is_overdue or time - robot.since >= RECOVERY * self._patience
        if robot.failure and fault is None and is_steady:
            log.info("%s is back at work", name)
            robot.failure = None
        robot.failure, robot.is_overdue = robot.failure and (fault or robot.failure), False
        for other in filter(None, map(self._robots.get, status.absent)):
            if other.status is None and not other.failure:
                other.failure, other.is_overdue = "It had failed before the planner began", True
        if fault is None and not was_at_work:
            self._begin(robot, time)

    def review(self, time: float) -> None:
        """Give up on the robots whose time has come."""
        for name, robot in self._robots.items():
            if time >= self._deadline(robot):
                silence = "It is overdue at its base" if robot.status else "It has never been heard"
                robot.failure, robot.is_overdue = robot.fault or silence, robot.fault is None
                log.warning("The other robots take over from %s. %s", name, robot.failure)

    @property
    def _is_any_at_work(self) -> bool:
        return any(each.status and not each.fault for each in self._robots.values())

    def _deadline(self, robot: _Robot) -> float:
        if robot.failure or not self._is_any_at_work:
            return math.inf
        return robot.since + self._patience if robot.fault else robot.due

    def _due(self, robot: _Robot, status: Status, time: float) -> tuple[float, bool]:
        if status.state == State.FINISHED:
            return math.inf, False
        silence = status.quiet_for + self._patience
        if status.due_back is None or (status.leaves_at or -math.inf) > status.time + silence:
            return time + silence, False
        trip = status.due_back - (status.leaves_at or status.time)
        return (
            time + status.due_back - status.time + LATENESS * trip + silence + robot.allowance,
            True,
        )

    def _begin(self, first: _Robot, time: float) -> None:
        """The others' time runs from when one works. One that is not heard may be on a trip."""
        status = first.status
        trip = max(status.due_back - status.time, 0.0) if status and status.due_back else 0.0
        for robot in self._robots.values():
            if robot.fault:
                robot.since = time
            elif robot.status is None:
                robot.due = time + (1 + LATENESS) * trip + self._patience

    def _learn_lateness(self, robot: _Robot, time: float) -> None:
        """Or a robot that is merely slow would be given up on in every round."""
        last = robot.status
        if robot.is_out and last is not None and last.due_back is not None:
            trip, late = last.due_back - (last.leaves_at or last.time), time - robot.due
            if late <= trip:
                robot.allowance += SLOWNESS * late


def _fault(status: Status) -> str | None:
    if status.stopped:
        return f"It has stopped: {status.stopped}"
    if status.state == State.CHARGING and status.progress is None:
        return "Its battery is low"
    return next((text for state, text in _IDLE.items() if status.state == state), None)
