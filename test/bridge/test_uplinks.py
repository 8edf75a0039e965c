import json
import random

import pytest

from wsn_mobile_sink.bridge.uplinks import KnownSensors, Message, Reading, Reject, Report, parse

ROSTER = KnownSensors(["s1", "a/b", "70-B3-D5-7E-D0-00-00-01", "7"])
NOON = 1_700_049_600  # 2023-11-15 12:00 UTC

CHIRPSTACK = {
    "time": "2023-11-15T12:00:00.250000999+00:00",
    "deviceInfo": {"devEui": "70b3d57ed0000001", "deviceName": "shed"},
    "devAddr": "00aa11bb",
    "fCnt": 4,
    "fPort": 2,
    "data": "AQI=",
    "object": {"temp": 3.5},
}
THINGS_STACK = {
    "received_at": "2023-11-15T12:00:00.123456789Z",
    "end_device_ids": {"dev_eui": "0000000000000099", "device_id": "s1"},
    "uplink_message": {"session_key_id": "AYv="},
}


def heard(data, topic="wsn/s1/up"):
    payload = data if isinstance(data, bytes) else json.dumps(data).encode()
    (item,) = parse(Message(topic, payload), ROSTER, now=NOON + 5.0)
    return item


@pytest.mark.parametrize(
    "time",
    [
        *(NOON, NOON + 0.0, NOON * 10**3, NOON * 10**6, NOON * 10**9),
        *("2023-11-15T12:00:00Z", "2023-11-15T13:00:00+01:00", "2023-11-15 12:00"),
    ],
)
def test_every_spelling_of_a_time_is_one_moment(time):
    reading = heard({"seq": 7, "time": time, "temp": 3.1})
    assert reading == Reading("s1", 7, NOON * 10**6, time, {"temp": 3.1}, via="s1")


def test_the_topic_names_the_sensor_and_on_a_serial_line_the_id_does():
    assert heard({"seq": 0, "time": 1}, "wsn/a%2Fb/up").sensor == "a/b"
    assert heard({"id": 7, "seq": 0, "time": 1, "via": "s1"}, "")[:1] == ("7",)
    assert heard({"id": "s1", "holds": 3, "energy": 9}, "") == Report("s1", 3, 9.0)


@pytest.mark.parametrize(
    ("sent", "rssi"),
    [(-87, -87.0), (-120.5, -120.5), (0, None), (42, None), (-999, None), ("-87", None)],
)
def test_a_plausible_rssi_is_taken_and_any_stays_among_the_values(sent, rssi):
    reading = heard({"seq": 0, "time": 1, "rssi": sent})
    assert (reading.rssi, reading.values) == (rssi, {"rssi": sent})
    assert heard({"holds": 3, "rssi": sent}) == Report("s1", 3, None, rssi)


def test_chirpstack_is_matched_by_an_eui_in_another_spelling():
    reading = heard(CHIRPSTACK, "application/1/device/70b3d57ed0000001/event/up")
    assert reading[:3] == ("70-B3-D5-7E-D0-00-00-01", 4, NOON * 10**6 + 250_000)
    assert reading.values == {"temp": 3.5, "f_port": 2, "frm_payload": "AQI="}
    assert (reading.session, reading.via) == ("00aa11bb", None)


@pytest.mark.parametrize(
    "time", ["0001-01-01T00:00:00Z", "1980-01-06T00:04:00Z", "2023-11-15T12:30:00Z", None]
)
def test_the_servers_time_replaces_a_gateways_that_is_wrong(time):
    gateways = [{}, {"nsTime": "2023-11-15T12:00:00Z"}]
    assert heard(CHIRPSTACK | {"time": time, "rxInfo": gateways}).time == NOON * 10**6


def test_a_frame_with_no_possible_time_has_that_of_its_arrival_and_ours_is_told_why_not():
    year_1 = {"time": "0001-01-01T00:00:00Z"}
    assert heard(CHIRPSTACK | year_1).time == (NOON + 5) * 10**6
    assert heard({"seq": 1} | year_1)[:2] == ("junk", "its time is before 1970")


@pytest.mark.parametrize(
    "marshaled",
    [
        {"devEUI": "70b3d57ed0000001", "object": {"temp": 3.5}},
        {"devEUI": "cLPVftAAAAE=", "objectJSON": '{"temp": 3.5}', "devAddr": "AKoRuw=="},
    ],
    ids=["json_v3", "json"],
)
def test_chirpstack_3_is_read_from_either_of_its_marshalers(marshaled):
    event = {"applicationID": "1", "deviceName": "shed", "fCnt": 4} | marshaled
    reading = heard(event | {"fPort": 2, "data": "AQI=", "rxInfo": [{"gatewayID": "g"}]})
    assert reading[:3] == ("70-B3-D5-7E-D0-00-00-01", 4, (NOON + 5) * 10**6)
    assert reading.values == heard(CHIRPSTACK).values
    assert heard(event | {"acknowledged": True}).reason == "it is an event other than an uplink"


def test_the_keys_of_protocol_2_stay_values_in_any_other_form():
    values = {"boot": "cold", "protocol": 2, "uptime": 4}
    reading = heard({"seq": 1, "time": 1} | values)
    assert (reading.boot, reading.protocol, reading.values) == (None, 1, values)
    assert heard({"holds": 1, "boot": 3, "uptime": 4}).clock is None


def test_the_first_uplink_after_a_join_has_no_counter_and_may_have_no_payload():
    reading = heard(THINGS_STACK, "v3/app/devices/s1/up")
    assert (reading.sensor, reading.seq, reading.values) == ("s1", 0, {})


@pytest.mark.parametrize(
    "rest",
    [{"devAddr": "00aa11bb"}, {"margin": 7, "batteryLevel": 90.5}, {"fCntDown": 3, "txInfo": {}}],
    ids=["join", "status", "txack"],
)
def test_chirpstacks_other_events_are_no_readings(rest):
    event = {key: CHIRPSTACK[key] for key in ("time", "deviceInfo")} | rest
    assert heard(event)[:2] == ("junk", "it is an event other than an uplink")


def test_an_early_chirpstack_leaves_out_a_counter_of_0():
    assert heard({"deviceInfo": {"deviceName": "s1"}, "rxInfo": [{}]})[:2] == ("s1", 0)


def test_a_simulated_uplink_is_marked_and_kept_out_of_the_devices_session():
    reading = heard(THINGS_STACK | {"simulated": True})
    assert reading.values == {"simulated": True}
    assert reading.session != heard(THINGS_STACK).session


def test_a_failed_probe_does_not_spoil_its_reading():
    reading = heard(b'{"seq": 1, "time": 1, "a": NaN, "b": 1e999, "c": 2}')
    assert reading.values == {"a": None, "b": None, "c": 2}


@pytest.mark.parametrize(
    "payload",
    [
        *(b"", b"{", b"[]", b"\xff\xfe", b"[" * 60_000, b'{"seq": 1, "time": 1}' + b" " * 70_000),
        *({"seq": seq, "time": 1} for seq in (-1, 1.5, "1", True, None, 10**30)),
        *({"seq": 1, "time": time} for time in (None, -1, 1e14, "noon", "0001-01-01T00:00+09:00")),
        {"end_device_ids": {"device_id": "s1"}, "join_accept": {}},
    ],
    ids=lambda payload: str(payload)[:30],
)
def test_junk_is_rejected_with_a_reason(payload):
    assert heard(payload).kind == "junk"


def test_a_device_that_is_not_in_the_field_is_told_from_junk():
    assert heard({"seq": 1, "time": 1}, "wsn/s9/up")[:2] == (
        "unknown",
        "the field has no sensor 's9'",
    )


def test_no_value_in_any_place_raises():
    rng, odd = random.Random(0), [None, True, -1, 1e300, 10**400, "", "\ud800", [], [[]], {}]

    def spoilt(data):
        if rng.random() < 0.15:
            return rng.choice(odd)
        return {key: spoilt(each) for key, each in data.items()} if isinstance(data, dict) else data

    plain = {"id": "s1", "seq": 1, "time": 1, "via": "7"}
    report = {"id": "s1", "holds": 1, "energy": 1, "protocol": 2, "boot": 1, "uptime": 1}
    older = {"devEUI": "cLPVftAAAAE=", "fCnt": 1, "fPort": 1, "objectJSON": "{}", "rxInfo": []}
    shapes = [CHIRPSTACK, THINGS_STACK, plain, report | {"started": 1}, older]
    results = [heard(spoilt(shape), rng.choice(["", "wsn/s1/up"])) for shape in shapes * 500]
    assert {type(result) for result in results} == {Reading, Report, Reject}
