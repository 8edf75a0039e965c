"""What the benchmarks of planning share: timing a whole command, and printing a table."""

import json
import os
import shlex
import subprocess
import sys
import tempfile
import time
from typing import Any, NamedTuple

from wsn_mobile_sink.cli.main import LOSES_DATA

ON_CPU_CLOCK = "import time; time.monotonic = time.process_time"
WSN_SINK = "import sys; from wsn_mobile_sink.cli.main import main; sys.exit(main())"


class Run(NamedTuple):
    status: int
    output: str
    messages: str
    cpu_seconds: float
    wall_seconds: float
    memory: float  # MiB, at its peak

    @property
    def figures(self) -> dict[str, Any]:
        """What a command with --json printed."""
        return json.loads(self.output)


def use_one_core() -> None:
    """Keep this process, and those that it starts, to one core. Searches then use one thread."""
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def use_cpu_clock() -> None:
    """Make this process's search budgets count CPU time, so that other load matters little."""
    time.monotonic = time.process_time


def python(*arguments: object, statuses: tuple[int, ...] = (0,)) -> Run:
    """Run Python in the current folder. An exit status outside `statuses` ends the benchmark."""
    command, began = [sys.executable, *map(str, arguments)], time.perf_counter()
    with (
        tempfile.TemporaryFile("w+") as errors,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, text=True) as process,
    ):
        output = process.stdout.read()
        _, ending, usage = os.wait4(process.pid, 0)
        errors.seek(0)
        status, messages = os.waitstatus_to_exitcode(ending), errors.read()
    if status not in statuses:
        sys.exit(f"{shlex.join(command)}\n{messages}")
    seconds = usage.ru_utime + usage.ru_stime, time.perf_counter() - began
    return Run(status, output, messages, *seconds, usage.ru_maxrss / 1024)


def wsn_sink(*arguments: object) -> Run:
    """Run a whole command, whose --time-limit counts CPU time."""
    return python("-c", f"{ON_CPU_CLOCK}; {WSN_SINK}", *arguments, statuses=(0, LOSES_DATA))


def print_row(*cells: object) -> None:
    """Print a row of a table in Markdown."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_heading(*titles: str) -> None:
    print_row(*titles)
    print("|---" * len(titles) + "|")
