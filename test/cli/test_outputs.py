import os
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from wsn_mobile_sink.cli.main import main, parser_for

NOBODY = 65534


@pytest.fixture(autouse=True)
def folder(monkeypatch):
    """Not pytest's own, which only its owner may enter."""
    with tempfile.TemporaryDirectory() as name:
        (path := Path(name)).chmod(0o777)
        (path / "locked").mkdir(0o555)
        (path / "field.csv").write_text("id,x,y\nbase,0,0\na,30,0\n")
        (path / "study.yaml").write_text("fields: uniform\nplanners: tsp\n")
        monkeypatch.chdir(path)
        yield path


@contextmanager
def unprivileged():
    """Root may write anywhere, so it acts as another user."""
    user = os.geteuid()
    os.seteuid(user or NOBODY)
    try:
        yield
    finally:
        os.seteuid(user)


@pytest.mark.parametrize(
    "line",
    [
        "plan unread.csv -o plan.json -o locked/plan.png",
        "plan unread.csv -o link.json",
        "demo unread.csv -o locked/plan.png",
        "compare unread.csv -o locked/all.csv",
        "coverage unread.csv unread.log -o locked/map.json",
        "world unread.csv -o locked/field.sdf",
        "readings unread.db -o locked/readings.csv",
        "generate unknown -o locked/field.csv",
        "sweep study.yaml -o locked/results.csv -o plots.png",
    ],
)
def test_a_read_only_folder_is_found_before_any_work(capsys, folder, line):
    (folder / "link.json").symlink_to("locked/plan.json")
    before = sorted(folder.iterdir())
    # The other user may be unable to read the modules that the command imports.
    parser_for(line.split()[0])
    assert main(["sweep", "study.yaml", "-o", "none/results.csv"]) == 2
    capsys.readouterr()
    with unprivileged():
        assert main(line.split()) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert message.endswith(": cannot be written: permission denied")
    assert sorted(folder.iterdir()) == before


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        ("x" * 300 + ".json", "file name too long"),
        ("field.csv/plan.json", "not a directory"),
        ("folder.json", "it is a folder"),
    ],
)
def test_so_is_a_name_that_no_file_can_have(capsys, folder, output, cause):
    (folder / "folder.json").mkdir()
    assert main(["plan", "unread.csv", "-o", output]) == 2
    assert capsys.readouterr().err.endswith(f"cannot be written: {cause}\n")


def test_a_device_needs_no_folder_to_write_in(folder):
    (folder / "nowhere.csv").symlink_to(os.devnull)
    assert main(["generate", "uniform", "-o", "nowhere.csv"]) == 0


@pytest.mark.parametrize(
    "line",
    [
        "plan site.json#sensors",
        "plan field.csv --obstacles pond.kml --obstacles site.json",
        "plan field.csv --obstacles site.json#kind=pond",
        "plan field.csv --boundary site.json",
        "plan field.csv --config site.json",
        "demo --boundary pond.kml --boundary site.json#plots",
        "coverage field.csv log.csv --boundary site.json",
    ],
)
def test_no_input_is_overwritten(capsys, folder, line):
    (folder / "site.json").write_text("{}")
    assert main([*line.split(), "-o", "./site.json"]) == 2
    assert "is an input" in capsys.readouterr().err


def test_nor_is_the_image_of_a_map(capsys, folder):
    (folder / "maps").mkdir()
    (folder / "maps" / "site.yaml").write_text("image: ../site.png")
    (folder / "site.png").touch()
    assert main(["plan", "field.csv", "--obstacles", "maps/site.yaml", "-o", "site.png"]) == 2
    assert "is an input" in capsys.readouterr().err


def test_a_name_with_a_null_in_it_gets_a_message(capsys, folder):
    (folder / "s.yaml").write_text('obstacles: "a\\0b"')
    assert main(["plan", "field.csv", "--config", "s.yaml", "-o", "plan.json"]) == 2
    assert "cannot be read" in capsys.readouterr().err
