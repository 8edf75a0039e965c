"""The compact form of the protocol, as docs/compact.md specifies it: CBOR, with a CRC-32.

It only translates. A packet is decoded to the objects that the JSON form would have sent, and a
downlink is encoded from one.
"""

import math
import zlib
from collections.abc import Iterator
from enum import IntEnum
from typing import Any

import cbor2

CHECKSUM_SIZE = 4
LONGEST_PACKET = 2048  # B
MOST_DECIMALS = 9
RESERVED = frozenset(("id", "via", "protocol", "boot", "seq", "time"))

_END = "end"  # follows the items, so that a stray break code cannot hide some of them


class Kind(IntEnum):
    """A packet's first item, and so its first byte. No JSON text starts with such a byte."""

    READINGS = 0
    REPORT = 1
    ASK = 2
    ACK = 3
    ROUTE = 4
    CLOCK = 5


def is_packet(payload: bytes) -> bool:
    return bool(payload) and payload[0] <= max(Kind)


def pack(items: list[Any], sensor: str = "") -> bytes:
    """A CBOR sequence and its checksum, which also covers the id of the sensor at the other end."""
    body = b"".join(map(cbor2.dumps, items))
    return body + _checksum(body, sensor)


def unpack(packet: bytes, sensor: str = "") -> list[Any]:
    """The inverse of `pack`. Raises ValueError with the cause."""
    body = packet[:-CHECKSUM_SIZE]
    if packet[-CHECKSUM_SIZE:] != _checksum(body, sensor):
        raise ValueError("its checksum is wrong")
    try:
        *items, end = cbor2.loads(b"\x9f" + body + cbor2.dumps(_END) + b"\xff")
    except Exception:  # cbor2 passes on whatever the decoder of a tag raises
        raise ValueError("it is not CBOR") from None
    if type(end) is not str or end != _END:
        raise ValueError("it is not CBOR")
    return list(items)


def decode_uplink(packet: bytes, sensor: str) -> list[dict[str, Any]]:
    """The readings or the report in a sensor's packet. Raises ValueError with the cause."""
    if len(packet) > LONGEST_PACKET:
        raise ValueError(f"it is a packet of more than {LONGEST_PACKET} bytes")
    match unpack(packet, sensor):
        case [Kind.READINGS, str(maker), int(boot), int(seq), list(columns), *rows]:
            source = {"id": maker, "via": sensor}
        case [Kind.READINGS, int(boot), int(seq), list(columns), *rows]:
            source = {"id": sensor}
        case [Kind.REPORT, *fields]:
            names = ("holds", "energy", "boot", "uptime", "started")
            report = dict(zip(names, map(_value, fields), strict=False))
            return [{"id": sensor, "protocol": 2, "holds": None} | report]
        case _:
            raise ValueError("it is a packet of neither readings nor a report")
    if type(boot) is not int or not 0 <= boot < 2**32:
        raise ValueError("boot must be a whole number of at most 32 bits")
    return [
        source | {"protocol": 2, "boot": boot, "seq": number} | row
        for number, row in enumerate(_rows(_columns(columns), rows), seq)
    ]


def encode_downlink(downlink: dict[str, Any], sensor: str) -> bytes:
    """The packet for a downlink of protocol 2."""
    match downlink:
        case {"ask": most}:
            items = [Kind.ASK.value, most]
        case {"ack_ranges": ranges, "boot": boot}:
            maker = [downlink["maker"]] if "maker" in downlink else []
            items, end = [Kind.ACK.value, *maker, boot], 0
            for first, last in ranges:
                items += [first - end, last - first + 1]
                end = last + 1
        case {"next_hop": hop}:
            items = [Kind.ROUTE.value, hop]
        case _:
            items = [Kind.CLOCK.value, downlink["boot"], downlink["started"]]
    return pack(items, sensor)


def _checksum(body: bytes, sensor: str) -> bytes:
    return zlib.crc32(sensor.encode(errors="replace") + body).to_bytes(CHECKSUM_SIZE, "little")


def _columns(items: list[Any]) -> dict[str, int]:
    """The decimal places of each value, by its name."""
    names, decimals = items[::2], items[1::2]
    if len(items) % 2 or not (
        all(type(name) is str for name in names)
        and all(type(each) is int and 0 <= each <= MOST_DECIMALS for each in decimals)
    ):
        raise ValueError(f"its columns must be names, each with 0 to {MOST_DECIMALS} decimals")
    if len(set(names) - RESERVED) < len(names):
        raise ValueError(f"a column's name is repeated, or is one of {', '.join(sorted(RESERVED))}")
    return dict(zip(names, decimals, strict=True))


def _rows(columns: dict[str, int], items: list[Any]) -> Iterator[dict[str, Any]]:
    width, time = 1 + len(columns), 0
    if not items or len(items) % width:
        raise ValueError("each reading must have a time, and a value for each column")
    for first in range(0, len(items), width):
        elapsed, *values = items[first : first + width]
        if type(elapsed) is not int:
            raise ValueError("its times must be whole seconds")
        time += elapsed
        yield dict(zip(columns, map(_value, values, columns.values()), strict=True), time=time)


def _value(item: Any, decimals: int = 0) -> Any:
    if type(item) is int and item.bit_length() <= 64:
        return item / 10**decimals if decimals else item
    if type(item) is float:
        return item if math.isfinite(item) else None
    if item is None or type(item) in (bool, str):
        return item
    raise ValueError("a value must be a number, text, true, false or null")
