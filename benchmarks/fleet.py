"""Plan fleets beside OR-Tools and k-means at equal CPU time, and print the docs' tables.

    python benchmarks/fleet.py published INSTANCES [--only NAME ...] [--plans FOLDER]
    python benchmarks/fleet.py ranges

`published` compares the longest tours with He and Hao's. The folder holds their instances, such as
mtsp100_3.txt; docs/benchmarks.md says where to get them. `ranges` needs no data: it measures what
the search across tours gains by knowing the sensors' ranges.

Every solver runs on one core, and its time limit counts CPU time, so other load matters little.
"""

import argparse
import tempfile
import time
from pathlib import Path
from statistics import mean

import numpy as np
from measuring import print_heading, print_row, use_cpu_clock, use_one_core, wsn_sink
from peers import Routing, whole_distances
from scipy.cluster.vq import kmeans2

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
    start = best_clustered(points, robots, budget.share(0.05))
    routing = Routing(whole_distances(points, 10**6), robots)
    routing.model.AddDimension(routing.lengths, 0, 10**6 * len(points), True, "length")
    routing.model.GetDimensionOrDie("length").SetGlobalSpanCostCoefficient(SPAN_COST)
    found = [list(map(np.array, each)) for each in routing.solutions(budget.seconds_left, start)]
    return min([start, *found], key=lambda each: longest(points, each))


def ours(points: Points, robots: int, seconds: float, plan: Path) -> tuple[float, float]:
    """The longest round of the whole command's plan, and the command's CPU seconds."""
    table = plan.with_suffix(".csv")
    table.write_text(field_csv(wsn.Field.at(points[1:], points[0], wsn.Settings(range=0, rate=0))))
    flags = ["--ideal", "--max-hops", 0, "--robots", robots, "--time-limit", seconds]
    run = wsn_sink("plan", table, *flags, "--json", "-o", plan)
    return run.figures["length"], run.cpu_seconds


def read_instance(folder: Path, name: str, robots: int) -> Points:
    """After a heading, each line is a point's number, x and y. The first point is the base."""
    path = folder / f"{name.lower()}_{robots}.txt"
    return np.loadtxt(path, skiprows=1, usecols=(1, 2), comments="EOF")


def print_published(cases: dict[tuple[str, int], Points], seconds: float, plans: Path) -> None:
    solvers = "Ours", "OR-Tools", "k-means"
    print_heading("Instance", "Robots", "Best published", *solvers, "Our CPU time, s")
    gaps = []
    for (name, robots), points in cases.items():
        length, took = ours(points, robots, seconds, plans / f"{name}-{robots}.json")
        lengths = [length] + [
            longest(points, peer(points, robots, SearchBudget(deadline=time.monotonic() + seconds)))
            for peer in (or_tools, k_means)
        ]
        reference = BEST_PUBLISHED[name, robots]
        gaps.append(np.array(lengths) / reference - 1)
        print_row(name, robots, f"{reference:,.2f}", *map(percent, gaps[-1]), f"{took:.1f}")
    print_row("**Mean**", "", "", *map(percent, np.mean(gaps, axis=0)), "")


def percent(fraction: float) -> str:
    return f"{fraction:+z.2%}".replace("-", "\N{MINUS SIGN}")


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


def print_range_gains() -> None:
    radii = (10.0, 40.0, 100.0)
    print_heading("Sensors", "Robots", *(f"Range {radius:.0f} m" for radius in radii))
    for size, robots in ((100, 3), (1000, 5)):
        ratios = [mean(range_gain(size, robots, r, seed) for seed in range(3)) for r in radii]
        print_row(f"{size:,}", robots, *(percent(ratio - 1) for ratio in ratios))


def main() -> None:
    names = list(dict.fromkeys(name for name, _ in BEST_PUBLISHED))
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table", choices=("published", "ranges"))
    parser.add_argument("instances", type=Path, nargs="?", help="The folder of the instances.")
    parser.add_argument("--only", nargs="+", default=names, choices=names, metavar="NAME")
    parser.add_argument("--seconds", type=float, default=10.0, help="The time limit.")
    parser.add_argument("--plans", type=Path, help="A folder in which to keep our plans.")
    arguments = parser.parse_args()
    use_one_core()
    use_cpu_clock()
    if arguments.table == "ranges":
        print_range_gains()
        return
    if arguments.instances is None:
        parser.error("published also needs the folder of the instances")
    try:
        wanted = [case for case in BEST_PUBLISHED if case[0] in arguments.only]
        cases = {case: read_instance(arguments.instances, *case) for case in wanted}
    except OSError as error:
        parser.error(str(error))
    with tempfile.TemporaryDirectory() as scratch:
        plans = arguments.plans or Path(scratch)
        plans.mkdir(parents=True, exist_ok=True)
        print_published(cases, arguments.seconds, plans)


if __name__ == "__main__":
    main()
