"""The docs' commands and Python work. test/support/manual.py says how to write a page for this."""

import re
from pathlib import Path

import pytest

import wsn_mobile_sink as wsn
from manual import PAGES, README, ROOT, Block, Command, shows
from reader import Reader
from wsn_mobile_sink.model.errors import InputError


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=str)
def test_a_reader_can_follow_the_page(page):
    for block in page.blocks:
        if block.title and not (ROOT / block.title).exists():
            Path(block.title).write_text(block.text, "utf-8")
    reader = Reader()
    for block in page.blocks:
        reader.follow(block)


def test_the_readmes_picture_is_what_its_command_draws():
    (picture,) = (link for link in README.links if link.endswith(".svg"))
    (command,) = (each for each in README.commands if picture in each.words)
    Reader().type(command)
    kept, drawn = (
        " ".join(re.findall(r">([^<]+)</text>", path.read_text("utf-8")))
        for path in (ROOT / picture, Path(picture))
    )
    assert "nothing lost" in drawn
    assert shows(kept, drawn), f"run {command.line}"


def test_every_example_is_used_by_a_page_or_a_test():
    typed = {word for page in PAGES for command in page.commands for word in command.words}
    tests = "".join(path.read_text("utf-8") for path in ROOT.glob("test/**/*.py"))
    for example in ROOT.glob("examples/*.*"):
        if example.suffix in (".py", ".ipynb"):  # a page's command may only have been parsed
            assert f'"examples" / "{example.name}"' in tests
        else:
            assert f"examples/{example.name}" in typed


@pytest.mark.parametrize(
    "line",
    [
        "wsn-sink plan field.csv --sped 2",
        "wsn-sink plan examples/missing.csv",
        "wsn-sink plan field.csv --range 1 --rate 1e5 --planner tsp",  # it loses data
        "wsn-sink sweep examples/earth.yaml --output-file earth.csv",
        "wsn-sink sweep examples/vineyard.yaml -o results.csv",
        "python benchmarks/planners.py DATA --only nothing",
        "ros2 launch wsn_mobile_sink field_sim.launch.py hedless:=true",
        "ros2 launch wsn_mobile_sink field_sim.launch.py planner:=nothing",
        "ros2 run wsn_mobile_sink planner --ros-args -p sped:=2",
        "ros2 service call /wsn/start std_srvs/srv/Trigger",
        "ros2 service call /wsn/resume std_srvs/srv/Empty",
        "ros2 topic echo /status",
        "wsn_sink_typo plan",
    ],
)
def test_a_wrong_command_is_noticed(line):
    with pytest.raises((AssertionError, InputError, SystemExit)):
        Reader().type(Command(line))


def test_wrong_output_is_noticed():
    Reader().follow(Block("console", None, f"$ wsn-sink --version\nwsn-sink {wsn.__version__}\n"))
    with pytest.raises(AssertionError):
        Reader().follow(Block("console", None, "$ wsn-sink --version\nwsn-sink 0.0.1\n"))


@pytest.mark.parametrize(
    ("shown", "holds"),
    [
        ("Length 1,200.0 m Lost 0% of s-100", True),
        ("Length ... Lost 0% ...", True),
        ("Length 1,250.0 m ...", False),
        ("... Lost 0.1% ...", False),
        ("... of s-101", False),
        ("Length 1,210.0 m", False),
        ("... Lost ... Length ...", False),
    ],
)
def test_shown_output_may_differ_only_a_little(shown, holds):
    assert shows(shown, "Length   1,210.0 m\nLost   0% of s-100\n") is holds
