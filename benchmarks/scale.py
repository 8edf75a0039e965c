"""How planning and simulating grow with the field, and with what is on it.

    python benchmarks/scale.py [CASE ...]

Each case is a whole command on one core with no time limit: starting, reading and writing included.
Its CPU time is also given in units: the time of the case `unit`, which is always run first. The
fields are made here. A CASE selects all the cases whose names begin with it.
"""

import argparse
import json
import math
import os
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import chdir
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw

SPARSE, DENSE = 40.0, 10.0  # m; there is one sensor to each square of this side
FLOODED = 0.06  # the share of a field that its ponds cover
MAP_CELLS, MAP_SHAPES = 2000, 300
PACKETS = 200  # of each sensor, in a survey of the coverage
SLOW = "--rate 0.01"


class Run(NamedTuple):
    seconds: float  # of CPU
    memory: float  # MiB, at its peak
    output: str


def wsn_sink(command: str) -> Run:
    """Run a command in the current folder. One that prints no result has failed."""
    arguments = [sys.executable, "-m", "wsn_mobile_sink.cli", *shlex.split(command)]
    with tempfile.TemporaryFile("w+") as errors:
        process = subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=errors, text=True)
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        if status and not output:
            errors.seek(0)
            sys.exit(f"wsn-sink {command}\n{errors.read()}")
    return Run(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, output)


def scatter(sensors: int, spacing: float = SPARSE) -> np.ndarray:
    """Write field.csv: random sensors in a square, and the base in its middle."""
    side = spacing * math.sqrt(sensors)
    places = np.random.default_rng(0).uniform(0, side, (sensors, 2)).round(2)
    rows = (f"s{number},{x},{y}\n" for number, (x, y) in enumerate(places.tolist()))
    Path("field.csv").write_text(f"id,x,y\nbase,{side / 2},{side / 2}\n" + "".join(rows))
    return places


# Each of the following writes a case's files, and returns its command.


def open_ground(sensors: int, flags: str, spacing: float = SPARSE) -> str:
    scatter(sensors, spacing)
    return f"plan field.csv {flags}"


def ponds(sensors: int, count: int) -> str:
    """Hexagons of one size, anywhere but on the base. They may overlap, and cover sensors."""
    side, rng = SPARSE * math.sqrt(sensors), np.random.default_rng(1)
    radius = side * math.sqrt(FLOODED / count / (1.5 * math.sqrt(3)))
    centres = rng.uniform(0, side, (2 * count, 2)) @ [1, 1j]
    centres = centres[abs(centres - side * (1 + 1j) / 2) > radius + 3][:count]
    turns = rng.random((count, 1)) + np.arange(7) % 6 / 6
    corners = centres[:, np.newaxis] + radius * np.exp(2j * np.pi * turns)
    polygons = np.stack([corners.real, corners.imag], axis=-1).round(2)[:, np.newaxis].tolist()
    Path("ponds.geojson").write_text(json.dumps({"type": "MultiPolygon", "coordinates": polygons}))
    return open_ground(sensors, f"{SLOW} --obstacles ponds.geojson")


def nav2_map(sensors: int) -> str:
    """Rectangles and ellipses. The ellipses' outlines are staircases, with many corners."""
    image, rng = Image.new("L", (MAP_CELLS, MAP_CELLS), 254), np.random.default_rng(1)
    draw = ImageDraw.Draw(image)
    for number in range(MAP_SHAPES):
        centre, half = rng.uniform(0, MAP_CELLS, 2), rng.uniform(6, 20, 2)
        if (abs(centre - MAP_CELLS / 2) > half + 5).any():
            shape = draw.ellipse if number % 2 else draw.rectangle
            shape([*(centre - half), *(centre + half)], fill=0)
    image.save("map.pgm")
    cell = SPARSE * math.sqrt(sensors) / MAP_CELLS
    Path("map.yaml").write_text(f"image: map.pgm\nresolution: {cell}\norigin: [0, 0, 0]\n")
    return open_ground(sensors, f"{SLOW} --obstacles map.yaml --datum 0,0")


def generated(kind: str, sensors: int, side: float) -> str:
    wsn_sink(f"generate {kind} --sensors {sensors} --side {side} {SLOW} -o field.csv")
    lines = "tracks" if kind == "wood" else "rows"
    return f"plan field.csv --{lines} field.{lines}.geojson"


def coverage(sensors: int) -> str:
    """A map that is learnt from a survey, in which each sensor has a range of its own."""
    places, rng = scatter(sensors), np.random.default_rng(1)
    sensor = np.arange(sensors).repeat(PACKETS)
    offsets = rng.uniform(-40, 40, (len(sensor), 2))
    reach = rng.uniform(10, 30, sensors)[sensor] * rng.lognormal(0, 0.15, len(sensor))
    heard = np.hypot(*offsets.T) < reach
    rows = np.column_stack([np.arange(len(sensor)), sensor, places[sensor] + offsets, heard])
    np.savetxt("log.csv", rows, "%d,s%d,%.1f,%.1f,%d", header="time,sensor,x,y,heard", comments="")
    wsn_sink("coverage field.csv log.csv -o coverage.json")
    return f"plan field.csv {SLOW} --coverage coverage.json"


def simulated(sensors: int, flags: str) -> str:
    wsn_sink(open_ground(sensors, "--rate 1 -o saved.json"))
    return f"simulate saved.json {flags}"


TIMETABLE = f"{SLOW} --max-age 8d --work-hours 06:00-20:00 --run-time 3h --charge-time 4h"
FAULTS = "--lateness 10% --packet-loss 10% --seeds 100"
CASES: dict[str, Callable[[], str]] = {
    "unit": partial(open_ground, 10_000, SLOW),
    "open-200": partial(open_ground, 200, ""),
    "open-1000": partial(open_ground, 1000, SLOW),
    "ideal-10000": partial(open_ground, 10_000, "--ideal --rate 0.001"),
    "ideal-100000": partial(open_ground, 100_000, "--ideal --rate 0.001"),
    "ponds-100-200": partial(ponds, 100, 200),
    "ponds-100-2000": partial(ponds, 100, 2000),
    "ponds-1000-200": partial(ponds, 1000, 200),
    "ponds-10000-200": partial(ponds, 10_000, 200),
    "map-1000": partial(nav2_map, 1000),
    "relays-1000": partial(open_ground, 1000, "--range 15 --buffer 2000", DENSE),
    "relays-10000": partial(open_ground, 10_000, "--range 15 --buffer 20000", DENSE),
    "year-200": partial(simulated, 200, "--days 365"),
    "faults-1000": partial(simulated, 1000, FAULTS),
    "tracks-1000": partial(generated, "wood", 1000, 2100),
    "tracks-10000": partial(generated, "wood", 10_000, 6700),
    "rows-100": partial(generated, "vineyard", 100, 200),
    "rows-1000": partial(generated, "vineyard", 1000, 630),
    "coverage-100": partial(coverage, 100),
    "coverage-1000": partial(coverage, 1000),
    "timetable-100": partial(open_ground, 100, TIMETABLE),
    "timetable-1000": partial(open_ground, 1000, TIMETABLE),
    "fleet-1000": partial(open_ground, 1000, f"{SLOW} --robots 2"),
    "fleet-10000": partial(open_ground, 10_000, f"{SLOW} --robots 20"),
}


def measure(name: str) -> tuple[Run, str]:
    """Run a case in a folder of its own. Also return the loss and the tour's time of a plan."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        command = CASES[name]()
        if not command.startswith("plan"):
            return wsn_sink(command), " | "
        run = wsn_sink(f"{command} -o plan.json --json")
    figures = json.loads(run.output)
    return run, f"{figures['loss_share']:.2%} | {figures['tour_time']:,.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("cases", nargs="*", default=[""], metavar="CASE", help=", ".join(CASES))
    wanted = parser.parse_args().cases
    if unknown := [start for start in wanted if not any(name.startswith(start) for name in CASES)]:
        parser.error(f"no case begins with {unknown[0]!r}")
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    print("| Case | CPU, s | Units | Memory, MiB | Lost | Tour, s |\n|---|---|---|---|---|---|")
    unit = None
    for name in (name for name in CASES if name.startswith(("unit", *wanted))):
        run, figures = measure(name)
        unit = unit or run.seconds
        costs = f"{run.seconds:.1f} | {run.seconds / unit:.2f} | {run.memory:.0f}"
        print(f"| `{name}` | {costs} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
