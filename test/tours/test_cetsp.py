import itertools
import time

import numpy as np
import pytest
import shapely
from scipy.optimize import minimize

from problems import line_through
from wsn_mobile_sink.model.arrays import norm
from wsn_mobile_sink.tours.cetsp import touching_points, tour_through_disks
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.tsp import shortest_tour, tour_length

DEPOT = np.zeros(2)


def checked_length(depot, centres, radii, budget=None):
    corners = tour_through_disks(depot, centres, radii, budget or SearchBudget())
    assert np.array_equal(corners[0], depot)
    path = line_through(np.vstack([corners, depot]) - depot)
    assert (shapely.distance(path, shapely.points(centres - depot)) <= radii + 1e-6).all()
    return tour_length(corners)


def length_in_order(centres, radii):
    return tour_length(np.vstack([DEPOT, touching_points(DEPOT, centres, radii)]))


@pytest.mark.parametrize(
    ("centres", "radius", "least"),
    [
        pytest.param(np.empty((0, 2)), 1, 0, id="none"),
        pytest.param([[30, 40]], 10, 80, id="one"),
        pytest.param([[3, 4], [-5, 0]], 5, 0, id="containing the depot"),
        pytest.param([[30, 40]] * 10, 10, 80, id="one place"),
        pytest.param(np.outer(range(1, 11), [30, 40]), 10, 980, id="line"),
        pytest.param([[100, 3], [100, -3]], 5, 192, id="where two rims cross"),
    ],
)
@pytest.mark.parametrize("offset", [0, 5_000_000.1])
def test_tours_known_by_geometry_are_found(centres, radius, least, offset):
    radii = np.full(len(centres), float(radius))
    length = checked_length(DEPOT + offset, np.array(centres) + offset, radii)
    assert length == pytest.approx(least, abs=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_small_tours_are_the_shortest_of_all_orders(seed):
    random = np.random.default_rng(seed)
    centres, radii = random.uniform(-50, 50, (5, 2)), random.uniform(0, 20, 5)
    orders = map(list, itertools.permutations(range(5)))
    least = min(length_in_order(centres[order], radii[order]) for order in orders)
    assert checked_length(DEPOT, centres, radii) == pytest.approx(least)


@pytest.mark.parametrize("seed", range(4))
def test_touching_points_match_a_general_solver(seed):
    random = np.random.default_rng(seed)
    centres, radii = random.uniform(-50, 50, (6, 2)), random.uniform(1, 12, 6)
    peer = minimize(
        lambda flat: tour_length(np.vstack([DEPOT, flat.reshape(-1, 2)])),
        centres.ravel() + 0.1,
        constraints={"type": "ineq", "fun": lambda v: radii - norm(v.reshape(-1, 2) - centres)},
        options={"ftol": 1e-10, "maxiter": 500},
    )
    assert (norm(touching_points(DEPOT, centres, radii) - centres) <= radii + 1e-9).all()
    assert length_in_order(centres, radii) == pytest.approx(peer.fun, abs=1e-4)


@pytest.mark.parametrize("seed", range(40))
def test_every_disk_is_met_on_awkward_fields(seed):
    """Whole numbers give repeats, lines and tangents; the scales run from millimetres to 100 km."""
    random = np.random.default_rng(seed)
    size, scale = random.integers(4, 150), 10.0 ** random.integers(-3, 5)
    centres = random.integers(-12, 12, (size, 2)) * [1, seed % 5 > 0] * scale
    radii = random.integers(seed % 2, 2 + seed % 9, size) * scale
    through_centres = np.vstack([DEPOT, centres])
    plain = tour_length(through_centres[shortest_tour(through_centres, SearchBudget().share(0.1))])
    assert checked_length(DEPOT, centres, radii, SearchBudget(seed)) <= plain * 1.001


def test_without_radii_it_is_the_plain_tour():
    grid = 10.0 * np.array(list(itertools.product(range(6), range(6))))
    assert checked_length(DEPOT, grid, np.zeros(36)) == pytest.approx(360)


def test_searching_the_order_beats_that_of_the_centres_and_one_seed_gives_one_tour():
    centres, radii = np.random.default_rng(0).random((200, 2)) * 400, np.full(200, 25.0)
    order = shortest_tour(np.vstack([DEPOT, centres]), SearchBudget())[1:] - 1
    length = checked_length(DEPOT, centres, radii, SearchBudget(5))
    assert length < 0.95 * length_in_order(centres[order], radii)
    assert length == checked_length(DEPOT, centres, radii, SearchBudget(5))


def test_thousands_of_large_disks_do_not_stall_the_search():
    centres, radii = np.random.default_rng(0).random((5000, 2)) * 2800, np.full(5000, 220.0)
    sweep = 2800**2 / 440 + 2 * 2800  # up and down in lanes, and back to the depot
    assert checked_length(DEPOT, centres, radii, SearchBudget().share(0.2)) < sweep


def test_a_spent_budget_still_meets_every_disk():
    centres = np.random.default_rng(0).random((300, 2)) * 700
    assert (
        checked_length(DEPOT, centres, np.full(300, 20.0), SearchBudget(0, time.monotonic() - 1))
        > 0
    )


def test_a_negative_radius_is_refused():
    with pytest.raises(ValueError, match="negative"):
        touching_points(DEPOT, np.ones((1, 2)), np.array([-1.0]))
