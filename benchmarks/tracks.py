"""Measure tours on track networks beside two peers, and print a table in Markdown.

python benchmarks/tracks.py DATA

DATA has NAME.csv and NAME.geojson for each field, and a reference.csv with the columns `name`,
`best_known` and `best_known_no_u_turns`, in metres. The peers are OR-Tools' routing solver, on the
same places and distances as ours, and a short tour to the nearest point of track to each sensor.
"""

import argparse
import csv
import json
import os
import subprocess
import sys
import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np

import wsn_mobile_sink as wsn
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import reaches_base
from wsn_mobile_sink.terrain.travel_model import track_network
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.tsp import tour_length

PEER_SECONDS = 4.0  # of search for OR-Tools, which is given its matrix for nothing


def ours(field: Path, flags: list[str], plan: Path) -> tuple[float, float]:
    """The metres of `wsn-sink plan`'s tour, and the CPU seconds that the whole command takes."""
    command = [sys.executable, "-m", "wsn_mobile_sink.cli", "plan", field, "--json", "-o", plan]
    before = _cpu_of_children()
    done = subprocess.run([*command, *flags], capture_output=True, text=True, check=True)
    return json.loads(done.stdout)["length"], _cpu_of_children() - before


def _cpu_of_children() -> float:
    return os.times().children_user + os.times().children_system


def nearest_points(problem: Problem) -> float:
    network, sensors = track_network(problem), np.flatnonzero(~reaches_base(problem.field))
    radii, budget = np.zeros(len(sensors)), SearchBudget()
    return tour_length(network.tour_meeting(network.by_length, sensors, radii, budget))


def or_tools(problem: Problem) -> float:
    """Guided local search on the generalised TSP, with a disjunction of places for each sensor."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    sensors = np.flatnonzero(~reaches_base(problem.field))
    radii = problem.safe_link.farthest[sensors]
    options = track_network(problem).visit_options(sensors, radii, most=sys.maxsize)
    manager = pywrapcp.RoutingIndexManager(len(options.points), 1, 0)
    model = pywrapcp.RoutingModel(manager)
    millimetres = np.rint(1000 * options.metres).astype(np.int64)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(millimetres.tolist()))
    for first, stop in pairwise(options.first.tolist()):
        model.AddDisjunction([manager.NodeToIndex(place) for place in range(first, stop)])
    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    search.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    search.time_limit.FromMilliseconds(round(1000 * PEER_SECONDS))
    return model.SolveWithParameters(search).ObjectiveValue() / 1000


def measure(data: Path, name: str, no_u_turns: bool, plans: Path) -> list[float]:
    """Our seconds, and then the metres of our tour and of each peer's."""
    field, tracks = data / f"{name}.csv", str(data / f"{name}.geojson")
    flags = ["--ideal", "--rate", "0", "--tracks", tracks, *["--no-u-turns"] * no_u_turns]
    metres, seconds = ours(field, flags, plans / f"{name}{'.no-u-turns' * no_u_turns}.json")
    problem = wsn.read_problem(field, ideal=True, rate=0, tracks=tracks, no_u_turns=no_u_turns)
    return [seconds, metres, or_tools(problem), nearest_points(problem)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--plans", type=Path, help="Keep our plans in this folder.")
    arguments = parser.parse_args()
    with open(arguments.data / "reference.csv", newline="") as file:
        answers = list(csv.DictReader(file))
    print("| Field | U-turns | Best known, m | Ours | OR-Tools | Nearest points | Our CPU, s |")
    print("|---" * 7 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        plans = arguments.plans or Path(scratch)
        for answer in answers:
            for no_u_turns, column in enumerate(("best_known", "best_known_no_u_turns")):
                seconds, *metres = measure(arguments.data, answer["name"], bool(no_u_turns), plans)
                best = float(answer[column])
                cells = [answer["name"], "no" if no_u_turns else "yes", f"{best:,.0f}"]
                cells += [*(f"{each / best:.4f}" for each in metres), f"{seconds:.1f}"]
                print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
