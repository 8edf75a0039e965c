"""Tours are measured with shapely against the fields' own shapes, not with the code under test."""

import dataclasses
import gc
import subprocess
import sys
import weakref

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import dijkstra

from wsn_mobile_sink.geometry.segments import unit
from wsn_mobile_sink.model.arrays import norm
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Area, Field
from wsn_mobile_sink.model.plan import Waypoints
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.motion.speed_profile import SpeedProfile
from wsn_mobile_sink.terrain.travel_model import TravelModel

CLEARANCE = 0.6
FAR = np.array([500_000.0, 5_000_000.0])


def problem_of(positions, base=(0, 0), obstacles=(), boundary=None, offset=(0, 0), **settings):
    def area(polygon):
        rings = [np.array(ring.coords)[:-1] + offset for ring in shapely.get_rings(polygon)]
        return Area(rings[0], tuple(rings[1:]))

    settings = Settings(**settings)
    field = Field.at(np.reshape(positions, (-1, 2)) + offset, np.add(base, offset), settings)
    boundary = None if boundary is None else area(boundary)
    field = dataclasses.replace(field, obstacles=tuple(map(area, obstacles)), boundary=boundary)
    return Problem(field, settings)


def tour_of(problem):
    """The nearest-neighbour tour through every sensor."""
    tour, left = [problem.field.base], problem.field.positions
    while len(left):
        nearest = norm(left - tour[-1]).argmin()
        tour.append(left[nearest])
        left = np.delete(left, nearest, axis=0)
    return np.array([*tour, problem.field.base])


def length(points):
    return norm(np.diff(points, axis=0)).sum()


def distance(first, second):
    with np.errstate(invalid="ignore"):  # older GEOS raises the flag on a leg of no length
        distances = shapely.distance(first, second)
    assert np.isfinite(distances).all()
    return distances


def assert_clear(problem, points):
    field, clearance = problem.field, problem.robot.clearance
    points, sensors = points - field.base, field.positions - field.base
    legs = shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1))
    waived = (norm(points[:-1]) == 0) | (norm(points[1:]) == 0)
    gaps = distance(legs[:, np.newaxis], shapely.points(sensors))
    assert ((gaps > clearance - 1e-5) | np.outer(waived, norm(sensors) < clearance)).all()

    def polygon(area):
        return shapely.Polygon(area.outline - field.base, [h - field.base for h in area.holes])

    solids = [polygon(area) for area in field.obstacles]
    if field.boundary is not None:
        solids.append(shapely.box(-1e4, -1e4, 1e4, 1e4) - polygon(field.boundary))
    if solids:
        solid, base = shapely.union_all(solids), shapely.Point(0, 0)
        assert not shapely.intersects(solid.buffer(-1e-5), legs).any()
        if solid.distance(base) < 1.2 * clearance:
            legs[waived] = shapely.difference(legs[waived], base.buffer(4 * clearance))
            legs = legs[~shapely.is_empty(legs)]
        assert not (distance(solid, legs) < clearance - 1e-5).any()


def checked_drive(problem, tour=None):
    """The drivable tour, after checking that it is clear and has lost no sensor."""
    travel, field = TravelModel.of(problem), problem.field
    tour = tour_of(problem) if tour is None else tour
    result = travel.drivable(tour, np.arange(len(field)))
    assert (result[[0, -1]] == field.base).all()
    assert_clear(problem, result)
    assert travel.is_clear(result[:-1], result[1:]).all()
    sensors = shapely.points(field.positions - field.base)
    before, after = (
        distance(shapely.LineString(line - field.base), sensors) for line in (tour, result)
    )
    possible = np.nan_to_num(norm(travel.approaches - field.positions), nan=np.inf)
    for reach in problem.safe_link.reach.T:
        due = (before <= reach) & (possible <= reach + 1e-5)
        assert (after[due] <= reach[due] + 2e-5).all()
    return result


def grid(side, spacing):
    return np.mgrid[:side, :side].reshape(2, -1).T * spacing


def circle(count, radius):
    angles = np.arange(count) * 2 * np.pi / count
    return radius * np.stack([np.cos(angles), np.sin(angles)], axis=1)


def blobs(rng, count, side, size):
    centres = rng.uniform(0, side, (count, 1, 2))
    corners = centres + rng.uniform(-size, size, (count, 7, 2))
    return list(shapely.convex_hull(shapely.multipoints(corners)))


def random_case(seed):
    """A small field with some of everything that is awkward."""
    rng = np.random.default_rng(seed)
    side = rng.choice([8, 14, 25, 50])
    positions = [
        rng.uniform(0, side, (70, 2)),
        rng.uniform(0, side, (70, 2)).round(),
        grid(7, rng.choice([0.5, 1.0, 1.2, 1.21, 1.3, 2.0])),
        np.outer(np.arange(40), rng.choice([0, 0.3, 0.9, 1.5], 2)),
        rng.uniform(0, side, (5, 1, 2)) + rng.normal(0, 1, (5, 14, 2)),
        np.vstack([circle(25, 4) + 5, rng.uniform(0, 10, (20, 2))]),
    ][seed % 6].reshape(-1, 2)
    base = positions[0] if rng.random() < 0.6 else rng.uniform(0, side, 2)
    obstacles = blobs(rng, rng.choice([0, 0, 3, 10]), side, side / 7)
    if rng.random() < 0.3:
        obstacles = [
            shapely.box(*np.add(shape.bounds, [0, 0, 1, 1]).round()) for shape in obstacles
        ]
    obstacles = [shape for shape in obstacles if not shape.intersects(shapely.Point(base))]
    boundary = shapely.box(-1, -1, side + 0.3, side + 2) if rng.random() < 0.3 else None
    if boundary is not None and not boundary.contains(shapely.Point(base)):
        boundary = None
    settings = [
        {"range": 0.0},
        {"range": 3.0},
        {"link": ((0.0, 1e6), (2.0, 1e5), (6.0, 1e4))},
        {"range": 2.0, "ideal": True},
    ][rng.choice(4, p=[0.3, 0.3, 0.25, 0.15])]
    problem = problem_of(positions, base, obstacles, boundary, FAR * rng.integers(2), **settings)
    tour = tour_of(problem)
    if rng.random() < 0.4:
        tour = np.vstack([tour[:1], tour[1:-1:3], tour[-1:]])
        tour[1:-1] += rng.normal(0, 1, tour[1:-1].shape)
    return problem, tour


@pytest.mark.parametrize("seed", range(72))
def test_awkward_fields_give_clear_tours_that_lose_no_sensor(seed):
    checked_drive(*random_case(seed))


@pytest.mark.parametrize("seed", [2360, 3031])
def test_a_sensor_that_touches_the_very_corner_of_a_wall_shuts_the_gap(seed):
    checked_drive(*random_case(seed))


def free_space(problem, clearance):
    """The component of free space that holds the depot, found by buffering everything."""
    field = problem.field
    solids = [shapely.Polygon(area.outline, area.holes) for area in field.obstacles]
    blocked = shapely.buffer([*solids, *shapely.points(field.positions)], clearance, quad_segs=32)
    pieces = shapely.get_parts(shapely.box(-99, -99, 99, 99) - shapely.union_all(blocked))
    return pieces[shapely.intersects(pieces, shapely.Point(field.base))][0]


@pytest.mark.parametrize("seed", range(12))
def test_approaches_are_the_nearest_places_that_connect_to_the_depot(seed):
    rng = np.random.default_rng(seed)
    obstacles = blobs(rng, 4 * (seed % 2), 16, 3)
    problem = problem_of(rng.uniform(0, 16, (300, 2)), (-5, -5), obstacles, range=50.0)
    sensors = problem.field.positions
    found = norm(TravelModel.of(problem).approaches - sensors)
    least, most = (
        distance(free_space(problem, clearance), shapely.points(sensors))
        for clearance in (CLEARANCE - 1e-4, CLEARANCE + (0.15 if obstacles else 1e-3))
    )
    assert (least <= found).all()
    assert (found <= most).all()
    assert found.max() > 2 * CLEARANCE


@pytest.mark.parametrize(("spacing", "inside"), [(1.19, False), (1.2, True), (1.21, True)])
def test_the_robot_enters_a_grid_only_if_it_fits_between_the_sensors(spacing, inside):
    problem = problem_of(grid(5, spacing), (-3, -3), range=0.0, offset=FAR)
    assert TravelModel.of(problem).reachable.sum() == (25 if inside else 16)
    checked_drive(problem)


RING = shapely.box(10, -5, 20, 5) - shapely.box(11, -4, 19, 4)
PEN = shapely.box(10, -5, 20, 5) - shapely.box(11, -4, 21, 4)
WALL = shapely.box(10, -5, 11, 5)


@pytest.mark.parametrize("obstacle", [RING, shapely.box(10, -5, 20, 5)])
@pytest.mark.parametrize(("reach", "reachable"), [(6.0, False), (6.1, True)])
def test_a_sensor_that_is_enclosed_is_reachable_only_if_its_radio_reaches_out(
    obstacle, reach, reachable
):
    problem = problem_of([15, 0], obstacles=[obstacle], range=reach)
    travel = TravelModel.of(problem)
    assert travel.reachable.tolist() == [reachable]
    assert np.isnan(travel.approaches).all() != reachable
    checked_drive(problem)


def test_a_maze_of_sensors_is_driven_the_long_way_round():
    positions = np.random.default_rng(0).uniform(0, 24, (600, 2))
    problem = problem_of(positions, (-2, -2), range=3.0)
    tour = tour_of(problem)
    assert length(checked_drive(problem, tour)) > 2 * length(tour)


def test_a_ring_of_sensors_encloses_the_one_at_its_centre():
    problem = problem_of(np.vstack([[0, 0], circle(30, 5)]), (20, 0), range=3.0)
    assert TravelModel.of(problem).reachable.tolist() == [False] + [True] * 30


@pytest.mark.parametrize(("door", "reachable"), [(2.3, False), (2.5, True)])
def test_a_sensor_in_a_doorway_can_shut_the_room(door, reachable):
    room = RING - shapely.box(9, -door / 2, 12, door / 2)
    problem = problem_of([[15, 0], [10.5, 0]], obstacles=[room], range=0.0)
    assert TravelModel.of(problem).reachable.tolist() == [reachable, True]
    checked_drive(problem)


@pytest.mark.parametrize(
    ("obstacle", "shortest"),
    [(WALL, np.hypot(10, 5) + 1 + np.hypot(4, 5)), (PEN, np.hypot(10, 5) + 11 + np.hypot(5, 4))],
)
@pytest.mark.parametrize("offset", [(0, 0), FAR])
def test_the_ideal_robot_takes_the_shortest_way_round(obstacle, shortest, offset):
    problem = problem_of([15, 0], obstacles=[obstacle], offset=offset, ideal=True, range=0.0)
    travel, ends = TravelModel.of(problem), tour_of(problem)[:2]
    assert not travel.is_euclidean
    assert not travel.is_clear(*ends)
    assert length(travel.path(*ends)) == pytest.approx(shortest)
    assert travel.distances(ends) == pytest.approx(shortest * (1 - np.eye(2)))
    assert length(checked_drive(problem)) == pytest.approx(2 * shortest)


@pytest.mark.parametrize("seed", range(6))
def test_distances_agree_with_a_search_of_every_clear_line(seed):
    rng = np.random.default_rng(seed)
    obstacles = blobs(rng, 10, 40, 8)
    if seed % 2:  # places fall in line with walls
        obstacles = [shapely.box(*np.round(shape.bounds)) for shape in obstacles]
    problem = problem_of(
        rng.uniform(0, 40, (30, 2)).round(), (-10, -10), obstacles, ideal=True, range=99.0
    )
    travel, solid = TravelModel.of(problem), shapely.union_all(obstacles)
    nodes = np.vstack([travel.approaches, shapely.get_coordinates(solid)])
    lines = np.stack(np.broadcast_arrays(nodes[:, np.newaxis], nodes), axis=2)
    blocked = shapely.intersects(solid.buffer(-1e-7), shapely.linestrings(lines))
    lengths = np.where(blocked, 0, norm(nodes[:, np.newaxis] - nodes) + 1e-7)
    expected = dijkstra(lengths, indices=range(30))[:, :30]
    assert travel.distances(travel.approaches) == pytest.approx(expected, abs=1e-4)


def test_a_hole_in_the_boundary_is_driven_round():
    site = shapely.box(-5, -9, 30, 9) - WALL
    assert length(checked_drive(problem_of([15, 0], boundary=site))) > 37


def test_the_clearance_holds_along_a_gently_curved_wall():
    pond = shapely.Polygon(circle(200, 10) + np.array([15, 0]))
    checked_drive(problem_of(circle(40, 10) + np.array([15, 0]), obstacles=[pond], range=0.0))


def test_a_sensor_on_a_wall_can_be_touched():
    problem = problem_of([[10, 0], [11, 5]], obstacles=[WALL], range=0.0)
    assert TravelModel.of(problem).reachable.all()
    checked_drive(problem)


def test_an_outline_that_crosses_itself_is_still_kept_out_of():
    bow_tie = shapely.Polygon([(5, -3), (11, 3), (11, -3), (5, 3)])
    travel = TravelModel.of(problem_of([15, 0], obstacles=[bow_tie]))
    assert not travel.is_clear(np.array([[6, -9], [10, -9]]), np.array([[6, 9], [10, 9]])).any()


@pytest.mark.parametrize(
    ("shapes", "cause"),
    [({"obstacles": [WALL]}, "inside an obstacle"), ({"boundary": PEN}, "outside the boundary")],
)
def test_a_depot_outside_the_free_space_is_refused(shapes, cause):
    problem = problem_of([0, 0], (10.5, 0) if "obstacles" in shapes else (0, 0), **shapes)
    with pytest.raises(InputError, match=cause):
        TravelModel.of(problem).reachable.any()


@pytest.mark.parametrize("base", [(0, 0), (0.1, 0.1), (0, 5), (0.3, 5)])
def test_a_depot_by_a_wall_can_be_left(base):
    problem = problem_of([[1, 15], [15, 1]], base, boundary=shapely.box(0, 0, 20, 20), range=0.0)
    assert TravelModel.of(problem).reachable.all()
    checked_drive(problem)


def test_a_sensor_at_the_depot_hinders_only_legs_that_pass_by():
    travel = TravelModel.of(problem_of([[0, 0], [5, 0], [-5, 0]]))
    starts, ends = np.array([[0, 0], [3, 0], [3, 0]]), np.array([[3, 0], [0, 0], [-3, 0]])
    assert travel.is_clear(starts, ends).tolist() == [True, True, False]


@pytest.mark.parametrize(
    "trap", [{"boundary": shapely.box(-0.5, -0.5, 30, 0.5)}, {"positions": circle(12, 0.65)}]
)
def test_a_robot_with_no_room_stays_at_the_depot(trap):
    positions = np.vstack([[20, 0], trap.get("positions", [0, 0])])
    problem = problem_of(positions, boundary=trap.get("boundary"), range=2.0)
    travel = TravelModel.of(problem)
    assert travel.reachable.tolist() == [False] + [True] * (len(positions) - 1)
    assert norm(checked_drive(problem)).max() < 0.1
    assert np.isfinite(travel.distances(travel.approaches[1:])).all()


def test_a_corner_stands_on_the_inside_of_its_turn_and_adds_no_other():
    problem = problem_of([[10, 0], [10, 10], [0, 10]])
    result = checked_drive(problem)
    assert len(result) == 5
    assert (abs(result[1:-1] - 5) < 5).all()


def test_a_row_is_passed_on_one_side():
    row = np.outer(np.arange(1, 31), [1.0, 0]) + np.random.default_rng(0).normal(0, 0.02, (30, 2))
    result = checked_drive(problem_of(row))
    assert length(result) < 63
    assert len(result) <= 34


def test_repeated_visits_and_returns_to_the_depot_are_kept():
    problem = problem_of([[10, 0], [0, 10], [10, 10]], range=0.0)
    tour = np.array([[0, 0], [10, 0], [0, 10], [0, 0], [10, 0], [10, 10], [10, 0], [0, 0]], float)
    result = checked_drive(problem, tour)
    visits = result[norm(result[:, np.newaxis] - tour).min(axis=1) < CLEARANCE + 1e-6]
    assert norm(visits - tour).max() < CLEARANCE + 1e-6


def test_a_detour_goes_back_for_a_sensor_that_the_straight_leg_served():
    problem = problem_of([[9, 0.7], [30, 0]], obstacles=[shapely.box(10, -9, 20, 7)], range=2.0)
    result = checked_drive(problem, np.array([[0, 0], [30, 0], [0, 0]], float))
    assert shapely.LineString(result).distance(shapely.Point(9, 0.7)) == pytest.approx(1.5)


@pytest.mark.parametrize("seed", range(6))
def test_the_arcs_that_the_robot_drives_keep_clear_too(seed):
    rng = np.random.default_rng(seed)
    obstacles = blobs(rng, 8, 80, 8)
    problem = problem_of(rng.uniform(0, 80, (80, 2)), (-10, -10), obstacles)
    points = checked_drive(problem)
    profile = SpeedProfile.of(
        Waypoints(points, np.zeros(len(points)), np.ones(len(points))), problem.robot
    )
    inward = unit(unit(points[:-2] - points[1:-1]) + unit(points[2:] - points[1:-1]))
    cut = (profile.cut * np.tan(abs(profile.turn) / 4))[1:-1, np.newaxis]
    solid = shapely.union_all([*obstacles, *shapely.points(problem.field.positions)])
    gaps = distance(solid, shapely.points(points[1:-1] + cut * inward))
    assert gaps.min() > CLEARANCE - 1e-5


def test_the_path_to_the_depot_may_start_inside_a_clearance():
    problem = problem_of([[15, 0], [0, 0]], obstacles=[PEN])
    for start in ([15.3, 0.1], [11.4, 0]):
        way = TravelModel.of(problem).path(np.array(start), problem.field.base)
        assert way[[0, -1]].tolist() == [start, [0, 0]]
        assert length(way[:2]) < 0.3
        assert_clear(problem, way[1:])


@pytest.mark.parametrize("shapes", [{}, {"obstacles": [WALL]}])
def test_a_field_with_no_sensors_needs_no_drive(shapes):
    assert checked_drive(problem_of([], **shapes)).tolist() == [[0, 0], [0, 0]]


def test_the_ideal_robot_drives_any_tour_on_open_ground():
    problem = problem_of(grid(3, 1.0), ideal=True)
    travel, tour = TravelModel.of(problem), tour_of(problem)
    assert travel.is_euclidean
    assert travel.reachable.all()
    assert travel.drivable(tour, np.arange(9)) is tour


def test_a_travel_model_lasts_as_long_as_its_problem():
    problem = problem_of([5, 5])
    travel = weakref.ref(TravelModel.of(problem))
    assert travel() is TravelModel.of(problem)
    del problem
    gc.collect()
    assert travel() is None


def test_scattered_sensors_need_no_shapely():
    script = """
import sys
import numpy as np
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import Settings
places = np.random.default_rng(0).uniform(0, 100, (200, 2))
problem = Problem(Field.at(places, places[0], Settings()), Settings())
TravelModel.of(problem).drivable(np.vstack([places, places[0]]), np.arange(200))
sys.exit("shapely" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
