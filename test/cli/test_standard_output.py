import io
import json
import os
import resource
import shutil
import subprocess
import sys
import threading
from contextlib import redirect_stdout
from pathlib import Path

import pytest

from wsn_mobile_sink.cli.main import main

STORE = Path(__file__).parents[1] / "released" / "1.0.0" / "readings.db"
FIELD = "id,x,y,buffer\nbase,0,0,\nrivière,30,0,100\n北,30,30,100\nplain,0,30,100\n"
LOG = "time,sensor,x,y,heard\n" + "".join(
    f"{x},{name},{x},10,{int(x > 20)}\n" for x in range(40) for name in ("rivière", "北", "plain")
)
LINES = [
    "--help",
    "--version",
    "plan --help",
    "plan field.csv --planner tsp --buffer 1MB",
    "plan field.csv --planner tsp --json",
    "simulate plan.json --lateness 300% --seeds 1",
    "compare field.csv --planners tsp",
    "generate uniform",
    "sweep study.yaml -o results.csv",
    "coverage field.csv log.csv",
    "world field.csv",
    "readings readings.db",
]


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    (folder / "field.csv").write_text(FIELD.replace(",100\n", ",400\n"), "utf-8")
    (folder / "log.csv").write_text(LOG, "utf-8")
    study = "fields: field.csv\nplanners: [{planner: tsp, name: tournée}]\nseeds: 2\nplots: length"
    (folder / "study.yaml").write_text(study, "utf-8")
    shutil.copy(STORE, folder)
    assert main(["plan", f"{folder}/field.csv", "--planner=tsp", f"-o{folder}/plan.json"]) == 0
    return folder


@pytest.fixture(autouse=True)
def _among_the_inputs(inputs, monkeypatch):
    monkeypatch.chdir(inputs)


def status_of(line):
    try:
        return main(line.split())
    except SystemExit as ending:
        return ending.code


@pytest.mark.parametrize("line", LINES)
def test_a_full_disk_gets_one_message_and_a_failing_status(capsys, line):
    with open("/dev/full", "w") as full, redirect_stdout(full):
        assert status_of(line) == 1
    assert capsys.readouterr().err.endswith(
        "wsn-sink: standard output cannot be written: no space left on device\n"
    )


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_disk_that_fills_in_mid_write_is_noticed(tmp_path, unbuffered):
    with (tmp_path / "out.csv").open("w") as out:
        ended = subprocess.run(
            [sys.executable, "-B", "-m", "wsn_mobile_sink.cli", "generate", "uniform"],
            stdout=out,
            stderr=subprocess.PIPE,
            env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
        )
    assert (tmp_path / "out.csv").stat().st_size == 1000
    assert ended.stderr == b"wsn-sink: standard output cannot be written: file too large\n"
    assert ended.returncode == 1


def test_a_comparison_is_saved_even_if_it_cannot_be_printed(tmp_path):
    with open("/dev/full", "w") as full, redirect_stdout(full):
        assert main(["compare", "field.csv", "--planners=tsp", f"-o{tmp_path}/all.csv"]) == 1
    assert "tsp" in (tmp_path / "all.csv").read_text("utf-8")


def test_a_closed_output_fails_only_a_command_that_prints(capsys, tmp_path):
    with redirect_stdout(None):
        assert main(["generate", "uniform", f"-o{tmp_path}/field.csv"]) == 0
        assert main(["generate", "uniform"]) == 1
    assert "standard output cannot be written" in capsys.readouterr().err


def test_a_reader_that_has_gone_needs_no_message(capsys):
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "w") as pipe, redirect_stdout(pipe):
        assert main(["generate", "uniform"]) == 1
    assert capsys.readouterr().err == ""


def test_a_non_blocking_pipe_gets_every_row():
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    rows = []
    with open(reading) as source:
        reader = threading.Thread(target=lambda: rows.extend(source))
        reader.start()
        with open(writing, "w") as pipe, redirect_stdout(pipe):
            status = main(["generate", "uniform", "--sensors", "10000"])
        reader.join()
    assert (status, len(rows)) == (0, 10002)


def in_ascii(line):
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), "ascii")) as out:
        assert status_of(line) in (0, 3)
    out.flush()
    return out.buffer.getvalue().decode()


@pytest.mark.parametrize("line", LINES)
def test_every_command_prints_in_an_ascii_locale(line):
    assert in_ascii(line)


def test_a_table_in_ascii_has_escapes_and_stays_aligned():
    printed = in_ascii("simulate plan.json --lateness 300% --seeds 1")
    rows = [row for row in printed.splitlines() if row.startswith("At risk")]
    assert {row.split()[2] for row in rows} == {r"rivi\xe8re", r"\u5317", "plain"}
    assert len(set(map(len, rows))) == 1
    assert " +/- " in in_ascii("sweep study.yaml -o results.csv")


def test_data_keeps_its_ids_in_an_ascii_locale():
    assert (
        "北" in json.loads(in_ascii("simulate plan.json --lateness 3 --json"))["faults"]["at_risk"]
    )
