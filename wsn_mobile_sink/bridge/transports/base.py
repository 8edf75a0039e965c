"""The interface of a connection to the sensors, which reconnects by itself on its own thread."""

import json
import logging
import threading
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

from wsn_mobile_sink.bridge.uplinks import Message

log = logging.getLogger(__name__)

FIRST_WAIT, LONGEST_WAIT = 0.25, 8.0  # s before trying again
TICK = 0.02  # s, at most, for which a downlink waits
MAX_WAITING = 50_000  # downlinks

Downlink = dict[str, Any] | bytes
"""An object to send as JSON, or a compact packet."""

Keeper = Callable[[list[Message]], None]
"""Returns only once the messages are on the disk."""


class ClosingError(Exception):
    """The node is ending, and the current batch has not been stored."""


class Transport(ABC):
    """`trouble` says why it is not connected, if it is not. `connections` counts its successes."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.trouble: str | None = f"Connecting to {name}"
        self.connections = 0
        self.closing = threading.Event()
        self._outbox: deque[tuple[str, Downlink]] = deque(maxlen=MAX_WAITING)
        self._thread: threading.Thread | None = None

    def open(self, keep: Keeper) -> None:
        """Start to connect. `keep` gets each batch of uplinks, on the transport's thread."""
        self._thread = threading.Thread(target=self._run, args=[keep], daemon=True)
        self._thread.start()

    def send(self, sensor: str, downlink: Downlink) -> None:
        """Queue a downlink, from any thread. It may be dropped, as the protocol repeats it."""
        if self.trouble is None:
            self._outbox.append((sensor, downlink))

    def close(self) -> None:
        self.closing.set()
        if self._thread is not None:
            self._thread.join(timeout=2.0)  # it may be waiting for a host that does not answer

    @abstractmethod
    def _serve(self, keep: Keeper) -> None:
        """Connect, and carry messages until `closing`. Raise OSError if the connection fails."""

    def _connected(self) -> None:
        log.info("Connected to %s", self.name)
        self._outbox.clear()
        self.trouble = None
        self.connections += 1

    def _downlinks(self) -> Iterator[tuple[str, Downlink]]:
        while self._outbox:
            yield self._outbox.popleft()

    def _run(self, keep: Keeper) -> None:
        wait = FIRST_WAIT
        while not self.closing.is_set():
            try:
                self._serve(keep)
            except ClosingError:
                return
            except Exception as error:  # whatever it was, the readings after it are still wanted
                wait = FIRST_WAIT if self.trouble is None else min(2 * wait, LONGEST_WAIT)
                trouble = f"No link to {self.name}: {error}"
                if trouble != self.trouble:
                    log.warning("%s", trouble)
                self.trouble = trouble
                self.closing.wait(wait)


def payload_of(downlink: Downlink) -> bytes:
    return downlink if isinstance(downlink, bytes) else json.dumps(downlink).encode()


def topic_level(sensor: str) -> str:
    """An id with %XX for each character that means something in a topic, or may not be in one."""
    return "".join(
        "".join(f"%{byte:02X}" for byte in letter.encode(errors="replace"))
        if letter in "%/+#" or not letter.isprintable()
        else letter
        for letter in sensor
    )
