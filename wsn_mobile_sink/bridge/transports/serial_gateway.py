"""The transport through a radio gateway on a serial port: lines of JSON, or checksummed frames."""

import json
import os
import select
from contextlib import suppress

import serial

from wsn_mobile_sink.bridge.transports.base import TICK, Downlink, Keeper, Transport
from wsn_mobile_sink.bridge.transports.frames import Frames
from wsn_mobile_sink.bridge.uplinks import LONGEST_MESSAGE, Message

MAX_UNSENT = 2**20  # B, for a gateway that never reads
FALSE_STARTS = 16


class SerialTransport(Transport):
    """Opens the port for this node alone, and again whenever the gateway is plugged back in."""

    def __init__(self, port: str, baud: int, framing: str) -> None:
        super().__init__(f"the gateway on {port}")
        self._port, self._baud, self._framing = port, baud, framing

    def _serve(self, keep: Keeper) -> None:
        framing, unsent = Frames() if self._framing == "cobs" else Lines(), bytearray()
        with serial.Serial(self._port, self._baud, timeout=0, exclusive=True) as port:
            self._connected()
            while not self.closing.is_set():
                if select.select([port], [], [], TICK)[0] and (
                    messages := framing.add(port.read(2**16))
                ):
                    keep(messages)
                for sensor, downlink in self._downlinks():
                    if len(unsent) < MAX_UNSENT:
                        unsent += framing.encode(sensor, downlink)
                if unsent:
                    with suppress(BlockingIOError):  # pyserial's own write would wait, and go deaf
                        del unsent[: os.write(port.fileno(), unsent)]


class Lines:
    """Uplinks from bytes that come in any pieces, and the bytes of downlinks: a line for each."""

    def __init__(self) -> None:
        self._rest = b""

    def add(self, data: bytes) -> list[Message]:
        """Take more bytes, and return the lines that they complete."""
        *lines, self._rest = (self._rest + data).replace(b"\r", b"\n").split(b"\n")
        if len(self._rest) > 2 * LONGEST_MESSAGE:  # its end may yet be the start of an uplink
            lines.append(self._rest[:-LONGEST_MESSAGE])
            self._rest = self._rest[-LONGEST_MESSAGE:]
        return [Message("", part) for line in lines for part in _parted(line) if part.strip()]

    @staticmethod
    def encode(sensor: str, downlink: Downlink) -> bytes:
        assert isinstance(downlink, dict), "no sensor is heard in the compact form on lines"
        return json.dumps({"to": sensor} | downlink).encode() + b"\n"


def _parted(line: bytes) -> list[bytes]:
    """Split a line into the noise before its JSON object, the object, and the noise after."""
    start, end = line.find(b"{"), line.rfind(b"}") + 1
    for _ in range(FALSE_STARTS):
        if not 0 <= start < end:
            break
        with suppress(ValueError, RecursionError):
            json.loads(line[start:end])
            return [line[:start], line[start:end], line[end:]]
        start = line.find(b"{", start + 1)
    return [line]
