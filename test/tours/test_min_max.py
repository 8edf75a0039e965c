import itertools

import numpy as np
import pytest

from stepped_clock import SteppedClock
from wsn_mobile_sink.model.arrays import norm
from wsn_mobile_sink.tours.min_max import min_max_tours
from wsn_mobile_sink.tours.parallel import using_cores
from wsn_mobile_sink.tours.search_budget import CancelToken, SearchBudget
from wsn_mobile_sink.tours.tsp import tour_length

QUICK = SearchBudget(scale=0.05)


def random_problem(seed, tours, size, disks=False):
    """Depots, points and options. Each option is left out half of the time."""
    rng = np.random.default_rng(seed)
    depots = rng.uniform(0, 1000, (rng.choice([1, tours]), 2)) * np.ones((tours, 1))
    points = rng.uniform(0, 1000, (size, 2))
    allowed = rng.random((tours, size)) < 0.6
    allowed[rng.integers(tours, size=size), np.arange(size)] = True
    places = np.vstack([depots, points])
    options = {
        "speeds": rng.uniform(0.5, 2, tours),
        "weights": rng.uniform(1, 3, tours),
        "service": rng.uniform(0, 200, (tours, size) if rng.random() < 0.5 else size),
        "allowed": allowed,
    }
    if not disks:
        options["distances"] = np.abs(places[:, None] - places).sum(axis=2)
    options = {name: value for name, value in options.items() if rng.random() < 0.5}
    return depots, points, options | ({"radii": rng.uniform(0, 80, size)} if disks else {})


def cost_and_length(depots, points, options, tour, order):
    tours, order = len(depots), np.array(order, int)
    if "allowed" in options and not options["allowed"][tour, order].all():
        return np.inf, np.inf
    ring = [tour, *(order + tours)]
    if "distances" in options:
        length = options["distances"][ring, [*ring[1:], tour]].sum()
    else:
        length = tour_length(np.vstack([depots, points])[ring])
    service = np.broadcast_to(options.get("service", 0), (tours, len(points)))[tour, order].sum()
    speed, weight = (options.get(name, [1] * tours)[tour] for name in ("speeds", "weights"))
    return weight * (length / speed + service), length


def solved(depots, points, budget=QUICK, **options):
    """The search's tours, checked against a recomputation."""
    found = min_max_tours(depots, points, budget, **options)
    assert len(found.orders) == len(depots)
    assert sorted(np.concatenate(found.orders)) == list(range(len(points)))
    assert (norm(found.visits - points) <= options.get("radii", 0) + 1e-6).all()
    costs, lengths = np.transpose(
        [cost_and_length(depots, found.visits, options, *each) for each in enumerate(found.orders)]
    )
    assert np.isfinite(costs).all()
    assert found.costs == pytest.approx(costs)
    assert found.lengths == pytest.approx(lengths)
    return found


def brute_force(depots, points, options):
    """The least largest cost, and the least total length that goes with it."""
    tours, indices = range(len(depots)), range(len(points))
    best = {
        (tour, subset): min(
            cost_and_length(depots, points, options, tour, order)
            for order in itertools.permutations(subset)
        )
        for tour in tours
        for count in range(len(points) + 1)
        for subset in itertools.combinations(indices, count)
    }
    shares = (
        [best[tour, tuple(point for point in indices if owners[point] == tour)] for tour in tours]
        for owners in itertools.product(tours, repeat=len(points))
    )
    return min(
        (round(max(cost for cost, _ in share), 6), sum(length for _, length in share))
        for share in shares
    )


def circle(size, radius=100.0):
    angles = 2 * np.pi * np.random.default_rng(0).permutation(size) / size
    return radius * np.column_stack([np.cos(angles), np.sin(angles)])


@pytest.mark.parametrize("seed", range(42))
def test_tiny_problems_are_solved_to_optimality_in_both_aims(seed):
    depots, points, options = random_problem(seed, 1 + seed // 14, seed % 7)
    found = solved(depots, points, SearchBudget(seed), **options)
    assert (found.costs.max(), found.lengths.sum()) == pytest.approx(
        brute_force(depots, points, options)
    )


@pytest.mark.parametrize("seed", range(24))
def test_every_point_is_visited_once_at_the_cost_reported(seed):
    size = [3, 25, 90, 350][seed % 4]
    depots, points, options = random_problem(seed, 1 + seed % 7, size, disks=seed % 3 == 0)
    solved(depots, points, **options)


@pytest.mark.parametrize(("size", "scale"), [(60, 1), (400, 0.3)])
def test_a_circle_round_the_depot_is_cut_into_equal_arcs(size, scale):
    found = solved(np.zeros((4, 2)), circle(size), SearchBudget(scale=scale))
    chord = 200 * np.sin(np.pi / size)
    assert found.costs.max() == pytest.approx(200 + (size / 4 - 1) * chord)


def test_disks_are_shared_by_where_they_can_be_touched():
    # By their centres, the two far disks would each need a tour, and leave no tour for the third.
    points = np.array([(1000.0, 0), (-1000, 0), (0, 100), (0, -100)])
    found = solved(np.zeros((2, 2)), points, SearchBudget(), radii=np.array([1000.0, 1000, 10, 10]))
    assert found.costs == pytest.approx([180, 180])


def test_tours_that_would_only_add_length_are_left_unused():
    points = np.vstack([circle(30, 10), [(1000, 0)]])
    found = solved(np.zeros((6, 2)), points, SearchBudget())
    assert found.costs.max() == pytest.approx(2000)
    assert sum(len(order) > 0 for order in found.orders) == 2


@pytest.mark.parametrize(
    "points",
    [np.zeros((40, 2)), np.repeat(circle(4), 100, axis=0), np.outer(np.arange(50.0), (1, 0))],
    ids=["at the depot", "repeated", "in line"],
)
def test_degenerate_points_reach_the_lower_bound(points):
    origin = np.array([5e5, 5e6])  # as on a map
    found = solved(origin + np.zeros((4, 2)), origin + points, SearchBudget(scale=0.2))
    assert found.costs.max() == pytest.approx(2 * norm(points).max())


@pytest.mark.parametrize(("scale", "disks"), [(0.02, False), (0.3, False), (0, True)])
def test_a_start_is_never_made_worse(scale, disks):
    depots, points, options = random_problem(1, 4, 80, disks)
    good = solved(depots, points, SearchBudget(), **options)
    again = solved(depots, points, SearchBudget(scale=scale), start=good.orders, **options)
    assert again.costs.max() <= good.costs.max() + 1e-6


def test_a_start_is_completed_and_loses_the_visits_that_are_not_allowed():
    allowed = np.arange(12) % 2 == np.arange(2)[:, None]
    found = solved(np.zeros((2, 2)), circle(12), allowed=allowed, start=[np.arange(8), []])
    assert sorted(found.orders[1]) == [1, 3, 5, 7, 9, 11]


def test_one_seed_gives_one_result_on_any_number_of_cores():
    depots, points, options = random_problem(2, 5, 320)
    with using_cores(1):
        first = solved(depots, points, **options)
    with using_cores(3):
        second = solved(depots, points, **options)
    assert list(map(list, first.orders)) == list(map(list, second.orders))


def test_a_cancelled_search_gives_whole_tours():
    token = CancelToken()
    token.cancel()
    depots, points, options = random_problem(3, 5, 400, disks=True)
    solved(depots, points, SearchBudget(token=token), **options)


@pytest.mark.parametrize("cores", [1, 2])
def test_a_time_limit_is_used_and_kept(monkeypatch, cores):
    clock = SteppedClock(monkeypatch, step=0.01)
    with using_cores(cores):
        solved(np.zeros((3, 2)), circle(320), SearchBudget(deadline=2.0))
    assert 1.9 < clock.now < 2.6


def test_the_search_stops_early_at_the_lower_bound(monkeypatch):
    clock = SteppedClock(monkeypatch, step=0.001)
    with using_cores(1):
        found = solved(np.zeros((50, 2)), circle(40), SearchBudget(deadline=60.0))
    assert found.costs.max() == pytest.approx(200)
    assert clock.now < 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"depots": np.zeros((0, 2))}, "at least one depot"),
        ({"points": np.full((3, 2), np.nan)}, "points must be finite"),
        ({"speeds": [1, 0]}, "speeds must be positive"),
        ({"weights": [1]}, r"weights must be finite numbers in the shape \(2,\)"),
        ({"service": [1, -1, 1]}, "service must not be negative"),
        ({"radii": [1, 1, 1], "distances": np.ones((5, 5))}, "radii need straight lines"),
        ({"distances": np.ones((3, 3))}, "distances must be finite"),
        ({"allowed": [[True, False, True]] * 2}, "no tour is allowed to visit point 1"),
        ({"allowed": [True] * 3}, "allowed must have the shape"),
        ({"start": [[0]]}, "an order for each depot"),
        ({"start": [[0], [0]]}, "each at most once"),
        ({"start": [[0], [3]]}, "only the points' indices"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    arguments = {"depots": np.zeros((2, 2)), "points": circle(3), "budget": QUICK} | options
    with pytest.raises(ValueError, match=message):
        min_max_tours(**arguments)
