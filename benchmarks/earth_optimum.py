"""How much longer the tours of EARTH, eEARTH and `rendezvous` are than the shortest: figure 8.

    python benchmarks/earth_optimum.py [--seeds N]

The paper does not say how its optimum routes data, so there are two: over EARTH's tree alone, and
over every link. Each is found by an integer program, which splits the sensors into groups that fit
one buffer, and finds a tour with a stop in each group that cannot send to the base.
"""

import argparse
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra, maximum_flow
from scipy.spatial.distance import squareform

import wsn_mobile_sink as wsn
from wsn_mobile_sink.model.arrays import Bools, Floats, norm
from wsn_mobile_sink.network.links import places
from wsn_mobile_sink.study.generators import ROUND
from wsn_mobile_sink.study.sweep.estimates import Estimate

SIZES = (8, 12, 16, 20)
PLANNERS = ("earth", "eearth", "rendezvous")
PAPER = {"ideal": True, "round_time": ROUND, "link": "0:250000"}
TIE = 1e-4  # of a length
TOLERANCE = 1e-3  # by which a cut must be broken
EXACT = {"mip_rel_gap": 0}


class Group(NamedTuple):
    """Sensors whose data fits one buffer. It may all go to any of `roots`."""

    members: frozenset[int]
    roots: list[int]


def groups(field: wsn.Field, sends_to: Bools) -> Iterator[Group]:
    """Every connected group that fits a buffer. `sends_to[a, b]` says whether a may send to b."""
    count, load = len(field), field.rate * ROUND
    roots: dict[frozenset[int], list[int]] = {}
    for root in range(count):
        growing = {frozenset([root])}
        while growing:
            for members in growing:
                roots.setdefault(members, []).append(root)
            growing = {
                members | {sensor}
                for members in growing
                for sensor in np.flatnonzero(sends_to[:count, list(members)].any(axis=1)).tolist()
                if sensor not in members and load[[*members, sensor]].sum() <= field.buffer[root]
            }
    return (Group(*each) for each in roots.items())


def optimum(field: wsn.Field, sends_to: Bools) -> float:
    """The metres of the shortest tour, by cutting planes that eliminate subtours.

    The variables are the times that each leg is driven, whether each node is a stop, and whether
    each group is used. The base is the last node.
    """
    base, nodes, found = len(field), places(field), list(groups(field, sends_to))
    first, second = np.triu_indices(base + 1, 1)
    sizes = len(first), base + 1, len(found)
    leg, stop, used = np.split(np.eye(sum(sizes)), np.cumsum(sizes)[:-1])  # each as a row
    has_member = np.array([[sensor in each.members for each in found] for sensor in range(base)])
    has_root = np.array([[node in each.roots for each in found] for node in range(base + 1)])
    needs_stop = ~(sends_to[:base, base] @ has_root[:base])

    def crossing(inside: Bools) -> Floats:
        return (inside[first] != inside[second]) @ leg

    def subtour_cuts(inside: Bools) -> Floats:
        """The tour enters a set of sensors that has a stop, or every root of a group in use."""
        within = needs_stop & ~has_root[~inside].any(axis=0)
        return crossing(inside) - 2 * np.vstack([stop[inside], (has_member & within) @ used])

    degrees = np.array([crossing(node) for node in np.eye(base + 1, dtype=bool)])
    rules = [
        LinearConstraint(degrees - 2 * stop, 0, 0),
        LinearConstraint(has_member @ used, 1, 1),
        LinearConstraint((has_root.T @ stop - used)[needs_stop], lb=0),
    ]
    metres = norm(nodes[first] - nodes[second]) @ leg
    bounds = Bounds(0, 1 + (second == base) @ leg)  # a tour of one stop drives its leg twice
    cuts = np.zeros((1, len(metres)))
    for is_integer in (False, True):  # most cuts are found on the quick linear relaxation
        while True:
            constraints = [*rules, LinearConstraint(cuts, lb=0)]
            best = milp(
                metres,
                integrality=is_integer,
                bounds=bounds,
                constraints=constraints,
                options=EXACT,
            )
            tried = np.vstack(
                [subtour_cuts(each) for each in minimum_cuts(squareform(leg @ best.x))]
            )
            if not (broken := tried @ best.x < -TOLERANCE).any():
                break
            cuts = np.vstack([cuts, np.unique(tried[broken], axis=0)])
    return float(best.fun)


def minimum_cuts(driven: Floats) -> Iterator[Bools]:
    """For each sensor, the least and the greatest set that a minimum cut parts from the base.

    `driven` has the times that each leg is driven, from node to node. The base is the last.
    """
    base, capacity = len(driven) - 1, csr_matrix(np.rint(driven * 1e6).astype(np.int32))
    for sensor in range(base):
        spare = capacity - maximum_flow(capacity, sensor, base).flow > 0
        yield np.isfinite(dijkstra(spare, indices=sensor))
        yield np.isinf(dijkstra(spare.T, indices=base))


def lengths(sensors: int, seed: int) -> list[float]:
    """The optimum on EARTH's tree, that over every link, and the tour of each of `PLANNERS`."""
    problem = wsn.generate("earth", sensors=sensors, seed=seed, **PAPER)
    parent = wsn.route_to(problem, [])
    tree = np.eye(sensors + 1, dtype=bool)[np.where(parent == wsn.BASE, sensors, parent)]
    optima = (
        optimum(problem.field, each) for each in (tree, wsn.link_graph(problem).toarray() > 0)
    )
    return [*optima, *(wsn.plan(problem, planner=name).predicted.length for name in PLANNERS)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=6, help="Fields of each size.")
    seeds = range(parser.parse_args().seeds)
    on_tree, on_any, *tours = np.transpose([lengths(n, seed) for n in SIZES for seed in seeds])
    for title, best in (("EARTH's tree", on_tree), ("every link", on_any)):
        print(f"The optimum over {title} is {best.mean():.1f} m, on {len(best)} fields.")
        for name, metres in zip(PLANNERS, tours, strict=True):
            excess, margin, _ = Estimate.of(((metres - best) / best.mean()).tolist())
            ties = np.isclose(metres, best, rtol=TIE, atol=TIE).sum()
            print(f"  {name:10} {excess:+7.1%} ± {margin:.1%}, and equal to it on {ties}")


if __name__ == "__main__":
    main()
