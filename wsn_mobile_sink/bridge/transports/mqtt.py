"""The transport through an MQTT broker, with paho-mqtt 1.6 or 2."""

import logging
import os
import re
import select
import socket
import ssl
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

from paho.mqtt import client as paho

from wsn_mobile_sink.bridge.compact import Kind
from wsn_mobile_sink.bridge.transports.base import (
    TICK,
    Downlink,
    Keeper,
    Transport,
    payload_of,
    topic_level,
)
from wsn_mobile_sink.bridge.uplinks import Message
from wsn_mobile_sink.formats.files import read_bytes
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.sensor_field import SensorFieldSettings

log = logging.getLogger(__name__)

PASSWORD_VARIABLE = "WSN_MQTT_PASSWORD"
PORTS = {"mqtt": 1883, "mqtts": 8883}
KEEPALIVE = 20  # s
LARGEST_BATCH = 500  # messages in one transaction
REFUSED = 0x80
PAHO_2 = hasattr(paho, "CallbackAPIVersion")

_FILTER = re.compile(r"((\+|[^/+#\0]*)/)*(\+|#|[^/+#\0]*)")


class Broker(NamedTuple):
    host: str
    port: int
    secure: bool
    user: str | None

    @classmethod
    def at(cls, url: str) -> "Broker":
        """No message repeats the URL, in case there is a password in it."""
        try:
            parts = urlsplit(url)
            port = parts.port or PORTS[parts.scheme]
            if parts.scheme not in PORTS or not parts.hostname or parts.path.strip("/"):
                raise ValueError
        except (ValueError, KeyError):
            raise InputError("mqtt_url must be mqtt://[USER@]HOST[:PORT], or mqtts://") from None
        if parts.password is not None or parts.query or parts.fragment:
            raise InputError(
                "mqtt_url must hold no password, as anyone can read a parameter: "
                f"give mqtt_password_file, or set {PASSWORD_VARIABLE}"
            )
        user = unquote(parts.username) if parts.username else None
        return cls(parts.hostname, port, parts.scheme == "mqtts", user)


class MqttTransport(Transport):
    """It uses a persistent session: the broker keeps what comes while the node is away."""

    CLEAN_SESSION = False

    def __init__(self, options: SensorFieldSettings, client_id: str) -> None:
        self._broker, self._client_id = Broker.at(options.mqtt_url), client_id
        super().__init__(f"the broker at {self._broker.host}:{self._broker.port}")
        self._topics = [topic.strip() for topic in options.mqtt_topics.split(",")]
        if bad := [topic for topic in self._topics if not (topic and _FILTER.fullmatch(topic))]:
            raise InputError(f"mqtt_topics: {bad[0]!r} is not a topic filter")
        self._password = _password(options, self._broker)
        self._tls = _tls(options, self._broker)

    def _serve(self, keep: Keeper) -> None:
        client = self._client()
        client.connect(self._broker.host, self._broker.port, KEEPALIVE)
        with client.socket() as connection:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while not self.closing.is_set():
                select.select([connection], [connection] if client.want_write() else [], [], TICK)
                _receive(client, keep)
                for sensor, downlink in self._downlinks():
                    topic = f"wsn/{topic_level(sensor)}/down"
                    # The broker keeps a sensor's route for when it next connects.
                    client.publish(topic, payload_of(downlink), retain=_is_route(downlink))
                _check(client.loop_misc())
                _check(client.loop_write())  # only now do the acknowledgements leave
            client.disconnect()
            client.loop_write()

    def _client(self) -> Any:
        """A new one for each connection, so that no queued acknowledgement is carried over."""
        library: Any = paho
        version = [library.CallbackAPIVersion.VERSION2] if PAHO_2 else []
        client = library.Client(
            *version,
            client_id=self._client_id,
            clean_session=self.CLEAN_SESSION,
            reconnect_on_failure=False,
        )
        # paho acknowledges a message as it reads it. With this callback set it only queues what
        # it would send, until `loop_write`, so a whole batch can be stored first.
        client.on_socket_register_write = lambda *_: None
        if self._broker.user is not None:
            client.username_pw_set(self._broker.user, self._password)
        if self._tls is not None:
            client.tls_set_context(self._tls)
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        return client

    def _on_connect(self, client: Any, _data: Any, _flags: Any, code: Any, *_more: Any) -> None:
        if code != 0:
            raise ConnectionError(str(code) if PAHO_2 else paho.connack_string(code))
        client.subscribe([(topic, 1) for topic in self._topics])

    def _on_subscribe(self, _client: Any, _data: Any, _id: Any, codes: Any, *_more: Any) -> None:
        granted = [getattr(code, "value", code) for code in codes]
        if min(granted) >= REFUSED:
            raise ConnectionError("it refuses every one of mqtt_topics")
        for topic, quality in zip(self._topics, granted, strict=False):
            if quality != 1:
                problem = "refuses" if quality else "will not keep messages on"
                log.warning("The broker %s %s", problem, topic)
        self._connected()


def _is_route(downlink: Downlink) -> bool:
    return downlink[0] == Kind.ROUTE if isinstance(downlink, bytes) else "next_hop" in downlink


def _receive(client: Any, keep: Keeper) -> None:
    """Store the messages that have come, with one flush of the disk for all."""
    batch: list[Message] = []
    client.on_message = lambda _client, _data, message: batch.append(_message(message))
    try:
        for count in range(LARGEST_BATCH):
            _check(client.loop_read())  # one packet, if there is one
            if len(batch) == count:
                break
    finally:  # also if the connection has failed: what came at QoS 0 will not come again
        if batch:
            keep(batch)


def _check(status: Any) -> None:
    if status != paho.MQTT_ERR_SUCCESS:
        raise ConnectionError(paho.error_string(status))


def _message(message: Any) -> Message:
    try:
        return Message(message.topic, message.payload, redelivered=bool(message.dup))
    except UnicodeDecodeError:
        return Message("?", message.payload)


def _password(options: SensorFieldSettings, broker: Broker) -> bytes | None:
    password = os.environb.get(PASSWORD_VARIABLE.encode()) or None
    if options.mqtt_password_file:
        password = read_bytes(options.mqtt_password_file).rstrip(b"\r\n")
    if password and broker.user is None:
        raise InputError("there is a password, so mqtt_url must name a user: mqtts://USER@HOST")
    if password and not broker.secure and broker.host not in ("localhost", "127.0.0.1", "::1"):
        log.warning("The password crosses the network as plain text; mqtts:// would hide it")
    return password


def _tls(options: SensorFieldSettings, broker: Broker) -> ssl.SSLContext | None:
    if not broker.secure:
        if options.mqtt_ca_file:
            raise InputError("mqtt_ca_file is for TLS, so mqtt_url must start with mqtts://")
        return None
    try:
        context = ssl.create_default_context(cafile=options.mqtt_ca_file)
    except OSError as error:
        raise InputError(f"{options.mqtt_ca_file}: holds no certificate: {error}") from None
    if not options.mqtt_verify:
        log.warning("The broker's certificate is not checked, so anyone could pose as the broker")
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    return context
