import json
import logging
import os
import socket
import subprocess
from contextlib import ExitStack, closing

import pytest

import programs
from manual import ROOT, Page
from problems import problem_at
from real_links import Cable, Mosquitto, paho_client, stored, until, uplink
from wsn_mobile_sink.bridge.store.database import Store
from wsn_mobile_sink.bridge.transports.base import topic_level
from wsn_mobile_sink.bridge.transports.serial_gateway import Lines
from wsn_mobile_sink.collector.service import CollectorService
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.sensor_field import SensorFieldSettings

PASSWORD = "open sesame"


@pytest.fixture
def keep():
    with ExitStack() as stack:
        yield lambda thing: stack.enter_context(closing(thing))


@pytest.fixture
def broker(tmp_path, keep):
    return keep(Mosquitto(tmp_path))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "store.db"


def station_on(path, source="mqtt", **options):
    settings = SensorFieldSettings(source=source, store=str(path), **options)
    return CollectorService(problem_at([(5, 0), (9, 0)]), settings)


def connected(station):
    until(lambda: station.trouble is None)
    return station


def test_every_dialect_is_stored_and_junk_stops_nothing(broker, path, keep, caplog):
    station = connected(keep(station_on(path, mqtt_url=broker.url)))
    chirpstack = {"deviceInfo": {"deviceName": "s2"}, "fCnt": 5, "time": "2024-01-01T00:00:00Z"}
    things = {"end_device_ids": {"device_id": "s2"}, "uplink_message": {}}
    broker.publish(
        [
            ("wsn/s1/up", uplink(0)),
            ("wsn/s1/up", b"\xff{"),
            ("wsn/s1/up", uplink(0)),
            ("wsn/s7/up", uplink(0)),
            ("wsn/s7/up", uplink(1)),
            ("application/a/device/01/event/up", json.dumps(chirpstack)),
            ("v3/a@ttn/devices/s2/up", json.dumps(things)),
        ]
    )
    until(lambda: len(stored(path)) == 3)
    assert stored(path) == [("s1", 0), ("s2", 5), ("s2", 0)]
    assert station.counts() == {"readings": 3, "missing": 0, "junk": 1, "unknown": 2}
    station.close()
    assert caplog.text.count("the field has no sensor 's7'") == 1


def test_the_session_outlasts_the_node_and_the_broker(broker, path, keep):
    connected(station_on(path, mqtt_url=broker.url)).close()
    broker.publish([("wsn/s1/up", uplink(seq)) for seq in range(50)])
    broker.stop()
    station = keep(station_on(path, mqtt_url=broker.url))
    until(lambda: "No link" in station.trouble)
    broker.start()
    until(lambda: len(stored(path)) == 50)
    broker.stop()
    until(lambda: station.trouble)
    broker.start()
    broker.publish([("wsn/s1/up", uplink(50))])
    until(lambda: len(stored(path)) == 51)


def test_a_backlog_is_stored_in_batches_and_is_not_sent_again(broker, path, keep, monkeypatch):
    connected(station_on(path, mqtt_url=broker.url)).close()
    broker.publish([("wsn/s1/up", uplink(seq)) for seq in range(200)])
    add, batches = Store.add, []

    def adding(store, items, *more, **options):
        batches.append([item.seq for item in items])
        return add(store, items, *more, **options)

    monkeypatch.setattr(Store, "add", adding)
    with closing(station_on(path, mqtt_url=broker.url)), broker.client() as sensor:
        acked = []
        sensor.on_message = lambda *call: acked.extend(json.loads(call[2].payload)["ack"])
        sensor.subscribe("wsn/s2/down")
        until(lambda: len(stored(path)) == 200)
        assert len(batches) < 100
        # The broker has taken the backlog's acknowledgements once it passes on a later one.
        until(lambda: sensor.publish("wsn/s2/up", uplink(200)) and acked)
    batches.clear()
    keep(station_on(path, mqtt_url=broker.url))
    broker.publish([("wsn/s1/up", uplink(201))])
    until(lambda: ("s1", 201) in stored(path))
    assert min(map(min, batches)) >= 200


@pytest.mark.parametrize("restarted", [False, True])
def test_a_full_disk_stops_both_acknowledgements_until_there_is_room(broker, path, keep, restarted):
    station = connected(keep(station_on(path, mqtt_url=broker.url)))
    acked = []
    with broker.client() as sensor:
        sensor.on_message = lambda *call: acked.extend(json.loads(call[2].payload)["ack"])
        sensor.subscribe("wsn/s1/down")
        station._store._database.execute("PRAGMA max_page_count = 1")  # no page more than it has
        for seq in range(5):
            sensor.publish("wsn/s1/up", uplink(seq, note="x" * 9000), qos=1)
        assert "disk is full" in until(lambda: station.trouble)
        assert (acked, stored(path)) == ([], [])
        if restarted:  # so only the broker has them
            station.close()
            keep(station_on(path, mqtt_url=broker.url))
        else:
            with station._store._lock:
                station._store._database.execute("PRAGMA max_page_count = 9999")
        until(lambda: len(stored(path)) == 5 and (restarted or len(acked) == 5))


@pytest.fixture
def guarded(tmp_path, keep):
    """A broker that wants TLS and a password, and its certificate."""
    key, certificate, users = (tmp_path / name for name in ("key", "certificate", "users"))
    openssl, passwd = programs.require("openssl"), programs.require("mosquitto_passwd")
    make = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=broker"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([openssl, *make.split(), *names], check=True, capture_output=True)
    subprocess.run([passwd, "-b", "-c", users, "app@ttn", PASSWORD], check=True)
    settings = f"certfile {certificate}\nkeyfile {key}\npassword_file {users}"
    return f"mqtts://app%40ttn@127.0.0.1:{keep(Mosquitto(tmp_path, settings)).port}", certificate


def test_tls_is_verified_and_the_password_is_never_told(guarded, path, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG)
    (url, certificate), secret = guarded, path.with_name("secret")
    secret.write_text(PASSWORD + "\n")
    monkeypatch.setenv("WSN_MQTT_PASSWORD", PASSWORD + "!")

    def outcome(**options):
        with closing(station_on(path, mqtt_url=url, **options)) as station:
            until(lambda: "Connecting" not in str(station.trouble))
            return station.trouble

    assert "certificate verify failed" in outcome(mqtt_password_file=secret)
    assert "not authori" in outcome(mqtt_ca_file=certificate).lower()
    assert outcome(mqtt_ca_file=certificate, mqtt_password_file=secret) is None
    monkeypatch.setenv("WSN_MQTT_PASSWORD", PASSWORD)
    assert outcome(mqtt_verify=False) is None
    assert PASSWORD not in caplog.text
    assert PASSWORD.encode() not in path.read_bytes()


def test_the_manuals_broker_lets_a_sensor_speak_only_for_itself(tmp_path, path, keep, monkeypatch):
    blocks = Page(ROOT / "docs" / "sensors.md").blocks
    settings, rules = (block.text for block in blocks if block.language == "text")
    (tmp_path / "wsn.acl").write_text(rules)
    (users := tmp_path / "wsn.passwords").write_text(f"robot:{PASSWORD}\ns1:{PASSWORD}\n")
    subprocess.run([programs.require("mosquitto_passwd"), "-U", users], check=True)
    settings = settings.replace("listener 1883", "").replace("/etc/mosquitto", str(tmp_path))
    port = keep(Mosquitto(tmp_path, settings)).port
    monkeypatch.setenv("WSN_MQTT_PASSWORD", PASSWORD)
    connected(keep(station_on(path, mqtt_url=f"mqtt://robot@127.0.0.1:{port}")))
    downlinks = []
    for name in ("s2", "s1"):
        sensor = paho_client()
        sensor.username_pw_set("s1", PASSWORD)
        sensor.on_message = lambda *call: downlinks.append(json.loads(call[2].payload))
        sensor.connect("127.0.0.1", port)
        sensor.subscribe(f"wsn/{name}/down")
        sensor.publish(f"wsn/{name}/up", uplink(0))
    until(lambda: not sensor.loop(0.01) and downlinks)
    assert (stored(path), downlinks) == ([("s1", 0)], [{"ack": [["s1", 0, 1_700_000_000]]}])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"mqtt_url": "mqtt://me:sesame@{address}"}, "must hold no password"),
        ({"mqtt_url": "mqtt://me:sesame"}, "mqtt_url must be"),
        ({"mqtt_url": "http://{address}"}, "mqtt_url must be"),
        ({"mqtt_topics": "wsn/#/up"}, "not a topic filter"),
        ({"mqtt_ca_file": "ca.pem"}, "must start with mqtts"),
        ({"source": "serial"}, "needs serial_port"),
    ],
)
def test_a_bad_setting_is_refused_by_name(path, keep, options, cause):
    deaf = keep(socket.socket())
    deaf.bind(("127.0.0.1", 0))
    url = options.get("mqtt_url", "mqtt://{address}")
    url = url.format(address=f"127.0.0.1:{deaf.getsockname()[1]}")
    with pytest.raises(InputError, match=cause) as refusal:
        station_on(path, **options | {"mqtt_url": url})
    assert "sesame" not in str(refusal.value)


def test_an_id_stays_one_level_of_a_topic():
    assert topic_level("plot 3/é+#%\0") == "plot 3%2Fé%2B%23%25%00"


def test_the_serial_link_survives_noise_cut_lines_and_being_unplugged(tmp_path, path, keep):
    cable = keep(Cable(tmp_path / "gateway"))
    station = connected(keep(station_on(path, "serial", serial_port=cable.path)))
    lines = [uplink(seq, id="s1").encode() for seq in range(5)]
    os.write(cable.mote, b"boot v1\r\n\0\xfe" + lines[0] + b"\r\n" + lines[1][:20] + lines[2][:9])
    until(lambda: stored(path))
    os.write(cable.mote, lines[2][9:] + b"\n" + lines[3][:20])
    until(lambda: len(stored(path)) == 2)
    assert json.loads(os.read(cable.mote, 999).splitlines()[0]) == {
        "to": "s1",
        "ack": [["s1", 0, 1_700_000_000]],
    }
    cable.unplug()
    until(lambda: station.trouble)
    cable.plug()
    connected(station)
    os.write(cable.mote, lines[4] + b"\n")
    until(lambda: len(stored(path)) == 3)
    assert stored(path) == [("s1", 0), ("s1", 2), ("s1", 4)]
    assert station.counts() == {"readings": 3, "missing": 2, "junk": 3}


def test_noise_with_no_end_of_line_is_not_hoarded():
    lines = Lines()
    passed_on = sum(len(line.payload) for _ in range(100) for line in lines.add(b"x" * 10_000))
    assert passed_on > 850_000
    assert lines.add(b'{"seq": 1}\n')[-1].payload == b'{"seq": 1}'
