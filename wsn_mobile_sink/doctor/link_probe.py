"""Trying the transport to the sensors, without taking a reading from the field node."""

import logging
import os
import re
import secrets
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from logging.handlers import BufferingHandler

from wsn_mobile_sink.bridge.transports import mqtt
from wsn_mobile_sink.bridge.transports.base import TICK
from wsn_mobile_sink.doctor.findings import Change, Finding, fault, ok, warning
from wsn_mobile_sink.doctor.robot_setup import Setup

SHARED = re.compile(r"(^|,)\s*(\$share/[^/,]*|\$queue)/")


class _Visitor(mqtt.MqttTransport):
    """It has a session of its own, which the broker forgets, so it gets only copies of uplinks."""

    CLEAN_SESSION = True


def probe_link(setup: Setup, seconds: float) -> list[Finding]:
    """Try the broker for at most so long, or look for the gateway's port.

    Raises InputError for an invalid address, topic, password file or certificate.
    """
    options = setup.options
    if options.source == "emulated":
        if setup.use_sim_time:
            return [ok("The sensors are emulated, as is the robot.")]
        advice = "For real sensors, set source to mqtt or serial."
        return [warning("The sensors are emulated, so no reading is collected.", advice=advice)]
    link = _broker(setup, seconds) if options.source == "mqtt" else _serial_port(setup)
    return [*link, *_store(setup)]


def _broker(setup: Setup, seconds: float) -> Iterator[Finding]:
    # A member of a shared subscription would be dealt uplinks that are meant for the others.
    topics = SHARED.sub(r"\1", setup.options.mqtt_topics)
    options, client_id = setup.options.updated({"mqtt_topics": topics}), secrets.token_hex(8)
    with _kept_warnings() as records, closing(_Visitor(options, f"doctor{client_id}")) as visitor:
        connecting, deadline = visitor.trouble, time.monotonic() + seconds
        visitor.open(lambda _copies: None)
        while (trouble := visitor.trouble) == connecting and time.monotonic() < deadline:
            time.sleep(TICK)
    if trouble is None:
        yield ok(f"Connected to {visitor.name}, and subscribed to the uplinks.")
    else:
        silent = f"No link to {visitor.name}: it did not answer in {seconds:g} s"
        yield fault(
            f"{(silent if trouble == connecting else trouble).rstrip('.')}.",
            advice=f"Start the broker, or correct mqtt_url and the password of {_node(setup)}. "
            "Mosquitto 2 needs a listener for other computers, and then a user or allow_anonymous.",
        )
    notes = dict.fromkeys(record.getMessage() for record in records)
    yield from (warning(f"{note}.") for note in notes if not note.startswith("No link"))


@contextmanager
def _kept_warnings() -> Iterator[list[logging.LogRecord]]:
    """Keep what the transport warns of, such as a refused topic, in place of printing it."""
    log, kept = logging.getLogger("wsn_mobile_sink.bridge.transports"), BufferingHandler(1000)
    kept.setLevel(logging.WARNING)
    log.addHandler(kept)
    log.propagate = False
    try:
        yield kept.buffer
    finally:
        log.removeHandler(kept)
        log.propagate = True


def _serial_port(setup: Setup) -> Iterator[Finding]:
    """The port is not opened: that resets many gateways, and the field node may be reading it."""
    port = setup.options.serial_port
    if not port or not os.path.exists(port):
        advice = f"Plug the gateway in, and set serial_port of {_node(setup)} to its port."
        yield fault(f"There is no {port}." if port else "No port is named.", advice=advice)
    elif not os.access(port, os.R_OK | os.W_OK):
        advice = "Add this user to the port's group, which is usually dialout."
        yield fault(f"This user may not read and write {port}.", advice=advice)
    else:
        yield ok(f"The gateway's port {port} is there. It was not opened.")


def _store(setup: Setup) -> Iterator[Finding]:
    if not setup.options.store:
        change = Change(_node(setup), "store", "readings.db")
        yield fault("There is no store to keep the readings in.", change)


def _node(setup: Setup) -> str:
    return setup.ours("sensor_field")
