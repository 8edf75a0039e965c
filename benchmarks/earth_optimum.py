"""How much longer EARTH's and eEARTH's tours are than the shortest, as in the paper's figure 8.

The optimum is over every set of rendezvous points on EARTH's tree that overflows no buffer.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from wsn_mobile_sink.model.arrays import Points, norm
from wsn_mobile_sink.model.plan import BASE
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.published.earth import Earth, PacketTree
from wsn_mobile_sink.planners.registry import find_planner
from wsn_mobile_sink.study.generators import ROUND, Recipe

SIZES, SEEDS = (8, 12, 16, 20), 25
PAPER = {"ideal": True, "round_time": ROUND, "link": "0:250000"}


def choices(tree: PacketTree, top: int) -> Iterator[tuple[int, float]]:
    """Yield each feasible set of rendezvous points in the subtree under `top`.

    A set is a bit mask of sensors, and comes with the packets that `top` sends to its parent.
    """
    below = [list(choices(tree, child)) for child in np.flatnonzero(tree.parent == top).tolist()]
    for chosen in itertools.product(*below):
        points, load = sum(mask for mask, _ in chosen), sum(packets for _, packets in chosen)
        if top == BASE:
            yield points, load
        elif (load := load + tree.packets[top]) <= tree.capacity[top]:
            yield points, load
            if tree.parent[top] != BASE:
                yield points | 1 << top, 0.0


def exact_tour(base: Points, stops: Points) -> float:
    """The shortest tour's length, by the Held-Karp dynamic program, vectorised by subset size."""
    count, home = len(stops), norm(stops - base)
    if not count:
        return 0.0
    legs, subsets = norm(stops[:, np.newaxis] - stops), np.arange(1 << count)
    sizes = sum(subsets >> stop & 1 for stop in range(count))
    paths = np.full((1 << count, count), np.inf)
    paths[1 << np.arange(count), np.arange(count)] = home
    for size in range(2, count + 1):
        alike = subsets[sizes == size]
        for last in range(count):
            ending = alike[alike >> last & 1 == 1]
            paths[ending, last] = (paths[ending ^ 1 << last] + legs[last]).min(axis=1)
    return float((paths[-1] + home).min())


def optimum(problem: Problem) -> float:
    """The length of the shortest tour over all feasible sets of rendezvous points."""
    field, needed = problem.field, []
    for mask in sorted({mask for mask, _ in choices(Earth(problem).tree(ROUND), BASE)}):
        if not any(mask & other == other for other in needed):  # more points are never shorter
            needed.append(mask)
    sets = ([sensor for sensor in range(len(field)) if mask >> sensor & 1] for mask in needed)
    return min(exact_tour(field.base, field.positions[stops]) for stops in sets)


def lengths(sensors: int, seed: int) -> list[float]:
    recipe = Recipe.of("earth", PAPER | {"sensors": sensors, "seed": seed})
    problem = Problem(recipe.draw(), recipe.settings)
    plans = (find_planner(name)(problem) for name in ("earth", "eearth"))
    return [optimum(problem), *(plan.predicted.length for plan in plans)]


if __name__ == "__main__":
    print("sensors   optimum    earth   eearth")
    for sensors in SIZES:
        best, earth, eearth = np.mean([lengths(sensors, seed) for seed in range(SEEDS)], axis=0)
        print(f"{sensors:7} {best:7.1f} m {earth / best - 1:+8.1%} {eearth / best - 1:+8.1%}")
