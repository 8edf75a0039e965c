"""Run `close-enough` beside its peers on public instances, and print the docs' rows.

    python benchmarks/planners.py cetsp INSTANCES TOURS [--skip NAME ...]
    python benchmarks/planners.py tsplib INSTANCES [--skip NAME ...]

The folders hold the files as published; docs/benchmarks.md says where to get them. Every run is a
whole command, one at a time, on one core. examples/our-planners.yaml has the generated fields.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import numpy as np
from tsp_peers import PEERS

import wsn_mobile_sink as wsn
from wsn_mobile_sink.formats.field.field_file import field_csv

OURS = "close-enough"
PLANNERS = {"cetsp": (OURS, "css"), "tsplib": (OURS, *PEERS)}
MAX_FOR_SLOW_PEERS = 1000  # points; beyond this LKH and OR-Tools overrun by minutes
PUBLISHED_OVERLAP = 20  # percent; Mennell's files for the overlap ratios hold the radii for this
TSPLIB_OPTIMA = {
    "eil51": 426,
    "berlin52": 7542,
    "kroA100": 21282,
    "a280": 2579,
    "lin318": 42029,
    "rat783": 8806,
    "pr2392": 378032,
    "fnl4461": 182566,
    "rl5915": 565530,
    "usa13509": 19982859,
}


class Instance(NamedTuple):
    name: str
    field: wsn.Field
    reference: float  # the best published length


class Run(NamedTuple):
    ratio: float  # of the length to the reference
    seconds: float


def cetsp_instances(folder: Path, tours: Path) -> Iterator[Instance]:
    """An instance for each of Lei and Hao's tours, whose file begins `value : LENGTH`.

    The name d493_or10 stands for the file d493.cetsp at an overlap ratio of 10%.
    """
    for tour in sorted(tours.glob("*.txt")):
        file, _, overlap = tour.stem.partition("_or")
        field = wsn.read_problem(folder / f"{file}.cetsp").field
        radii = field.range * int(overlap or PUBLISHED_OVERLAP) / PUBLISHED_OVERLAP
        yield Instance(tour.stem, replace(field, range=radii), float(tour.read_text().split()[2]))


def tsplib_instances(folder: Path) -> Iterator[Instance]:
    for name, optimum in TSPLIB_OPTIMA.items():
        field = wsn.read_problem(folder / f"{name}.tsp", range=0).field
        yield Instance(
            name, field.subset(np.arange(1, len(field))), optimum
        )  # the first is the base


def run(planner: str, instance: Instance, seconds: float) -> Run:
    with tempfile.TemporaryDirectory() as scratch:
        field = Path(scratch, "field.csv")
        field.write_text(field_csv(instance.field))
        if planner in PEERS:
            command = [Path(__file__).with_name("tsp_peers.py"), planner, field, str(seconds)]
        else:
            command = ["-m", "wsn_mobile_sink.cli", "plan", field, "--planner", planner]
            command += ["--ideal", "--max-hops", "0", "--json"]
            # CSS does not search, so more time would not help it.
            command += ["--time-limit", str(seconds)] * (planner == OURS)
        began = time.monotonic()
        done = subprocess.run([sys.executable, *command], capture_output=True, text=True)
        took = time.monotonic() - began
    if done.returncode:
        sys.exit(f"{instance.name} {planner}: {done.stderr}")
    ratio = json.loads(done.stdout)["length"] / instance.reference
    print(f"{instance.name} {planner}: {ratio:.5f} in {took:.1f} s", file=sys.stderr)
    return Run(ratio, took)


def rows(kind: str, instances: Iterable[Instance], seconds: float) -> Iterator[str]:
    # Only the tour is compared, so no sensor has data to upload.
    idle = [
        each._replace(field=replace(each.field, rate=0 * each.field.rate)) for each in instances
    ]
    ours: dict[str, Run] = {}
    for planner in PLANNERS[kind]:
        runs = {
            each.name: run(planner, each, seconds)
            for each in idle
            if planner not in ("lkh", "or-tools") or len(each.field) <= MAX_FOR_SLOW_PEERS
        }
        if not runs:
            continue
        ours = ours or runs
        ratios = [each.ratio for each in runs.values()]
        cells = [
            kind,
            f"**{planner}**" if planner == OURS else planner,
            str(len(runs)),
            f"{mean(ratios):.4f}",
            f"{max(ratios):.4f}",
            f"{mean(each.ratio / ours[name].ratio for name, each in runs.items()):.4f}",
            f"{max(each.seconds for each in runs.values()):.1f}",
        ]
        yield f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("kind", choices=PLANNERS)
    parser.add_argument("instances", type=Path, help="The folder of .cetsp or .tsp files.")
    parser.add_argument("tours", type=Path, nargs="?", help="cetsp: the folder of best tours.")
    parser.add_argument("--skip", nargs="+", default=[], metavar="NAME")
    parser.add_argument("--seconds", type=float, default=5.0, help="The time limit.")
    arguments = parser.parse_args()
    if arguments.kind == "tsplib":
        found = tsplib_instances(arguments.instances)
    elif arguments.tours and any(arguments.tours.glob("*.txt")):
        found = cetsp_instances(arguments.instances, arguments.tours)
    else:
        parser.error("cetsp also needs the folder of Lei and Hao's tours, which are .txt files")
    try:
        instances = [each for each in found if each.name not in arguments.skip]
    except wsn.InputError as error:
        parser.error(str(error))
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    for row in rows(arguments.kind, instances, arguments.seconds):
        print(row, flush=True)


if __name__ == "__main__":
    main()
