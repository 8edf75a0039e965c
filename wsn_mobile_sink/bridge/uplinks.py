"""What sensors send, in each of its dialects: ours, ChirpStack's and The Things Stack's."""

import json
import math
import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple
from urllib.parse import unquote

from wsn_mobile_sink.formats import limits
from wsn_mobile_sink.model.settings import values

LONGEST_MESSAGE = 65536  # B
EPOCH, MICROSECOND = datetime(1970, 1, 1, tzinfo=UTC), timedelta(microseconds=1)
LATEST = 253_402_300_799 * 10**6  # the end of the year 9999

JUNK, UNKNOWN, CONFLICT = "junk", "unknown", "conflict"

_EUI = re.compile(r"(?:eui-|0x)?((?:[0-9a-f]{2}[-: ]?){8})", re.IGNORECASE)


class Message(NamedTuple):
    """An uplink as the transport delivers it."""

    topic: str  # empty on a serial line
    payload: bytes


class Reading(NamedTuple):
    """One measurement. `sensor` made it, and `seq` is its number there."""

    sensor: str
    seq: int
    time: int  # µs since 1970, UTC
    stamp: str | float  # the time as it was written
    values: dict[str, Any]
    session: str = ""  # of LoRaWAN, whose counters start again in each; else empty
    via: str | None = None  # the sensor that waits for the acknowledgement, if one does
    rssi: float | None = None  # dBm, at the gateway


class Report(NamedTuple):
    """The end of a sensor's answer."""

    sensor: str
    holds: int  # readings not yet acknowledged, with those just sent
    energy: float | None  # J
    rssi: float | None = None  # dBm, at the gateway


class Reject(NamedTuple):
    """A message that is set aside. Its kind is `JUNK`, `UNKNOWN` or `CONFLICT`."""

    kind: str
    reason: str
    message: Message


class Roster:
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


def parse(message: Message, roster: Roster, now: float) -> Reading | Report | Reject:
    """Decode a message that arrived at Unix time `now`. Bad input gives a Reject, not an error."""
    try:
        data = _object(message.payload)
        if "seq" not in data and "deviceInfo" in data:
            return _chirpstack(data, roster, now)
        if "seq" not in data and "end_device_ids" in data:
            return _things_stack(data, roster, now)
        return _plain(data, message.topic, roster)
    except LookupError as error:
        return Reject(UNKNOWN, str(error), message)
    except ValueError as error:
        return Reject(JUNK, str(error), message)


def iso_time(microseconds: int) -> str:
    return (EPOCH + microseconds * MICROSECOND).isoformat()


def _plain(data: dict[str, Any], topic: str, roster: Roster) -> Reading | Report:
    level = topic.split("/")[-2:][0]
    names = (unquote(level), level) if topic else (data.pop("id", None),)
    if "seq" not in data and "holds" in data:
        energy = data.get("energy")
        joules = float(energy) if energy is not None and _is_amount(energy) else None
        return Report(roster.find(*names), _count(data["holds"], "holds"), joules, _rssi(data))
    seq, stamp = _count(data.pop("seq", None), "seq"), data.pop("time", None)
    time, sensor = _microseconds(stamp), roster.find(*names)
    if data.get("id") == sensor:
        del data["id"]
    via = roster.find(data.pop("via")) if data.get("via") is not None else sensor
    return Reading(sensor, seq, time, stamp, data, via=via, rssi=_rssi(data))


def _rssi(data: dict[str, Any]) -> float | None:
    rssi: Any = data.get("rssi")
    is_plausible = type(rssi) in (int, float) and limits.WEAKEST_RSSI <= rssi < 0
    return float(rssi) if is_plausible else None


def _chirpstack(data: dict[str, Any], roster: Roster, now: float) -> Reading:
    device = _part(data, "deviceInfo")
    if "fCnt" not in data and "rxInfo" not in data:  # early releases leave out a counter of 0
        raise ValueError("it is an event other than an uplink")
    return _lorawan(
        roster.find(device.get("devEui"), device.get("deviceName")),
        data.get("fCnt", 0),
        data.get("time") or now,
        data.get("devAddr"),
        _contents(data.get("object"), data.get("fPort"), data.get("data")),
    )


def _things_stack(data: dict[str, Any], roster: Roster, now: float) -> Reading:
    device, uplink = _part(data, "end_device_ids"), _part(data, "uplink_message")
    reading = _lorawan(
        roster.find(device.get("dev_eui"), device.get("device_id")),
        uplink.get("f_cnt", 0),  # zeros are left out
        data.get("received_at") or uplink.get("received_at") or now,
        uplink.get("session_key_id") or device.get("dev_addr"),
        _contents(uplink.get("decoded_payload"), uplink.get("f_port"), uplink.get("frm_payload")),
    )
    if data.get("simulated"):  # made up in the console: its counter is not the device's
        return reading._replace(values=reading.values | {"simulated": True}, session="simulated")
    return reading


def _lorawan(sensor: str, seq: Any, stamp: Any, session: Any, contents: dict[str, Any]) -> Reading:
    name = str(session or "?").encode("ascii", "backslashreplace").decode()
    return Reading(sensor, _count(seq, "the counter"), _microseconds(stamp), stamp, contents, name)


def _contents(decoded: object, port: object, payload: object) -> dict[str, Any]:
    """The bytes are kept beside what the server made of them, as its decoder may be wrong."""
    raw = {"f_port": port, "frm_payload": payload} if payload else {}
    if isinstance(decoded, dict):
        return decoded | {name: value for name, value in raw.items() if name not in decoded}
    return raw if decoded is None else {"value": decoded} | raw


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


def _part(data: dict[str, Any], key: str) -> dict[str, Any]:
    if not isinstance(part := data.get(key), dict):
        raise ValueError(f"it has no {key}")
    return part


def _is_amount(value: Any) -> bool:
    return type(value) in (int, float) and 0 <= value <= values.LARGEST


def _count(value: Any, name: str) -> int:
    if not _is_amount(value) or value != int(value):
        raise ValueError(f"{name} must be a whole number, at least 0")
    return int(value)


def _microseconds(stamp: Any) -> int:
    """A time with no zone is in UTC."""
    time = -1
    if _is_amount(stamp):
        time = round(stamp * 10**6)
    elif isinstance(stamp, str) and stamp.isascii():
        try:
            moment = datetime.fromisoformat(stamp)
            time = (moment.replace(tzinfo=moment.tzinfo or UTC) - EPOCH) // MICROSECOND
        except ValueError:
            pass
    if not 0 <= time <= LATEST:
        raise ValueError("time must be Unix seconds or ISO 8601")
    return time


def _eui(name: str) -> str:
    match = _EUI.fullmatch(name)
    return re.sub("[-: ]", "", match[1]).lower() if match else ""
