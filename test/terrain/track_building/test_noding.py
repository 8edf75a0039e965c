import numpy as np
import pytest
import shapely

from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.terrain.track_building import noding
from wsn_mobile_sink.terrain.track_building.gaps import degrees
from wsn_mobile_sink.terrain.track_building.noding import noded, tracks_of

CROSS = np.array([[(-5.0, 0), (5, 0)], [(0, -5), (0, 5)]])


def joined(lines, **values):
    return noded(tracks_of([]), tracks_of(list(np.array(lines, float)), **values)).tracks


@pytest.mark.parametrize("seed", range(20))
def test_lines_are_noded_as_shapely_nodes_them(seed):
    """Whole coordinates make many of the lines touch, overlap and cross at one point."""
    lines = np.random.default_rng(seed).integers(0, 7, (15, 2, 2)) + np.array([5e5, 4e6])
    lines = lines[(lines[:, 0] != lines[:, 1]).any(axis=1)]
    tracks, union = joined(lines), shapely.union_all(shapely.linestrings(lines))
    theirs = np.unique(shapely.get_coordinates(union).round(5), axis=0)
    assert np.unique(tracks.nodes.round(5), axis=0) == pytest.approx(theirs, abs=1e-4, rel=0)
    assert tracks.lengths.sum() == pytest.approx(union.length)


def test_each_part_keeps_the_direction_and_speed_of_its_line():
    tracks = joined(CROSS, oneway=[True, False], speed=[0.5, np.inf])
    assert tracks.lines[tracks.oneway].tolist() == [[[-5, 0], [0, 0]], [[0, 0], [5, 0]]]
    assert tracks.speed.tolist() == np.where(tracks.oneway, 0.5, np.inf).tolist()


def test_opposite_one_way_lines_make_one_two_way_track_at_the_lower_speed():
    tracks = joined([CROSS[0], CROSS[0, ::-1]], oneway=True, speed=[2, 1])
    assert (tracks.oneway.tolist(), tracks.speed.tolist()) == ([False], [1])


def test_an_end_that_misses_only_by_rounding_touches():
    tracks = joined([CROSS[0], [(1, 5), (1, 4e-4)]])
    assert sorted(degrees(tracks)) == [1, 1, 1, 3]


def test_the_segments_of_a_graph_pass_over_each_other_but_meet_drawn_lines():
    tracks = noded(tracks_of(list(CROSS)), tracks_of([np.array([(2.0, -1), (2, 1)])])).tracks
    assert tracks.nodes[degrees(tracks) > 1].tolist() == [[2, 0]]


def test_a_scribble_is_refused(monkeypatch):
    monkeypatch.setattr(noding, "MAX_CROSSINGS", 100)
    with pytest.raises(InputError, match="cross each other more than 100 times"):
        joined(np.random.default_rng(0).random((100, 2, 2)) * 100)
