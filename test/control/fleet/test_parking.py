from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist

from fleet_world import with_depots
from problems import problem_at, scattered
from track_missions import small_vineyard
from wsn_mobile_sink.control.fleet.parking import parking_places
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Area
from wsn_mobile_sink.model.problem import Problem


@pytest.mark.parametrize("robots", [2, 5, 20])
def test_robots_park_apart_from_each_other_from_their_base_and_from_the_sensors(robots):
    problem = scattered(robots, sensors=30, side=25.0, robots=robots)
    places = np.array(list(parking_places(problem).values()))
    assert pdist(np.vstack([places, problem.field.base])).min() > 2.49
    assert shapely.MultiPoint(places).distance(shapely.MultiPoint(problem.field.positions)) >= 0.59


def test_a_robot_with_a_base_of_its_own_parks_there():
    places = parking_places(with_depots(problem_at([(9, 9)]), (0, 0), (0, 0), (20, 0)))
    assert places["r3"].tolist() == [20, 0]
    assert min(np.hypot(*places[name]) for name in ("r1", "r2")) > 2.49


def test_on_tracks_robots_park_where_others_can_pass():
    problem = small_vineyard([(1.2, 5)], robots=3)
    lines = shapely.MultiLineString(problem.field.tracks.lines.tolist())
    gaps = [lines.distance(shapely.Point(each)) for each in parking_places(problem).values()]
    assert gaps == pytest.approx([2.2] * 3)


def test_a_base_with_no_room_is_refused():
    problem = problem_at([(1, 0)], robots=2)
    yard = Area(2.0 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]))
    with pytest.raises(InputError, match="no room for r2 to park"):
        parking_places(Problem(replace(problem.field, boundary=yard), problem.settings))
