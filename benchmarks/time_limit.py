"""How long whole commands take under --time-limit, and after Ctrl-C. Prints a table in Markdown.

    python benchmarks/time_limit.py [--limit SECONDS] [--cpu-clock] [CASE ...]

Each command reads a field, plans it, gives any advice and writes the plan. The exit status is 1 if
one exceeds its limit by more than a tenth and one second, unless it said that it would.
"""

import argparse
import sys
import tempfile
from contextlib import chdir
from functools import partial

from measuring import ON_CPU_CLOCK, Run, print_heading, print_row, python, use_one_core
from random_fields import DENSE, coverage, generated, open_ground, ponds

from wsn_mobile_sink.cli.main import BAD_INPUT, INTERRUPTED, LOSES_DATA

ALL = ("auto", "close-enough", "patrol", "timetable", "rendezvous", "lifetime")
CASES = {  # what writes the files and gives the command, and the planners besides `auto`
    "open": (partial(open_ground, 10_000, "--rate 0.01"), ALL),
    "losing": (partial(open_ground, 3000), ("patrol", "timetable")),
    "relays": (
        partial(open_ground, 10_000, "--range 15 --buffer 20000", DENSE),
        ("rendezvous", "lifetime"),
    ),
    "rotation": (partial(open_ground, 1000, "--range 22 --buffer 2000", DENSE), ("lifetime",)),
    "trips": (partial(open_ground, 3000, "--rate 0.01 --max-length 5000"), ("rendezvous",)),
    "slowest": (partial(open_ground, 1000, "--rate 0.1 --slowest"), ()),
    "ponds": (partial(ponds, 3000, 100, "--rate 0.01"), ("timetable", "lifetime")),
    "tracks": (partial(generated, "wood", 1000, 2100, 0.5), ("patrol", "rendezvous")),
    "coverage": (partial(coverage, 300), ()),
    "battery": (
        partial(open_ground, 1000, "--rate 0.1 --run-time 3h --charge-time 2h"),
        ("lifetime",),
    ),
    "hours": (partial(open_ground, 1000, "--work-hours 06:00-20:00 --awake 10min/1h"), ()),
    "fleet": (partial(open_ground, 3000, "--rate 0.1 --robots 4"), ("lifetime",)),
    "fewest": (partial(open_ground, 1000, "--robots auto"), ()),
    "report": (partial(open_ground, 3000, "--rate 0.01 -o plan.html -o plan.png"), ()),
}
INTERRUPT_AFTER = 1.5  # s

# Runs the command, and sends it Ctrl-C by a timer. A timer of 0 s never fires.
DRIVER = """
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
for number in signal.SIGALRM, signal.SIGPROF:
    signal.signal(number, lambda *_: signal.raise_signal(signal.SIGINT))
signal.setitimer(signal.{timer}, {seconds})
from wsn_mobile_sink.cli.main import main
status = main()
signal.setitimer(signal.{timer}, 0)
sys.exit(status)
"""


def timed(command: str, cpu_clock: bool, interrupt_after: float = 0.0) -> tuple[Run, float]:
    """Run a command, and give its seconds by the chosen clock."""
    timer = "ITIMER_PROF" if cpu_clock else "ITIMER_REAL"
    driver = ON_CPU_CLOCK * cpu_clock + DRIVER.format(timer=timer, seconds=interrupt_after)
    statuses = 0, BAD_INPUT, LOSES_DATA, INTERRUPTED
    run = python("-c", driver, *command.split(), "-o", "plan.json", statuses=statuses)
    return run, run.cpu_seconds if cpu_clock else run.wall_seconds


def under_limit(command: str, limit: float, cpu_clock: bool) -> str:
    run, seconds = timed(f"{command} --time-limit {limit}", cpu_clock)
    cell = "refused" if run.status == BAD_INPUT else f"{seconds:.1f}"
    if seconds <= 1.1 * limit + 1:
        return cell
    return f"{cell} ({'warned' if 'can be made within --time-limit' in run.messages else 'late'})"


def after_ctrl_c(command: str, cpu_clock: bool) -> str:
    run, seconds = timed(command, cpu_clock, INTERRUPT_AFTER)
    if run.status == INTERRUPTED:
        return "no plan"
    return f"{seconds - INTERRUPT_AFTER:.1f}" if seconds > INTERRUPT_AFTER else "ended first"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--limit", type=float, default=5.0, help="The time limit.")
    parser.add_argument("--cpu-clock", action="store_true", help="For a busy machine; one core.")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.cases if name not in CASES]:
        parser.error(f"there is no case {unknown[0]!r}")
    limit, cpu_clock, any_late = arguments.limit, arguments.cpu_clock, False
    if cpu_clock:
        use_one_core()
    print_heading("Case", *(f"`{planner}`" for planner in ALL), "After Ctrl-C")
    for name in arguments.cases or CASES:
        write_files, planners = CASES[name]
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            command = write_files()
            cells = [
                under_limit(f"{command} --planner {planner}", limit, cpu_clock)
                if planner in ("auto", *planners)
                else ""
                for planner in ALL
            ]
            print_row(name, *cells, after_ctrl_c(command, cpu_clock))
        any_late |= any("late" in cell for cell in cells)
    return int(any_late)


if __name__ == "__main__":
    sys.exit(main())
