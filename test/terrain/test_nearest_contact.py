"""The shortest drives from the depot into a contact disk, and from one point to the next."""

import numpy as np
import pytest

from obstacle_fields import GROUNDS, TIERS, among
from wsn_mobile_sink.geometry.segments import unit_vectors
from wsn_mobile_sink.model.arrays import norm
from wsn_mobile_sink.terrain.travel_model import TravelModel

pytestmark = pytest.mark.parametrize("ground", GROUNDS)


def test_no_free_place_on_the_rim_is_nearer_than_the_nearest_contact(ground):
    problem = among(ground, 3, 6, ideal=True, link=TIERS)
    travel, link = TravelModel.of(problem), problem.safe_link
    spokes = unit_vectors(np.linspace(0, 2 * np.pi, 120))
    for sensor in np.flatnonzero(travel.reachable):
        contact, centre = travel.nearest_contact(sensor), link.centres[sensor]
        rim = centre + link.farthest[sensor] * spokes
        places = np.vstack([contact, rim[travel.is_clear(rim, rim)]])
        distances = travel.distances_from_depot(places)
        assert norm(contact - centre) <= link.farthest[sensor] + 1e-5
        assert travel.is_clear(contact, contact)
        assert distances[0] <= distances.min() + 1e-6


def test_leg_distances_are_those_of_the_matrix_across_batches(ground):
    travel = TravelModel.of(among(ground, 3))
    points = np.random.default_rng(0).uniform(-50, 50, (140, 2))
    assert travel.leg_distances(points) == pytest.approx(travel.distances(points).diagonal(1))
    assert travel.leg_distances(points[:1]).shape == (0,)
