import numpy as np
import pytest
import shapely

from drawn_ground import box, built, open_lines, random_vineyard, straight_rows
from wsn_mobile_sink.terrain.track_building.gaps import degrees
from wsn_mobile_sink.terrain.track_building.links import reachable

XS = [5, 7.5, 10, 12.5]


def lanes(tracks):
    """The x of each open lane that runs north, and how many segments it has."""
    lines = tracks.lines[tracks.in_lane & ~tracks.closed].round(2)
    xs, counts = np.unique(lines[lines[:, 0, 0] == lines[:, 1, 0], 0, 0], return_counts=True)
    return dict(zip(xs.tolist(), counts.tolist(), strict=True))


def headlands(tracks):
    """The y of each track that runs east, outside the lanes."""
    lines = tracks.lines[~tracks.in_lane].round(2)
    return sorted(set(lines[lines[:, 0, 1] == lines[:, 1, 1], 0, 1].tolist()))


def assert_sound(tracks, rows, base=(0, 0)):
    """All that is open keeps the clearance, and can be reached."""
    assert open_lines(tracks).distance(shapely.MultiLineString(rows)) > 0.598
    assert (reachable(tracks, np.array(base)) == ~tracks.closed).all()


@pytest.mark.parametrize("seed", range(25))
def test_the_lanes_of_a_random_vineyard_are_clear_midway_and_joined_at_both_ends(seed):
    rows, middles = random_vineyard(seed)
    tracks = built(rows).tracks
    assert_sound(tracks, rows)
    assert not tracks.closed.any()
    in_lanes = shapely.multilinestrings(tracks.lines[tracks.in_lane])
    assert shapely.distance(shapely.points(middles), in_lanes).max() < 0.15
    assert tracks.nodes[degrees(tracks) == 1].tolist() == [[0, 0]]


@pytest.mark.parametrize("seed", range(10))
def test_a_jumble_of_lines_still_gives_only_clear_tracks(seed):
    rows = list(np.random.default_rng(seed).uniform(5, 45, (12, 2 + seed % 2, 2)))
    tracks = built(rows).tracks
    assert open_lines(tracks).distance(shapely.MultiLineString(rows)) > 0.598


@pytest.mark.parametrize(
    "second",
    [
        straight_rows([7.5], 5, 45),
        straight_rows([7.5], 45, 5),
        [[(7.5, y) for y in range(5, 46)]],
        straight_rows([7.5], 5, 20) + straight_rows([7.5], 45, 20),
        straight_rows([7.5], 5, 21) + straight_rows([7.5], 20, 45),
        straight_rows([7.5], 5, 10) + straight_rows([7.5], 40, 45),
        straight_rows([7.5], 8, 41),
    ],
    ids=["plain", "backwards", "post by post", "in pieces", "overlapping", "broken", "shorter"],
)
def test_however_a_straight_row_is_drawn_each_lane_is_one_segment(second):
    tracks = built(straight_rows([5, 10, 12.5], 5, 45) + second).tracks
    assert lanes(tracks) == dict.fromkeys([3.75, 6.25, 8.75, 11.25, 13.75], 1)
    assert headlands(tracks) == [2.5, 47.5]


@pytest.mark.parametrize(("given", "south"), [(4, 1), (1, 4), (0.1, 4.2)])
def test_the_headland_is_as_wide_as_asked_but_keeps_the_clearance(given, south):
    assert headlands(built(straight_rows(XS, 5, 45), headland=given).tracks)[0] == south


def test_the_headland_gives_way_to_the_boundary():
    tracks = built(straight_rows(XS, 5, 45), boundary=box(-1, -1, 20, 47)).tracks
    assert headlands(tracks) == [2.5, 46.2]
    assert not tracks.closed.any()


@pytest.mark.parametrize(("alley", "middle"), [(1, []), (3, [26.5]), (10, [27.5, 32.5])])
def test_an_alley_has_no_headland_or_one_or_two_as_its_width_allows(alley, middle):
    rows = straight_rows(XS, 5, 25) + straight_rows(XS, 25 + alley, 60)
    tracks = built(rows).tracks
    assert headlands(tracks) == [2.5, *middle, 62.5]
    assert_sound(tracks, rows)


def test_the_lanes_beside_a_short_row_merge_beyond_it():
    rows = straight_rows([5, 10], 5, 65) + straight_rows([7.5], 5, 25)
    tracks = built(rows).tracks
    assert list(lanes(tracks)) == [3.75, 6.25, 7.5, 8.75, 11.25]
    assert_sound(tracks, rows)
    assert (degrees(tracks) == 1).sum() == 1  # the base


@pytest.mark.parametrize(("clearance", "closed"), [(0.6, [8]), (0.45, [])])
def test_a_lane_that_is_too_narrow_anywhere_is_closed_from_end_to_end(clearance, closed):
    pinched = [[(7.3, 5), (7.5, 25), (7.3, 45)], [(8.7, 5), (8.5, 25), (8.7, 45)]]
    network = built(straight_rows([5, 11], 5, 45) + pinched, clearance=clearance)
    lines = network.tracks.lines[network.tracks.closed]
    assert [round(lane.width, 1) for lane in network.rows.narrow] == [1.0] * len(closed)
    assert sorted(set(lines[..., 0].round(1).ravel())) == closed
    assert network.tracks.lengths[network.tracks.closed].sum() >= 44 * len(closed)


def test_the_wobble_of_a_survey_makes_no_corners():
    rng = np.random.default_rng(0)
    rows = [np.array([(x, y) for y in range(5, 60)]) + rng.normal(0, 0.08, (55, 2)) for x in XS]
    tracks = built(rows).tracks
    assert tracks.in_lane.sum() == len(XS) + 1
    assert_sound(tracks, rows)


def test_a_lone_row_has_a_lane_on_each_side():
    assert list(lanes(built(straight_rows([5], 5, 45)).tracks)) == [3.75, 6.25]


def test_blocks_are_linked_round_what_stands_between_them():
    rows, wall = straight_rows(XS, 5, 25) + [[(60, y), (90, y)] for y in XS], box(40, -10, 41, 40)
    tracks = built(rows, obstacles=[wall]).tracks
    assert_sound(tracks, rows)
    assert open_lines(tracks).distance(shapely.Polygon(wall)) > 0.598


def test_a_block_is_linked_to_a_road_at_both_of_its_corners_but_a_stray_track_is_not():
    road, stray = [(0, 0), (0, 100)], [(90, 0), (90, 50)]
    tracks = built(straight_rows(XS, 10, 90), lines=[road, stray]).tracks
    assert sorted(tracks.nodes[tracks.nodes[:, 0] == 0, 1].round(2)) == [0, 7.5, 92.5, 100]
    assert np.array_equal(tracks.lines[~reachable(tracks, np.zeros(2))], [stray])


def test_a_track_that_is_drawn_through_the_rows_is_closed_where_they_stand():
    rows = straight_rows(XS, 5, 45)
    tracks = built(rows, lines=[[(0, 0), (0, 20), (20, 20)]]).tracks
    assert tracks.lengths[tracks.closed] == pytest.approx([1.2] * 4, abs=1e-3)
    assert_sound(tracks, rows)


def test_a_base_on_a_row_is_linked_to_the_lane_beside_it():
    link = built(straight_rows(XS, 5, 45), base=(7.6, 20)).depot_link
    assert link == pytest.approx(np.array([(7.6, 20), (8.75, 20)]))
