"""The covering tour search, on networks too large for the exact judge of `track_fields`."""

import numpy as np
import pytest

from track_fields import Rules, random_network, vineyard
from wsn_mobile_sink.geometry.segments import closest_approach
from wsn_mobile_sink.model.arrays import norm
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours import covering
from wsn_mobile_sink.tours.search_budget import CancelToken, SearchBudget
from wsn_mobile_sink.tours.tsp import tour_length


def search(problem, budget, penalties=None):
    """A tour that is checked to be legal, and how far it stays outside each reachable disk."""
    network = TravelModel.of(problem)
    sensors = np.flatnonzero(network.reachable)
    centres, radii = problem.field.positions[sensors], problem.safe_link.farthest[sensors]
    tour = network.tour_meeting(network.by_time, sensors, radii, budget, penalties)
    Rules(problem).check(tour)
    return tour, norm(closest_approach(tour, centres)[1] - centres) - radii


def crowded(seed, sensors=60):
    return random_network(seed, 100, sensors, {"range": np.linspace(3, 15, sensors)})


@pytest.mark.parametrize("slots", [4, 32, covering.MAX_SLOTS])
@pytest.mark.parametrize("seed", range(4))
def test_every_disk_is_met_however_little_of_the_table_fits(seed, slots, monkeypatch):
    monkeypatch.setattr(covering, "MAX_SLOTS", slots)
    _, outside = search(crowded(seed, 60 if seed else 300), SearchBudget(seed, scale=0.01))
    assert len(outside) > 20
    assert outside.max() < 5e-5


def test_one_seed_gives_one_tour():
    first, second = (search(crowded(1), SearchBudget(7, scale=0.02))[0] for _ in range(2))
    assert np.array_equal(first, second)


def test_a_cancelled_search_gives_a_whole_tour_that_annealing_would_shorten():
    token = CancelToken()
    token.cancel()
    first, outside = search(crowded(2), SearchBudget(token=token))
    assert outside.max() < 5e-5
    assert tour_length(search(crowded(2), SearchBudget(scale=0.05))[0]) < tour_length(first)


@pytest.mark.parametrize(("penalty", "met"), [(70.0, False), (90.0, True)])
def test_an_optional_disk_is_met_if_that_costs_less_than_its_penalty(penalty, met):
    problem = vineyard([(0, 21), (0, 61)], range=1, ideal=True, u_turns=True, speed=1)
    _, outside = search(problem, SearchBudget(), np.array([np.inf, penalty]))
    assert (outside < 5e-5).tolist() == [True, met]


@pytest.mark.parametrize("seed", range(4))
def test_a_trip_through_visit_options_takes_no_longer_than_their_drives(seed):
    problem = random_network(seed, ideal=True, speed=0.2)
    network, depot = TravelModel.of(problem), problem.field.depot
    sensors = np.flatnonzero(network.reachable)
    radii = problem.safe_link.farthest[sensors]
    options = network.visit_options(sensors, radii, 3)
    counts = np.diff(options.first)
    assert 1 <= counts.min() <= counts.max() <= 3
    owners = sensors.repeat(counts)
    assert (
        norm(options.points[1:] - problem.field.positions[owners]) < radii.repeat(counts) + 5e-5
    ).all()
    rows = np.array([0, *options.first[1:] - 1, 0])
    tour = network.drivable(np.vstack([depot, options.points[rows[1:-1]], depot]), [])
    assert tour_length(tour) <= options.metres[rows[:-1], rows[1:]].sum() + 1e-3
