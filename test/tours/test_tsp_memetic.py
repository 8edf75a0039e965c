"""The population of tours through points, and its edge assembly crossover."""

import time

import numpy as np
import pytest

from wsn_mobile_sink.tours import tsp
from wsn_mobile_sink.tours.candidate_lists import neighbours_of
from wsn_mobile_sink.tours.kernels.edge_assembly import TourPopulation
from wsn_mobile_sink.tours.search_budget import CancelToken, SearchBudget
from wsn_mobile_sink.tours.tsp import local_tour, tour_length
from wsn_mobile_sink.tours.tsp_memetic import can_evolve, evolve


def ample():
    """A time limit that is never reached, so that the search ends on convergence."""
    return SearchBudget(deadline=time.monotonic() + 3600)


@pytest.mark.parametrize("size", [5, 6, 9, 40, 150])
@pytest.mark.parametrize("on_grid", [False, True])
def test_children_of_any_tours_are_tours_of_the_stated_length(size, on_grid):
    rng = np.random.default_rng(size)
    points = np.column_stack(np.divmod(np.arange(size), 7.0)) if on_grid else rng.random((size, 2))
    orders = np.array([rng.permutation(size) for _ in range(6)], np.intc)
    population = TourPopulation(points, neighbours_of(points, 8), orders, 0)
    first = population.lengths.copy()
    for a, b in rng.integers(6, size=(200, 2)).tolist():
        before = population.lengths[a]
        assert population.cross(a, b) == (population.lengths[a] < before)
        order = population.order_of(a)
        assert np.array_equal(np.sort(order), np.arange(size))
        assert tour_length(points[order]) == pytest.approx(population.lengths[a])
    assert population.lengths.sum() < first.sum()


def test_it_finds_the_shortest_tour_of_a_grid_and_matches_chained_search_on_random_points():
    grid = np.column_stack(np.divmod(np.arange(240), 16.0))
    order = evolve(grid, neighbours_of(grid, 8), np.arange(240), ample())
    assert tour_length(grid[order]) == pytest.approx(240)
    points = np.random.default_rng(0).random((300, 2))
    order = evolve(points, neighbours_of(points, 8), local_tour(points), ample())
    assert np.array_equal(np.sort(order), np.arange(300))
    chained = tsp.shortest_tour(points, SearchBudget())
    assert tour_length(points[order]) <= tour_length(points[chained]) + 1e-9


def test_a_cancelled_search_returns_its_first_tour():
    points, token = np.random.default_rng(0).random((300, 2)), CancelToken()
    token.cancel()
    budget = SearchBudget(deadline=time.monotonic() + 3600, token=token)
    order = evolve(points, neighbours_of(points, 8), np.arange(300), budget)
    assert tour_length(points[order]) == pytest.approx(tour_length(points))


def test_a_population_needs_a_time_limit_with_room_for_it():
    assert can_evolve(1000, 0.01, ample())
    assert not can_evolve(1000, 1000.0, ample())
    assert not can_evolve(1000, 0.01, SearchBudget())


def test_the_tour_search_goes_on_from_the_populations_best(monkeypatch):
    points, token, lengths = np.random.default_rng(1).random((200, 2)), CancelToken(), []

    def evolve_and_cancel(places, *rest):
        lengths.append(tour_length(places[order := evolve(places, *rest)]))
        token.cancel()
        return order

    monkeypatch.setattr(tsp, "evolve", evolve_and_cancel)
    order = tsp.shortest_tour(points, SearchBudget(deadline=time.monotonic() + 3600, token=token))
    assert tour_length(points[order]) <= lengths[0] + 1e-9
