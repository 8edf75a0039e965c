"""The uplinks that are about files, or that are so long that they become files."""

import json
from collections.abc import Callable
from contextlib import suppress

from wsn_mobile_sink.bridge.files.file_store import FileStore
from wsn_mobile_sink.bridge.files.message_source import MessageSource
from wsn_mobile_sink.bridge.transports.base import Transport
from wsn_mobile_sink.bridge.uplinks import (
    LONGEST_MESSAGE,
    FileMessage,
    KnownSensors,
    Message,
    Report,
    names_in,
)

LONG_UPLINK = "uplink"  # the name of the file that one becomes
_READING_KEYS = ("id", "seq", "time", "boot", "protocol", "via")  # that its acknowledgement needs


class FileMessages:
    """`hear` and `keep_long_ones` run on the transport's thread, and the rest on the node's."""

    def __init__(self, transport: Transport, files: FileStore) -> None:
        self._transport, self._files = transport, files
        self._sources: dict[str, MessageSource] = {}
        self._senders: set[str] = set()

    def hear(self, uplink: Report | FileMessage) -> None:
        """Note who has files, and pass each message about them on to its sensor's source."""
        if isinstance(uplink, Report):
            if uplink.has_files:
                self._senders.add(uplink.sensor)
        elif source := self._sources.get(uplink.sensor):
            source.hear(uplink.body)

    def keep_long_ones(self, messages: list[Message], known: KnownSensors) -> list[Message]:
        """Keep as a file each of the field's messages that is too long to be a reading.

        Return the rest, and for a long reading a short one that names its file. Raises StoreError.
        """
        rest = []
        for message in messages:
            sensor = None
            if message.topic and not message.damage and len(message.payload) > LONGEST_MESSAGE:
                with suppress(LookupError):
                    sensor = known.find(*names_in(message.topic))
            if sensor is None:
                rest.append(message)
                continue
            path = self._files.keep(sensor, LONG_UPLINK, message.payload)
            if short := _short_reading(message.payload, path):
                rest.append(message._replace(payload=short))
        return rest

    def take_senders(self) -> list[str]:
        """The sensors that have reported files since the last call."""
        return [self._senders.pop() for _ in range(len(self._senders))]

    def source(self, sensor: str, answer_time: Callable[[], float | None]) -> MessageSource:
        """Make a sensor's source. See `MessageSource` for `answer_time`."""
        source = self._sources[sensor] = MessageSource(sensor, self._transport, answer_time)
        return source


def _short_reading(payload: bytes, path: str) -> bytes | None:
    with suppress(ValueError, RecursionError):
        if isinstance(data := json.loads(payload), dict) and "seq" in data:
            keys = {key: data[key] for key in _READING_KEYS if key in data}
            return json.dumps(keys | {"file": path}).encode()
    return None
