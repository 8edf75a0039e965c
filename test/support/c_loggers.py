"""Loggers that run the C library on this machine, and a lossy radio between them and a broker."""

import json
import queue
import random
import runpy
import subprocess
import threading
import time
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import unquote

import programs
from real_links import EXAMPLE, PATIENCE
from wsn_mobile_sink.bridge.transports.base import topic_level

ROOT = Path(__file__).parents[2]
FIRMWARE = ROOT / "firmware"
STRICT = ["-std=c99", "-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Werror"]
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
POWER_CUT = 75  # the exit status of driven_logger.c
OK = "0"


def build(folder, sanitize=True, program="driven_logger", flash=True):
    """Compile a program of test/firmware/ with the library, and return its path.

    Without `flash`, the program supplies the flash's hooks itself.
    """
    sources = [
        ROOT / "test" / "firmware" / f"{program}.c",
        *[FIRMWARE / "host" / "flash.c"] * flash,
    ]
    includes = [f"-I{FIRMWARE / part}" for part in ("include", "src", "host")]
    flags = [*STRICT, *includes, *(SANITIZERS if sanitize else ["-O2"])]
    output = Path(folder) / program
    library = sorted(FIRMWARE.glob("src/*.c"))
    subprocess.run([programs.require("gcc"), *flags, "-o", output, *sources, *library], check=True)
    return output


class CLogger:
    """A process with its flash in a file, and our own record of its readings. Threads may share it.

    Each reading has the values `n`, which counts all that were ever tried, and `temp`. `made` has
    the `temp` of each `n` that the logger said it kept. `doubtful` has those whose writing was cut,
    which it may or may not have kept, and `dropped` those for which it had no room. A sector holds
    163 readings. `clock` gives the seconds by which its uptime goes.
    """

    def __init__(self, program, name, flash, sectors=64, first_boot=0, clock=time.monotonic):
        self.id, self._clock, self._lock = name, clock, threading.RLock()
        self._command = [program, name, flash, str(sectors), str(first_boot)]
        self.made, self.doubtful, self.dropped = {}, {}, set()
        self.boots = self._tried = 0
        self._start()

    def measure(self, count=1):
        with self._lock:
            while count:
                first, temp = self._tried, (1500 + self._tried % 997) / 100
                statuses, was_cut = self._obey("m", first, round(100 * temp), count)
                for n, status in enumerate(statuses, first):
                    if status == OK:
                        self.made[n] = temp
                    else:
                        self.dropped.add(n)
                if was_cut:
                    self.doubtful[first + len(statuses)] = temp
                self._tried += len(statuses) + was_cut
                count -= len(statuses) + was_cut

    def receive(self, packet):
        """Return the packets that it sends in answer."""
        return [*map(bytes.fromhex, self._obey("r", packet.hex())[0])]

    def upload(self, most):
        """Return the packets that it sends unasked, if it has been routed to the base."""
        return [*map(bytes.fromhex, self._obey("u", most)[0])]

    def write_frame(self, packet, rssi):
        """Return the bytes that a gateway would put on the line for a packet of this logger's."""
        return bytes.fromhex("".join(self._obey("w", rssi, packet.hex())[0]))

    def read_frames(self, line):
        """Return the ids and packets, in turn, that a gateway would take from these bytes."""
        return [*map(bytes.fromhex, self._obey("f", line.hex())[0])]

    def cut_power(self, after_bytes, torn_bits=0x5A):
        """Have it die in a later write to its flash, at so many bytes from now, and start again."""
        self._obey("c", after_bytes, torn_bits)

    def reboot(self):
        with self._lock:
            self._process.kill()
            self._process.communicate()
            self._start()

    def close(self):
        with self._lock:
            self._process.communicate(timeout=PATIENCE)
            assert self._process.returncode == 0

    def _start(self):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._process = subprocess.Popen(self._command, text=True, **pipes)
        self._started, self.boots = self._clock(), self.boots + 1
        self.holds = int(self._process.stdout.readline().split()[-1])

    def _obey(self, command, *arguments):
        """Return the words that it printed, and whether its power was cut meanwhile."""
        with self._lock:
            uptime = int(self._clock() - self._started)
            print(command, uptime, *arguments, file=self._process.stdin, flush=True)
            printed, finished, holds = self._process.stdout.readline().partition("=")
            if finished:
                self.holds = int(holds)
            else:
                self._process.communicate()
                assert self._process.returncode == POWER_CUT, "the logger crashed"
                self._start()
            return printed.split(), not finished


class JsonLogger:
    """examples/sensor.py, for a `LossyLink`. It fails on any downlink of protocol 2."""

    def __init__(self, name, readings):
        self.id, self._answer = name, []
        sensor = runpy.run_path(str(EXAMPLE))["Sensor"]
        self._sensor = sensor(name, readings, self._answer.append, {})
        for n in range(readings):
            self._sensor.take(
                {"id": name, "seq": n, "time": 1_800_000_000 + n, "n": n, "temp": 15.0}
            )

    @property
    def holds(self):
        return len(self._sensor.held)

    def receive(self, packet):
        downlink = json.loads(packet)
        assert downlink.keys() <= {"ask", "ack", "next_hop"}
        self._answer.clear()
        self._sensor.hear(downlink)
        return [json.dumps(uplink).encode() for uplink in self._answer]

    def upload(self, _most):
        return []


class Noise:
    """Loses a share of the packets, and flips 1 to 8 bits in a share of the rest."""

    def __init__(self, loss, flips, seed):
        self.loss, self.flips, self._rng = loss, flips, random.Random(seed)
        self.carried = self.flipped = 0

    def carry(self, packet):
        """Return what arrives; None if nothing does."""
        self.carried += 1
        if self._rng.random() < self.loss:
            return None
        if self._rng.random() >= self.flips:
            return packet
        self.flipped += 1
        damaged = bytearray(packet)
        for bit in self._rng.sample(range(8 * len(packet)), self._rng.randint(1, 8)):
            damaged[bit // 8] ^= 1 << bit % 8
        return bytes(damaged)


class LossyLink:
    """One radio channel, on a thread, between some loggers and a `Mosquitto`.

    Each packet takes `airtime` seconds, whether or not it arrives. Every logger is always in reach.
    A packet of more than `largest` bytes is a failure.
    """

    def __init__(self, loggers, broker, loss=0.3, flips=0.02, airtime=0.0, seed=0, largest=51):
        self._largest = largest
        self.noise, self._airtime = Noise(loss, flips, seed), airtime
        self._loggers = {logger.id: logger for logger in loggers}
        self._downlinks, self._closing = queue.Queue(), threading.Event()
        self._failure, self._stack = None, ExitStack()
        self._client = self._stack.enter_context(broker.client())
        self._client.on_message = lambda _client, _data, message: self._downlinks.put(message)
        self._client.on_connect = lambda client, *_: client.subscribe("wsn/+/down")
        self._client.subscribe("wsn/+/down")
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self):
        self._closing.set()
        self._thread.join()
        self._stack.close()
        if self._failure:
            raise self._failure

    def _run(self):
        try:
            while not self._closing.is_set():
                try:
                    message = self._downlinks.get(timeout=0.2)
                except queue.Empty:
                    for logger in self._loggers.values():
                        self._send(logger, logger.upload(256))
                    continue
                logger = self._loggers.get(unquote(message.topic.split("/")[1]))
                if logger and (packet := self._carry(message.payload)):
                    self._send(logger, logger.receive(packet))
        except Exception as error:
            self._failure = error

    def _send(self, logger, packets):
        for packet in filter(None, map(self._carry, packets)):
            self._client.publish(f"wsn/{topic_level(logger.id)}/up", packet, qos=1)

    def _carry(self, packet):
        assert len(packet) <= self._largest, packet
        self._closing.wait(self._airtime)
        return self.noise.carry(packet)
