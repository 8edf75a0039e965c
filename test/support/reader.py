"""A reader of the docs, who types each command of a page in turn, in a folder of their own."""

import argparse
import importlib
import io
import json
import re
import runpy
import shutil
import subprocess
import sys
from contextlib import closing, redirect_stderr, redirect_stdout
from itertools import pairwise
from pathlib import Path
from unittest import mock

import openpyxl
import pytest
import yaml

import wsn_mobile_sink as wsn
from manual import ROOT, shows
from real_links import PATIENCE, Mosquitto, stored, until
from wsn_mobile_sink.bridge.store.database import Store
from wsn_mobile_sink.cli import doctor
from wsn_mobile_sink.cli.main import main, parser_for
from wsn_mobile_sink.cli.ros_processes import Nodes, ros_domain
from wsn_mobile_sink.formats.settings_file import split_settings
from wsn_mobile_sink.study.sweep.study_file import read_study

NOT_RUN = {
    r"make \w+|\.ci/run|python -m pytest": "it would run these tests again",
    r"pip |python3? -m (venv|build)|git clone|rosdep |sudo ": "it needs the network",
    r"colcon |python setup.py": "it compiles for minutes; test_install.py builds the package",
    r"\. |cd |export |mkdir ": "it only prepares the shell",
    r"dask ": "it serves until it is stopped; the tests of `sweep` start a cluster of their own",
}
"""How the commands begin that are left out, and why."""

SEARCH_TIME = "0.2"  # s, in place of any --time-limit
ENDLESS = ("benchmarks/", "examples/sensor.py")  # the tests of the bridge run that example
SENSORS = [
    ("id", "lat", "lon"),
    ("base", 52.0, 5.0),
    ("s1", 52.00005, 5.0002),
    ("s2", 52.0001, 5.0004),
    ("s3", 52.0002, 5.00025),
]
POND = [[5.00005, 52.0001], [5.0001, 52.0001], [5.0001, 52.00015], [5.00005, 52.0001]]


class Reader:
    """It works in the current folder."""

    def __init__(self):
        self._names = {}  # of its Python
        self._sensor_field = None  # the parameters of the last such node that the page started

    def follow(self, block):
        if block.language == "python":
            self._gather(re.findall(r'read_\w+\("(.+?)"', block.text))
            exec(block.text, self._names)
        for command in block.commands:
            try:
                self.type(command)
            except Exception as error:
                error.add_note(f"in the command: {command.line}")
                raise

    def type(self, command):
        words = command.words
        if any(re.match(start, " ".join(words)) for start in NOT_RUN):
            return
        program = " ".join(words[: 2 if words[0] == "ros2" else 1])
        method = getattr(self, "_" + re.sub(r"\W", "_", program), None)
        assert method, f"nothing here runs {program}, or says why not"
        self._gather(_inputs(words))
        if outcome := method(*words[len(program.split()) :]):
            status, printed = outcome
            assert status == command.status, printed
            assert command.output is None or shows(command.output, printed), printed
        else:
            assert not command.output, "output is shown for a command that is only checked"

    def _gather(self, names):
        """A file is the repository's if that has it, and else the reader's own."""
        for path in map(Path, names):
            if path.exists():
                continue
            if (ROOT / path).is_file():
                path.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(ROOT / path, path)
            elif path.parent == Path() and path.suffix in OWN_FILES:
                OWN_FILES[path.suffix](path)

    def _wsn_sink(self, *words):
        words = list(words)
        if words[0] == "sweep":  # a study takes minutes, or a cluster
            assert read_study(parser_for("sweep").parse_args(words).study).runs
            return None
        if words[0] == "doctor":  # it needs a robot; test_doctor.py gives it one
            assert doctor.read_setup(parser_for("doctor").parse_args(words)).problem
            return None
        if words[0] == "demo":  # it takes over the signals of its process
            return _run("-m", "wsn_mobile_sink.cli", *words)
        if "--time-limit" in words:
            words[words.index("--time-limit") + 1] = SEARCH_TIME
        for flag, name in pairwise(words):
            if flag == "-o" and (ROOT / name).parent.is_dir():
                Path(name).parent.mkdir(parents=True, exist_ok=True)
        terminal = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True)
        with redirect_stdout(terminal), redirect_stderr(terminal):
            try:
                status = main(words)
            except SystemExit as ended:  # after --help or --version
                status = ended.code
        return status, terminal.buffer.getvalue().decode()

    def _python(self, script, *words):
        if not script.startswith(ENDLESS):
            return _run(script, *words)
        return _parse_only(ROOT / script, words)

    def _ros2_launch(self, package, file, *words):
        """CI has no launch system, so this works out what the file would start."""
        assert package == wsn.__name__
        source = (ROOT / "launch" / file).read_text("utf-8")
        name = re.search(r"describe\((\w+)\.ARGUMENTS, \1\.bring_up\)", source)[1]
        module = importlib.import_module(f"wsn_mobile_sink.nodes.bringup.{name}")
        given = dict(word.split(":=") for word in words)
        assert given.keys() <= module.ARGUMENTS.keys()
        programs = module.bring_up(given, ROOT / "config", Path.cwd()).programs
        for program in programs:
            if program.executable == "sensor_field":  # a fleet's robot may have none
                self._sensor_field = program.parameters

    def _ros2_run(self, package, node, *words):
        assert package == wsn.__name__
        assert importlib.import_module(f"wsn_mobile_sink.nodes.{node}").main
        flags = argparse.ArgumentParser()
        flags.add_argument("--ros-args", action="store_true", required=bool(words))
        flags.add_argument("--params-file")
        flags.add_argument("-p", action="append", default=[])
        pairs = (word.split(":=") for word in flags.parse_args(words).p)
        parameters = {name: yaml.safe_load(value) for name, value in pairs}
        split_settings(parameters)  # which refuses what a node would
        if node == "sensor_field":
            self._sensor_field = parameters

    def _ros2_topic(self, _verb, *words):
        name, *rest = words[next(n for n, word in enumerate(words) if word.startswith("/")) :]
        page = (ROOT / "docs" / "ros.md").read_text("utf-8")
        quoted = "`" + re.sub(r"^(/\w+)?/wsn/", "", name) + "`"
        assert name.startswith("/")
        assert quoted in page
        if kind := next((re.sub("/(msg|srv)/", "/", word) for word in rest if "/" in word), None):
            assert re.search(rf"^\|[^|]*{quoted}[^|]*\| {kind} \|", page, re.MULTILINE)

    _ros2_service = _ros2_topic

    def _mosquitto_pub(self, *words):
        """The page's node really stores the message, but through a broker of our own."""
        options = dict(zip(words[::2], words[1::2], strict=True))
        assert options.keys() == {"-q", "-t", "-m"}
        assert self._sensor_field["source"] == "mqtt"
        store = Path(self._sensor_field["store"])
        Store(store).close()
        before = stored(store)
        with (
            closing(Mosquitto(Path.cwd())) as broker,
            ros_domain() as domain,
            closing(Nodes(domain)) as nodes,
        ):
            ours = {"mqtt_url": broker.url, "pose_source": "odom"}  # CI has no tf2
            nodes.start("sensor_field", {**self._sensor_field, **ours})

            def is_stored():
                nodes.check()
                broker.publish([(options["-t"], options["-m"])])  # until the node has subscribed
                return stored(store) != before

            until(is_stored)


def _inputs(words):
    """The words that may name a file to be read."""
    for before, word in pairwise(words):
        if before != "-o" and not word.startswith("store:=") and "{" not in word:
            yield word.rpartition(":=")[2]


def _run(*words):
    done = subprocess.run(
        [sys.executable, "-u", *words],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=4 * PATIENCE,
    )
    return done.returncode, done.stdout


class _ParsedError(Exception):
    """The script has read its arguments, and need go no farther."""


def _parse_only(script, words):
    """Import a script that would run for long, and have it read its arguments, if it takes any."""
    parse = argparse.ArgumentParser.parse_args

    def parse_and_stop(parser):
        parse(parser, words)
        raise _ParsedError

    with mock.patch.object(sys, "path", [str(script.parent), *sys.path]):
        if "argparse" in runpy.run_path(str(script)):
            with (
                mock.patch.object(argparse.ArgumentParser, "parse_args", parse_and_stop),
                pytest.raises(_ParsedError),
            ):
                runpy.run_path(str(script), run_name="__main__")


def _write_field(path):
    path.write_text("".join(f"{name},{lat},{lon}\n" for name, lat, lon in SENSORS))


def _write_workbook(path):
    book = openpyxl.Workbook()
    for row in SENSORS:
        book.active.append(row)
    book.save(path)


def _write_plan(path):
    _write_field(field := Path("planned.csv"))
    wsn.write(wsn.plan(wsn.read_problem(field)), path)


OWN_FILES = {
    ".csv": _write_field,
    ".xlsx": _write_workbook,
    ".json": _write_plan,
    ".geojson": lambda path: path.write_text(
        json.dumps({"type": "Polygon", "coordinates": [POND]})
    ),
    ".yaml": lambda path: shutil.copy(ROOT / "config" / "settings.yaml", path),
    ".db": lambda path: Store(path).close(),
}
"""What a page means by a file of the reader's own."""
