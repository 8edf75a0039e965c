"""What sensors send, and how it is read: our protocol in either form, or a LoRaWAN server's."""

import json
import math
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple
from urllib.parse import unquote

from wsn_mobile_sink.bridge import compact, lorawan
from wsn_mobile_sink.bridge.timestamps import EARLIEST_DATE, SECOND, microseconds
from wsn_mobile_sink.formats import limits
from wsn_mobile_sink.model.settings import values

LONGEST_MESSAGE = 65536  # B
GATEWAY_SKEW = 60 * SECOND  # from its server's clock, beyond which a gateway's is not believed

JUNK, UNKNOWN, CONFLICT = "junk", "unknown", "conflict"

_EUI = re.compile(r"(?:eui-|0x)?((?:[0-9a-f]{2}[-: ]?){8})", re.IGNORECASE)

ReadingKey = tuple[str, int | None, int, int]


class Message(NamedTuple):
    """An uplink as the transport delivers it."""

    topic: str  # empty for a line of a serial port
    payload: bytes
    rssi: float | None = None  # dBm, if a serial frame tells it
    damage: str = ""  # why a serial frame cannot be trusted
    redelivered: bool = False  # the broker has sent it before


class Reading(NamedTuple):
    """One measurement. `sensor` made it, and `seq` is its number there."""

    sensor: str
    seq: int
    time: int  # µs since 1970, UTC; or an uptime
    stamp: str | float  # the time as it was written
    values: dict[str, Any]
    session: str = ""  # of LoRaWAN, whose counters start again in each; else empty
    via: str | None = None  # the sensor that waits for the acknowledgement, if one does
    rssi: float | None = None  # dBm, at the gateway
    boot: int | None = None  # the sensor's boot counter, if it has one
    protocol: int = 1
    shares_packet: bool = False  # with the reading before it
    redelivered: bool = False

    @property
    def key(self) -> ReadingKey:
        """What a repeat has in common with it, and an acknowledgement names."""
        return self.sensor, self.boot, self.seq, self.time

    @property
    def has_uptime(self) -> bool:
        """Whether its sensor did not know the date."""
        return self.time < EARLIEST_DATE and not self.session


class Clock(NamedTuple):
    """A sensor's clock, as it sends a report."""

    boot: int
    uptime: int  # µs
    started: int | None  # µs since 1970 at which it believes that its uptime was 0


class Report(NamedTuple):
    """The end of a sensor's answer."""

    sensor: str
    holds: int  # readings not yet acknowledged, with those just sent
    energy: float | None  # J
    rssi: float | None = None  # dBm, at the gateway
    clock: Clock | None = None
    redelivered: bool = False
    has_files: bool = False


class FileMessage(NamedTuple):
    """An uplink about a sensor's files, which `files/message_source.py` reads."""

    sensor: str
    body: dict[str, Any]


class Reject(NamedTuple):
    """A message that is set aside. Its kind is `JUNK`, `UNKNOWN` or `CONFLICT`."""

    kind: str
    reason: str
    message: Message


Uplink = Reading | Report | FileMessage


class KnownSensors:
    """The field's sensors, by their ids or as device EUIs in any spelling."""

    def __init__(self, ids: Iterable[str]) -> None:
        self._ids = set(ids)
        self._euis = {eui: name for name in sorted(self._ids) if (eui := _eui(name))}

    def find(self, *names: object) -> str:
        """The field's id for the first name that it knows. Raises LookupError if it knows none."""
        given = [str(name) for name in names if type(name) in (str, int)]
        if not given:
            raise ValueError("it names no sensor")
        for name in given:
            if found := (name if name in self._ids else self._euis.get(_eui(name))):
                return found
        raise LookupError(f"the field has no sensor {given[0][:80]!a}")


def parse(message: Message, known: KnownSensors, now: float) -> list[Uplink | Reject]:
    """Decode a message that arrived at Unix time `now`. Bad input gives a Reject, not an error."""
    try:
        return [*_decode(message, known, now)]
    except LookupError as error:
        return [Reject(UNKNOWN, str(error), message)]
    except ValueError as error:
        return [Reject(JUNK, str(error), message)]


def names_in(topic: str) -> tuple[str, str]:
    """What the sensor that sent on a topic may be called."""
    level = topic.split("/")[-2:][0]
    return unquote(level), level


def _decode(message: Message, known: KnownSensors, now: float) -> list[Uplink]:
    if message.damage:
        raise ValueError(message.damage)
    names = names_in(message.topic)
    if message.topic and compact.is_packet(message.payload):
        first, *rest = (
            _ours(data, [data.pop("id")], message, known)
            for data in compact.decode_uplink(message.payload, known.find(*names))
        )
        return [first, *(r._replace(shares_packet=True) for r in rest if isinstance(r, Reading))]
    data = _object(message.payload)
    if frame := lorawan.frame_in(data):
        return [_lorawan(frame, data, known, now)]
    return [_ours(data, names if message.topic else [data.pop("id", None)], message, known)]


def _ours(
    data: dict[str, Any], names: Iterable[object], message: Message, known: KnownSensors
) -> Uplink:
    """A key that protocol 1 did not have stays a value, unless it has the form that 2 gives it."""
    rssi = _plausible_rssi(data.get("rssi", message.rssi))
    boot = _count(data.pop("boot"), "boot") if _is_count(data.get("boot")) else None
    protocol = int(data.pop("protocol")) if boot is not None and data.get("protocol") == 2 else 1
    if "seq" not in data and "holds" in data:
        energy = float(data["energy"]) if _is_amount(data.get("energy")) else None
        clock = _clock(boot, data) if boot is not None and protocol == 2 else None
        sensor, holds = known.find(*names), _count(data["holds"], "holds")
        has_files = _is_count(data.get("files")) and data["files"] > 0
        return Report(sensor, holds, energy, rssi, clock, message.redelivered, has_files)
    if "seq" not in data and data.get("file") in ("offers", "piece"):
        return FileMessage(known.find(*names), data)
    seq, stamp = _count(data.pop("seq", None), "seq"), data.pop("time", None)
    time, sensor = microseconds(stamp), known.find(*names)
    if data.get("id") == sensor:
        del data["id"]
    via = known.find(data.pop("via")) if data.get("via") is not None else sensor
    reading = Reading(sensor, seq, time, stamp, data, "", via, rssi, boot, protocol)
    return reading._replace(redelivered=True) if message.redelivered else reading


def _clock(boot: int, data: dict[str, Any]) -> Clock | None:
    uptime = _time_or_none(data.get("uptime"))
    if uptime is None or uptime >= EARLIEST_DATE:
        return None
    return Clock(boot, uptime, _time_or_none(data.get("started")))


def _plausible_rssi(rssi: Any) -> float | None:
    is_plausible = type(rssi) in (int, float) and limits.WEAKEST_RSSI <= rssi < 0
    return float(rssi) if is_plausible else None


def _lorawan(
    frame: lorawan.Frame, data: dict[str, Any], known: KnownSensors, now: float
) -> Reading:
    """No frame is refused for its time, as the device will not send it again."""
    sensor, seq = known.find(*frame.names), _count(frame.counter, "the counter")
    stamp, time = frame.stamp, _time_or_none(frame.stamp)
    server_time = _time_or_none(frame.server_stamp)
    if time is None:
        stamp = now if server_time is None else frame.server_stamp
        time = microseconds(stamp)
    elif server_time and server_time >= EARLIEST_DATE and abs(time - server_time) > GATEWAY_SKEW:
        time = server_time
    if isinstance(text := data.get("objectJSON"), str):  # as ChirpStack v3 may give the values
        with suppress(ValueError):
            frame = frame._replace(decoded=_object(text.encode()))
    if data.get("simulated"):  # made up in a console: its counter is not the device's
        return Reading(sensor, seq, time, stamp, frame.values | {"simulated": True}, "simulated")
    session = str(frame.session or "?").encode("ascii", "backslashreplace").decode()
    return Reading(sensor, seq, time, stamp, frame.values, session)


def _object(payload: bytes) -> dict[str, Any]:
    if len(payload) > LONGEST_MESSAGE:
        raise ValueError(f"it is longer than {LONGEST_MESSAGE} bytes")
    try:
        data = _DECODER.decode(payload.decode("utf-8-sig"))
    except (ValueError, RecursionError):
        raise ValueError("it is not JSON") from None
    if not isinstance(data, dict):
        raise ValueError("it is not a JSON object")
    if _nests_beyond(data, limits.NESTING):
        raise ValueError("it is nested too deeply")
    return data


def _nests_beyond(data: dict[str, Any] | list[Any], levels: int) -> bool:
    children = data.values() if isinstance(data, dict) else data
    return not levels or any(
        _nests_beyond(child, levels - 1) for child in children if type(child) in (dict, list)
    )


def _finite(text: str) -> float | None:
    """A probe that failed is one empty value, and the rest of its reading stands."""
    return number if math.isfinite(number := float(text)) else None


_DECODER = json.JSONDecoder(parse_float=_finite, parse_constant=_finite)


def _is_amount(value: Any) -> bool:
    return type(value) in (int, float) and 0 <= value <= values.LARGEST


def _is_count(value: Any) -> bool:
    return _is_amount(value) and value == int(value)


def _count(value: Any, name: str) -> int:
    if not _is_count(value):
        raise ValueError(f"{name} must be a whole number, at least 0")
    return int(value)


def _time_or_none(stamp: object) -> int | None:
    try:
        return microseconds(stamp)
    except ValueError:
        return None


def _eui(name: str) -> str:
    match = _EUI.fullmatch(name)
    return re.sub("[-: ]", "", match[1]).lower() if match else ""
