"""The store that each release wrote must open, whole, in every later one.

If a test here fails, the change at fault needs a step in `STEPS` in bridge/store/schema.py.
"""

import csv
import json
import logging
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import wsn_mobile_sink as wsn
from real_links import Mosquitto, stored, until, uplink
from wsn_mobile_sink.bridge.store.database import Store
from wsn_mobile_sink.cli.main import main
from wsn_mobile_sink.collector.service import CollectorService
from wsn_mobile_sink.model.settings.sensor_field import SensorFieldSettings

VERSIONS = {"1.0.0": 1, "1.1.0": 2}


@pytest.fixture(params=VERSIONS)
def release(request):
    return Path(__file__).parent / request.param


@pytest.fixture
def store(release, tmp_path):
    """A copy, as SQLite leaves files beside even a store that it only reads."""
    return str(shutil.copytree(release, tmp_path / "copy") / "readings.db")


def note(path, name):
    """As the release wrote it."""
    with closing(sqlite3.connect(path)) as database:
        (data,) = database.execute("SELECT data FROM notes WHERE name = ?", [name]).fetchone()
    return json.loads(data)


def test_each_release_has_a_store_of_its_version(release, store):
    with closing(sqlite3.connect(store)) as database:
        (version,) = database.execute("PRAGMA user_version").fetchone()
    assert version == VERSIONS[release.name]


def test_it_delivers_its_readings_and_its_files(release, store, tmp_path):
    def contents(folder):
        files = (path for path in folder.rglob("*") if path.is_file())
        return {path.relative_to(folder): path.read_bytes() for path in files}

    before, server, files = stored(store), str(tmp_path / "server.db"), tmp_path / "files"
    files.mkdir()
    assert (
        main(["deliver", store, "--deliver-readings", server, "--deliver-files", str(files)]) == 0
    )
    assert stored(server) == before
    assert contents(files) == contents(release / "readings.db.files")


@pytest.mark.parametrize("upgraded", [False, True])
@pytest.mark.parametrize(("name", "flags"), [("readings", []), ("readings.aside", ["--aside"])])
def test_it_exports_what_it_did(release, store, tmp_path, name, flags, upgraded):
    if upgraded:
        Store(store).close()
    assert main(["readings", store, *flags, "-o", str(tmp_path / "out.csv")]) == 0
    assert (tmp_path / "out.csv").read_bytes() == (release / f"{name}.csv").read_bytes()


def test_a_node_resumes_its_mission_and_adds_to_it(release, store, tmp_path, caplog):
    problem, before = wsn.read_problem(release / "store-field.csv"), stored(store)
    client_id, plan = note(store, "client_id"), note(store, "plans")[-1]
    exported = csv.DictReader((release / "readings.csv").read_text("utf-8-sig").splitlines())
    first = next(row for row in exported if row["sensor"] == "soil-1")
    repeat = json.dumps({"seq": int(first["seq"]), "time": float(first["time"])})
    with closing(Mosquitto(tmp_path)) as broker:
        options = SensorFieldSettings(source="mqtt", mqtt_url=broker.url, store=store)
        with closing(CollectorService(problem, options)) as service:
            assert not [each for each in caplog.records if each.levelno >= logging.WARNING]
            assert service.latest_plan == plan
            status = service.collection.poller.status
            assert (status.plan, status.rounds_done) == (plan["id"], 1)
            assert service.collection.sensors.ledger.held.any()

            def is_added():
                broker.publish([("wsn/soil-1/up", repeat), ("wsn/soil-1/up", uplink(1000))])
                return stored(store) != before

            until(is_added)
    assert stored(store) == [*before, ("soil-1", 1000)]
    with closing(Store(store)) as reopened:
        assert reopened.recall("client_id") == client_id
