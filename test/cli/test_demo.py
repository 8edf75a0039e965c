import json
import os
import pty
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from ros_world import PATIENCE
from wsn_mobile_sink.formats.rviz.screen import DISPLAYS

FIELD = "id,x,y\nbase,0,0\na,12,0\nb,12,9\nc,2,11\n"


@pytest.fixture
def demo(tmp_path):
    (tmp_path / "field.csv").write_text(FIELD)
    started = []

    def start(*flags, stderr=subprocess.PIPE):
        command = [sys.executable, "-m", "wsn_mobile_sink.cli", "demo", "field.csv", "--range", "2"]
        pipes = {"stdout": subprocess.PIPE, "stderr": stderr, "env": os.environ | {"TERM": "xterm"}}
        started.append(subprocess.Popen([*command, *flags], cwd=tmp_path, text=True, **pipes))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()


def nodes_of(process):
    """The ids of a demo's nodes, once they have driven a round."""
    assert any(line.startswith("Round 1") for line in process.stderr)
    running = map(int, filter(str.isdigit, os.listdir("/proc")))
    return [pid for pid in running if stat(pid)[1:2] == [str(process.pid)]]


def stat(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return []


def test_the_default_field_loses_nothing_where_a_plain_tour_would(tmp_path):
    command = [sys.executable, "-m", "wsn_mobile_sink.cli", "demo", "--rounds", "1"]
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (ran.returncode, "Warning" in ran.stderr) == (0, False), ran.stderr
    *_, totals, gain = ran.stdout.splitlines()
    assert totals.endswith(" 0 B lost")
    assert re.fullmatch(r"A plain tour .* would lose \d\d\.\d% of the data. .* lost none.", gain)


def test_two_demos_at_once_each_measure_what_they_predicted(demo, tmp_path):
    roomy, tight = (
        demo("--json"),
        demo("--json", "--buffer", "40", "--planner", "tsp", "-o", "t.svg"),
    )
    (good, good_log), (bad, bad_log) = (
        each.communicate(timeout=2 * PATIENCE) for each in (roomy, tight)
    )
    assert (roomy.returncode, tight.returncode) == (0, 3), good_log + bad_log
    assert len(set(re.findall(r"ROS_DOMAIN_ID=(\d+)", good_log + bad_log))) == 2

    good, bad = json.loads(good), json.loads(bad)
    assert (good["rounds"], good["lost"]) == (2, 0)
    assert good["collected"] + good["stored"] == pytest.approx(good["made"])
    assert good["collected"] > good["made"] / 2
    assert good["period"] == pytest.approx(good["predicted"]["period"], rel=0.05)
    assert bad["loss_share"] == pytest.approx(bad["predicted"]["loss_share"], abs=0.02)
    assert bad["loss_share"] > 0.3
    assert (tmp_path / "wsn-sink-demo.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("victim", "blow", "status"),
    [("demo", signal.SIGINT, 130), ("demo", signal.SIGKILL, -9), ("node", signal.SIGKILL, 1)],
)
def test_no_node_outlives_the_demo(demo, victim, blow, status):
    process = demo("--rounds", "1000", "--planner", "tsp")
    nodes = nodes_of(process)
    assert len(nodes) == 5
    os.kill(process.pid if victim == "demo" else nodes[0], blow)
    assert process.wait(PATIENCE) == status
    assert "Traceback" not in process.stderr.read()
    deadline = time.monotonic() + PATIENCE
    while any(stat(pid)[:1] not in ([], ["Z"]) for pid in nodes):
        assert time.monotonic() < deadline
        time.sleep(0.1)


def test_after_a_battery_ends_the_figures_are_still_the_first_plans(demo, tmp_path):
    rows = ["id,x,y,energy", "base,0,0,", "a,12,0,", "b,12,9,", "weak,-15,11,0.00001"]
    (tmp_path / "field.csv").write_text("\n".join(rows))
    output, log = demo("--json", "--rounds", "3", "--planner", "tsp").communicate(timeout=PATIENCE)
    figures = json.loads(output)
    assert "as a battery ended" in log
    assert (figures["rounds"], figures["sensors"]) == (3, 3)
    assert figures["length"] == pytest.approx(figures["predicted"]["length"], rel=0.05)


def test_a_limit_that_the_planner_node_refuses_is_bad_input(demo):
    process = demo("--planner", "tsp", "--max-length", "5")
    output, log = process.communicate(timeout=PATIENCE)
    assert (process.returncode, output) == (2, "")
    assert "--max-length 5" in log.splitlines()[-1]


@pytest.fixture
def rviz(tmp_path, monkeypatch):
    """A function that installs a shell script as the only rviz2, with a display for it."""
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")

    def install(script):
        (tmp_path / "rviz2").write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "rviz2").chmod(0o755)

    return install


def test_rviz_opens_on_the_demos_domain_with_a_fitted_view_and_may_be_closed(demo, rviz, tmp_path):
    rviz('/bin/cp "$2" "seen-on-$ROS_DOMAIN_ID"')
    process = demo("--rviz", "--speedup", "1000", "--rounds", "1", "--planner", "tsp", "--json")
    _, log = process.communicate(timeout=PATIENCE)
    assert process.returncode == 0, log
    view = (tmp_path / ("seen-on-" + re.search(r"ROS_DOMAIN_ID=(\d+)", log)[1])).read_text()
    assert re.search(r"Focal Point:\s+X: 6.0\s+Y: 5.5", view)
    assert "RobotModel" not in view  # it would wait for a URDF, and show an error


def test_an_rviz_that_is_missing_or_fails_is_reported(demo, rviz, monkeypatch):
    def outcome():
        process = demo("--rviz", "--rounds", "1000")
        return process.communicate(timeout=PATIENCE)[1].splitlines()[-1], process.returncode

    message, status = outcome()
    assert (status, "ros-jazzy-rviz2" in message) == (2, True)
    rviz("echo no OpenGL; exit 1")
    assert outcome() == ("no OpenGL", 1)
    for name in DISPLAYS:
        monkeypatch.delenv(name, raising=False)
    message, status = outcome()
    assert (status, "no display" in message) == (2, True)


def test_a_terminal_gets_a_live_map_and_then_both_columns(demo):
    ours, theirs = pty.openpty()
    process = demo("--rounds", "1", "--planner", "tsp", "-o", "plan.json", stderr=theirs)
    os.close(theirs)
    shown = b""
    with open(ours, "rb", buffering=0) as terminal:
        while b"Wrote" not in shown:
            shown += terminal.read(1 << 16)
        assert re.search(r"predicted +measured\nData lost +0% +0%", process.communicate()[0])
    assert "◆" in shown.decode()
    assert "Round 1 of 1" in shown.decode()


def test_a_fleet_is_drawn_and_each_robot_and_the_whole_measure_what_was_predicted(demo, tmp_path):
    (tmp_path / "field.csv").write_text("id,x,y\nbase,0,0\na,9,9\nb,9,-9\n")
    ours, theirs = pty.openpty()
    process = demo("--robots", "2", "--planner", "tsp", "--json", "-o", "p.json", stderr=theirs)
    os.close(theirs)
    shown = b""
    with open(ours, "rb", buffering=0) as terminal:
        while b"Wrote" not in shown:
            shown += terminal.read(1 << 16)
        figures = json.loads(process.communicate()[0])
    assert re.search(r"r1\S* +round \d.*\n.*r2\S* +round \d", shown.decode())
    assert (process.returncode, figures["rounds"], figures["lost"]) == (0, 2, 0)
    assert [robot["name"] for robot in figures["robots"]] == ["r1", "r2"]
    for each in (figures, *figures["robots"]):
        assert each["period"] == pytest.approx(each["predicted"]["period"], rel=0.1)
