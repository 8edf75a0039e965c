"""Tracking goals and lifecycle states of Nav2's servers, whose answers may come late or never."""

import enum
from collections.abc import Callable

PATIENCE = 5  # periods without an answer after which a server counts as gone


class Goal(enum.Enum):
    """How the latest request to one of Nav2's servers stands."""

    NONE = enum.auto()
    RUNNING = enum.auto()
    SUCCEEDED = enum.auto()
    FAILED = enum.auto()


class LatestGoal:
    """The latest goal to one action server. The results of goals that it replaced are ignored."""

    def __init__(self) -> None:
        self.state = Goal.NONE
        self.ever_accepted = False
        self._number = 0
        self._withdraw: Callable[[], object] | None = None

    def begin(self) -> int:
        """Start a goal, and return its number for `ended`."""
        self._number += 1
        self.state = Goal.RUNNING
        return self._number

    def accepted(self, withdraw: Callable[[], object]) -> None:
        """The server has taken a goal, which `withdraw` would cancel."""
        if self.state is Goal.RUNNING:
            self._withdraw, self.ever_accepted = withdraw, True
        else:  # it was cancelled on its way
            withdraw()

    def ended(self, number: int, outcome: Goal) -> bool:
        """Whether that goal was the latest, and so counts."""
        if number == self._number:
            self.state = outcome
        return number == self._number

    def cancel(self) -> None:
        """Withdraw the goal, and ignore its result."""
        withdraw, self._withdraw = self._withdraw, None
        self._number += 1
        self.state = Goal.NONE
        if withdraw is not None:
            withdraw()


class Readiness:
    """Whether a lifecycle server is active. Before that it is there, but rejects goals."""

    def __init__(self) -> None:
        self.active = False
        self._waited: int | None = None  # periods, if a question is out

    def should_ask(self, *, reachable: bool) -> bool:
        """Whether to ask for its state now. Call it once a period. One request is out at most."""
        if self._waited is not None:
            self._waited += 1
            if self._waited < PATIENCE:
                return False
        if self._waited is not None or not reachable:
            self.active = False
        self._waited = 0 if reachable else None
        return reachable

    def answered(self, *, active: bool) -> None:
        self.active, self._waited = active, None
