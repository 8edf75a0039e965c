"""Estimates of the readings that each real sensor holds and has lost, which its reports correct."""

from typing import Any

import numpy as np

from wsn_mobile_sink.bridge.asking import Exchange
from wsn_mobile_sink.bridge.head_start import HeadStart
from wsn_mobile_sink.bridge.loss_estimate import NEARLY_FULL, LossEstimate
from wsn_mobile_sink.model.arrays import Bools, Floats
from wsn_mobile_sink.sim.ledger import Ledger


class ReadingAccounts:
    """Keeps a `ledger` in bytes, in which a reading counts as `size`. Arrays are by sensor."""

    def __init__(self, buffer: Floats, size: float) -> None:
        count = len(buffer)
        self._buffer, self._size = buffer, size
        self.ledger = Ledger.opening(np.zeros(count))
        self.loss, self.head_start = LossEstimate(count), HeadStart(count)
        self._fetched = np.zeros(count)  # new readings since each one's last report
        self._readings = np.zeros(count)  # in the store
        # Whether those that were stored last, since a report, did more than fill gaps.
        self._went_past_gaps: Bools = np.zeros(count, dtype=bool)

    def lasting(self) -> dict[str, Any]:
        """By name, the arrays that a restart restores."""
        loss = {name: getattr(self.loss, name) for name in LossEstimate.LASTING}
        start = {name: getattr(self.head_start, name) for name in HeadStart.LASTING}
        return {"held": self.ledger.held, "spent": self.ledger.spent} | loss | start

    def fill(self, made: Floats) -> None:
        """Add the bytes that should have gone into each buffer."""
        offered = self.ledger.held + made
        # A sensor that has reported more than its declared buffer has that much room.
        self.ledger.held = np.minimum(offered, np.maximum(self._buffer, self.ledger.held))
        self.loss.note_overflow((offered - self.ledger.held) / self._size)

    def note_stored(self, readings: Floats, gaps: Floats) -> None:
        """Take how many readings the store has, and how many it lacks between them."""
        went_past = readings + gaps > self._readings + self.loss.gaps
        self._went_past_gaps = np.where(readings > self._readings, went_past, self._went_past_gaps)
        self._readings, self.ledger.collected = readings, readings * self._size
        self.loss.note_gaps(gaps)

    def note_asked_reading(self, sensor: int, *, is_new: bool) -> None:
        """Take a reading that has come in answer to an ask."""
        self.ledger.held[sensor] = max(self.ledger.held[sensor] - self._size, 0.0)
        self._fetched[sensor] += is_new

    def note_unasked_reading(self, sensor: int) -> None:
        """Its sensor sends what it has as it makes it, and so holds nothing."""
        self.ledger.held[sensor] = 0.0
        self.loss.note_fill(sensor, was_full=False)

    def note_report(
        self, sensor: int, holds: int, answer: Exchange | None, makers: Bools, first_inflow: float
    ) -> None:
        """Take the readings that a sensor `holds`, counting those of the `answer` just heard.

        `makers` marks the sensors whose readings it stores. `first_inflow` is the B/s into its
        buffer if this is its first report, and else 0.
        """
        unfetched = max(holds - (answer.readings if answer else 0), 0)
        fullest = (unfetched + self._fetched[sensor]) * self._size
        was_full = fullest >= NEARLY_FULL * self._buffer[sensor]
        self.loss.note_fill(sensor, was_full=was_full)
        if first_inflow:
            self.head_start.note_first_report(sensor, fullest / first_inflow, was_full=was_full)
        # The oldest are sent first, so a whole answer that goes past the gaps leaves none to fill.
        is_whole = answer is not None and answer.readings > answer.repeats and not answer.missed
        fills_no_more = is_whole and self._went_past_gaps[makers].any()
        self.loss.confirm(sensor, makers, 0 if fills_no_more else unfetched)
        self._went_past_gaps[makers] = False
        self.ledger.held[sensor], self._fetched[sensor] = unfetched * self._size, 0

    def balance(self, never_resends: Bools, lorawan: Bools) -> None:
        """Bring the ledger's bytes that were lost and made up to date."""
        ledger = self.ledger
        self.loss.presume(never_resends, certain=lorawan)
        ledger.lost = self.loss.lost * self._size
        ledger.made = ledger.collected + ledger.held + ledger.lost
