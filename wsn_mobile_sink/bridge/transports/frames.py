"""Checksummed frames on a serial line, as docs/compact.md specifies them.

A frame carries what MQTT would: a sensor's id and a payload. It is stuffed by the method of
Cheshire and Baker, "Consistent Overhead Byte Stuffing" (COBS), so that a zero byte can end it.
"""

from wsn_mobile_sink.bridge import compact
from wsn_mobile_sink.bridge.transports.base import Downlink, payload_of, topic_level
from wsn_mobile_sink.bridge.uplinks import LONGEST_MESSAGE, Message

LONGEST_BLOCK = 254  # B between two of COBS's codes


class Frames:
    """Uplinks from bytes that come in any pieces, and the bytes of downlinks."""

    def __init__(self) -> None:
        self._rest = b""

    def add(self, data: bytes) -> list[Message]:
        """Take more bytes, and return the frames that they complete, damaged ones too."""
        *frames, self._rest = (self._rest + data).split(b"\0")
        if len(self._rest) > 2 * LONGEST_MESSAGE:
            frames.append(self._rest)
            self._rest = b""
        return [_message(frame) for frame in frames if frame]

    @staticmethod
    def encode(sensor: str, downlink: Downlink) -> bytes:
        """The first zero ends any noise that came before."""
        return b"\0" + stuff(compact.pack([sensor, payload_of(downlink)])) + b"\0"


def stuff(data: bytes) -> bytes:
    """Encode with COBS. The result has no zero byte."""
    stuffed = bytearray()
    for run in data.split(b"\0"):
        for start in range(0, len(run) + 1, LONGEST_BLOCK):
            block = run[start : start + LONGEST_BLOCK]
            stuffed += bytes([len(block) + 1]) + block
    return bytes(stuffed)


def unstuff(stuffed: bytes) -> bytes:
    """Decode COBS, from bytes of which none is zero. Raises ValueError if they end too soon."""
    data, start = bytearray(), 0
    while start < len(stuffed):
        end = start + stuffed[start]
        if not start < end <= len(stuffed):
            raise ValueError("it is not a whole frame")
        data += stuffed[start + 1 : end]
        if end < len(stuffed) and stuffed[start] <= LONGEST_BLOCK:
            data.append(0)
        start = end
    return bytes(data)


def _message(frame: bytes) -> Message:
    try:
        items = compact.unpack(unstuff(frame))
    except ValueError as error:
        return Message("", frame, damage=str(error))
    match items:
        case [str(sensor), bytes(payload), *more]:
            rssi = more[0] if more and type(more[0]) in (int, float) else None
            return Message(f"wsn/{topic_level(sensor)}/up", payload, rssi)
    return Message("", frame, damage="the frame does not hold an id and a payload")
