import json
import signal

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry, Path
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Float64, String
from trajectory_msgs.msg import MultiDOFJointTrajectory
from visualization_msgs.msg import MarkerArray

from ros_world import ros_world
from wsn_mobile_sink.cli.main import main
from wsn_mobile_sink.cli.ros_processes import NodeError
from wsn_mobile_sink.nodes.common.base import latched
from wsn_mobile_sink.nodes.common.messages import cloud_column, point

STEPPED = {"use_sim_time": True, "lockstep": True}
EAST, NORTH = 500_000, 4_000_000


@pytest.fixture
def field(tmp_path):
    """In UTM-sized numbers, which must never reach a topic."""
    rows = [("base", 0, 0), ("near", 12, 0), ("far", 12, 9)]
    text = "id,x,y\n" + "".join(f"{name},{EAST + x},{NORTH + y}\n" for name, x, y in rows)
    (tmp_path / "field.csv").write_text(text)
    return {"field": str(tmp_path / "field.csv"), "range": 3}


@pytest.fixture
def world():
    with ros_world() as both:
        yield both


def start_all(nodes, field, **navigator):
    nodes.start("navigator", STEPPED | navigator)
    nodes.start("builtin_robot", {"lockstep": True, "speedup": 40})
    nodes.start("planner", {"use_sim_time": True, "planner": "tsp"})
    nodes.start("sensor_field", STEPPED | field)


def test_a_late_subscriber_gets_the_plan_and_sees_the_data_come_in(world, field):
    nodes, probe = world
    start_all(nodes, field)
    status = probe.listen("status")
    probe.until(lambda: status and status[-1]["rounds_done"] >= 1)

    plan, tour = probe.listen("plan"), probe.listen("tour", Path)
    markers, balls = (
        probe.listen("plan_markers", MarkerArray),
        probe.listen("loss_markers", MarkerArray),
    )
    timed, cloud = (
        probe.listen("waypoints", MultiDOFJointTrajectory),
        probe.listen("sensors", PointCloud2),
    )
    loss, collected = probe.listen("loss", Float64), probe.listen("collected", Float64)
    sensors = probe.listen("field")
    probe.until(lambda: all(probe.heard.values()) and collected[-1].data > collected[0].data)

    assert status[-1]["plan"] == plan[0]["id"]
    assert [sensor["id"] for sensor in sensors[0]["sensors"]] == ["near", "far"]
    planned = [(at["x"] - EAST, at["y"] - NORTH) for at in plan[0]["rounds"][0]["waypoints"]]
    assert [(each.pose.position.x, each.pose.position.y) for each in tour[0].poses] == planned
    end = timed[0].points[-1].time_from_start
    assert end.sec + end.nanosec / 1e9 == pytest.approx(plan[0]["predicted"]["period"])
    assert {"routes", "ranges", "rendezvous_points"} <= {each.ns for each in markers[0].markers}
    assert "lost 0%" in balls[-1].markers[-1].text
    assert [each.name for each in cloud[0].fields] == ["x", "y", "z", "fill", "energy", "loss"]
    assert cloud_column(cloud[0], "y").tolist() == [0, 9]
    assert loss[-1].data == 0


def test_the_services_start_stop_and_recall_the_robot(world, field):
    nodes, probe = world
    start_all(nodes, field, autostart=False)
    status, odometry = probe.listen("status"), probe.listen("/odom", Odometry, 10)

    def distance():
        return np.hypot(odometry[-1].pose.pose.position.x, odometry[-1].pose.pose.position.y)

    probe.until(lambda: status and status[-1]["time"] > 5 and odometry)
    assert (status[-1]["state"], distance()) == ("waiting", 0)
    assert probe.call("resume").success
    probe.until(lambda: distance() > 2)
    assert probe.call("pause").success
    probe.until(lambda: status[-1]["state"] == "paused" and not odometry[-1].twist.twist.linear.x)
    assert probe.call("return_to_base").success
    probe.until(lambda: status[-1]["state"] == "parked" and distance() <= 1)
    assert probe.call("replan").success


def test_a_killed_navigator_is_replaced_in_mid_round(world, field):
    nodes, probe = world
    start_all(nodes, field)
    status, rounds = probe.listen("status"), probe.listen("rounds", qos=latched(10))
    probe.until(lambda: status and 8 < (status[-1]["progress"] or 0) < 20)
    nodes.stop("navigator", by=signal.SIGKILL)
    broken = status[-1]["rounds_done"]
    nodes.start("navigator", STEPPED)
    probe.until(lambda: len(rounds) > broken + 1)
    assert [each["rounds"] for each in rounds] == list(range(1, len(rounds) + 1))
    assert rounds[broken]["length"] == pytest.approx(rounds[-1]["length"], rel=0.03)


def test_the_field_uploads_by_where_the_robot_is_and_ignores_bad_messages(world, field):
    nodes, probe = world
    nodes.start("sensor_field", field | {"rate": 100.0})
    cloud, collected = probe.listen("sensors", PointCloud2), probe.listen("collected", Float64)
    odometry = probe.node.create_publisher(Odometry, "/odom", 10)
    for topic, junk in (("plan", "{"), ("status", json.dumps({"round": "x"}))):
        probe.node.create_publisher(String, topic, latched()).publish(String(data=junk))
    message = Odometry()
    probe.node.create_timer(0.05, lambda: odometry.publish(message))

    probe.until(lambda: collected and cloud and cloud_column(cloud[-1], "fill").min() * 65536 > 100)
    assert collected[-1].data == 0
    message.pose.pose.position = point(12, 8)
    probe.until(lambda: collected[-1].data > 0 and np.diff(cloud_column(cloud[-1], "fill")) < 0)


def test_a_saved_plan_is_driven_until_the_pose_goes_stale(world, field, tmp_path):
    nodes, probe = world
    saved = tmp_path / "plan.json"
    assert main(["plan", field["field"], "--range", "3", "--planner", "tsp", "-o", str(saved)]) == 0
    nodes.start("planner", {"plan": str(saved)})
    nodes.start("navigator", {"autostart": True})
    nodes.start("builtin_robot", {})
    plan, commands = probe.listen("plan"), probe.listen("/cmd_vel", Twist, 10)
    probe.until(lambda: plan and commands and commands[-1].linear.x > 0)
    assert plan == [json.loads(saved.read_text())]
    assert not probe.call("replan").success

    nodes.stop("builtin_robot")
    diagnostics = probe.listen("/diagnostics", DiagnosticArray, 10)
    probe.until(lambda: diagnostics and "No pose" in diagnostics[-1].status[0].message)
    probe.until(lambda: commands[-1] == Twist())


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"max_length": -1.0}, "max_length must .*, not -1.0"),
        ({"y_column": True}, "y_column is not true or false: put its value in quotes.*"),
        ({"use_sim_time": "soon"}, ".*use_sim_time.*"),
    ],
)
def test_a_bad_parameter_ends_a_node_with_one_message(world, parameters, message):
    nodes, probe = world
    nodes.start("sensor_field", parameters)
    with pytest.raises(NodeError, match=f"status 2\n{message}$"):
        probe.until(lambda: False)
