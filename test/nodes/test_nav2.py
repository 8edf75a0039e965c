"""The navigator, the gate and the built-in robot over real DDS, under a stand-in for Nav2."""

import json
import math
import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Empty

from nav2_interfaces import nav2_environment
from ros_world import ros_world
from wsn_mobile_sink.nodes.common.base import latched
from wsn_mobile_sink.nodes.common.messages import seconds_of

SIMULATED = {"use_sim_time": True}
NAVIGATOR = SIMULATED | {"driver": "nav2", "dock_id": "shed"}


class Run:
    def __init__(self, nodes, probe):
        self.nodes, self.probe = nodes, probe
        self.events = probe.listen("/nav2_events", qos=latched(1000))
        self.status, self.odometry = probe.listen("status"), probe.listen("/odom", Odometry, 100)
        for topic, kind in (("/diagnostics", DiagnosticArray), ("heartbeat", Empty)):
            probe.listen(topic, kind, 1)  # for the report of a wait that fails

    @property
    def trail(self):
        return [(each.pose.pose.position.x, each.pose.pose.position.y) for each in self.odometry]

    @property
    def east(self):
        return self.odometry[-1].pose.pose.position.x

    @property
    def speed(self):
        return self.odometry[-1].twist.twist.linear.x if self.odometry else 0

    @property
    def time(self):
        return seconds_of(self.odometry[-1].header.stamp)

    def wait(self, seconds):
        end = self.time + seconds
        self.probe.until(lambda: self.time >= end)


@pytest.fixture
def start(tmp_path, monkeypatch):
    for name, value in nav2_environment().items():
        monkeypatch.setenv(name, value)

    @contextmanager
    def started(sensors, rock=None):
        (tmp_path / "field.csv").write_text(
            "id,x,y\nbase,500000,4000000\n"
            + "".join(f"s{x}_{y},{500_000 + x},{4_000_000 + y}\n" for x, y in sensors)
        )
        with ros_world() as (nodes, probe):
            nodes.start("builtin_robot", {"speedup": 3.0})
            nodes.start("sensor_field", SIMULATED | {"field": tmp_path / "field.csv", "range": 2})
            nodes.start("planner", SIMULATED | {"planner": "tsp"})
            nodes.start("navigator", NAVIGATOR)
            nodes.start("gate", SIMULATED)
            script = Path(__file__).parents[1] / "support" / "nav2_server.py"
            domain = {"ROS_DOMAIN_ID": str(probe.node.context.get_domain_id())}
            server = subprocess.Popen(
                [sys.executable, script, json.dumps(rock)], env=os.environ | domain
            )
            try:
                yield Run(nodes, probe)
            finally:
                server.kill()
                server.wait()

    return started


def test_a_round_is_driven_once_nav2_is_active_and_goes_round_a_rock(start):
    with start([(22, 0), (11, -7)], rock=[[11, 0], 0.7]) as run:
        rounds = run.probe.listen("rounds", qos=latched(10))
        run.probe.until(lambda: run.events.count("asked") >= 3 and run.odometry)
        assert set(run.events) == {"asked"}
        run.probe.call("/activate")
        run.probe.until(lambda: rounds)
        assert {"abort 0", "abort 106", "way round"} <= set(run.events)
        assert not {"rejected", "bad limit", "abort 102"} & set(run.events)
        assert min(math.dist(place, (11, 0)) for place in run.trail) > 0.5
        assert min(math.dist(place, (22, 0)) for place in run.trail) < 2
        assert rounds[0]["collected"] > 0 == rounds[0]["lost"]


def test_the_robot_stops_for_a_pause_or_a_dead_navigator_and_goes_home_to_charge(start):
    with start([(60, 0)]) as run:
        probe = run.probe
        probe.call("/activate")
        probe.until(lambda: run.speed > 0.5)
        probe.call("/toggle_zone")
        probe.until(lambda: {each.twist.twist.linear.x for each in run.odometry[-20:]} == {0.4})
        assert probe.call("pause").success
        probe.until(lambda: "canceled 0" in run.events and run.speed == 0)
        probe.until(lambda: "limit given back: 40" in run.events)
        probe.call("/toggle_zone")
        assert probe.call("resume").success
        probe.until(lambda: run.speed > 0.5)

        unguided = probe.listen("/cmd_vel_smoothed", Twist, 10)
        run.nodes.stop("navigator", by=signal.SIGKILL)
        probe.until(lambda: run.speed == 0)
        stopped_at = run.east
        run.wait(1)
        assert unguided[-1].linear.x > 0  # Nav2 would drive on
        assert run.east == stopped_at

        run.nodes.start("navigator", NAVIGATOR)
        probe.until(lambda: run.east > stopped_at + 1)
        battery, state = (
            probe.node.create_publisher(BatteryState, "/battery_state", 1),
            BatteryState(percentage=0.1),
        )
        probe.node.create_timer(0.2, lambda: battery.publish(state))
        probe.until(lambda: run.status[-1]["state"] == "charging" and run.east < 0.5)
        probe.until(lambda: run.status[-1]["dock"] == "docked")
        state.percentage = 1.0
        probe.until(lambda: run.status[-1]["state"] == "driving" and run.east > 1)
        docking = [event for event in run.events if "dock" in event]
        # Each navigator that starts near the base asks twice, and the second may have.
        asked = [["not on the dock"] * times for times in (2, 4)]
        assert docking[:-2] in asked
        assert docking[-2:] == ["docked at shed", "undocked"]


def test_the_gate_passes_stamped_commands_and_stops_the_robot_when_they_end():
    with ros_world() as (nodes, probe):
        nodes.start("gate", {"gate_stamped": True})
        passed, command = probe.listen("/cmd_vel", TwistStamped, 10), TwistStamped()
        command.twist.linear.x = 0.7
        beats = probe.node.create_publisher(Empty, "heartbeat", 1)
        commands = probe.node.create_publisher(TwistStamped, "/cmd_vel_smoothed", 1)
        probe.node.create_timer(0.05, lambda: beats.publish(Empty()))
        sending = probe.node.create_timer(0.05, lambda: commands.publish(command))
        probe.until(lambda: passed and passed[-1] == command)
        sending.cancel()
        probe.until(lambda: passed[-1].twist == Twist())
