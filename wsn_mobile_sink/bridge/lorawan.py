"""The uplinks of LoRaWAN servers: ChirpStack v3 and v4, and The Things Stack."""

import base64
import re
from typing import Any, NamedTuple


class Frame(NamedTuple):
    """What every server says of an uplink, as it was written."""

    names: tuple[object, ...]  # of the device
    counter: object
    session: object
    stamp: Any  # the time of the event, which may be by a gateway's clock
    server_stamp: Any  # the time by the network server's own clock, if it tells
    decoded: object
    port: object
    payload: object

    @property
    def values(self) -> dict[str, Any]:
        """The bytes are kept beside what the server made of them, as its decoder may be wrong."""
        decoded = self.decoded
        raw = {"f_port": self.port, "frm_payload": self.payload} if self.payload else {}
        if isinstance(decoded, dict):
            return decoded | {name: value for name, value in raw.items() if name not in decoded}
        return raw if decoded is None else {"value": decoded} | raw


def frame_in(data: dict[str, Any]) -> Frame | None:
    """None if the message is no server's. Raises ValueError if it is a server's other event."""
    if "seq" in data:
        return None
    if "deviceInfo" in data:
        return _chirpstack_4(data)
    if "end_device_ids" in data:
        return _things_stack(data)
    return _chirpstack_3(data) if "devEUI" in data and "holds" not in data else None


def _chirpstack_4(data: dict[str, Any]) -> Frame:
    device = _part(data, "deviceInfo")
    if "fCnt" not in data and "rxInfo" not in data:  # early releases leave out a counter of 0
        raise ValueError("it is an event other than an uplink")
    return Frame(
        (device.get("devEui"), device.get("deviceName")),
        data.get("fCnt", 0),
        data.get("devAddr"),
        data.get("time"),
        _of_a_gateway(data, "nsTime"),
        data.get("object"),
        data.get("fPort"),
        data.get("data"),
    )


def _chirpstack_3(data: dict[str, Any]) -> Frame:
    if "fCnt" not in data or "fPort" not in data:
        raise ValueError("it is an event other than an uplink")
    eui = data["devEUI"]
    if isinstance(eui, str) and re.fullmatch("[A-Za-z0-9+/]{11}=", eui):  # the `json` marshaler
        eui = base64.b64decode(eui).hex()
    return Frame(
        (eui, data.get("deviceName")),
        data["fCnt"],
        data.get("devAddr"),
        _of_a_gateway(data, "time"),
        data.get("publishedAt"),
        data.get("object"),
        data["fPort"],
        data.get("data"),
    )


def _things_stack(data: dict[str, Any]) -> Frame:
    device, uplink = _part(data, "end_device_ids"), _part(data, "uplink_message")
    return Frame(
        (device.get("dev_eui"), device.get("device_id")),
        uplink.get("f_cnt", 0),  # zeros are left out
        uplink.get("session_key_id") or device.get("dev_addr"),
        data.get("received_at"),
        uplink.get("received_at"),
        uplink.get("decoded_payload"),
        uplink.get("f_port"),
        uplink.get("frm_payload"),
    )


def _of_a_gateway(data: dict[str, Any], key: str) -> Any:
    """The first value that any of the receiving gateways has."""
    gateways = data["rxInfo"] if isinstance(data.get("rxInfo"), list) else []
    return next((each[key] for each in gateways if isinstance(each, dict) and each.get(key)), None)


def _part(data: dict[str, Any], key: str) -> dict[str, Any]:
    if not isinstance(part := data.get(key), dict):
        raise ValueError(f"it has no {key}")
    return part
