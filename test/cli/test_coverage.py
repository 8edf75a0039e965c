import csv
import json
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from radio_worlds import Disks, log_csv
from wsn_mobile_sink.bridge.store.database import Store
from wsn_mobile_sink.cli.main import main
from wsn_mobile_sink.formats.field.field_file import field_csv

WORLD = Disks([25, 10])
FIELD = replace(WORLD.field, ids=("<script>$x^$</script>", "=weak"))
LOG = WORLD.log(passes=3, rows=30)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("field.csv").write_text(field_csv(FIELD))
    Path("log.csv").write_text(log_csv(FIELD, LOG))


def learnt(capsys, log, *flags):
    """The figures of each sensor, and the messages."""
    assert main(["coverage", "field.csv", log, "--json", *flags]) == 0
    printed = capsys.readouterr()
    return json.loads(printed.out)["sensors"], printed.err


def ranges(sensors):
    return [sensor["learnt_range"] for sensor in sensors]


def test_it_sums_up_each_sensor(capsys):
    assert main(["coverage", "field.csv", "log.csv"]) == 0
    name, packets, heard, declared, _, found, _, evidence = (
        capsys.readouterr().out.splitlines()[-1].split()
    )
    assert (name, packets, declared, evidence) == ("=weak", "90", "20.0", "measured")
    assert float(heard[:-1]) == pytest.approx(100 * LOG.heard[90:].mean(), abs=0.1)
    assert float(found) == pytest.approx(10, rel=0.1)


def test_it_predicts_an_unseen_walk(capsys):
    Path("places.csv").write_text(log_csv(FIELD, WORLD.log(seed=1)))
    learnt(capsys, "log.csv", "--predict", "places.csv", "-o", "out.csv")
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    assert (len(rows), rows[-1]["sensor"]) == (320, "'=weak")
    assert np.mean([(float(row["delivery"]) - int(row["heard"])) ** 2 for row in rows]) < 0.03


def test_the_pictures_keep_ids_as_text(capsys):
    learnt(capsys, "log.csv", "-o", "map.html", "-o", "map.png")
    page = Path("map.html").read_text()
    assert "<script" not in page
    assert "&lt;script&gt;$x^$" in page
    assert page.count('src="data:image/png') == 3
    with Image.open("map.png") as image:
        assert min(image.size) > 800


def test_a_map_that_is_given_is_refined_and_may_be_replaced(capsys):
    first, _ = learnt(capsys, "log.csv", "-o", "map.json")
    Path("more.csv").write_text(log_csv(FIELD, WORLD.log(sensors=[0], seed=2)))
    second, _ = learnt(capsys, "more.csv", "--coverage", "map.json", "-o", "map.json")
    assert [sensor["evidence"] for sensor in second] == ["measured", "no packets"]
    assert ranges(second) == pytest.approx(ranges(first), rel=0.05)


def test_a_store_gives_its_real_packets_even_while_a_node_has_it(capsys):
    with closing(Store("store.db")) as store:
        assert main(["coverage", "field.csv", "store.db"]) == 2
        assert "store.db: holds no packets" in capsys.readouterr().err
        store.add_packets(FIELD, Disks([15, 15]).log(), emulated=True)
        sensors, messages = learnt(capsys, "store.db")
        assert ranges(sensors) == pytest.approx([15, 15], rel=0.1)
        assert "all emulated" in messages
        store.add_packets(replace(FIELD, ids=("gone", "away")), LOG[:5], emulated=False)
        assert main(["coverage", "field.csv", "store.db"]) == 2
        assert "none of its sensors is in the field; it has 'gone'" in capsys.readouterr().err
        store.add_packets(FIELD, LOG, emulated=False)
        sensors, messages = learnt(capsys, "store.db")
    assert ranges(sensors) == pytest.approx(WORLD.ranges, rel=0.1)
    assert "not in the field: 'gone'" in messages


def test_a_log_with_no_misses_gets_one_warning_and_no_longer_range(capsys):
    Path("log.csv").write_text(log_csv(FIELD, LOG[np.flatnonzero(LOG.heard)]))
    sensors, messages = learnt(capsys, "log.csv", "--range", "5")
    assert messages.count("Warning") == messages.count("log.csv: The log has no misses") == 1
    assert ranges(sensors)[0] <= 25
    assert {sensor["evidence"] for sensor in sensors} == {"never missed"}


@pytest.mark.parametrize(("heard", "missed"), [(0, 60), (1, 1), (2, 60)])
def test_a_log_with_little_evidence_measures_nothing(capsys, heard, missed):
    rows = [*np.flatnonzero(LOG.heard)[:heard], *np.flatnonzero(LOG.heard == 0)[:missed]]
    Path("log.csv").write_text(log_csv(FIELD, LOG[np.array(rows)]))
    assert main(["coverage", "field.csv", "log.csv"]) == 0
    printed = capsys.readouterr()
    assert "Warning" in printed.err
    assert "Too few packets" in printed.out
    assert not {"varies", "measured"} & set(printed.out.split())


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--predict", "bad.csv", "-o", "out.csv"], "bad.csv: row 2: 'far1' in 'x'"),
        (["--predict", "log.csv"], "--predict PLACES and -o FILE.csv go together"),
        (["-o", "out.csv"], "go together"),
        (["--predict", "log.csv", "-o", "log.csv"], "is an input"),
        (["-o", "map.gpx"], "must end in one of"),
    ],
)
def test_bad_input_writes_nothing(capsys, flags, cause):
    Path("bad.csv").write_text("sensor,x,y\n=weak,far1,3\n=weak,2,3\n")
    before = set(Path().iterdir())
    assert main(["coverage", "field.csv", "log.csv", "-o", "map.json", *flags]) == 2
    assert cause in capsys.readouterr().err
    assert set(Path().iterdir()) == before
