"""All that the field node needs of its sensors, be they emulated or real."""

from collections.abc import Sequence
from typing import Any, Protocol

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.sim.emulator import Request
from wsn_mobile_sink.sim.ledger import Ledger


class Sensors(Protocol):
    """Arrays are in the order of the problem's field. For real sensors they are estimates."""

    problem: Problem
    ledger: Ledger
    heard: int | None

    @property
    def dead(self) -> Bools: ...

    @property
    def charge(self) -> Floats:
        """The joules left in each battery."""

    def rates(self) -> Floats:
        """The bytes a second that each makes now."""

    def route(self, next_hop: Ints) -> None: ...

    def within_reach(self, position: Points) -> list[Request]:
        """Whom to ask when there is no timetable to go by."""

    def advance(
        self, seconds: float, way: Points | None, requests: Sequence[Request]
    ) -> list[bool]:
        """Let time pass while the robot goes between two places. Say which requests are met."""

    def close_round(self, period: float) -> None: ...

    def state(self) -> dict[str, Any]:
        """What `restore` needs after a restart, as JSON."""

    def restore(self, state: dict[str, Any]) -> None: ...
