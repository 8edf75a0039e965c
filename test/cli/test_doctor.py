"""`wsn-sink doctor` over real DDS, beside the built-in robot."""

import argparse
import json
import subprocess
import sys

import pytest
import yaml
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState

from ros_world import ros_world
from wsn_mobile_sink.cli import doctor
from wsn_mobile_sink.cli.main import main

DIRECT = ["-p", "driver:=direct", "-p", "pose_source:=odom"]


@pytest.fixture(autouse=True)
def _field(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "field.csv").write_text("id,x,y\nbase,0,0\na,30,0\n")
    (tmp_path / "degrees.csv").write_text("id,lat,lon\nbase,52.5,13.4\na,52.501,13.4\n")


def examined(probe, *arguments):
    """The exit status and the output. The probe spins meanwhile, as it plays part of the robot."""
    command = [sys.executable, "-m", "wsn_mobile_sink.cli", "doctor", "--listen", "5", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            probe.until(lambda: process.poll() is not None)
        finally:
            process.kill()
        return process.returncode, process.stdout.read()


def test_it_finds_a_slow_drive_and_a_flat_battery_and_sends_no_command(monkeypatch):
    with ros_world() as (nodes, probe):
        monkeypatch.setenv("ROS_DOMAIN_ID", str(probe.node.context.get_domain_id()))
        nodes.start("builtin_robot", {"speed": 0.4})
        battery = probe.node.create_publisher(BatteryState, "/battery_state", 1)
        probe.node.create_timer(0.1, lambda: battery.publish(BatteryState(percentage=0.05)))
        odometry, commands = probe.listen("/odom", Odometry, 1), probe.listen("/cmd_vel", Twist, 9)
        probe.until(lambda: odometry)
        status, printed = examined(probe, "field.csv", *DIRECT, "--json")
    faults = [each for each in json.loads(printed)["findings"] if each["status"] == "fault"]
    by_subject = {each["subject"]: each for each in faults}
    assert by_subject["speed"]["changes"] == [
        {"node": "/wsn/*", "parameter": "speed", "value": 0.4}
    ]
    assert "at 5%" in by_subject["battery"]["message"]
    assert not by_subject.keys() & {"frames", "wiring", "datum", "settings"}
    assert (status, commands) == (1, [])


def test_with_no_nav2_it_says_so_and_still_prints_the_datum(monkeypatch):
    with ros_world() as (_, probe):
        monkeypatch.setenv("ROS_DOMAIN_ID", str(probe.node.context.get_domain_id()))
        status, printed = examined(probe, "degrees.csv", "--namespace", "rover")
    assert (status, "/rover/controller_server is not running" in printed) == (1, True)
    block = printed.split("# For robot_localization, in this field:")[1].split("\n\n")[0]
    navsat = yaml.safe_load(block)["/rover/navsat_transform_node"]["ros__parameters"]
    assert (navsat["wait_for_datum"], navsat["datum"]) == (True, [52.5, 13.4, 0.0])


def test_a_robot_of_a_fleet_is_checked_in_its_namespace_against_its_own_limits(tmp_path):
    (tmp_path / "robots.csv").write_text("name,speed\nhare,2\ntortoise,0.4\n")
    parser = argparse.ArgumentParser()
    doctor.add_arguments(parser)
    words = ["field.csv", "--fleet", "robots.csv", "--robot", "tortoise"]
    setup = doctor.read_setup(parser.parse_args(words))
    assert setup.nav2("controller_server") == "/tortoise/controller_server"
    assert (setup.ours("gate"), setup.top_speed) == ("/tortoise/wsn/gate", 0.4)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "give the sensors"),
        (["field.csv", "-p", "odom_topic=odom"], "NAME:=VALUE"),
        (["field.csv", "-p", "speed:=2"], "as --speed"),
        (["field.csv", "-p", "odom_topik:=odom"], "odom_topik"),
        (["field.csv", "-p", "map_frame:=a", "-p", "map_frame:=b"], "twice"),
        (["field.csv", "--robots", "2"], "robot must name one of the fleet: r1, r2"),
        (["field.csv", "--robot", "r1"], "there is no fleet"),
    ],
)
def test_bad_input_is_refused_before_anything_is_observed(capsys, arguments, cause):
    assert main(["doctor", *arguments]) == 2
    assert cause in capsys.readouterr().err
