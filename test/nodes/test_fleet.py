"""A fleet's nodes as processes, over real DDS."""

import json
import math
import signal
import time
from collections import defaultdict
from itertools import combinations

from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile

from fleet_world import BRISK, ROBOT_LENGTH, drawn_plan
from problems import problem_at
from ros_world import ros_world
from wsn_mobile_sink.formats.plan.plan_file import plan_to_json
from wsn_mobile_sink.nodes.common.base import latched
from wsn_mobile_sink.nodes.common.messages import seconds_of

ROBOTS = ("r1", "r2", "r3")
SENSORS = {
    "a": (19, 4),
    "b": (19, -4),
    "c": (-6, 19),
    "d": (-13, 14),
    "e": (-6, -19),
    "f": (-13, -14),
}
BUFFER = 80  # s of data, after which the dead robot's sensors would overflow


def test_two_robots_take_over_from_one_that_is_killed_and_all_keep_apart(tmp_path):
    field = tmp_path / "field.csv"
    field.write_text(
        "id,x,y\nbase,0,0\n" + "".join(f"{k},{x},{y}\n" for k, (x, y) in SENSORS.items())
    )
    settings = BRISK | {"robots": 3, "range": 2, "buffer": BUFFER, "lockstep": True}
    with ros_world() as (nodes, probe):
        states, plans = probe.listen("fleet"), probe.listen("plan", qos=latched(10))
        rounds = probe.listen("/r1/wsn/rounds")
        poses = {n: probe.listen(f"/{n}/odom", Odometry, QoSProfile(depth=10_000)) for n in ROBOTS}
        nodes.start("planner", settings | {"overdue_after": 3})
        nodes.start("sensor_field", settings | {"field": field})
        for name in ROBOTS:
            nodes.start("navigator", settings | {"robot": name, "autostart": True})
        nodes.start("builtin_robot", settings | {"field": field, "speedup": 5})

        probe.until(lambda: poses["r2"] and math.hypot(*place(poses["r2"][-1])) > 8)
        nodes.stop("r2.navigator", by=signal.SIGKILL)
        probe.until(lambda: len(plans) > 1)
        probe.until(lambda: seconds_of(poses["r1"][-1].header.stamp) > BUFFER / 2 + 20)
        probe.until(lambda: rounds and rounds[-1]["made"] > len(SENSORS) * (BUFFER + 1))

    assert [each["name"] for each in plans[0]["robots"]] == list(ROBOTS)
    assert [each["name"] for each in plans[-1]["robots"]] == ["r1", "r3"]
    assert states[-1]["robots"]["r2"]["state"] == "failed"
    assert 5 < math.hypot(*place(poses["r2"][-1])) < 17, "it died before its first sensor"
    assert rounds[-1]["lost"] == 0

    steps = defaultdict(dict)
    for name in ROBOTS:
        for odometry in poses[name]:
            steps[seconds_of(odometry.header.stamp)][name] = place(odometry)
    gaps = [math.dist(*pair) for each in steps.values() for pair in combinations(each.values(), 2)]
    assert len(gaps) > 600
    assert min(gaps) > ROBOT_LENGTH


def test_the_parts_of_a_saved_plan_are_dated_by_the_clock_though_no_robot_has_been_heard(tmp_path):
    """Or a collector would reckon that its sensors have been filling since 1970."""
    problem = problem_at([(24, 1), (-24, 1)], robots=2, range=2, **BRISK)
    plan = drawn_plan(problem, [([0], [(24, 0)]), ([1], [(-24, 0)])])
    (tmp_path / "plan.json").write_text(json.dumps(plan_to_json(plan)))
    began = time.time()
    with ros_world() as (nodes, probe):
        parts = probe.listen("/r1/wsn/plan")
        nodes.start("planner", {"plan": tmp_path / "plan.json"})
        probe.until(lambda: parts)
    assert parts[0]["assignment"]["time"] >= began


def place(odometry):
    return odometry.pose.pose.position.x, odometry.pose.pose.position.y
