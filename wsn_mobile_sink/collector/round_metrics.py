"""What rounds measure as they are driven, under the names of a plan's predicted figures."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

import numpy as np

from wsn_mobile_sink.control.messages import Status
from wsn_mobile_sink.model.arrays import Floats, Points
from wsn_mobile_sink.sim.ledger import Ledger

SPEED_SPAN = 0.09  # s, at least, over which a speed is taken, as a pose's noise swamps less


@dataclass(frozen=True)
class RoundRecord:
    """What one finished round measured, and the bytes of the whole mission so far."""

    rounds: int  # how many are finished
    plan: str | None
    round: int
    length: float
    tour_time: float
    period: float
    top_speed: float
    lifetime: float | None  # s until the first full battery would be empty, at this round's drain
    made: float
    collected: float
    stored: float
    lost: float


class RoundMeter:
    """Measures the current round. Speeds use the poses' time stamps, and not their arrival."""

    def __init__(self, ledger: Ledger) -> None:
        self._last: tuple[float, Points] | None = None
        self._span_metres = self._span_seconds = 0.0
        self.open(0.0, ledger)

    def open(self, time: float, ledger: Ledger) -> None:
        """Begin a round."""
        self._began = self._busy_until = time
        self._length = self._top_speed = 0.0
        self._spent = ledger.spent.copy()

    def see(self, stamp: float, position: Points) -> bool:
        """Take a pose, and say whether the robot has moved."""
        last, self._last = self._last, (stamp, position)
        if last is None or stamp < last[0]:
            return False
        metres = math.dist(last[1], position)
        self._length += metres
        self._span_metres += metres
        self._span_seconds += stamp - last[0]
        if self._span_seconds >= SPEED_SPAN:
            self._top_speed = max(self._top_speed, self._span_metres / self._span_seconds)
            self._span_metres = self._span_seconds = 0.0
        return metres > 0

    def busy(self, time: float) -> None:
        """The robot is still driving or uploading."""
        self._busy_until = time

    def shift(self, seconds: float) -> None:
        """The clock has been set by so much."""
        self._began += seconds
        self._busy_until += seconds

    def close(self, driven: Status, after: Status, ledger: Ledger, energy: Floats) -> RoundRecord:
        """The round's record, given its last status, the next, and each full battery's joules."""
        period = max(after.time - self._began, 1e-9)
        drained = float(((ledger.spent - self._spent) / np.maximum(energy, 1e-30)).max(initial=0))
        return RoundRecord(
            rounds=after.rounds_done,
            plan=driven.plan,
            round=driven.round,
            length=self._length,
            tour_time=min(self._busy_until - self._began, period),
            period=period,
            top_speed=self._top_speed,
            lifetime=period / drained if drained else None,
            **ledger.totals(),
        )

    def state(self) -> dict[str, Any]:
        return {
            "round": [self._began, self._busy_until, self._length, self._top_speed],
            "spent": self._spent.tolist(),
        }

    def restore(self, state: dict[str, Any]) -> None:
        self._began, self._busy_until, self._length, self._top_speed = state["round"]
        self._spent = np.array(state["spent"], float)


def first_plans_records(records: Sequence[RoundRecord]) -> list[RoundRecord]:
    """The records of the rounds that were driven before the field was planned again."""
    return list(takewhile(lambda record: record.plan == records[0].plan, records))


def measured_figures(records: Sequence[RoundRecord]) -> dict[str, float | None]:
    """The figures of `Figures` that a mission's records can give, by name.

    The first round starts from empty buffers, so it counts only if it is the only one.
    """
    first, last = records[0], records[-1]
    settled = records[1:] or records
    made, lost = (
        (last.made - first.made, last.lost - first.lost) if records[1:] else (last.made, last.lost)
    )
    longest = ("length", "tour_time", "period", "top_speed")
    return {name: max(getattr(record, name) for record in settled) for name in longest} | {
        "loss_share": lost / made if made else 0.0,
        "lifetime": min(filter(None, (record.lifetime for record in settled)), default=None),
    }
