import itertools

import numpy as np
import pytest

from wsn_mobile_sink.model.arrays import norm
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.tsp import local_tour, shortest_tour, tour_by_distances, tour_length

GRID = 10.0 * np.array(list(itertools.product(range(8), range(8))))
SEARCHES = {
    "points": lambda points: shortest_tour(points, SearchBudget()),
    "matrix": lambda points: tour_by_distances(norm(points[:, None] - points), SearchBudget()),
}
each_search = pytest.mark.parametrize("search", SEARCHES.values(), ids=SEARCHES)


def scattered(size, seed=0):
    return np.random.default_rng(seed).random((size, 2)) * 1000


def length_of(points, order):
    assert sorted(order) == list(range(len(points)))
    assert not len(order) or order[0] == 0
    return tour_length(points[order])


@each_search
@pytest.mark.parametrize("size", range(9))
def test_small_tours_are_the_shortest_of_all_orders(search, size):
    points = scattered(size, seed=size)
    others = itertools.permutations(range(1, size))
    least = min(tour_length(points[[0, *rest][:size]]) for rest in others)
    assert length_of(points, search(points)) == pytest.approx(least)


@each_search
@pytest.mark.parametrize(
    ("points", "least"),
    [
        pytest.param(GRID, 640, id="grid"),
        pytest.param(GRID + 5_000_000.1, 640, id="map coordinates"),
        pytest.param(np.tile(GRID, (3, 1)), 640, id="repeats"),
        pytest.param(np.outer([3, 9, 0, 5, 1, 8, 2, 7, 4, 6], [3.0, 4.0]), 90, id="line"),
        pytest.param(np.ones((10, 2)), 0, id="one place"),
    ],
)
def test_degenerate_fields_are_solved(search, points, least):
    assert length_of(points, search(points)) == pytest.approx(least)
    assert length_of(points, local_tour(points)) <= 1.1 * least


@each_search
def test_tight_clusters_on_a_grid_are_each_visited_once(search):
    points = np.repeat(GRID[:32], 12, axis=0) + scattered(384) * 1e-5
    assert length_of(points, search(points)) == pytest.approx(320, abs=2)


def test_kicks_beat_local_search_and_one_seed_gives_one_tour():
    points = scattered(500)
    order = shortest_tour(points, SearchBudget(7))
    assert np.array_equal(order, shortest_tour(points, SearchBudget(7)))
    assert length_of(points, order) < length_of(points, local_tour(points))


def test_a_start_is_improved_and_never_spoilt():
    points = scattered(150)
    best = shortest_tour(points, SearchBudget())
    least = length_of(points, best)
    assert length_of(points, local_tour(points, np.roll(best, 9))) <= least + 1e-9
    assert length_of(points, local_tour(points, np.arange(150))) < 1.05 * least


def test_arrays_that_would_harm_the_kernel_are_refused():
    with pytest.raises(ValueError, match="finite"):
        local_tour(np.full((9, 2), np.nan))
    with pytest.raises(ValueError, match="each point once"):
        local_tour(scattered(9), np.zeros(9, dtype=int))
    with pytest.raises(ValueError, match="finite"):
        tour_by_distances(np.full((9, 9), np.inf), SearchBudget())
