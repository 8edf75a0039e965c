"""Storing the uplinks from a transport, and acknowledging them only once they are on the disk."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from wsn_mobile_sink.bridge import compact
from wsn_mobile_sink.bridge.clocks import RobotClock
from wsn_mobile_sink.bridge.files.file_messages import FileMessages
from wsn_mobile_sink.bridge.outbox import Outbox
from wsn_mobile_sink.bridge.store.database import Store, StoreError
from wsn_mobile_sink.bridge.timestamps import SECOND
from wsn_mobile_sink.bridge.transports.base import ClosingError, Transport
from wsn_mobile_sink.bridge.uplinks import (
    FileMessage,
    KnownSensors,
    Message,
    Reading,
    Reject,
    Report,
    parse,
)
from wsn_mobile_sink.model.radio import BATCH
from wsn_mobile_sink.model.settings.sensor_field import SensorFieldSettings

log = logging.getLogger(__name__)

T = TypeVar("T")

RETRY_PERIOD = 0.5  # s
HELD_BATCHES = 3  # beyond which a sensor is not answering asks, but sending as it likes
MAX_UNREAD = 10_000  # batches; those that are dropped are in the store all the same


class StoredBatch(NamedTuple):
    """One batch of uplinks, after it has been stored."""

    heard: list[Reading | Report]  # in order, with repeats
    new: list[Reading]


class Inbox:
    """Stores and acknowledges uplinks, sets sensors' clocks, and queues the uplinks for the node.

    `keep` runs on the transport's thread, and the other methods on the node's.
    """

    def __init__(
        self,
        transport: Transport,
        store: Store,
        known: KnownSensors,
        options: SensorFieldSettings,
        files: FileMessages | None = None,
    ) -> None:
        self._transport, self._store, self._known = transport, store, known
        self._answers, self._sets_clocks = not options.listen_only, options.set_clocks
        self.outbox, self._files = Outbox(transport, options.max_packet), files
        self._clock = RobotClock(store.last_received())
        self._batches: deque[StoredBatch] = deque(maxlen=MAX_UNREAD)
        self._warned: set[str] = set()
        self._lock = threading.Lock()
        self._asked: str | None = None
        self._held_back: list[Reading] = []
        self._corrections: dict[str, dict[str, Any]] = {}  # of clocks, held back likewise
        self._most_held_back = 0
        self.trouble: str | None = None

    def keep(self, messages: list[Message]) -> None:
        """Parse some messages, store them, and acknowledge their readings."""
        now = round(time.time() * SECOND)
        if files := self._files:
            messages = self._retrying(lambda: files.keep_long_ones(messages, self._known))
        items = [item for message in messages for item in self._parse(message, now)]
        new = self._retrying(
            lambda: self._store.add(items, now, dates=self._clock.is_believable(now))
        )
        if self._answers:
            readings = [item for item in items if isinstance(item, Reading)]
            self.outbox.acknowledge(self._hold_back(readings))
        self._warn([item for item in items if isinstance(item, Reject)])
        heard = [item for item in items if not isinstance(item, Reject)]
        self._batches.append(StoredBatch(heard, new))

    def take(self) -> list[StoredBatch]:
        """The batches that have been stored since the last call."""
        return [self._batches.popleft() for _ in range(len(self._batches))]

    def expect_answer(self, sensor: str, batch: int) -> None:
        """Hold back the acknowledgements of an answer until `release_acknowledgements`.

        A slow radio brings packets one by one, and to acknowledge each would halve its rate.
        """
        self.release_acknowledgements(1)
        with self._lock:
            self._asked, self._most_held_back = sensor, HELD_BATCHES * max(batch, BATCH)

    def release_acknowledgements(self, copies: int) -> int:
        """Send those that were held back, and return how many packets that takes."""
        with self._lock:
            held, self._held_back, self._asked = self._held_back, [], None
            corrections, self._corrections = self._corrections, {}
        readings = {each.key: each for each in held}.values()
        for sensor, correction in corrections.items():
            self.outbox.send(sensor, correction)
        return len(corrections) + sum(self.outbox.acknowledge(readings) for _ in range(copies))

    def _parse(self, message: Message, now: int) -> list[Reading | Report | Reject]:
        items = parse(message, self._known, now / SECOND)
        first, is_compact = items[0], compact.is_packet(message.payload)
        if self._files and isinstance(first, Report | FileMessage):
            self._files.hear(first)
        if isinstance(first, Reading) and first.via is not None:
            self.outbox.note_form(first.via, is_compact=is_compact)
        elif isinstance(first, Report):
            self.outbox.note_form(first.sensor, is_compact=is_compact)
            return [self._check_clock(first, now)]
        return [item for item in items if not isinstance(item, FileMessage)]

    def _check_clock(self, report: Report, now: int) -> Report:
        """Set the sensor's clock if that is due. Return the report, without a clock that is stale.

        Only an answer to the latest ask is fresh: any other report may have waited in a queue.
        """
        if report.clock is None or report.redelivered or report.sensor != self._asked:
            return report._replace(clock=None)
        self._clock.compare(report.sensor, report.clock, now)
        if self._sets_clocks and (
            downlink := self._clock.correction(report.sensor, report.clock, now)
        ):
            with self._lock:
                self._corrections[report.sensor] = downlink
        return report

    def _hold_back(self, readings: list[Reading]) -> list[Reading]:
        """Return those that are to be acknowledged at once."""
        with self._lock:
            if (sensor := self._asked) is None or len(self._held_back) >= self._most_held_back:
                return readings
            self._held_back += [each for each in readings if each.via == sensor]
        return [each for each in readings if each.via != sensor]

    def _retrying(self, store: Callable[[], T]) -> T:
        """Store something, retrying while the disk is full. The senders keep theirs meanwhile."""
        while True:
            try:
                result = store()
            except StoreError as error:
                if self.trouble is None:
                    log.error("Cannot store readings: %s", error)
                self.trouble = f"Cannot store readings, so none is acknowledged: {error}"
                if self._transport.closing.wait(RETRY_PERIOD):
                    raise ClosingError from None
            else:
                self.trouble = None
                return result

    def _warn(self, rejects: list[Reject]) -> None:
        """Warn once for each kind, so that a mistyped id is noticed but noise is no flood."""
        for kind, reason, _ in rejects:
            if kind not in self._warned:
                self._warned.add(kind)
                log.warning("Set a message aside as %s: %s. See `readings --aside`", kind, reason)
