"""Storing the uplinks from a transport, and acknowledging them only once they are on the disk."""

import logging
import threading
import time
from collections import defaultdict, deque
from typing import NamedTuple

from wsn_mobile_sink.bridge.store.database import Store, StoreError
from wsn_mobile_sink.bridge.transports.base import ClosingError, Transport
from wsn_mobile_sink.bridge.uplinks import Message, Reading, Reject, Report, Roster, parse
from wsn_mobile_sink.model.radio import BATCH

log = logging.getLogger(__name__)

RETRY_PERIOD = 0.5  # s
LONGEST_ACK = 8  # readings, so that a downlink fits a small radio's packet
MAX_UNREAD = 10_000  # batches; those that are dropped are in the store all the same


class Delivery(NamedTuple):
    """One batch of uplinks, after it has been stored."""

    heard: list[Reading | Report]  # in order, with repeats
    new: list[Reading]


class Inbox:
    """Stores and acknowledges uplinks, and queues them for the node.

    `keep` runs on the transport's thread, and the other methods on the node's. Unless it `answers`,
    it sends nothing.
    """

    def __init__(
        self, transport: Transport, store: Store, roster: Roster, *, answers: bool = True
    ) -> None:
        self._transport, self._store, self._roster, self._answers = (
            transport,
            store,
            roster,
            answers,
        )
        self._deliveries: deque[Delivery] = deque(maxlen=MAX_UNREAD)
        self._warned: set[str] = set()
        self._lock = threading.Lock()
        self._holding_for: str | None = None
        self._held_back: list[Reading] = []
        self.trouble: str | None = None

    def keep(self, messages: list[Message]) -> None:
        """Parse some messages, store them, and acknowledge their readings."""
        now = time.time()
        items = [parse(message, self._roster, now) for message in messages]
        new = self._store_with_retries([item for item in items if not isinstance(item, Report)])
        if self._answers:
            self._acknowledge(
                self._hold_back([item for item in items if isinstance(item, Reading)])
            )
        self._warn([item for item in items if isinstance(item, Reject)])
        heard = [item for item in items if not isinstance(item, Reject)]
        self._deliveries.append(Delivery(heard, new))

    def take(self) -> list[Delivery]:
        """The batches that have been stored since the last call."""
        return [self._deliveries.popleft() for _ in range(len(self._deliveries))]

    def hold_acknowledgements(self, sensor: str) -> None:
        """Hold back a sensor's acknowledgements until `release_acknowledgements`.

        A slow radio brings readings one by one, and a packet to acknowledge each would halve its
        rate.
        """
        self.release_acknowledgements(1)
        with self._lock:
            self._holding_for = sensor

    def release_acknowledgements(self, copies: int) -> int:
        """Send those that were held back, and return how many packets that takes."""
        with self._lock:
            readings, self._held_back, self._holding_for = self._held_back, [], None
        return sum(self._acknowledge(readings) for _ in range(copies))

    def _hold_back(self, readings: list[Reading]) -> list[Reading]:
        """Return those that are to be acknowledged at once."""
        with self._lock:
            if (sensor := self._holding_for) is None or len(self._held_back) >= BATCH:
                return readings
            self._held_back += [each for each in readings if each.via == sensor]
        return [each for each in readings if each.via != sensor]

    def _store_with_retries(self, items: list[Reading | Reject]) -> list[Reading]:
        """Store the items, retrying while the disk is full. The senders keep theirs meanwhile."""
        while True:
            try:
                new, self.trouble = self._store.add(items), None
            except StoreError as error:
                if self.trouble is None:
                    log.error("Cannot store readings: %s", error)
                self.trouble = f"Cannot store readings, so none is acknowledged: {error}"
                if self._transport.closing.wait(RETRY_PERIOD):
                    raise ClosingError from None
            else:
                return new

    def _warn(self, rejects: list[Reject]) -> None:
        """Warn once for each kind, so that a mistyped id is noticed but noise is no flood."""
        for kind, reason, _ in rejects:
            if kind not in self._warned:
                self._warned.add(kind)
                log.warning("Set a message aside as %s: %s. See `readings --aside`", kind, reason)

    def _acknowledge(self, readings: list[Reading]) -> int:
        """Repeats too, as the first acknowledgement was lost. Return the packets that it takes."""
        keys = defaultdict(list)
        for reading in readings:
            if reading.via is not None:
                keys[reading.via].append([reading.sensor, reading.seq, reading.stamp])
        packets = [
            (sensor, stored[first : first + LONGEST_ACK])
            for sensor, stored in keys.items()
            for first in range(0, len(stored), LONGEST_ACK)
        ]
        for sensor, acknowledged in packets:
            self._transport.send(sensor, {"ack": acknowledged})
        return len(packets)
