"""Plan fleets beside OR-Tools and k-means at equal CPU time, and print the docs' tables.

    python benchmarks/fleet.py published INSTANCES [--only NAME ...] [--plans FOLDER]
    python benchmarks/fleet.py ranges

`published` compares the longest tours with He and Hao's. The folder holds NAME.csv, with a row
called base, or NAME.tsp, whose first point is the base. `ranges` needs no data: it measures what
the search across tours gains by knowing the sensors' ranges.

Every solver runs on one core, and its time limit counts CPU time, so other load matters little.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import mean

import numpy as np
from scipy.cluster.vq import kmeans2
from tsp_peers import whole_distances

import wsn_mobile_sink as wsn
from wsn_mobile_sink.formats.field.field_file import field_csv
from wsn_mobile_sink.model.arrays import Ints, Points
from wsn_mobile_sink.tours.cetsp import tour_through_disks
from wsn_mobile_sink.tours.min_max import min_max_tours
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.tsp import local_tour, shortest_tour, tour_length

# By instance and number of robots. From He and Hao, "Memetic search for the minmax multiple
# traveling salesman problem with single and multiple depots".
BEST_PUBLISHED = {
    ("mtsp100", 3): 8509.16,
    ("mtsp100", 5): 6765.73,
    ("rand100", 3): 3031.95,
    ("mtsp150", 5): 8417.02,
    ("mtsp150", 10): 5557.41,
    ("kroA200", 3): 10691.03,
    ("kroA200", 5): 7412.12,
    ("rat783", 3): 3052.41,
    ("rat783", 5): 1961.12,
    ("rat783", 10): 1313.01,
    ("pr2392", 5): 82408.46,
    ("pr2392", 20): 35455.46,
}
ON_CPU_CLOCK = (
    "import runpy, time; time.monotonic = time.process_time; "
    "runpy.run_module('wsn_mobile_sink.cli', run_name='__main__')"
)
SPAN_COST = 100  # of the longest tour against the total, as in OR-Tools' guide to this problem

Tours = list[Ints]  # indices of points, each beginning with the base, which is point 0


def longest(points: Points, tours: Tours) -> float:
    visited = sorted(np.concatenate([tour[1:] for tour in tours]))
    assert visited == list(range(1, len(points))), "the tours must visit each point once"
    return max(tour_length(points[tour]) for tour in tours)


def clustered(points: Points, robots: int, seed: int) -> Tours:
    """One run of k-means, and a quick tour of each cluster."""
    _, labels = kmeans2(points[1:], robots, minit="++", seed=seed)
    clusters = [np.append(0, 1 + np.flatnonzero(labels == label)) for label in range(robots)]
    return [cluster[local_tour(points[cluster])] for cluster in clusters]


def best_clustered(points: Points, robots: int, budget: SearchBudget) -> Tours:
    best = clustered(points, robots, 0)
    for seed, _ in enumerate(budget.steps(0), 1):
        best = min(best, clustered(points, robots, seed), key=lambda each: longest(points, each))
    return best


def k_means(points: Points, robots: int, budget: SearchBudget) -> Tours:
    """The best of many clusterings in half of the time, and then our search for each tour."""
    tours = best_clustered(points, robots, budget.share(0.5))
    return [
        tour[shortest_tour(points[tour], budget.share(1 / (robots - number)))]
        for number, tour in enumerate(tours)
    ]


def or_tools(points: Points, robots: int, budget: SearchBudget) -> Tours:
    """Guided local search with a cost on the longest route.

    It starts from k-means, as its own first solution gives all of the points to one vehicle.
    """
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    best = best_clustered(points, robots, budget.share(0.05))
    manager = pywrapcp.RoutingIndexManager(len(points), robots, 0)
    model = pywrapcp.RoutingModel(manager)
    lengths = model.RegisterTransitMatrix(whole_distances(points, 10**6))
    model.SetArcCostEvaluatorOfAllVehicles(lengths)
    model.AddDimension(lengths, 0, 10**6 * len(points), True, "length")
    model.GetDimensionOrDie("length").SetGlobalSpanCostCoefficient(SPAN_COST)
    search = pywrapcp.DefaultRoutingSearchParameters()
    search.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    search.time_limit.FromSeconds(round(20 * budget.seconds_left) + 1)  # its own counts wall time

    def route(robot: int) -> Iterator[int]:
        index = model.Start(robot)
        while not model.IsEnd(index):
            yield manager.IndexToNode(index)
            index = model.NextVar(index).Value()

    least_cost = np.inf

    def at_solution() -> None:
        nonlocal best, least_cost
        if budget.spent:
            model.solver().FinishCurrentSearch()
        elif model.CostVar().Min() < least_cost:
            least_cost = model.CostVar().Min()
            found = [np.array(list(route(robot))) for robot in range(robots)]
            best = min(best, found, key=lambda each: longest(points, each))

    model.AddAtSolutionCallback(at_solution)
    model.CloseModelWithParameters(search)
    first = [[manager.NodeToIndex(node) for node in tour[1:].tolist()] for tour in best]
    model.SolveFromAssignmentWithParameters(model.ReadAssignmentFromRoutes(first, True), search)
    return best


def ours(field: wsn.Field, robots: int, seconds: float, plan: Path) -> tuple[float, float]:
    """The longest round of the whole command's plan, and the command's CPU seconds."""
    table = plan.with_suffix(".csv")
    table.write_text(field_csv(replace(field, rate=0 * field.rate)))
    command = ["plan", table, "--ideal", "--max-hops", "0", "--robots", str(robots), "--json"]
    command += ["--time-limit", str(seconds), "-o", plan]
    before = sum(os.times()[2:4])
    done = subprocess.run(
        [sys.executable, "-c", ON_CPU_CLOCK, *command], capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(f"{plan.stem}: {done.stderr}")
    return json.loads(done.stdout)["length"], sum(os.times()[2:4]) - before


def read_instance(folder: Path, name: str) -> wsn.Field:
    if (table := folder / f"{name}.csv").exists():
        return wsn.read_problem(table, range=0).field
    field = wsn.read_problem(folder / f"{name}.tsp", range=0).field
    return field.subset(np.arange(1, len(field)))


def published_rows(fields: dict[str, wsn.Field], seconds: float, plans: Path) -> Iterator[str]:
    yield "| Instance | Robots | Best published | Ours | OR-Tools | k-means | Our CPU time, s |"
    yield "|---|---|---|---|---|---|---|"
    gaps = []
    for (name, robots), reference in BEST_PUBLISHED.items():
        if (field := fields.get(name)) is None:
            continue
        points = np.vstack([field.base, field.positions])
        length, took = ours(field, robots, seconds, plans / f"{name}-{robots}.json")
        lengths = [length] + [
            longest(points, peer(points, robots, SearchBudget(deadline=time.monotonic() + seconds)))
            for peer in (or_tools, k_means)
        ]
        gaps.append(np.array(lengths) / reference - 1)
        yield f"| {name} | {robots} | {reference:,.2f} | {percents(gaps[-1])} | {took:.1f} |"
    yield f"| **Mean** | | | {percents(np.mean(gaps, axis=0))} | |"


def percents(fractions: np.ndarray) -> str:
    return " | ".join(f"{each:+z.2%}".replace("-", "\N{MINUS SIGN}") for each in fractions)


def range_gain(size: int, robots: int, radius: float, seed: int) -> float:
    """The ratio of the longest close-enough tours, when sharing by disks and by centres."""
    points = np.random.default_rng(seed).uniform(0, 1000, (size, 2))
    depots, radii, budget = np.full((robots, 2), 500.0), np.full(size, radius), SearchBudget(seed)
    by_disks, by_centres = (
        max(
            tour_length(tour_through_disks(depots[0], points[order], radii[order], budget))
            for order in min_max_tours(depots, points, budget, radii=known).orders
        )
        for known in (radii, None)
    )
    return by_disks / by_centres


def range_rows() -> Iterator[str]:
    radii = (10.0, 40.0, 100.0)
    yield f"| Sensors | Robots | {' | '.join(f'Range {radius:.0f} m' for radius in radii)} |"
    yield "|---|---|---|---|---|"
    for size, robots in ((100, 3), (1000, 5)):
        ratios = [mean(range_gain(size, robots, r, seed) for seed in range(3)) for r in radii]
        yield f"| {size:,} | {robots} | {percents(np.array(ratios) - 1)} |"


def main() -> None:
    names = list(dict.fromkeys(name for name, _ in BEST_PUBLISHED))
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table", choices=("published", "ranges"))
    parser.add_argument("instances", type=Path, nargs="?", help="The folder of the instances.")
    parser.add_argument("--only", nargs="+", default=names, choices=names, metavar="NAME")
    parser.add_argument("--seconds", type=float, default=10.0, help="The time limit.")
    parser.add_argument("--plans", type=Path, help="A folder in which to keep our plans.")
    arguments = parser.parse_args()
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    time.monotonic = time.process_time
    if arguments.table == "ranges":
        print(*range_rows(), sep="\n")
        return
    if arguments.instances is None:
        parser.error("published also needs the folder of the instances")
    try:
        fields = {name: read_instance(arguments.instances, name) for name in arguments.only}
    except wsn.InputError as error:
        parser.error(str(error))
    with tempfile.TemporaryDirectory() as scratch:
        plans = arguments.plans or Path(scratch)
        plans.mkdir(parents=True, exist_ok=True)
        for row in published_rows(fields, arguments.seconds, plans):
            print(row, flush=True)


if __name__ == "__main__":
    main()
