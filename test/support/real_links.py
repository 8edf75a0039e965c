"""Real things to bridge: Mosquitto on loopback, a pseudo-terminal, and the example sensors."""

import json
import os
import socket
import subprocess
import sys
import time
import tty
from contextlib import contextmanager
from pathlib import Path

from paho.mqtt import client as paho

import programs
from wsn_mobile_sink.bridge.store.schema import snapshot

PATIENCE = 90  # s; only a failing test waits this long
EXAMPLE = Path(__file__).parents[2] / "examples" / "sensor.py"


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return result


def uplink(seq, **values):
    return json.dumps({"seq": seq, "time": 1_700_000_000 + seq} | values)


def stored(path):
    with snapshot(path) as database:
        return database.execute("SELECT sensor, seq FROM readings ORDER BY id").fetchall()


def paho_client(**options):
    version = [paho.CallbackAPIVersion.VERSION2] if hasattr(paho, "CallbackAPIVersion") else []
    return paho.Client(*version, **options)


class Mosquitto:
    """It keeps its sessions through `stop` and `start`."""

    def __init__(self, folder, settings="allow_anonymous true"):
        self._program = programs.require("mosquitto")
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.url, self._config = f"mqtt://127.0.0.1:{self.port}", folder / "mosquitto.conf"
        self._config.write_text(  # `user` matters only under root, which must stay itself
            f"user root\npersistence true\npersistence_location {folder}/\n"
            f"max_queued_messages 0\nset_tcp_nodelay true\nlog_dest none\n"
            f"listener {self.port} 127.0.0.1\n{settings}\n"
        )
        self.start()

    def start(self):
        self._process = subprocess.Popen([self._program, "-c", self._config])
        until(self._listens)

    def stop(self):
        self._process.terminate()
        self._process.wait()

    close = stop

    def publish(self, messages):
        """Pairs of topic and payload. It returns when the broker has them all."""
        with self.client() as client:
            for topic, payload in messages:
                last = client.publish(topic, payload, qos=1)
            until(last.is_published)

    @contextmanager
    def client(self):
        client = paho_client()
        client.connect("127.0.0.1", self.port)
        client.loop_start()
        try:
            yield client
        finally:
            client.disconnect()
            client.loop_stop()

    def _listens(self):
        assert self._process.poll() is None, "mosquitto ended"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


class Cable:
    """A pseudo-terminal under a name that stays, as in /dev/serial/by-id."""

    def __init__(self, path):
        self.path = path
        self.plug()

    def plug(self):
        self.mote, self._port = os.openpty()
        tty.setraw(self._port)
        self.path.symlink_to(os.ttyname(self._port))

    def unplug(self):
        self.path.unlink()
        os.close(self.mote)
        os.close(self._port)

    close = unplug


@contextmanager
def example_sensors(*arguments):
    """Yields a function that ends them, and returns what they say they made and still hold."""
    command = [sys.executable, EXAMPLE, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:

        def end():
            process.terminate()
            return json.loads(process.communicate(timeout=PATIENCE)[0])

        try:
            yield end
        finally:
            process.kill()
