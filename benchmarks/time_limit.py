"""How long whole commands take under --time-limit, and after Ctrl-C. Prints tables in Markdown.

python benchmarks/time_limit.py [--limit SECONDS] [--cpu-clock] [CASE ...]

Each command reads a field, plans it, gives any advice and writes the plan. The exit status is 1 if
one exceeds its limit by more than a tenth and one second, unless it said that it would.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

ALL = ("auto", "close-enough", "patrol", "timetable", "rendezvous", "lifetime")
CASES = {
    "open": ("sparse10000.csv --rate 0.01", ALL),
    "losing": ("sparse3000.csv", ("auto", "patrol", "timetable")),
    "relays": ("dense10000.csv --range 15 --buffer 20000", ("auto", "rendezvous", "lifetime")),
    "rotation": ("dense1000.csv --range 22 --buffer 2000", ("auto", "lifetime")),
    "trips": ("sparse3000.csv --rate 0.01 --max-length 5000", ("auto", "rendezvous")),
    "slowest": ("sparse1000.csv --rate 0.1 --slowest", ("auto",)),
    "ponds": (
        "sparse3000.csv --rate 0.01 --obstacles ponds.geojson",
        ("auto", "timetable", "lifetime"),
    ),
    "tracks": ("sparse1000.csv --rate 0.5 --tracks grid.geojson", ("auto", "patrol", "rendezvous")),
    "coverage": ("sparse300.csv --coverage coverage.json", ("auto",)),
    "battery": ("sparse1000.csv --rate 0.1 --run-time 3h --charge-time 2h", ("auto", "lifetime")),
    "hours": ("sparse1000.csv --work-hours 06:00-20:00 --awake 10min/1h", ("auto",)),
    "fleet": ("sparse3000.csv --rate 0.1 --robots 4", ("auto", "lifetime")),
    "fewest": ("sparse1000.csv --robots auto", ("auto",)),
    "report": ("sparse3000.csv --rate 0.01 -o plan.html -o plan.png", ("auto",)),
}
INTERRUPT_AFTER = 3.0  # s

# Runs the command. With the CPU clock, the budget counts only the time that this process is given.
DRIVER = """
import os, signal, sys, time
cpu_clock, interrupt_after = sys.argv[1] == "True", float(sys.argv[2])
if cpu_clock:
    time.monotonic = time.process_time
    os.sched_getaffinity = lambda _: {0}  # so that searches use one thread
signal.signal(signal.SIGINT, signal.default_int_handler)
for number in signal.SIGALRM, signal.SIGPROF:
    signal.signal(number, lambda *_: signal.raise_signal(signal.SIGINT))
signal.setitimer(signal.ITIMER_PROF if cpu_clock else signal.ITIMER_REAL, interrupt_after)
from wsn_mobile_sink.cli.main import main
status = main(sys.argv[3:])
signal.setitimer(signal.ITIMER_PROF if cpu_clock else signal.ITIMER_REAL, 0)
sys.exit(status)
"""


def write_inputs(folder: Path) -> None:
    """Sparse fields have a sensor to each square of 40 m, and dense ones to each of 10 m."""
    rng, places = np.random.default_rng(0), {}
    for kind, cell, counts in (
        ("sparse", 40, (300, 1000, 3000, 10_000)),
        ("dense", 10, (1000, 10_000)),
    ):
        for count in counts:
            side = cell * count**0.5
            places[kind, count] = rng.uniform(0, side, (count, 2))
            rows = [f"s{n},{x:.2f},{y:.2f}" for n, (x, y) in enumerate(places[kind, count])]
            text = "\n".join(["id,x,y", f"base,{side / 2:.0f},{side / 2:.0f}", *rows])
            (folder / f"{kind}{count}.csv").write_text(text + "\n")

    side, turns = 40 * 3000**0.5, np.exp(1j * np.pi / 3 * (np.arange(7) % 6))
    centres = rng.uniform(-side / 2, side / 2, (100, 2)) @ [1, 1j]
    rings = centres[np.abs(centres) > 50, np.newaxis] + 35 * turns + side / 2 * (1 + 1j)
    ponds = np.stack([rings.real, rings.imag], axis=-1)[:, np.newaxis]
    _write_features(folder / "ponds.geojson", "Polygon", ponds.tolist())
    ticks = 632.0 + 38 * np.arange(-17, 18)
    lines = [[[tick, ticks[0]], [tick, ticks[-1]]] for tick in ticks]
    lines += [[[ticks[0], tick], [ticks[-1], tick]] for tick in ticks[1::4]]
    _write_features(folder / "grid.geojson", "LineString", lines)

    log = ["time,sensor,x,y,heard"]
    for number, place in enumerate(places["sparse", 300]):
        for offset in rng.uniform(-30, 30, (60, 2)):
            (x, y), heard = place + offset, np.hypot(*offset) < rng.normal(20, 3)
            log.append(f"{len(log)},s{number},{x:.1f},{y:.1f},{heard:d}")
    (folder / "log.csv").write_text("\n".join(log) + "\n")
    command = "-m wsn_mobile_sink.cli coverage sparse300.csv log.csv -o coverage.json"
    subprocess.run([sys.executable, *command.split()], cwd=folder, check=True, capture_output=True)


def _write_features(path: Path, kind: str, shapes: list) -> None:
    geometries = ({"type": kind, "coordinates": shape} for shape in shapes)
    features = [{"type": "Feature", "properties": {}, "geometry": each} for each in geometries]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def timed(
    folder: Path, flags: str, cpu_clock: bool, interrupt_after: float = 0.0
) -> tuple[float, str]:
    """The seconds that `wsn-sink plan` takes, and its messages."""

    def clock() -> float:
        return sum(os.times()[2:4]) if cpu_clock else time.monotonic()

    command = [sys.executable, "-c", DRIVER, str(cpu_clock), str(interrupt_after), "plan"]
    began = clock()
    done = subprocess.run(
        [*command, *flags.split(), "-o", "plan.json"], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode in (0, 2, 3, 130), done.stderr
    return clock() - began, {2: "refused", 130: "no plan"}.get(done.returncode, done.stderr)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--limit", type=float, default=5.0)
    parser.add_argument("--cpu-clock", action="store_true", help="For a busy machine; one core.")
    arguments = parser.parse_args()
    limit, cpu_clock, late = arguments.limit, arguments.cpu_clock, 0
    print("| Case |", " | ".join(f"`{name}`" for name in ALL), "| After Ctrl-C |")
    print("|---" * (len(ALL) + 2) + "|")
    with tempfile.TemporaryDirectory() as scratch:
        write_inputs(folder := Path(scratch))
        for name in arguments.cases or CASES:
            (flags, planners), cells = CASES[name], dict.fromkeys(ALL, "")
            for planner in planners:
                limited = f"{flags} --planner {planner} --time-limit {limit}"
                seconds, messages = timed(folder, limited, cpu_clock)
                cells[planner] = "refused" if messages == "refused" else f"{seconds:.1f}"
                if seconds > 1.1 * limit + 1:
                    warned = "can be made within --time-limit" in messages
                    cells[planner] += " (warned)" if warned else " (late)"
                    late += not warned
            seconds, messages = timed(folder, flags, cpu_clock, INTERRUPT_AFTER)
            after = f"{seconds - INTERRUPT_AFTER:.1f}" if "interrupted" in messages else "done"
            after = messages if messages == "no plan" else after
            print(f"| {name} |", " | ".join(cells.values()), f"| {after} |", flush=True)
    return int(late > 0)


if __name__ == "__main__":
    sys.exit(main())
