"""Shortest paths among obstacles, held to Dijkstra's algorithm on all lines that shapely clears."""

import dataclasses
import gc
import math
import weakref

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import dijkstra

from wsn_mobile_sink.model.arrays import norm
from wsn_mobile_sink.model.field import Area, Field
from wsn_mobile_sink.model.fleet import FleetRobot
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.terrain import measuring, site, visibility_graph
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.search_budget import CancelToken, SearchBudget


def problem_among(obstacles, sensors=((1.0, 1.0),), **settings):
    settings = Settings(**settings)
    areas = tuple(Area(shapely.get_coordinates(each.exterior)[:-1]) for each in obstacles)
    field = Field.at(np.array(sensors), (-10, -10), settings)
    return Problem(dataclasses.replace(field, obstacles=areas), settings)


def cells(rng):
    """Squares of a grid: many corners are in line, and some squares touch only at a corner."""
    corners = np.argwhere(rng.random((7, 7)) < 0.35) * 6
    return shapely.box(*corners.T, *(corners + 6).T)


def needles(rng):
    """Long triangles that cross each other, with very sharp tips."""
    tips, ends = rng.uniform(0, 40, (2, 7, 2))
    return shapely.polygons(np.stack([tips, ends, ends + rng.normal(0, 0.05, (7, 2))], axis=1))


def posts(rng, count=15, side=40):
    return shapely.buffer(shapely.points(rng.uniform(0, side, (count, 2))), 2, quad_segs=2)


def exact_distances(obstacles, points):
    solid = shapely.union_all(obstacles)
    nodes = np.vstack([points, shapely.get_coordinates(solid)])
    first, second = np.triu_indices(len(nodes), 1)
    lines = shapely.linestrings(np.stack([nodes[first], nodes[second]], axis=1))
    shapely.prepare(inner := solid.buffer(-1e-7, join_style="mitre", mitre_limit=1e5))
    lengths = np.zeros((len(nodes), len(nodes)))
    lengths[first, second] = ~shapely.intersects(inner, lines) * (shapely.length(lines) + 1e-7)
    return dijkstra(lengths, directed=False, indices=range(len(points)))[:, : len(points)]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shapes", [cells, needles, posts])
def test_every_kind_of_query_finds_the_shortest_path(shapes, seed):
    rng = np.random.default_rng(seed)
    obstacles = shapes(rng)
    travel = TravelModel.of(problem_among(obstacles, ideal=True))
    corners = shapely.get_coordinates(obstacles)[::7]
    points = np.vstack([(-10, -10), rng.uniform(0, 42, (20, 2)).round(), corners])
    points = travel.nearest_clear_of_obstacles(points)
    exact = exact_distances(obstacles, points)
    assert (exact > norm(points[:, np.newaxis] - points) + 1).any()
    assert travel.distances(points) == pytest.approx(exact, abs=1e-4)
    assert travel.leg_distances(points) == pytest.approx(exact.diagonal(1), abs=1e-4)
    assert travel.distances_from_depot(points) == pytest.approx(exact[0], abs=1e-4)
    path = travel.path(points[1], points[2])
    assert norm(np.diff(path, axis=0)).sum() == pytest.approx(exact[1, 2], abs=1e-4)


def test_obstacles_thinner_than_the_tolerance_cut_nothing_off():
    rng = np.random.default_rng(86)
    tips, ends = rng.uniform(0, 40, (2, 14, 2))
    slivers = np.stack(
        [tips, ends, ends + rng.normal(0, 10.0 ** rng.integers(-4, 0), (14, 2))], axis=1
    )
    travel = TravelModel.of(problem_among(shapely.polygons(slivers), ideal=True))
    points = np.array([[31.75146826, 30.60178615], [35, 9]])
    assert np.isfinite(travel.leg_distances(points)).all()


@pytest.fixture
def parted_field():
    """Posts, and a long wall across which near points are far apart: the model, and its points."""
    rng = np.random.default_rng(0)
    obstacles = [*posts(rng, 40, 100), shapely.box(0, 49, 100, 51)]
    travel = TravelModel.of(problem_among(obstacles))
    return travel, travel.nearest_clear_of_obstacles(rng.uniform(0, 100, (150, 2)))


def test_a_large_matrix_is_exact_between_near_points_and_a_close_bound_elsewhere(
    parted_field, monkeypatch
):
    travel, points = parted_field
    exact = travel.distances(points)
    monkeypatch.setattr(visibility_graph, "MATRIX_WORK", 0)
    matrix = travel.distances(points)
    nearest = exact <= np.sort(exact)[:, [visibility_graph.EXACT_ENTRIES - 2]]
    assert matrix[nearest] == pytest.approx(exact[nearest])
    assert matrix[0] == pytest.approx(exact[0])
    assert (matrix == matrix.T).all()
    assert (matrix <= exact + 1e-9).all()
    straight = norm(points[:, np.newaxis] - points)
    assert 0 < (exact - matrix).sum() < (exact - straight).sum() / 2


def test_a_spent_budget_leaves_straight_lines_unless_the_matrix_is_quick(parted_field, monkeypatch):
    travel, points = parted_field
    (token := CancelToken()).cancel()
    spent = SearchBudget(token=token)
    assert (travel.distances(points, spent) == travel.distances(points)).all()
    monkeypatch.setattr(measuring, "QUICK", 0)
    assert travel.distances(points, spent) == pytest.approx(norm(points[:, np.newaxis] - points))


def test_a_short_leg_looks_at_few_of_a_large_maps_corners():
    corners = np.mgrid[:20, :20].reshape(2, -1).T * 10
    problem = problem_among(shapely.box(*corners.T, *(corners + 4).T), ideal=True)
    travel = TravelModel.of(problem)
    (metres,) = travel.leg_distances(np.array([[99.0, 102], [105, 102]]))
    assert metres == pytest.approx(4 + 2 * math.sqrt(5))
    area, _ = site.Site.of(problem.field).free_area(np.zeros(2), 0.0)
    assert 0 < area.visibility_graph.expanded <= 4


def test_the_robots_of_a_fleet_share_one_terrain_and_avoid_each_others_sensors(monkeypatch):
    built = []
    monkeypatch.setattr(site, "SegmentTree", _counting(site.SegmentTree, built))
    whole = problem_among([shapely.box(0, 0, 10, 10)], [(20, 5), (-5, -10), (5, 20)])
    assert TravelModel.of(whole).reachable.all()
    once = len(built)
    for depot in (None, np.array([5.0, -3.0])):
        part = whole.for_robot(FleetRobot("r", depot, {}), np.array([2, 0]))
        travel, start = TravelModel.of(part), part.field.depot
        assert not travel.is_clear(np.array([-9.0, -10]), np.array([0.0, -10]))
        alone = problem_among([shapely.box(0, 0, 10, 10)]).field
        alone = Problem(dataclasses.replace(alone, base=start), whole.settings)
        there = np.array([[5.0, 15.0]])
        metres = travel.distances_from_depot(there)
        assert len(built) == once
        assert metres == pytest.approx(TravelModel.of(alone).distances_from_depot(there))
        once = len(built)


def _counting(make, calls):
    return lambda *arguments: calls.append(arguments) or make(*arguments)


def test_a_terrain_is_dropped_with_the_last_problem_on_it():
    problem = problem_among([shapely.box(0, 0, 10, 10)])
    TravelModel.of(problem).reachable.any()
    terrain = weakref.ref(site.Site.of(problem.field))
    assert terrain() is not None
    del problem
    gc.collect()
    assert terrain() is None
