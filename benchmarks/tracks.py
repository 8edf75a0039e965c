"""Measure tours on track networks beside two peers, and print a table in Markdown.

    python benchmarks/tracks.py [DATA]

The peers are OR-Tools' routing solver, on the same places and distances as ours, and a short tour
to the nearest point of track to each sensor.

DATA has NAME.csv and NAME.geojson for each field, and a reference.csv with the columns `name`,
`best_known` and `best_known_no_u_turns`, in metres. Without it the fields are generated, and the
reference is our own tour after a longer search.
"""

import argparse
import csv
import sys
import tempfile
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from measuring import Run, print_heading, print_row, use_one_core, wsn_sink
from peers import Routing

import wsn_mobile_sink as wsn
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import reaches_base
from wsn_mobile_sink.terrain.travel_model import track_network
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.tsp import tour_length

PEER_SECONDS = 4.0  # of CPU for OR-Tools, which is given its matrix for nothing
REFERENCE_SECONDS = 8.0  # of CPU for the reference of a generated field
GENERATED = {  # sensors, and the setting that takes the lines
    "vineyard": (70, "rows"),
    "wood": (120, "tracks"),
}


class Case(NamedTuple):
    field: Path
    setting: str  # "tracks" or "rows"
    lines: Path
    no_u_turns: bool
    best_known: float | None = None  # m

    def plan(self, *flags: object) -> Run:
        turns = "--no-u-turns" if self.no_u_turns else "--u-turns"
        ground = [f"--{self.setting}", self.lines, turns]
        return wsn_sink("plan", self.field, "--ideal", "--rate", 0, *ground, "--json", *flags)

    def problem(self) -> Problem:
        turns = "no_u_turns" if self.no_u_turns else "u_turns"
        ground = {self.setting: str(self.lines), turns: True}
        return wsn.read_problem(self.field, ideal=True, rate=0, **ground)


def given_cases(data: Path) -> Iterator[Case]:
    for row in csv.DictReader((data / "reference.csv").read_text().splitlines()):
        field, lines = data / f"{row['name']}.csv", data / f"{row['name']}.geojson"
        yield Case(field, "tracks", lines, False, float(row["best_known"]))
        yield Case(field, "tracks", lines, True, float(row["best_known_no_u_turns"]))


def generated_cases(folder: Path) -> Iterator[Case]:
    for kind, (sensors, setting) in GENERATED.items():
        field = folder / f"{kind}{sensors}.csv"
        wsn_sink("generate", kind, "--sensors", sensors, "--rate", 0, "-o", field)
        for no_u_turns in False, True:
            yield Case(field, setting, field.with_suffix(f".{setting}.geojson"), no_u_turns)


def nearest_points(problem: Problem) -> float:
    network, sensors = track_network(problem), np.flatnonzero(~reaches_base(problem.field))
    radii, budget = np.zeros(len(sensors)), SearchBudget()
    return tour_length(network.tour_meeting(network.by_length, sensors, radii, budget))


def or_tools(problem: Problem) -> float:
    """Guided local search on the generalised TSP, with a disjunction of places for each sensor."""
    sensors = np.flatnonzero(~reaches_base(problem.field))
    radii = problem.safe_link.farthest[sensors]
    options = track_network(problem).visit_options(sensors, radii, most=sys.maxsize)
    routing = Routing(np.rint(1000 * options.metres).astype(np.int64))
    for first, stop in pairwise(options.first.tolist()):
        routing.model.AddDisjunction(list(map(routing.manager.NodeToIndex, range(first, stop))))
    (order,) = routing.solutions(PEER_SECONDS)[-1]
    return float(options.metres[order, np.roll(order, -1)].sum())


def compare(case: Case, plans: Path) -> None:
    name, problem = case.field.stem, case.problem()
    run = case.plan("-o", plans / f"{name}{'.no-u-turns' * case.no_u_turns}.json")
    best = case.best_known or case.plan("--time-limit", REFERENCE_SECONDS).figures["length"]
    metres = run.figures["length"], or_tools(problem), nearest_points(problem)
    ratios = (f"{each / best:.4f}" for each in metres)
    turns = "no" if case.no_u_turns else "yes"
    print_row(name, turns, f"{best:,.0f}", *ratios, f"{run.cpu_seconds:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, nargs="?", help="The folder of fields and references.")
    parser.add_argument("--plans", type=Path, help="A folder in which to keep our plans.")
    arguments = parser.parse_args()
    if arguments.data and not (arguments.data / "reference.csv").is_file():
        parser.error(f"{arguments.data} has no reference.csv")
    use_one_core()
    solvers = "Ours", "OR-Tools", "Nearest points"
    print_heading("Field", "U-turns", "Reference, m", *solvers, "Our CPU, s")
    with tempfile.TemporaryDirectory() as scratch:
        plans = arguments.plans or Path(scratch)
        plans.mkdir(parents=True, exist_ok=True)
        for case in given_cases(arguments.data) if arguments.data else generated_cases(plans):
            compare(case, plans)


if __name__ == "__main__":
    main()
