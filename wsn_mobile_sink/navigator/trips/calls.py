"""The sensors that are wanted out of turn, and the answers to those who called for them."""

import enum
import logging
import math
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from wsn_mobile_sink.control.local_clock import LocalClock
from wsn_mobile_sink.control.messages import Answer, Need, Uploads
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.model.plan import BASE

log = logging.getLogger(__name__)

NEED_TIMEOUT = 3.0  # s to wait for the collector to say what a sensor holds
DELAY_WEIGHT = 2.0  # s of a caller's wait that weigh as much as delaying all the rest by 1 s
LOSS_WEIGHT = 100.0  # the same for a second in which a buffer overflows
NEW_PROMISE = 30.0  # s by which the time of a visit must move for the caller to be told again
MOST_VISITS = 3  # to one sensor at risk, between two rests at the base


class Reason(enum.IntEnum):
    """Why a sensor is wanted, the most pressing first."""

    URGENT = enum.auto()  # somebody has called for it
    AT_RISK = enum.auto()  # it would overflow before its next planned upload
    LEFT = enum.auto()  # a broken trip did not get to it


class Call(NamedTuple):
    """A wanted visit to a storing sensor, which is a number in the plan's field."""

    sensor: int
    reason: Reason
    need: Need
    deadline: float = math.inf  # the time at which it overflows
    is_retry: bool = False  # an extra trip for it has had to turn back

    @property
    def priority(self) -> float:
        """Of two visits, that of the lower is dropped first. It is the age of its oldest data."""
        if self.reason is Reason.URGENT:
            return math.inf
        return self.need.held / max(self.need.inflow, 1e-30)

    def is_pressing(self, closing: float) -> bool:
        """Whether it cannot wait for a gap in the working hours that end at a time."""
        return self.reason is Reason.URGENT or (
            self.reason is Reason.AT_RISK and self.deadline <= closing
        )

    def harm(self, delay: float, arrival: float) -> float:
        """What a visit costs that delays the rest of the trip by some seconds, and is at a time."""
        overflowing = max(arrival - self.deadline, 0.0) + max(delay - self.need.slack, 0.0)
        waiting = arrival if self.reason is Reason.URGENT else 0.0
        return waiting + DELAY_WEIGHT * delay + LOSS_WEIGHT * overflowing


class Calls:
    """Sensors go by name here, as calls outlive plans. Times are ROS time."""

    def __init__(self) -> None:
        self.urgent: dict[str, float] = {}
        self.left: dict[str, float] = {}
        """These two give the time since which each has been wanted."""
        self.answers: list[Answer] = []
        """Those that have yet to be published."""
        self.changes = 0
        """Grows whenever `wanted` may give other sensors."""
        self._needs: dict[str, Need] = {}
        self._heard: tuple[float, Uploads | None] = 0.0, None
        self._promised: dict[str, float] = {}
        self._visits: Counter[str] = Counter()
        self._hopeless: set[str] = set()
        self._tried: set[str] = set()  # by an extra trip, in vain

    def call(self, name: str, time: float) -> None:
        """Somebody asks for a sensor now. They are answered, even if others have asked before."""
        self.urgent.setdefault(name, time)
        self._promised.pop(name, None)
        self.changes += 1

    def leave(self, names: Iterable[str], time: float) -> None:
        """A trip has been broken before it got to these."""
        for name in names:
            self.left.setdefault(name, time)
        self.changes += 1

    def hear(self, time: float, uploads: Uploads) -> None:
        """Take the collector's message about the current timetable."""
        if uploads is not self._heard[1] and uploads.status.plan is not None:
            self._heard, before = (time, uploads), self._needs
            self._needs = {need.sensor: need for need in uploads.needs}
            self.changes += _outline(before) != _outline(self._needs)

    def wanted(self, time: float, plan: TimedPlan, round_: int) -> tuple[list[Call], bool]:
        """The calls, most pressing first, and whether others still wait for the collector."""
        for name in [*self.urgent, *self.left]:
            if plan.holder(round_, name) is None:
                self.refuse(name, why_no_visit(plan, round_, name))
        at_risk = [
            name
            for name, need in self._needs.items()
            if need.full_in is not None and self._visits[name] < MOST_VISITS
        ]
        lists = self.urgent, dict.fromkeys(at_risk, time), self.left
        calls: dict[int, Call] = {}
        is_waiting, field = False, plan.plan.problem.field
        for reason, names in zip(Reason, lists, strict=True):
            for name, since in names.items():
                sensor = plan.holder(round_, name)
                if sensor is None or (reason is Reason.AT_RISK and name in self._hopeless):
                    continue
                need = self._needs.get(field.ids[sensor])
                if need is None and 0 <= time - since < NEED_TIMEOUT:
                    is_waiting = True
                    continue
                need = need or _planned_need(plan, round_, sensor)
                deadline = math.inf if need.full_in is None else self._heard[0] + need.full_in
                is_retry = field.ids[sensor] in self._tried
                calls.setdefault(sensor, Call(sensor, reason, need, deadline, is_retry))
        return list(calls.values()), is_waiting

    def names_of(self, sensor: int, plan: TimedPlan, round_: int) -> list[str]:
        """The wanted sensors whose data one sensor holds."""
        wanted = self.urgent | self.left
        return [name for name in wanted if plan.holder(round_, name) == sensor]

    def promise(self, name: str, time: float, clock: LocalClock) -> None:
        """Tell whoever called for a sensor when it will be visited, if that is news to them."""
        if name in self.urgent and not abs(time - self._promised.get(name, math.inf)) < NEW_PROMISE:
            self._promised[name] = time
            when = clock.shown(time)
            self._answer(Answer(name, "coming", f"The robot will be at {name} at {when}", time))

    def put_off(self, name: str, until: str) -> None:
        """Tell them, once, that no time can be given."""
        if self._promised.get(name) != math.inf:
            self._promised[name] = math.inf
            self._answer(Answer(name, "waiting", f"The robot will go to {name} {until}"))

    def refuse(self, name: str, why: str) -> None:
        """No visit will be made, or one that was made has failed."""
        self._hopeless.add(name)
        self._tried.discard(name)
        self._close(Answer(name, "refused", f"{name} {why}"))

    def serve(self, name: str, time: float) -> None:
        """A sensor's data has been collected."""
        self._close(Answer(name, "done", f"{name} has been visited", time))

    def note_upload(self, name: str) -> None:
        """What was known of a storing sensor's buffer no longer holds."""
        self._needs.pop(name, None)
        self._tried.discard(name)

    def note_tried(self, name: str) -> None:
        """An extra trip for a storing sensor has turned back with nothing."""
        self._tried.add(name)
        self.changes += 1

    def note_fitted(self, name: str) -> None:
        """A visit has been added for a storing sensor."""
        self._visits[name] += 1

    def rest(self) -> None:
        """The robot is at the base."""
        self._visits.clear()

    def close_round(self) -> None:
        """Give every sensor another chance."""
        self._hopeless.clear()

    def _close(self, answer: Answer) -> None:
        self.left.pop(answer.sensor, None)
        self._promised.pop(answer.sensor, None)
        self.changes += 1
        if self.urgent.pop(answer.sensor, None) is not None:
            self._answer(answer)

    def _answer(self, answer: Answer) -> None:
        log.info("%s", answer.message)
        self.answers.append(answer)


def why_no_visit(plan: TimedPlan, round_: int, name: str) -> str:
    """The end of a sentence about a sensor whose data nobody holds for the robot."""
    sensor = plan.plan.problem.field.index.get(name)
    if sensor is None:
        return "is not in the plan: there is no such sensor, or it has been taken for dead"
    if plan.rounds[round_].fluid_model.routes.destination[sensor] == BASE:
        return "needs no visit: it sends its data to the base"
    return "is not served by the plan"


def _outline(needs: dict[str, Need]) -> set[tuple[str, bool]]:
    return {(name, need.full_in is None) for name, need in needs.items()}


def _planned_need(plan: TimedPlan, round_: int, sensor: int) -> Need:
    """Without the collector, the most that the plan would let the sensor gather."""
    field, inflow = plan.plan.problem.field, float(plan.rounds[round_].fluid_model.inflow[sensor])
    return Need(field.ids[sensor], min(float(field.buffer[sensor]), inflow * plan.cycle), inflow)
