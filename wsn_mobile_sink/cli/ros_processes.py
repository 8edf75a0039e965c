"""Run ROS nodes as child processes that never outlive their parent, for the demo and tests."""

import ctypes
import importlib.util
import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import IO

from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.values import as_parameter

DOMAINS = range(40, 101)  # clear of the low ones that people pick, and of Linux's ephemeral ports
STOP_TIMEOUT = 3.0  # s that a signalled node gets to exit, before it is killed
PR_SET_PDEATHSIG = 1


class NodeError(RuntimeError):
    """A node exited or reported a fault, and the input was not the cause."""


def require_ros(command: str) -> None:
    """Raise InputError, with advice on installing, if rclpy cannot be imported."""
    if importlib.util.find_spec("rclpy") is None:
        raise InputError(
            f"{command} needs ROS 2: source your ROS installation, or install this package with "
            "the extra `ros`, as in: pip install '.[ros]'"
        )


@contextmanager
def ros_domain() -> Iterator[int]:
    """Yield ROS_DOMAIN_ID if it is set, or else reserve a domain that is unused on this machine.

    Raises InputError if the variable is invalid or no domain is free.
    """
    if chosen := os.environ.get("ROS_DOMAIN_ID"):
        if not chosen.isdecimal() or int(chosen) > 232:
            raise InputError(f"ROS_DOMAIN_ID must be a whole number up to 232, not {chosen!r}")
        yield int(chosen)
        return
    for domain in DOMAINS:
        # An abstract socket is a lock that dies with its process and leaves no file.
        with socket.socket(socket.AF_UNIX) as claim:
            if _binds(claim, f"\0wsn-sink-domain-{domain}") and _is_quiet(domain):
                yield domain
                return
    raise InputError("every ROS domain is in use; set ROS_DOMAIN_ID")


def _is_quiet(domain: int) -> bool:
    """Whether the ports that DDS gives a domain's first participants are free."""
    for participant in range(4):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            if not _binds(probe, ("127.0.0.1", 7410 + 250 * domain + 2 * participant)):
                return False
    return True


def _binds(endpoint: socket.socket, address: str | tuple[str, int]) -> bool:
    try:
        endpoint.bind(address)
    except OSError:
        return False
    return True


class Nodes:
    """A set of running nodes, by name. Call `close` to stop them all.

    Their DDS discovery is limited to this machine, so that none can command a robot elsewhere.
    """

    def __init__(self, domain: int) -> None:
        self._environment = os.environ | {
            "ROS_DOMAIN_ID": str(domain),
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
            "ROS_STATIC_PEERS": "",
            "OPENBLAS_NUM_THREADS": "1",
        }
        self._environment.setdefault("AMENT_PREFIX_PATH", sys.prefix)
        self._encoding = sys.getfilesystemencoding()
        if self._encoding == "ascii":  # in which no other name of a file or column gets to a node
            self._encoding, self._environment["PYTHONUTF8"] = "utf-8", "1"
        self._running: dict[str, tuple[subprocess.Popen[bytes], IO[bytes]]] = {}
        self._closable: set[str] = set()

    def start(
        self, node: str, parameters: Mapping[str, object], *, pipe_stdout: bool = False
    ) -> subprocess.Popen[bytes]:
        """Start the module `nodes.<node>` with ROS parameters. Its output is kept for `check`.

        With `pipe_stdout`, the caller reads the node's standard output from the returned process.
        The node of a fleet's robot goes by the name `ROBOT.node`.
        """
        command = [sys.executable, "-m", f"wsn_mobile_sink.nodes.{node}", "--ros-args"]
        for name, value in parameters.items():
            command += ["-p", f"{name}:={_yaml(value)}"]
        command.append("--disable-external-lib-logs")
        name = f"{robot}.{node}" if (robot := parameters.get("robot")) else node
        return self.start_program(name, command, pipe_stdout=pipe_stdout)

    def start_program(
        self,
        name: str,
        command: Sequence[str],
        *,
        pipe_stdout: bool = False,
        closable: bool = False,
    ) -> subprocess.Popen[bytes]:
        """Like `start`, for any ROS program. If `closable`, its exit with status 0 is no fault."""
        if closable:
            self._closable.add(name)
        log = tempfile.TemporaryFile()  # noqa: SIM115 - `close` closes it
        process = subprocess.Popen(
            [word.encode(self._encoding, "surrogateescape") for word in command],
            env=self._environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE if pipe_stdout else log,
            stderr=log,
            start_new_session=True,  # Ctrl-C is for the command, which then ends the nodes in order
            preexec_fn=_end_with_parent,
        )
        self._running[name] = process, log
        return process

    def check(self) -> None:
        """Raise NodeError, with the last lines of the node's output, if a node has exited."""
        for node, (process, log) in self._running.items():
            status = process.poll()
            if status is not None and (status or node not in self._closable):
                log.seek(0)
                last_lines = log.read().decode(errors="replace").strip().splitlines()[-12:]
                raise NodeError(
                    "\n".join([f"the node {node} ended with status {status}", *last_lines])
                )

    def close(self) -> None:
        self.stop(*self._running)

    def stop(self, *nodes: str, by: signal.Signals = signal.SIGTERM) -> None:
        """Signal the named nodes and wait for them, killing any that outlasts `STOP_TIMEOUT`."""
        ending = [self._running.pop(node) for node in nodes]
        for process, _ in ending:
            process.send_signal(by)
        for process, log in ending:
            log.close()
            try:
                process.communicate(timeout=STOP_TIMEOUT)
            except subprocess.TimeoutExpired:
                process.kill()
                process.communicate()


def _yaml(value: object) -> str:
    """A parameter's value for `-p`. Text is quoted, so that YAML cannot read it as another type."""
    value = as_parameter(value)
    is_typed = isinstance(value, bool | float | list)
    return json.dumps(value if is_typed else str(value), ensure_ascii=False)


def _end_with_parent() -> None:
    """Have Linux send the node SIGTERM if its parent dies without stopping it."""
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGTERM)
