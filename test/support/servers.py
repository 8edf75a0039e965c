"""Debian's nginx, rsync and PostgreSQL on loopback, and a faulty network in front of one."""

import hashlib
import os
import random
import re
import select
import shutil
import signal
import socket
import subprocess
import tempfile
import threading
from contextlib import suppress
from glob import glob
from pathlib import Path

import psycopg

import programs
from manual import ROOT, Page
from real_links import until

IS_ROOT = os.geteuid() == 0


def shown(page, language):
    """The blocks in one language on a page of the docs."""
    return [each.text for each in Page(ROOT / "docs" / page).blocks if each.language == language]


def files_in(folder):
    """By path within a folder, the hash of each file, even a hidden one."""
    hashes = {}
    for path in filter(Path.is_file, folder.rglob("*")):
        with path.open("rb") as file:
            hashes[str(path.relative_to(folder))] = hashlib.file_digest(file, "sha256").hexdigest()
    return hashes


class Server:
    """A program that keeps its port through `kill` and `start`."""

    user = None

    def __init__(self):
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]

    def start(self):
        quiet = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.DEVNULL)
        self._process = subprocess.Popen(self.command, user=self.user, cwd="/", **quiet)
        until(lambda: self._is_running() and self._is_ready())

    def kill(self):
        """With its children, and with no warning, as in a power cut."""
        if self._process.poll() is None:
            pid = self._process.pid
            self._process.send_signal(signal.SIGSTOP)  # so that it starts no more of them
            for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
                with suppress(ProcessLookupError):
                    os.kill(int(child), signal.SIGKILL)
            self._process.kill()
            self._process.wait()

    def close(self):
        self.kill()

    def _is_running(self):
        assert self._process.poll() is None, f"{self.command[0]} ended"
        return True

    def _is_ready(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


class WebLogger(Server):
    """nginx as docs/files.md sets it up, but for `changes` to that text and for `extra` lines."""

    def __init__(self, folder, changes=(), extra=""):
        super().__init__()
        self.outbox, self.log = folder / "outbox", folder / "access.log"
        self.outbox.mkdir(parents=True)
        self.url = f"http://127.0.0.1:{self.port}/outbox/"
        (server,) = shown("files.md", "nginx")
        ours = {
            "listen .*;": f"listen 127.0.0.1:{self.port}; {extra}",
            "root .*;": f"root {folder};",
        }
        for pattern, text in (ours | {"allow .*;": "allow 127.0.0.1;"} | dict(changes)).items():
            server, count = re.subn(pattern, text, server)
            assert count, pattern
        kinds = "client_body", "proxy", "fastcgi", "uwsgi", "scgi"
        (folder / "nginx.conf").write_text(
            f"daemon off; master_process off; pid {folder}/pid; events {{}}\n"
            f"http {{ sendfile on; log_format short '$request_method $status $body_bytes_sent';\n"
            f"access_log {self.log} short;\n"
            + "".join(f"{kind}_temp_path {folder}/temporary;\n" for kind in kinds)
            + f"{server} }}"
        )
        self.command = [programs.require("nginx"), "-c", folder / "nginx.conf"]
        self.start()

    def offer(self, name, content):
        """Write a file, and then give it the name of a finished one. Return its hash."""
        growing, sha256 = self.outbox / "growing", hashlib.sha256(content).hexdigest()
        growing.write_bytes(content)
        growing.rename(self.outbox / f"{sha256}-{name}")
        return sha256

    def holds(self):
        return sorted(path.name[65:] for path in self.outbox.iterdir())


class RsyncDaemon(Server):
    """Its module `field` is the folder `files`, for the user `robot` with a password."""

    PASSWORD = "rsync's secret"

    def __init__(self, folder):
        super().__init__()
        self.files, secrets = folder / "files", folder / "secrets"
        self.files.mkdir(parents=True)
        self.url = f"rsync://robot@127.0.0.1:{self.port}/field"
        secrets.write_text(f"robot:{self.PASSWORD}\n")
        secrets.chmod(0o600)
        (folder / "rsyncd.conf").write_text(
            f"address = 127.0.0.1\nport = {self.port}\nuse chroot = no\nreverse lookup = no\n"
            f"log file = {folder}/log\n[field]\npath = {self.files}\nread only = no\n"
            f"auth users = robot\nsecrets file = {secrets}\n" + "uid = 0\ngid = 0\n" * IS_ROOT
        )
        config = f"--config={folder}/rsyncd.conf"
        self.command = [programs.require("rsync"), "--daemon", "--no-detach", config]
        self.start()


class Postgres(Server):
    """A new cluster, whose role `robot` has a password."""

    PASSWORD = "postgres-secret"
    user = "nobody" if IS_ROOT else None  # it refuses to run as root

    def __init__(self):
        super().__init__()
        server = programs.require("postgres", *glob("/usr/lib/postgresql/*/bin/postgres"))
        self._folder = Path(tempfile.mkdtemp())  # that user cannot enter the tests' folders
        data, password = self._folder / "data", self._folder / "password"
        password.write_text(self.PASSWORD)
        if self.user:
            shutil.chown(self._folder, self.user)
        setup = [Path(server).resolve().with_name("initdb"), data, "--no-sync", "--no-locale"]
        setup += ["-EUTF8", "-Urobot", "-Ascram-sha-256", f"--pwfile={password}"]
        subprocess.run(setup, user=self.user, cwd="/", check=True, capture_output=True)
        self.command = [server, "-D", data, "-h127.0.0.1", f"-p{self.port}", "-k", ""]
        # Neither of these is left behind by a server that is killed. The second spares a restart
        # from flushing each file of the cluster.
        self.command += ["-cdynamic_shared_memory_type=mmap", "-crecovery_init_sync_method=syncfs"]
        self.url = f"postgresql://robot@127.0.0.1:{self.port}/postgres"
        self.start()

    def query(self, statements):
        """The rows of the last one, if it has any."""
        with psycopg.connect(self.url, password=self.PASSWORD, autocommit=True) as server:
            cursor = server.execute(statements)
            while cursor.nextset():
                pass
            return cursor.fetchall() if cursor.description else None

    def close(self):
        self._process.send_signal(signal.SIGQUIT)
        self._process.wait()
        shutil.rmtree(self._folder)

    def _is_ready(self):
        with suppress(psycopg.OperationalError):
            return self.query("SELECT true")
        return False


class FaultyNetwork:
    """A TCP relay to a port of ours. Of the answers, it cuts a share short, and flips bits in some.

    `span` is the bytes, at most, that an answer gets through before its fault.
    """

    def __init__(self, port, cuts, flips, span, seed=0):
        self._target, self._shares, self._span = port, (cuts, flips, 1 - cuts - flips), span
        self._rng, self._listener = random.Random(seed), socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self.cut = self.flipped = 0
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                threading.Thread(target=self._relay, args=[client], daemon=True).start()

    def _relay(self, client):
        with suppress(OSError), client, socket.socket() as server:
            server.connect(("127.0.0.1", self._target))
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            fault, distance = None, 0
            while True:
                if client in select.select([client, server], [], [])[0]:
                    if not (request := client.recv(2**16)):
                        return
                    server.sendall(request)
                    (fault,) = self._rng.choices(["cut", "flip", None], self._shares)
                    distance = int(self._span ** self._rng.random())  # so short answers get some
                    continue
                if not (data := server.recv(2**20)):
                    return
                if fault == "cut" and distance < len(data):
                    self.cut += 1
                    client.sendall(data[:distance])
                    return
                if fault == "flip" and 0 <= distance < len(data):
                    self.flipped += 1
                    data = bytearray(data)
                    data[distance] ^= 1 << self._rng.randrange(8)
                distance -= len(data)
                client.sendall(data)
