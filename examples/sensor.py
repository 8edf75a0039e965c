"""Sensors that speak the robot's protocol (docs/sensors.md), for a firmware author to copy.

    python sensor.py s1 s2 s3 --mqtt localhost:1883
    python sensor.py s1 s2 s3 --serial /tmp/gateway    # it makes this port, for serial_port

`Sensor` is all that a mote must do. The rest stands in for its radio and its gateway: sensors in
one process hear each other. On Ctrl-C it prints what each has made, and what is still held.
"""

import argparse
import atexit
import json
import math
import os
import queue
import signal
import threading
import time
import tty
from itertools import islice
from urllib.parse import unquote

RESEND_PERIOD = 1.0  # s after which the base is sent what it has not acknowledged


class Sensor:
    """One sensor's firmware. It deletes a reading only once the next hop has taken it.

    While its memory is full, new readings are dropped.
    """

    def __init__(self, name, capacity, send, neighbours):
        self.name, self.capacity, self.send, self.neighbours = name, capacity, send, neighbours
        self.seq = 0
        self.held = {}  # oldest first, by (id, seq, time); real firmware keeps this in flash
        self.next_hop = "sink"
        self.resend_at = 0.0

    def measure(self, now):
        reading = {"id": self.name, "seq": self.seq, "time": round(now, 3)}
        self.seq += 1  # also when there is no room, so that the robot can count the loss
        self.take(reading | {"temp": round(12 + 6 * math.sin(now / 600), 2)})

    def take(self, reading):
        """Hold a reading of its own or of a child's, if there is room."""
        if room := len(self.held) < self.capacity:
            self.held[reading["id"], reading["seq"], reading["time"]] = reading
        return room

    def hear(self, downlink):
        """Handle a downlink: acknowledgements, a new next hop, or a request to upload."""
        for key in downlink.get("ack", ()):
            self.held.pop(tuple(key), None)
        self.next_hop = downlink.get("next_hop", self.next_hop)
        if "ask" in downlink:
            self.upload(downlink["ask"])
            self.send({"id": self.name, "holds": len(self.held)})

    def upload(self, most):
        for reading in islice(self.held.values(), most):
            self.send(reading if reading["id"] == self.name else reading | {"via": self.name})

    def forward(self, now):
        """Pass readings on, if the next hop is the base station or another sensor."""
        if self.next_hop == "base" and now >= self.resend_at:
            self.resend_at = now + RESEND_PERIOD
            self.upload(len(self.held))
        elif parent := self.neighbours.get(self.next_hop):
            self.held = {key: each for key, each in self.held.items() if not parent.take(each)}


def over_mqtt(address, names, downlinks):
    """Queue each downlink as (sensor, payload), and return a function that sends an uplink."""
    from paho.mqtt import client as paho

    def topic(name, way):
        return "wsn/" + "".join(f"%{ord(c):02X}" if c in "%/+#" else c for c in name) + "/" + way

    version = [paho.CallbackAPIVersion.VERSION2] if hasattr(paho, "CallbackAPIVersion") else []
    client, (host, _, port) = paho.Client(*version), address.partition(":")
    client.on_connect = lambda *_: client.subscribe([(topic(name, "down"), 0) for name in names])
    client.on_message = lambda _client, _data, message: downlinks.put(
        (unquote(message.topic.split("/")[1]), message.payload)
    )
    client.connect_async(host, int(port or 1883))
    client.loop_start()
    return lambda uplink: client.publish(topic(uplink["id"], "up"), json.dumps(uplink), qos=1)


def over_serial(path, downlinks):
    """Like `over_mqtt`, through a pseudo-terminal that looks like a gateway's serial port."""
    port, robots_end = os.openpty()
    tty.setraw(robots_end)
    os.symlink(os.ttyname(robots_end), path)
    atexit.register(os.unlink, path)

    def listen():
        with open(port, "rb", closefd=False) as lines:
            for line in lines:
                downlinks.put((None, line))

    threading.Thread(target=listen, daemon=True).start()
    return lambda uplink: os.write(port, json.dumps(uplink).encode() + b"\n")


def run(sensors, downlinks, period, stopping):
    due = time.time()
    while not stopping.is_set():
        try:
            name, payload = downlinks.get(timeout=min(max(due - time.time(), 0), 0.1))
            downlink = json.loads(payload)
            sensors[name or downlink["to"]].hear(downlink)
        except (queue.Empty, ValueError, KeyError, TypeError, AttributeError):
            pass  # nothing came, or noise, or a message for another sensor
        if time.time() >= due:
            for sensor in sensors.values():
                sensor.measure(due)
            due += period
        for sensor in sensors.values():
            sensor.forward(time.time())


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", metavar="ID", nargs="+")
    link = parser.add_mutually_exclusive_group(required=True)
    link.add_argument("--mqtt", metavar="HOST[:PORT]")
    link.add_argument("--serial", metavar="PATH")
    parser.add_argument("--period", type=float, default=5.0, help="Seconds between readings.")
    parser.add_argument("--capacity", type=int, default=489, help="Readings that each can hold.")
    arguments = parser.parse_args()

    downlinks, stopping, sensors = queue.Queue(), threading.Event(), {}
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopping.set())
    if arguments.mqtt:
        send = over_mqtt(arguments.mqtt, arguments.names, downlinks)
    else:
        send = over_serial(arguments.serial, downlinks)
    sensors |= {name: Sensor(name, arguments.capacity, send, sensors) for name in arguments.names}
    run(sensors, downlinks, arguments.period, stopping)
    made = {name: sensor.seq for name, sensor in sensors.items()}
    held = [key[:2] for sensor in sensors.values() for key in sensor.held]
    print(json.dumps({"made": made, "held": held}))


if __name__ == "__main__":
    main()
