"""The interface between a collection and its sensors, which are emulated or real."""

from collections.abc import Sequence
from typing import Any, Protocol

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.sim.duty import Duty
from wsn_mobile_sink.sim.emulated_radios import Request
from wsn_mobile_sink.sim.ledger import Ledger
from wsn_mobile_sink.sim.link_monitor import LinkMonitor


class Sensors(Protocol):
    """All that a collection needs of its sensors, be they emulated or real.

    Arrays are in the order of the problem's field. For real sensors they are estimates.
    """

    monitor: LinkMonitor
    heard: int | None
    """The sensor whose data is coming in, if any."""
    asleep: Bools
    """By sensor: its radio is off, so it is not to be asked. The collection sets this."""
    fades: bool
    """Whether packets can be lost, so that there is a coverage to learn."""
    failed_hops: set[tuple[int, int]]
    """Pairs of a sensor and a next hop over which its data did not come."""

    @property
    def problem(self) -> Problem: ...

    @property
    def ledger(self) -> Ledger: ...

    @property
    def dead(self) -> Bools:
        """By sensor: it is to be left out of the plans."""

    @property
    def likely_dead(self) -> Bools:
        """The dead, and those that did not answer when the robot last stood beside them."""

    @property
    def unheard(self) -> Bools:
        """By sensor: it was not heard when it should have been, but may be alive."""

    @property
    def inflow(self) -> Floats:
        """The bytes a second that go into each buffer."""

    @property
    def certainly_lost(self) -> Floats:
        """The bytes, of those that the ledger has as lost, which are no estimate."""

    @property
    def answer_time(self) -> float | None:
        """The seconds within which a sensor in reach answers; None while none can be asked."""

    @property
    def measured_throughput(self) -> Floats | float | None:
        """The bytes a second carried with no packet lost, for all or by sensor, if known."""

    @property
    def charge(self) -> Floats:
        """The joules left in each battery."""

    def rates(self) -> Floats:
        """The bytes a second that each makes now."""

    def assign(self, duty: Duty) -> None:
        """In a fleet: serve these sensors from now on, and leave the rest to the other robots."""

    def route(self, next_hop: Ints) -> None:
        """Take up new routes: each sensor's next hop, as in a `Round`."""

    def within_reach(self, position: Points) -> list[Request]:
        """The requests to serve at a place when the robot is off its timetable."""

    def advance(
        self, seconds: float, way: Points | None, requests: Sequence[Request]
    ) -> list[bool]:
        """Let time pass while the robot goes between two places. Say which requests are met."""

    def close_round(self, period: float) -> None:
        """A round's uploads are over. `period` is the seconds that the last whole round took."""

    def state(self) -> dict[str, Any]:
        """What `restore` needs after a restart, as JSON."""

    def restore(self, state: dict[str, Any]) -> None:
        """Resume from what `state` returned."""
