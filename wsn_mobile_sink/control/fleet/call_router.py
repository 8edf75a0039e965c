"""Passing each urgent call to a robot that serves the sensor, once one is in touch."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

from wsn_mobile_sink.control.messages import Answer, Status
from wsn_mobile_sink.control.timed_plan import TimedPlan

REPEAT_PERIOD = 3.0  # s after which a call that no status shows is passed on again


@dataclass
class _Call:
    robot: str | None = None
    passed: float = -math.inf
    is_taken: bool = False


class CallRouter:
    """`send` is called with a robot and a sensor, and `answer` with the JSON for the caller."""

    def __init__(self, send: Callable[[str, str], None], answer: Callable[[object], None]) -> None:
        self._send, self._answer = send, answer
        self._calls: dict[str, _Call] = {}

    def call(self, sensor: str, robots: Collection[str]) -> None:
        """Take a call for a sensor, which the newest plan gives to some robots."""
        if robots:
            self._calls[sensor] = _Call()
            text = f"The call for {sensor} will be passed to {' or '.join(robots)}"
        else:
            text = f"{sensor} is in no robot's plan"
        self._answer(Answer(sensor, "waiting" if robots else "refused", text)._asdict())

    def follow(self, robot: str, plan: TimedPlan, status: Status, time: float) -> None:
        """A robot is in touch, and drives a plan."""
        for sensor, call in self._calls.items():
            if call.robot == robot and sensor in status.calls:
                call.is_taken = True
            is_free = not call.is_taken and not 0 <= time - call.passed < REPEAT_PERIOD
            if is_free and sensor in plan.plan.problem.field.index:
                call.robot, call.passed = robot, time
                self._send(robot, sensor)

    def hear_answer(self, robot: str, data: Any, robots: Callable[[str], Collection[str]]) -> None:
        """Take the JSON of a robot's answer. `robots` gives those that now serve a sensor."""
        if not isinstance(data, dict) or (sensor := str(data.get("sensor"))) not in self._calls:
            return
        if (
            data.get("outcome") == "refused"
            and robot not in (serving := robots(sensor))
            and serving
        ):
            self._calls[sensor] = _Call()  # the sensor has changed hands
            return
        if data.get("outcome") in ("done", "refused"):
            del self._calls[sensor]
        self._answer(data | {"robot": robot})

    def withdraw_from(self, robots: Collection[str]) -> None:
        """Have others take on the calls of robots that have failed."""
        for sensor, call in self._calls.items():
            if call.robot in robots:
                self._calls[sensor] = _Call()
