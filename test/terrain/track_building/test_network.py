import numpy as np
import pytest
import shapely

from drawn_ground import box, built, open_lines
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.terrain.track_building.links import reachable

ROAD = [(0, 0), (100, 0)]


@pytest.mark.parametrize(("gap", "tolerance", "links"), [(0.9, 1, 1), (1.1, 1, 0), (1.1, 2, 1)])
def test_a_dead_end_is_joined_to_a_line_within_the_tolerance(gap, tolerance, links):
    network = built(lines=[ROAD, [(50, 30), (50, gap)]], join_tolerance=tolerance)
    assert network.near_misses.tolist() == [[[50, gap], [50, 0]]] * links
    assert reachable(network.tracks, np.zeros(2)).all() == bool(links)


@pytest.mark.parametrize(
    "other",
    [
        [(50, 30), (50, -0.4)],  # it overshoots
        [(50, 0), *((50, y) for y in np.arange(0.2, 5, 0.2))],  # it is finely drawn
        [(100, 0), (110, 10), (60, 5), (50, 0.5), (40, 5)],  # only a bend is near
    ],
)
def test_what_is_no_near_miss_gains_no_link(other):
    assert not len(built(lines=[ROAD, other]).near_misses)


def test_four_ends_at_a_crossroads_take_three_links():
    arms = [[0.3 * way, 20 * way] for way in np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])]
    network = built(lines=arms, base=(20, 0))
    assert len(network.near_misses) == 3
    assert reachable(network.tracks, np.array([20, 0])).all()


@pytest.mark.parametrize(("ideal", "clearance"), [(True, 0), (False, 0.6)])
def test_an_obstacle_and_the_boundary_close_just_what_they_leave_no_room_on(ideal, clearance):
    ground = {"obstacles": [box(40, -1, 50, 5)], "boundary": box(-5, -9, 80, 9)}
    tracks = built(lines=[ROAD], ideal=ideal, **ground).tracks
    expected = [[40 - clearance, 50 + clearance], [80 - clearance, 100]]
    closed = sorted(tracks.lines[tracks.closed, :, 0].tolist())
    assert np.array(closed) == pytest.approx(np.array(expected), abs=1e-3)


def test_the_ideal_robot_may_drive_along_a_wall():
    assert not built(lines=[ROAD], obstacles=[box(40, 0, 50, 5)], ideal=True).tracks.closed.any()


@pytest.mark.parametrize("base", [(30, 0), (30, 0.0005), (30, 8), (-3, -4)])
def test_the_base_becomes_a_node_by_the_shortest_link(base):
    tracks = built(lines=[ROAD], base=base).tracks
    assert list(base) in tracks.nodes.tolist()
    gap = shapely.LineString(ROAD).distance(shapely.Point(base))
    assert tracks.lengths.sum() == pytest.approx(100 + gap, abs=1e-3)


def test_the_link_of_the_base_goes_round_obstacles_and_sensors():
    shed, sensor = box(20, 8, 34, 12), (34.7, 4)
    network = built(lines=[ROAD], base=(30, 20), obstacles=[shed], sensors=[sensor])
    way = shapely.LineString(network.depot_link)
    assert min(way.distance(shapely.Polygon(shed)), way.distance(shapely.Point(sensor))) > 0.599
    assert way.length < 23
    assert reachable(network.tracks, np.array([30, 20])).all()
    assert open_lines(network.tracks).buffer(1e-3).covers(way)


def test_the_base_is_linked_to_a_far_track_if_a_fence_hides_the_near_one():
    lines, fence = [ROAD, [(0, 40), (100, 40)]], box(-10, 4, 110, 4.1)
    network = built(lines=lines, base=(30, 8), obstacles=[fence], boundary=box(-5, -5, 105, 45))
    assert network.depot_link.tolist() == [[30, 8], [30, 40]]


@pytest.mark.parametrize(
    ("ground", "message"),
    [
        ({"obstacles": [box(-5, -5, 105, 5)]}, "every track is closed"),
        ({"obstacles": [box(25, 15, 35, 25)]}, "the base is inside an obstacle"),
        ({"obstacles": [box(-10, 9, 110, 10)], "boundary": box(-5, -5, 105, 45)}, "no clear way"),
    ],
)
def test_a_base_that_cannot_get_onto_a_track_is_refused(ground, message):
    with pytest.raises(InputError, match=message):
        built(lines=[ROAD], base=(30, 20), **ground)
