"""The parameters of the `sensor_field` node."""

from dataclasses import dataclass

from wsn_mobile_sink.model.settings.delivery import FileAndDeliverySettings
from wsn_mobile_sink.model.settings.fading import FadingSettings
from wsn_mobile_sink.model.settings.table import setting
from wsn_mobile_sink.model.settings.values import one_of, positive, switch, text, whole

UPLINK_TOPICS = "wsn/+/up,application/+/device/+/event/up,v3/+/devices/+/up"


# fmt: off
@dataclass(frozen=True)
class SensorFieldSettings(FileAndDeliverySettings, FadingSettings):
    """Where the sensors' data comes from, where it is stored, and when to plan again."""

    field: str | None = setting(None, text, "FILE", "sensor_field",
        "The file of sensors. By default the example field.")
    source: str = setting("emulated", one_of("emulated", "mqtt", "serial", "http"), "NAME",
        "sensor_field",
        "Where the sensors' data comes from: emulated, mqtt, serial, or http for files alone.")
    store: str | None = setting(None, text, "FILE", "sensor_field",
        "The SQLite file of the readings, and of the state that a restart resumes from.")
    replanning: bool = setting(True, switch, "", "sensor_field",
        "Have the field planned again when its rates, its living sensors or its coverage change.")
    rate_drift: float = setting(0.2, positive, "share", "sensor_field",
        "How far a rate may rise above the planned one before the field is planned again.")
    probing: bool = setting(True, switch, "", "sensor_field",
        "While the radio is idle, send nearby sensors empty requests, to learn their coverage.")
    listen_only: bool = setting(False, switch, "", "sensor_field",
        "Send nothing to the sensors and wait for none: they upload by themselves.")
    set_clocks: bool = setting(True, switch, "", "sensor_field",
        "Set the clocks of sensors that report theirs, unless the robot's own is plainly wrong.")
    max_packet: int = setting(51, whole(24, 2048), "B", "sensor_field",
        "The largest packet of the compact form that the radio can carry to a sensor.")
    mqtt_url: str = setting("mqtt://localhost", text, "URL", "sensor_field",
        "The broker, as mqtt://[USER@]HOST[:PORT], or mqtts:// for TLS.")
    mqtt_topics: str = setting(UPLINK_TOPICS, text, "FILTER,...", "sensor_field",
        "The MQTT topics on which the sensors' messages arrive.")
    mqtt_password_file: str | None = setting(None, text, "FILE", "sensor_field",
        "A file that holds the broker's password. By default it is the environment's "
        "WSN_MQTT_PASSWORD.")
    mqtt_ca_file: str | None = setting(None, text, "FILE", "sensor_field",
        "The certificate of the authority that signed the broker's. By default those that the "
        "system trusts.")
    mqtt_verify: bool = setting(True, switch, "", "sensor_field",
        "Check the broker's certificate and name.")
    serial_port: str | None = setting(None, text, "DEVICE", "sensor_field",
        "The gateway's port. A name under /dev/serial/by-id survives being plugged in again.")
    serial_baud: int = setting(115200, whole(1, 10**8), "bit/s", "sensor_field",
        "The speed of the gateway's port.")
    serial_framing: str = setting("lines", one_of("lines", "cobs"), "NAME", "sensor_field",
        "What the gateway's port carries: lines of JSON, or cobs for frames with a checksum.")
# fmt: on
