"""Estimates of the bytes of files that each logger holds, makes and loses, and of its link."""

from collections import deque
from collections.abc import Collection

import numpy as np

from wsn_mobile_sink.bridge.files.offers import Offer
from wsn_mobile_sink.bridge.loss_estimate import NEARLY_FULL
from wsn_mobile_sink.model.arrays import Floats

MIN_GAINS, MAX_GAINS = 3, 16  # listings with new files that a rate is measured over
MIN_SECONDS, MIN_BYTES = 1.0, 1e6  # of which either is enough to measure a throughput
THROUGHPUT_MEMORY = 60.0  # s of transfer that a throughput is mostly made of


class RateMeter:
    """Measures how fast one logger makes files, from what is new in each listing.

    It goes by the robot's clock, as the logger's may be wrong. Files come in lumps, so the time is
    counted between listings that had new ones.
    """

    def __init__(self) -> None:
        self._listed: set[Offer] | None = None
        self._gains: deque[tuple[float, int]] = deque(maxlen=MAX_GAINS)  # when, and the new bytes

    def note_listing(self, time: float, offers: Collection[Offer], horizon: float) -> float | None:
        """Return the bytes a second, once they have been measured over `horizon` seconds."""
        gains, before, self._listed = self._gains, self._listed, set(offers)
        new = sum(offer.size for offer in offers if before is not None and offer not in before)
        if new and gains and time - gains[-1][0] < horizon / MAX_GAINS * 2:
            gains[-1] = gains[-1][0], gains[-1][1] + new  # or many short visits would fill the list
        elif new or before is None:
            gains.append((time, new))
        first, last = gains[0][0], gains[-1][0]
        if len(gains) < MIN_GAINS or last - first < horizon:
            return None
        # A logger that has stopped making files is late by more than its usual interval.
        end = max(last, time - (last - first) / (len(gains) - 1))
        return sum(size for _, size in list(gains)[1:]) / (end - first)


class FileAccounts:
    """Arrays are by sensor, amounts are bytes, and times are seconds."""

    LASTING = ("held", "lost", "unlisted_loss", "rate", "sent", "sending_time")

    def __init__(self, buffer: Floats) -> None:
        count = len(buffer)
        self._buffer, self._meters = buffer, dict[int, RateMeter]()
        self.offers_files = np.zeros(count, dtype=bool)
        self.held, self.collected, self.lost = np.zeros((3, count))
        self.unlisted_loss = np.zeros(count)
        """The part of `lost` that has been estimated since the logger's last listing."""
        self.rate = np.full(count, -1.0)
        """Negative until it has been measured."""
        self.sent, self.sending_time = np.zeros((2, count))
        self._largest = np.zeros(count)

    @property
    def throughput(self) -> Floats:
        """The bytes a second at which each has lately sent its files; NaN if that is not known."""
        is_known = (self.sending_time >= MIN_SECONDS) | (self.sent >= MIN_BYTES)
        return np.where(is_known, self.sent / np.maximum(self.sending_time, 1e-9), np.nan)

    def fill(self, made: Floats) -> None:
        """Add what each should have made. One that has offered more than its buffer has room."""
        offered = self.held + made
        self.held = np.minimum(offered, np.maximum(self._buffer, self.held))
        self.lost += offered - self.held
        self.unlisted_loss += offered - self.held

    def note_listing(
        self, sensor: int, time: float, offers: Collection[Offer], horizon: float
    ) -> None:
        """Take a logger's files. If it is not full, the loss since the last ones is taken back."""
        sizes = [offer.size for offer in offers]
        self._largest[sensor] = max([self._largest[sensor], *sizes])
        if sum(sizes) + self._largest[sensor] < NEARLY_FULL * self._buffer[sensor] or not sizes:
            self.lost[sensor] -= self.unlisted_loss[sensor]
        self.unlisted_loss[sensor] = 0.0
        rate = self._meters.setdefault(sensor, RateMeter()).note_listing(time, offers, horizon)
        if rate is not None:
            self.rate[sensor] = rate

    def note_transfer(self, sensor: int, size: float, seconds: float) -> None:
        """Take what one visit has fetched, and how long that took."""
        weight = THROUGHPUT_MEMORY / max(self.sending_time[sensor] + seconds, THROUGHPUT_MEMORY)
        self.sent[sensor] = weight * self.sent[sensor] + size
        self.sending_time[sensor] = weight * self.sending_time[sensor] + seconds
