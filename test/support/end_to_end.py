"""From the loggers' memory to the server, through the real node and every fault that we can cause.

The tests run it small, and benchmarks/delivery.py in full. The judge knows only what the loggers
say that they made, and what is on the server.
"""

import hashlib
import json
import os
import random
import runpy
import signal
import subprocess
import sys
import time
from collections import Counter
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

import programs
from c_loggers import CLogger, LossyLink, build
from manual import ROOT
from real_links import Mosquitto, until
from servers import FaultyNetwork, Postgres, RsyncDaemon, WebLogger, files_in
from wsn_mobile_sink.cli.ros_processes import Nodes, ros_domain

FileOffers = runpy.run_path(str(ROOT / "examples" / "file_offers.py"))["FileOffers"]
LOSS, FLIPS = 0.3, 0.05
SPEEDUP = 6.0  # of the node's clock, as each lost ask costs it half a second
HOLD_SNAPSHOT = """
import sqlite3, sys
store = sqlite3.connect(sys.argv[1])
store.execute("BEGIN").execute("SELECT count(*) FROM notes").fetchall()
sys.stdin.read()
"""


class Scale(NamedTuple):
    """Sizes are in bytes. Every fault happens once in each of the `rounds`."""

    loggers: int
    readings: int
    cameras: int
    camera_bytes: int
    largest_file: int
    recorder_bytes: int
    disk: int
    rounds: int


class SmallDisk:
    """A tmpfs on a folder, seen only by the commands that start with `prefix`."""

    def __init__(self, folder, size):
        programs.require_mount_namespace()
        folder.mkdir()
        script = 'mount -t tmpfs -o "size=$1" tmpfs "$2" && echo && read ended'
        command = [programs.require("unshare"), "-rm", "sh", "-c", script, "sh", str(size), folder]
        self._holder = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self._holder.stdout.readline(), "the tmpfs was not mounted"
        self.prefix = ["nsenter", f"-t{self._holder.pid}", "-U", "-m", "--preserve-credentials"]
        self.folder = Path(f"/proc/{self._holder.pid}/root{folder}")
        assert self.folder.stat().st_dev != folder.stat().st_dev

    def fill(self):
        """To its last block. Call it again to take what has been freed since."""
        with suppress(OSError), open(self.folder / "filler", "ab", buffering=0) as filler:
            while True:
                filler.write(bytes(2**20))

    def empty(self):
        (self.folder / "filler").unlink()

    def close(self):
        self._holder.communicate()


class Recorder:
    """A logger on the radio that has only files, for a `LossyLink`."""

    id = "recorder"

    def __init__(self):
        self._answer = []
        self.offers = FileOffers(self._answer.append)

    def receive(self, packet):
        self._answer.clear()
        with suppress(ValueError, LookupError, TypeError, AttributeError):  # a bit was flipped
            self.offers.hear(downlink := json.loads(packet))
            if "ask" in downlink:
                self._answer.append({"holds": 0, "files": len(self.offers.files)})
        return [json.dumps(uplink).encode() for uplink in self._answer]

    def upload(self, _most):
        return []


class World(ExitStack):
    """A robot that stands among its loggers and within reach of its server."""

    def __init__(self, folder, scale, seed=0):
        super().__init__()
        self._folder, self._scale, self._seed = folder, scale, seed
        self._rng, self._bytes = random.Random(seed), np.random.default_rng(seed).bytes
        self.made_files, self.file_bytes, self.faults = [], 0, Counter()
        self.log, self._store = folder / "node.log", folder / "robot" / "store.db"

    def run(self, report=lambda _line: None):
        """Make all the data, with a fault after each part of it, and wait until it has gone."""
        self._start_servers()
        self._start_loggers()
        self._start_robot()
        faults = [self._kill_node, self._reboot_loggers, self._kill_servers, self._fill_disk]
        parts = self._scale.rounds * len(faults)
        for _ in range(self._scale.rounds):
            for fault in faults:
                self._make_data(parts)
                fault()
                self.faults[fault.__name__.strip("_")] += 1
                report(f"{self.faults.total()} of {parts} faults; the loggers hold {self._held()}")
                self._drain(down_to=self._scale.readings // parts)
        self._drain(down_to=0)
        self._until(lambda: not self._files_on_robot() and self._has_all_readings())

    def judge(self):
        """Assert that each reading and file is on the server exactly once. Return their counts."""
        rows = self.postgres.query("SELECT sensor, data, time FROM wsn_readings")
        found = Counter((sensor, data["n"], data["temp"]) for sensor, data, _ in rows)
        made, doubtful = (
            {(each.id, *pair) for each in self.loggers for pair in getattr(each, kind).items()}
            for kind in ("made", "doubtful")
        )
        assert max(found.values()) == 1
        assert made <= found.keys() <= made | doubtful
        assert all(date is not None for *_, date in rows)
        # Without the hash that is put in each name. Hidden parts of files are not files yet.
        files = files_in(self.rsync.files)
        named = [
            (f"{path.split('.')[0]}.{path.split('.')[-1]}", sha256)
            for path, sha256 in files.items()
            if "/." not in path
        ]
        assert sorted(named) == sorted(self.made_files)
        for unwanted in (self.postgres.PASSWORD, self.rsync.PASSWORD, "Traceback"):
            assert unwanted not in self.log.read_text()
        return {
            "readings made": len(made),
            "readings cut off as they were written": len(doubtful),
            "readings on the server": len(rows),
            "files": len(named),
            "bytes of files": self.file_bytes,
            "hidden parts of files left on the server": len(files) - len(named),
            "logger boots": sum(logger.boots for logger in self.loggers),
            "packets": sum(link.noise.carried for link in self._links),
            "packets with flipped bits": sum(link.noise.flipped for link in self._links),
            "HTTP answers cut": sum(network.cut for network in self._networks),
            "HTTP answers with a flipped bit": sum(network.flipped for network in self._networks),
        } | self.faults

    def _own(self, thing):
        return self.enter_context(closing(thing))

    def _start_servers(self):
        self._broker, self.postgres = self._own(Mosquitto(self._folder)), self._own(Postgres())
        self.rsync = self._own(RsyncDaemon(self._folder / "server"))

    def _start_loggers(self):
        folder, scale, program = self._folder, self._scale, build(self._folder, sanitize=False)
        self.loggers = [
            self._own(CLogger(program, f"s{n}", folder / f"s{n}.flash"))
            for n in range(scale.loggers)
        ]
        self._recorder = Recorder()
        self._links = [
            self._own(LossyLink(loggers, self._broker, LOSS, FLIPS, 0, self._seed, largest))
            for loggers, largest in [(self.loggers, 51), ([self._recorder], 2000)]
        ]
        self._cameras = {
            f"cam{n}": self._own(WebLogger(folder / f"cam{n}")) for n in range(scale.cameras)
        }
        self._networks = [
            self._own(
                FaultyNetwork(camera.port, LOSS, 2 * FLIPS, scale.largest_file, self._seed + n)
            )
            for n, camera in enumerate(self._cameras.values())
        ]

    def _start_robot(self):
        folder = self._folder
        self._disk = self._own(SmallDisk(folder / "robot", self._scale.disk))
        urls = dict.fromkeys([logger.id for logger in (*self.loggers, self._recorder)], "") | {
            name: f"http://127.0.0.1:{network.port}/outbox/"
            for name, network in zip(self._cameras, self._networks, strict=True)
        }
        rows = [f"{name},3,{n},1e10,{url}\n" for n, (name, url) in enumerate(urls.items())]
        (field := folder / "field.csv").write_text(
            "id,x,y,buffer,url\nbase,0,0,,\n" + "".join(rows)
        )
        (secrets := folder / "secrets").write_text(
            f'export PGPASSWORD="{self.postgres.PASSWORD}" RSYNC_PASSWORD="{self.rsync.PASSWORD}"\n'
        )
        parameters = {
            "field": field,
            "file_urls": field,
            "range": 50,
            "source": "mqtt",
            "mqtt_url": self._broker.url,
            "store": self._store,
            "disk_reserve": self._scale.disk // 8,
            "deliver_readings": self.postgres.url,
            "deliver_files": self.rsync.url,
            "deliver_period": 0.3,
            "free_delivered": "true",
            "use_sim_time": "true",
        }
        script = f'. {secrets}; cd {ROOT}; exec "$@" 2>>{self.log}'
        self._command = [*self._disk.prefix, "sh", "-c", script, "sh", sys.executable, "-m"]
        self._command += ["wsn_mobile_sink.nodes.sensor_field", "--ros-args"]
        for name, value in parameters.items():
            self._command += ["-p", f"{name}:={value}"]
        self._command.append("--disable-external-lib-logs")
        self._nodes = self._own(Nodes(self.enter_context(ros_domain())))
        self._nodes.start("builtin_robot", {"speedup": SPEEDUP})
        self._nodes.start_program("sensor_field", self._command)

    def _make_data(self, parts):
        """Make one of so many parts, and return once the robot is in the middle of taking it."""
        scale, rng = self._scale, self._rng
        for logger in self.loggers:
            logger.measure(-(-scale.readings // parts // scale.loggers))
        left = scale.camera_bytes // parts
        while left:
            size = min(rng.randrange(scale.largest_file), left)
            sensor, name = rng.choice(list(self._cameras)), f"clip{rng.randrange(3)}.wav"
            # Its own number makes each file's content its own, however short.
            content = (f"{len(self.made_files)} ".encode() + self._bytes(size))[: max(size, 8)]
            self._note_file(sensor, name, self._cameras[sensor].offer(name, content), content)
            left -= size
        self._recorder.offers.offer(
            "note.ogg", content := self._bytes(scale.recorder_bytes // parts)
        )
        self._note_file("recorder", "note.ogg", hashlib.sha256(content).hexdigest(), content)
        held = self._held()
        self._until(lambda: self._held() < held)

    def _note_file(self, sensor, name, sha256, content):
        self.made_files.append((f"{sensor}/{name}", sha256))
        self.file_bytes += len(content)

    def _kill_node(self):
        self._nodes.stop("sensor_field", by=signal.SIGKILL)
        self._nodes.start_program("sensor_field", self._command)

    def _reboot_loggers(self):
        for logger in self.loggers:
            logger.reboot()
            logger.cut_power(self._rng.randrange(2000))
        for camera in self._cameras.values():
            camera.kill()
            camera.start()

    def _kill_servers(self):
        """They stay down until the node has met with that."""
        logged = self.log.stat().st_size
        for server in (self.postgres, self.rsync):
            server.kill()
        self._until(lambda: b"Cannot deliver" in self.log.read_bytes()[logged:])
        for server in (self.postgres, self.rsync):
            server.start()

    def _fill_disk(self):
        """It stays full until the node has had to leave data on a logger.

        A store that uses its freed room again can keep up for ever. So once it has emptied a
        logger, a reader holds a snapshot, which makes its write-ahead log grow.
        """
        readers = []

        def has_complained():
            self._disk.fill()
            if not self.loggers[0].holds:
                if not readers:
                    command = [*self._disk.prefix, sys.executable, "-c", HOLD_SNAPSHOT, self._store]
                    readers.append(subprocess.Popen(command, stdin=subprocess.PIPE))
                self.loggers[0].measure(100)
            return b"Cannot store readings" in self.log.read_bytes()[logged:]

        logged = self.log.stat().st_size
        try:
            self._until(has_complained)
        finally:
            for reader in readers:
                reader.communicate()
        self._disk.empty()

    def _held(self):
        """The readings and the files that are still on the loggers."""
        files = sum(len(os.listdir(camera.outbox)) for camera in self._cameras.values())
        return (
            sum(logger.holds for logger in self.loggers) + files + len(self._recorder.offers.files)
        )

    def _drain(self, down_to):
        while (held := self._held()) > down_to:
            self._until(lambda held=held: self._held() < held)

    def _files_on_robot(self):
        return list(self._disk.folder.glob("store.db.files/*/[!.]*"))

    def _has_all_readings(self):
        rows = self.postgres.query("SELECT sensor, (data -> 'n')::int FROM wsn_readings")
        return {(each.id, n) for each in self.loggers for n in each.made} <= set(rows)

    def _until(self, condition):
        def holds():
            self._nodes.check()
            time.sleep(0.02)  # the node needs the processor more
            return condition()

        try:
            until(holds)
        except Exception as error:
            error.add_note(self.log.read_text()[-3000:])
            raise
