"""Run `close-enough` beside its peers on public instances, and print the docs' tables.

    python benchmarks/planners.py cetsp INSTANCES TOURS [--skip NAME ...]
    python benchmarks/planners.py tsplib INSTANCES [--skip NAME ...]

The folders hold the files as published; docs/benchmarks.md says where to get them. Every solver
runs on one core, and its time limit counts CPU time. examples/our-planners.yaml has the generated
fields.
"""

import argparse
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import numpy as np
import peers
from measuring import print_heading, print_row, use_one_core, wsn_sink

import wsn_mobile_sink as wsn
from wsn_mobile_sink.formats.field.field_file import field_csv
from wsn_mobile_sink.tours.tsp import tour_length

OURS = "close-enough"
PEERS = {"lkh": peers.lkh, "fast-tsp": peers.fast_tsp, "or-tools": peers.or_tools}
SOLVERS = {"cetsp": (OURS, "css"), "tsplib": (OURS, *PEERS)}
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


class Result(NamedTuple):
    ratio: float  # of the length to the reference
    cpu_seconds: float

    def __str__(self) -> str:
        return f"{self.ratio:.5f} in {self.cpu_seconds:.1f} s"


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
        sensors = np.arange(1, len(field))  # the first point is the base
        yield Instance(name, field.subset(sensors), optimum)


def by_planner(planner: str, instance: Instance, seconds: float, plans: Path) -> Result:
    """A whole command. Only the tour is compared, so no sensor has data to upload."""
    table, plan = plans / f"{instance.name}.csv", plans / f"{instance.name}.{planner}.json"
    table.write_text(field_csv(replace(instance.field, rate=0 * instance.field.rate)))
    flags = ["--planner", planner, "--ideal", "--max-hops", 0, "--json", "-o", plan]
    if planner == OURS:  # CSS does not search, so more time would not help it
        flags += ["--time-limit", seconds]
    run = wsn_sink("plan", table, *flags)
    return Result(run.figures["length"] / instance.reference, run.cpu_seconds)


def by_peer(peer: str, instance: Instance, seconds: float) -> Result:
    points = np.vstack([instance.field.base, instance.field.positions])
    order, took = PEERS[peer](points, seconds)
    assert sorted(order) == list(range(len(points))), "the tour must visit each point once"
    return Result(tour_length(points[order]) / instance.reference, took)


def solve(solver: str, instance: Instance, seconds: float, plans: Path) -> Result | None:
    if solver not in PEERS:
        return by_planner(solver, instance, seconds, plans)
    if solver == "fast-tsp" or len(instance.field) <= MAX_FOR_SLOW_PEERS:
        return by_peer(solver, instance, seconds)
    return None


def compare(kind: str, instances: list[Instance], seconds: float, plans: Path) -> None:
    """Print each instance's ratios as they come, and then each solver's summary."""
    solvers, rows = SOLVERS[kind], []
    print_heading("Instance", *solvers)
    for instance in instances:
        rows.append([solve(solver, instance, seconds, plans) for solver in solvers])
        print_row(instance.name, *(each or "" for each in rows[-1]))
    print()
    print_heading("Solver", "Instances", "Mean ÷ reference", "Worst", "÷ ours", "Longest run, s")
    for column, solver in enumerate(solvers):
        if solved := [row for row in rows if row[column]]:
            ratios, times = zip(*(row[column] for row in solved), strict=True)
            to_ours = mean(row[column].ratio / row[0].ratio for row in solved)
            figures = (f"{each:.4f}" for each in (mean(ratios), max(ratios), to_ours))
            print_row(solver, len(solved), *figures, f"{max(times):.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("kind", choices=SOLVERS)
    parser.add_argument("instances", type=Path, help="The folder of .cetsp or .tsp files.")
    parser.add_argument("tours", type=Path, nargs="?", help="cetsp: the folder of best tours.")
    parser.add_argument("--skip", nargs="+", default=[], metavar="NAME")
    parser.add_argument("--seconds", type=float, default=5.0, help="The time limit.")
    parser.add_argument("--plans", type=Path, help="A folder in which to keep our plans.")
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
    use_one_core()
    with tempfile.TemporaryDirectory() as scratch:
        plans = arguments.plans or Path(scratch)
        plans.mkdir(parents=True, exist_ok=True)
        compare(arguments.kind, instances, arguments.seconds, plans)


if __name__ == "__main__":
    main()
