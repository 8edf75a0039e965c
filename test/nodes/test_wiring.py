"""What only the running nodes can see: stamps, message types, and the rest of the ROS graph."""

import json

import pytest
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from std_msgs.msg import Empty, Float32, String

from faulty_robot import tour
from ros_world import ros_world
from wsn_mobile_sink.control.messages import ERROR, WARN, Uploads
from wsn_mobile_sink.formats.plan.plan_file import plan_to_json
from wsn_mobile_sink.geometry.pose import Velocity
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.nodes.common.base import latched
from wsn_mobile_sink.nodes.common.drive_listener import DriveListener
from wsn_mobile_sink.nodes.common.messages import twist


@pytest.fixture
def world():
    with ros_world() as (nodes, probe):
        reports = probe.listen("/diagnostics", DiagnosticArray, 10)

        def reported(*words):
            """Wait for a new report with all these words, and return its level."""
            reports.clear()
            probe.until(lambda: reports and all(w in reports[-1].status[0].message for w in words))
            return reports[-1].status[0].level

        yield nodes, probe, reported


def repeat(probe, topic, message, node=None):
    publisher = (node or probe.node).create_publisher(type(message), topic, 1)
    return probe.node.create_timer(0.05, lambda: publisher.publish(message))


def test_the_navigator_stops_for_a_repeated_message_and_names_a_battery_of_the_wrong_type(world):
    nodes, probe, reported = world
    nodes.start("navigator", {"autostart": True})
    for topic, data in (("plan", plan_to_json(tour((30, 0)))), ("uploads", Uploads().to_json())):
        probe.node.create_publisher(String, topic, latched()).publish(String(data=json.dumps(data)))
    status, commands = probe.listen("status"), probe.listen("/cmd_vel", Twist, 10)
    odometry = Odometry()

    def drive():
        odometry.header.stamp = probe.node.get_clock().now().to_msg()
        odometry.pose.pose.position.x += 0.001

    repeat(probe, "/odom", odometry)
    repeat(probe, "/battery_state", Float32(data=0.5))
    driving = probe.node.create_timer(0.05, drive)
    probe.until(lambda: commands and commands[-1].linear.x > 0)
    driving.cancel()
    assert reported("Stopped", "stamp does not advance") == ERROR
    probe.until(lambda: "frozen" in (status[-1]["stopped"] or "") if status else False)
    probe.until(lambda: commands[-1] == Twist())
    reported("No charge is reported", "on /battery_state: another node publishes std_msgs")


def test_the_gate_goes_round_no_collision_monitor(world):
    nodes, probe, reported = world
    monitor = rclpy.create_node("collision_monitor", context=probe.node.context)
    try:
        monitor.create_subscription(Twist, "/cmd_vel_smoothed", lambda _: None, 1)
        stock = monitor.create_publisher(Twist, "/cmd_vel", 1)
        nodes.start("gate", {})
        passed = probe.listen("/cmd_vel", Twist, 100)
        repeat(probe, "/cmd_vel_smoothed", twist(Velocity(1.0)))
        assert reported("/collision_monitor", "gate_input") == ERROR
        repeat(probe, "heartbeat", Empty())
        reported("/collision_monitor")

        monitor.destroy_publisher(stock)
        repeat(probe, "/cmd_vel_ungated", twist(Velocity(0.25)), monitor)
        probe.until(lambda: passed and passed[-1].linear.x)
        assert {each.linear.x for each in passed} <= {0.0, 0.25}
    finally:
        monitor.destroy_node()


def test_the_gate_names_commands_of_the_wrong_type(world):
    nodes, probe, reported = world
    nodes.start("gate", {})
    repeat(probe, "/cmd_vel_smoothed", TwistStamped())
    probe.listen("/cmd_vel", TwistStamped, 1)
    theirs = "geometry_msgs/msg/TwistStamped"
    assert reported(f"publishes {theirs}", f"takes {theirs}", "gate_stamped") == WARN


@pytest.mark.parametrize("stamped", [False, True])
def test_the_drives_commands_are_heard_in_either_type(world, stamped):
    _, probe, _ = world
    node, heard, command = probe.node, [], twist(Velocity(0.5, -0.25))
    node.options, node.every = NodeSettings(), node.create_timer
    listener = DriveListener(node, heard.append)
    assert "/cmd_vel" in listener.warning
    repeat(probe, "/cmd_vel", TwistStamped(twist=command) if stamped else command)
    probe.until(lambda: heard)
    assert (heard[0], listener.warning) == (Velocity(0.5, -0.25), None)
