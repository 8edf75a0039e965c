from contextlib import closing

from observed_robot import ObservedRobot
from real_links import Cable, Mosquitto
from wsn_mobile_sink.doctor.findings import Status
from wsn_mobile_sink.doctor.link_probe import probe_link

PATIENCE = 60  # s; only a broker that neither answers nor refuses takes this long


def probed(**parameters):
    setup = ObservedRobot(**({"store": "readings.db"} | parameters)).setup()
    return [(each.status, each.message) for each in probe_link(setup, PATIENCE)]


def test_a_broker_that_runs_is_fine_and_one_that_has_stopped_is_a_fault(tmp_path):
    with closing(Mosquitto(tmp_path)) as broker:
        ((status, message),) = probed(source="mqtt", mqtt_url=broker.url)
        assert (status, message.startswith("Connected")) == (Status.OK, True)
    ((status, message),) = probed(source="mqtt", mqtt_url=broker.url)
    assert (status, str(broker.port) in message) == (Status.FAULT, True)


def test_a_broker_that_wants_a_password_is_a_fault(tmp_path):
    with closing(Mosquitto(tmp_path, "allow_anonymous false")) as broker:
        ((status, message),) = probed(source="mqtt", mqtt_url=broker.url)
    assert (status, "authori" in message) == (Status.FAULT, True)


def test_a_gateway_must_be_plugged_in_and_its_readings_need_a_store(tmp_path):
    gateway = {"source": "serial", "serial_port": str(tmp_path / "port")}
    assert probed(**gateway) == [(Status.FAULT, f"There is no {tmp_path / 'port'}.")]
    with closing(Cable(tmp_path / "port")):
        assert [status for status, _ in probed(**gateway)] == [Status.OK]
        assert [status for status, _ in probed(**gateway, store="")] == [Status.OK, Status.FAULT]
