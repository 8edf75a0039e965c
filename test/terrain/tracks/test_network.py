"""The travel model of a track network, against the independent rules of `track_fields`."""

import math
from dataclasses import replace

import numpy as np
import pytest

from track_fields import Rules, on_tracks, random_network, vineyard
from wsn_mobile_sink.geometry.polyline import arc_lengths_of
from wsn_mobile_sink.geometry.segments import closest_approach
from wsn_mobile_sink.model.arrays import norm
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.motion.trajectory import Trajectory
from wsn_mobile_sink.terrain.travel_model import TravelModel

NORTH, SOUTH = math.pi / 2, -math.pi / 2
SQUARE = [(0, 0), (100, 0), (100, 100), (0, 100)], [(0, 1), (1, 2), (2, 3), (3, 0)]


def length(path):
    return arc_lengths_of(path)[-1]


def closed(problem, corners):
    return np.vstack([problem.field.depot, corners, problem.field.depot])


@pytest.mark.parametrize("seed", range(24))
def test_any_tour_becomes_legal_and_keeps_its_sensors(seed):
    problem, rng = random_network(seed), np.random.default_rng(seed)
    travel, link, everyone = TravelModel.of(problem), problem.safe_link, np.arange(8)
    drawn = closed(problem, link.centres[:6] + rng.normal(0, 10, (6, 2)))
    tour = travel.drivable(drawn, everyone)
    Rules(problem).check(tour, travel.speed_limits(tour))
    before, after = (
        norm(closest_approach(each, link.centres)[1] - link.centres) <= link.farthest + 5e-5
        for each in (drawn, tour)
    )
    assert after[before & travel.reachable].all()
    assert travel.is_clear(tour[:-1], tour[1:]).all()
    assert travel.drivable(tour, everyone) is tour


def test_a_slow_ford_slows_only_its_own_part_of_a_straight_leg():
    line = [(0, 0), (500, 0), (510, 0), (1000, 0)], [(0, 1), (1, 2), (2, 3)]
    problem = on_tracks(*line, [(1000, 0)], None, {"speed": [np.inf, 0.1, np.inf]}, ideal=True)
    travel = TravelModel.of(problem)
    tour = travel.drivable(closed(problem, [(1000, 0)]), np.arange(1))
    assert tour[:, 0].tolist() == [0, 500, 510, 1000, 510, 500, 0]
    trajectory = Trajectory.of(travel.without_stops(tour, 1.0), problem.robot)
    assert trajectory.period == pytest.approx(2 * (990 + 100))


@pytest.mark.parametrize("seed", range(12))
def test_a_sensor_is_reachable_if_and_only_if_a_tour_hears_it(seed):
    problem = random_network(seed, sensors=4, ideal=True, speed=0.2)
    travel, rules = TravelModel.of(problem), Rules(problem)
    for sensor in range(4):
        seconds = rules.least_time([sensor])
        assert travel.reachable[sensor] == (seconds is not None)
        if seconds is not None:
            contact = travel.nearest_contact(sensor)[np.newaxis]
            assert travel.round_trip_distances(contact)[0] == pytest.approx(0.2 * seconds, abs=1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_the_matrices_and_the_drives_agree_with_the_paths(seed):
    problem = random_network(seed, ideal=True)
    travel, depot = TravelModel.of(problem), problem.field.depot
    points = travel.visit_points[:4]
    times = travel.travel_times(points)
    for start, end in [(0, 1), (1, 0), (2, 3), (3, 3)]:
        path = travel.path(points[start], points[end])
        Rules(problem).check(path)
        driven = Trajectory.of(travel.without_stops(path, problem.robot.speed), problem.robot)
        assert driven.period == pytest.approx(times[start, end], abs=1e-3)
    distances = travel.distances(np.vstack([depot, points]))
    assert travel.distances_from_depot(points) == pytest.approx(distances[0, 1:])
    assert travel.distances_to_depot(points) == pytest.approx(distances[1:, 0])
    _, seconds = travel.drives(points)
    tour = travel.without_stops(travel.drivable(closed(problem, points), []), problem.robot.speed)
    whole = seconds.outward[0] + seconds.onward.sum() + seconds.homeward[-1]
    assert Trajectory.of(tour, problem.robot).period == pytest.approx(whole, abs=1e-3)


def test_the_way_home_from_a_lane_follows_the_heading():
    travel = TravelModel.of(vineyard([]))
    start, depot = np.array([6.0, 10.0]), np.zeros(2)
    assert length(travel.path(start, depot, SOUTH)) == pytest.approx(16)
    assert length(travel.path(start, depot, NORTH)) == pytest.approx(196)
    assert length(travel.path(depot, start, end_heading=SOUTH)) == pytest.approx(196)
    turning = TravelModel.of(vineyard([], u_turns=True))
    assert length(turning.path(start, depot, NORTH)) == pytest.approx(16)


def test_a_robot_beside_its_lane_merges_gently():
    path = TravelModel.of(vineyard([])).path(np.array([6.1, 10.0]), np.zeros(2), SOUTH)
    assert path[:3] == pytest.approx(np.array([(6.1, 10), (6, 9.6), (6, 0)]))


def test_a_robot_that_is_cut_off_has_no_route():
    nodes, segments = [(0, 0), (10, 0), (20, 0), (30, 0)], [(0, 1), (1, 2), (2, 3)]
    travel = TravelModel.of(on_tracks(nodes, segments, [], None, {"closed": [False, True, False]}))
    assert travel.usable.tolist() == [True, False, False]
    assert travel.route(np.array([25.0, 0.0]), np.zeros(2)) is None
    assert travel.route(np.array([5.0, 0.2]), np.zeros(2)).points.tolist() == [[5, 0], [0, 0]]


def test_a_one_way_loop_is_driven_one_way():
    travel = TravelModel.of(on_tracks(*SQUARE, [], None, {"oneway": [True] * 4}))
    point = np.array([[10.0, 0.0]])
    assert (travel.distances_from_depot(point), travel.distances_to_depot(point)) == (10, 390)
    assert travel.is_clear(np.array([(0, 0), (9, 0)]), point).tolist() == [True, True]
    assert not travel.is_clear(point, np.zeros(2))


def test_a_slow_track_is_avoided_and_limits_the_speed():
    problem = on_tracks(*SQUARE, [], None, {"speed": [0.1, np.inf, 0.4, np.inf]}, speed=1)
    travel = TravelModel.of(problem)
    path = travel.path(np.zeros(2), np.array([100.0, 0.0]))
    assert travel.without_stops(path, 1.0).speed.tolist() == [1, 0.4, 1, 1]
    assert travel.distances_from_depot(path[-1:]) == 100


def test_a_real_robot_takes_the_route_with_fewest_turns():
    nodes = [(x, y) for x in range(0, 50, 10) for y in range(0, 50, 10)]
    segments = [(k, k + 5) for k in range(20)] + [(k, k + 1) for k in range(25) if k % 5 < 4]
    path = TravelModel.of(on_tracks(nodes, segments, [])).path(np.zeros(2), np.full(2, 40.0))
    assert np.diff(np.diff(path, axis=0), axis=0).any(axis=1).sum() == 1


def test_a_legal_leg_may_span_segments_but_not_turn_at_a_bridge():
    nodes = [(0, 0), (10, 0), (20, 0), (15, -5), (15, 5)]
    columns = {"speed": [0.3, np.inf, np.inf, np.inf]}
    travel = TravelModel.of(on_tracks(nodes, [(0, 1), (1, 2), (2, 3), (3, 4)], [], None, columns))
    there_and_back = np.array([(0, 0), (18, 0), (0, 0)], float)
    assert travel.drivable(there_and_back, [])[:, 0].tolist() == [0, 10, 18, 10, 0]
    assert travel.speed_limits(there_and_back).tolist() == [0.3, 0.3]
    off_the_bridge = np.array([(0, 0), (15, 0), (15, 4), (15, 0), (0, 0)], float)
    assert [20, 0] in travel.drivable(off_the_bridge, []).tolist()


def test_a_sensor_on_a_track_does_not_close_it():
    travel = TravelModel.of(on_tracks(*SQUARE, [(50, 0), (100, 0.2)], range=0))
    assert travel.reachable.all()
    assert length(travel.path(np.zeros(2), np.array([100.0, 10.0]))) == pytest.approx(110)


def test_with_every_track_closed_the_robot_stays_at_the_base():
    problem = on_tracks(*SQUARE, [(3, 0), (90, 0)], None, {"closed": [True] * 4}, range=10)
    travel = TravelModel.of(problem)
    assert travel.reachable.tolist() == [True, False]
    assert not travel.drivable(closed(problem, problem.field.positions), np.arange(2)).any()


def test_a_base_off_the_tracks_is_refused():
    problem = on_tracks(*SQUARE, [])
    with pytest.raises(InputError, match="base must be at a node"):
        TravelModel.of(Problem(replace(problem.field, base=np.ones(2)), problem.settings))
