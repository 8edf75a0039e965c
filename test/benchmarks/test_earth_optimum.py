"""The integer program that gives the benchmarks their shortest tour with relays."""

import itertools
import runpy
from pathlib import Path

import numpy as np
import pytest

import wsn_mobile_sink as wsn
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.study.generators import ROUND
from wsn_mobile_sink.tours.tsp import tour_length

optimum = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "earth_optimum.py"))[
    "optimum"
]


def tours_that_overflow_nothing(field, sends_to):
    choices = [
        [*np.where(row == 5, wsn.BASE, row), wsn.SINK] for row in map(np.flatnonzero, sends_to)
    ]
    stop_sets = set()
    for next_hop in map(np.array, itertools.product(*choices[:5])):
        try:
            if (Routes(field, next_hop).flow * ROUND <= field.buffer).all():
                stop_sets.add(tuple(np.flatnonzero(next_hop == wsn.SINK)))
        except wsn.InputError:  # a loop
            continue
    for stops in stop_sets:
        for order in itertools.permutations(stops):
            yield tour_length(np.vstack([field.base, field.positions[list(order)]]))


@pytest.mark.parametrize("seed", range(3))
def test_the_optimum_is_that_of_every_routing_and_order_listed(seed):
    problem = wsn.generate("earth", sensors=5, seed=seed)
    sends_to = wsn.link_graph(problem).toarray() > 0
    shortest = min(tours_that_overflow_nothing(problem.field, sends_to))
    assert optimum(problem.field, sends_to) == pytest.approx(shortest, abs=1e-6)
