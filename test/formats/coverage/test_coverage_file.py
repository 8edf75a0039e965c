import json
from dataclasses import replace

import numpy as np
import pytest

from radio_worlds import Walled
from wsn_mobile_sink.coverage.learning import learn_coverage
from wsn_mobile_sink.formats.coverage.coverage_file import coverage_text, read_coverage
from wsn_mobile_sink.formats.geography import WGS84, Georeference, reproject
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Origin

WORLD = Walled([26, 26, 26])
FIELD = replace(WORLD.field, origin=Origin(60.0, 5.9), crs=WGS84)


@pytest.fixture(scope="module")
def learnt():
    return learn_coverage(FIELD, WORLD.log(), FIELD.range)


@pytest.fixture
def path(tmp_path, learnt):
    (tmp_path / "coverage.json").write_text(coverage_text(FIELD, learnt))
    return tmp_path / "coverage.json"


@pytest.mark.parametrize(
    "frame",
    [Georeference.of(FIELD), Georeference(WGS84, Origin(60.004, 5.91)), Georeference("EPSG:32631")],
    ids=["the same", "another base", "a grid 2.5 degrees from true north"],
)
def test_a_map_is_the_same_on_the_ground_in_any_frame_and_order(path, learnt, frame, caplog):
    def moved(points):
        degrees = Georeference.of(FIELD).to_wgs84(points)
        return frame.to_field(reproject(degrees, WGS84, frame.crs))

    positions = moved(FIELD.positions)[::-1]
    field = replace(
        FIELD, ids=FIELD.ids[::-1], positions=positions, origin=frame.origin, crs=frame.crs
    )
    field = replace(field, base=positions[0])
    coverage, (sensors, places) = read_coverage(path, field), WORLD.places(500)
    for method in ("delivery", "assured_delivery"):
        expected = getattr(learnt, method)(sensors, places)
        assert getattr(coverage, method)(2 - sensors, moved(places)) == pytest.approx(
            expected, abs=0.01
        )
    assert not caplog.records


def test_sensors_that_are_new_or_have_moved_borrow_from_the_rest(path, learnt, caplog):
    positions = FIELD.positions + np.array([(0, 0), (0, 30), (0, 0)])
    coverage = read_coverage(path, replace(FIELD, ids=("s1", "s2", "new"), positions=positions))
    assert [len(sensor.offsets) > 0 for sensor in coverage.sensors] == [True, False, False]
    assert coverage.ranges[0] == pytest.approx(learnt.ranges[0], rel=1e-3)
    assert min(20, learnt.ranges[0]) < coverage.ranges[2] < max(20, learnt.ranges[0])
    assert [message.rpartition(" ")[2] for message in caplog.messages] == ["'s2'", "'new'"]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"ids": ("a", "b", "c")}, "shares no sensor with the field; its own are 's1', 's2'"),
        ({"positions": FIELD.positions + np.array([3, 4])}, "stand elsewhere .* 's1' by 5.0 m"),
        ({"origin": Origin(61.0, 5.9)}, "stand elsewhere"),
    ],
)
def test_the_map_of_another_field_is_refused(path, changes, cause):
    with pytest.raises(InputError, match=f"coverage.json: .*{cause}"):
        read_coverage(path, replace(FIELD, **changes))


@pytest.mark.parametrize(
    ("keys", "value", "cause"),
    [
        (["version"], 2, "version 2, and this release reads up to version 1"),
        (["format"], "wsn-mobile-sink/plan", "is not a map of coverage"),
        (["channel", "transition"], 0, "the channel: transition must be a number"),
        (["sensors"], [3], "must be a list of objects"),
        (["sensors", 1, "extent"], float("nan"), "sensor 's2': extent must be a number"),
        (["sensors", 1, "observations"], None, "sensor 's2': its observations' east"),
        (["sensors", 1, "observations", "variance", 0], -1, "variance must be a list of numbers"),
        (["sensors", 1, "observations", "north"], [1], "differ in length"),
    ],
)
def test_a_damaged_or_later_file_is_refused_with_its_cause(path, keys, value, cause):
    part = document = json.loads(path.read_text())
    for key in keys[:-1]:
        part = part[key]
    part[keys[-1]] = value
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match=cause):
        read_coverage(path, FIELD)


def test_a_map_opens_with_its_accents_decomposed_and_its_integers_as_floats(path, learnt, caplog):
    field = replace(FIELD, ids=("rivière", *FIELD.ids[1:]))
    document = json.loads(coverage_text(field, learnt), parse_int=float)
    document["sensors"][0]["id"] = "rivie\u0300re"
    path.write_text(json.dumps(document))
    assert read_coverage(path, field).sensors[0].prior_range == learnt.sensors[0].prior_range
    assert not caplog.records
