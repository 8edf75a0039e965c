import json
import logging

import pytest

from field_files import collection, feature, read
from wsn_mobile_sink.formats.field.field_json import field_from_json, field_to_json
from wsn_mobile_sink.model.errors import InputError

SENSOR = {"id": "007", "x": 0.1, "y": 2, "rate": 0, "buffer": 64, "range": 20, "energy": 100}
TRIANGLE = [[0, 0], [9, 0], [0, 9]]
STORED = {
    "sensors": [SENSOR],
    "base": {"x": 0, "y": 0},
    "datum": {"x": 3, "y": 4},
    "origin": {"latitude": -35, "longitude": 140},
    "crs": "EPSG:4326",
    "unit": 1,
    "obstacles": [{"outline": TRIANGLE, "holes": [[[1, 1], [1, 2], [2, 1]]]}],
    "boundary": {"outline": TRIANGLE, "holes": []},
    "provenance": {
        "file_name": "hill.csv",
        "notes": [{"text": "hill.csv: skipped row 3", "is_warning": True}],
        "columns": {"buffer": {"heading": "KiB", "unit": "KiB", "unit_size": 1024, "blank": ["7"]}},
        "skipped": 1,
    },
}


def test_a_stored_field_is_written_back_unchanged():
    assert json.loads(json.dumps(field_to_json(field_from_json(STORED)))) == STORED


def test_a_tool_that_has_only_floats_may_rewrite_a_stored_field():
    rewritten = json.loads(json.dumps(STORED), parse_int=float)
    assert field_from_json(rewritten).provenance == field_from_json(STORED).provenance


def test_the_notes_on_every_file_are_stored_however_little_is_logged(tmp_path, caplog):
    (tmp_path / "ponds.geojson").write_text(collection(feature("Point", [1, 2])))
    with caplog.at_level(logging.CRITICAL, "wsn_mobile_sink"):
        field = read(tmp_path, "id,x,y\na,1,2\nb,,\n", obstacles=str(tmp_path / "ponds.geojson"))
    stored = json.dumps(field_to_json(field))
    assert field_from_json(json.loads(stored)).provenance == field.provenance
    for text in ("row 3 ('b')", "the base is at the first sensor", "ponds.geojson: skipped"):
        assert text in stored
    assert str(tmp_path) not in stored


def test_only_sensors_and_base_are_needed_and_other_keys_are_ignored():
    field = field_from_json({"sensors": [], "base": {"x": 1, "y": 2}, "settings": {}})
    assert (len(field), field.map_origin.tolist(), field.obstacles) == (0, [1, 2], ())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sensors": [SENSOR | {"x": "1"}]}, r"field.sensors\[0\].x must be a number"),
        ({"sensors": [SENSOR | {"y": float("nan")}]}, r"\].y must be a number"),
        ({"sensors": [SENSOR | {"id": 7}]}, "id must be text"),
        ({"sensors": [SENSOR | {"rate": -1}]}, "negative rate"),
        ({"sensors": [SENSOR, SENSOR]}, "ids must differ"),
        ({"base": None}, "field.base must be an object"),
        ({"origin": {"latitude": 140, "longitude": -35}}, "not a valid latitude and longitude"),
        ({"unit": 0}, "more than 0"),
        ({"obstacles": [{"outline": TRIANGLE[:2]}]}, r"obstacles\[0\].outline must be 3 or"),
        ({"provenance": {"file_name": "f", "notes": ["text"]}}, r"notes\[0\] must be an object"),
        ({"provenance": {"file_name": "f", "skipped": -1}}, "skipped must be a number of rows"),
    ],
)
def test_a_damaged_field_is_refused_by_the_place_of_the_damage(change, message):
    with pytest.raises(InputError, match=message):
        field_from_json(STORED | change)
