"""Tracks and rows in a field's JSON."""

import json
from dataclasses import replace

import numpy as np
import pytest

import wsn_mobile_sink as wsn
from wsn_mobile_sink.formats.field.field_json import field_from_json, field_to_json
from wsn_mobile_sink.model.tracks import Tracks

TRACKS = replace(
    Tracks.plain([(0, 0), (30, 0), (30, 40)], [(0, 1), (1, 2), (2, 0)]).closing([2]),
    oneway=np.array([True, False, False]),
    speed=np.array([np.inf, 0.5, np.inf]),
    in_lane=np.array([False, True, False]),
)
OPEN_GROUND = wsn.Field.at([(30, 20)], (0, 0), wsn.Settings())
FIELD = replace(OPEN_GROUND, tracks=TRACKS, rows=(np.array([(31.0, 2), (31, 38)]),))


def test_tracks_and_rows_come_back_whole():
    read = field_from_json(json.loads(json.dumps(field_to_json(FIELD), allow_nan=False)))
    for name in ("nodes", "segments", "oneway", "speed", "in_lane", "closed"):
        assert getattr(read.tracks, name).tolist() == getattr(TRACKS, name).tolist()
    assert read.tracks.closed.tolist() == [False, False, True]
    assert [row.tolist() for row in read.rows] == [[[31, 2], [31, 38]]]


def test_open_ground_has_neither_key():
    assert not {"tracks", "rows"} & field_to_json(OPEN_GROUND).keys()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"nodes": [[0, 0], [1]]}, "tracks.nodes must be"),
        ({"segments": [[0, 3], [1, 2], [2, 0]]}, "from 0 to 2"),
        ({"segments": [[0, 1, 2]]}, r"each be \[start, end\]"),
        ({"segments": [[0, 0], [1, 2], [2, 0]]}, "must have a length"),
        ({"speed": [1, 0, None]}, "a speed above 0"),
        ({"speed": [1, "fast", None]}, "a number or null"),
        ({"speed": [1]}, "each segment"),
        ({"closed": [True]}, "tracks.closed must hold whole numbers"),
    ],
)
def test_bad_tracks_are_refused_with_the_cause(change, cause):
    document = field_to_json(FIELD)
    document["tracks"] |= change
    with pytest.raises(wsn.InputError, match=cause):
        field_from_json(document)
