import dataclasses
import json
import math
import random

import pytest

from observed_robot import (
    CONTROLLER,
    DRIVE,
    GLOBAL,
    LOCAL,
    MONITOR,
    NOW,
    OURS,
    SMOOTHER,
    ObservedRobot,
    transform,
)
from wsn_mobile_sink.doctor.examination import examine
from wsn_mobile_sink.doctor.findings import Status
from wsn_mobile_sink.doctor.snapshot import Battery, Snapshot

FAULT, WARNING, UNCHECKED = Status.FAULT, Status.WARNING, Status.UNCHECKED
CONTROLLERS = ["FollowPath", "DWB", "PurePursuit"]
MAP = transform("map", "odom", rate=0)

WRONG_PARAMETERS = [
    (SMOOTHER, {"max_velocity": [0.5, 0.0, 0.5]}, FAULT, "allows 0.5 m/s"),
    (SMOOTHER, {"max_velocity": [0.95, 0.0, 1.0]}, WARNING, "allows 0.95 m/s"),
    (SMOOTHER, {"max_accel": [0.5, 0.0, 0.4]}, WARNING, "swing wide"),
    (SMOOTHER, {"deadband_velocity": [0.1, 0.0, 0.0]}, FAULT, "drops speeds"),
    (SMOOTHER, {"enable_stamped_cmd_vel": False}, FAULT, "publishes Twist on"),
    (SMOOTHER, {"use_sim_time": True}, FAULT, "Nothing came on /clock"),
    (DRIVE, {"linear.x.max_velocity": 0.4}, FAULT, "allows 0.4 m/s"),
    (MONITOR, {"cmd_vel_out_topic": "cmd_vel"}, FAULT, "the gate cannot stop the robot"),
    (MONITOR, {"base_frame_id": "base_footprint"}, FAULT, "needs the frame base_footprint"),
    (MONITOR, {"approach.action_type": "stop", "approach.radius": 0.8}, WARNING, "stop zone"),
    (CONTROLLER, {"speed_limit_topic": "limit"}, FAULT, "takes speed limits on /rover/limit"),
    (CONTROLLER, {"odom_topic": "odom"}, FAULT, "takes the robot to be standing"),
    (CONTROLLER, {"general_goal_checker.xy_goal_tolerance": 0.3}, FAULT, "never arrives"),
    (CONTROLLER, {"progress_checker.required_movement_radius": 1.0}, FAULT, "gives up after 10 s"),
    (LOCAL, {"footprint": "[]", "robot_radius": 0.7}, FAULT, "reaches 0.70 m"),
    (GLOBAL, {"width": 20}, WARNING, "that a detour may"),
    (OURS, {"controller_id": ""}, FAULT, "would refuse every goal"),
    (OURS, {"gate_stamped": False}, FAULT, "gate takes Twist"),
    (OURS, {"gate_input": "cmd_vel_typo"}, FAULT, "not the last topic"),
]


def assert_says(robot, status, words):
    complaints = robot.complaints()
    assert [each for each in complaints if each.status is status and words in each.message], (
        complaints
    )


@pytest.mark.parametrize("controller", CONTROLLERS)
def test_the_shipped_configuration_has_no_fault(controller):
    assert ObservedRobot(controller_id=controller).complaints() == []


@pytest.mark.parametrize(("node", "values", "status", "words"), WRONG_PARAMETERS)
def test_a_wrong_parameter_is_named_and_the_change_mends_it(node, values, status, words):
    robot = ObservedRobot().set(node, **values)
    assert_says(robot, status, words)
    assert robot.follow_the_changes().complaints() == []


@pytest.mark.parametrize("seed", range(20))
def test_the_changes_mend_several_faults_at_once(seed):
    robot = ObservedRobot()
    for node, values, _, _ in random.Random(seed).sample(WRONG_PARAMETERS, 5):
        robot.set(node, **values)
    assert robot.complaints()
    assert robot.follow_the_changes().complaints() == []


@pytest.mark.parametrize(
    ("observed", "status", "words"),
    [
        ({"wall_time": 86400.0}, FAULT, "reads 1970-01-02"),
        ({"transforms": []}, FAULT, "No transform came on /rover/tf"),
        ({"transforms": None}, UNCHECKED, "ros-jazzy-tf2-msgs"),
        ({"transforms": [transform("odom", "base_link")]}, FAULT, "tree ends at odom"),
        ({"transforms": [MAP, transform("odom", "body")]}, FAULT, "no frame base_link"),
        ({"transforms": [MAP, transform("odom", "base_link", rate=2)]}, WARNING, "at 2 Hz"),
        ({"transforms": [MAP, transform("odom", "base_link", rate=0)]}, FAULT, "frozen"),
        ({"transforms": [MAP, transform("odom", "base_link", age=40)]}, FAULT, "40.0 s behind"),
        ({"transforms": [MAP, transform("odom", "base_link", (500, 0))]}, WARNING, "far from"),
        (
            {"transforms": [MAP, transform("odom", "base_link", (math.nan, 0))]},
            FAULT,
            "not a valid",
        ),
        (
            {"transforms": [transform("map", "odom", rate=0.7), transform("odom", "base_link")]},
            FAULT,
            "TF from map to odom",
        ),
        (
            {"transforms": [MAP, transform("map", "base_link"), transform("odom", "base_link")]},
            FAULT,
            "several parents",
        ),
        ({"battery": Battery(0.1, 0.0, 0.0)}, FAULT, "at 10%"),
        ({"battery": Battery(math.nan, math.nan, math.nan)}, FAULT, "give no charge"),
        ({"battery": None}, UNCHECKED, "has a publisher, but nothing came"),
        ({"states": {"/rover/controller_server": "inactive"}}, FAULT, "is inactive"),
        ({"parameters": {}}, UNCHECKED, "did not give its parameters"),
    ],
)
def test_what_is_heard_is_checked(observed, status, words):
    robot = ObservedRobot()
    robot.observed = observed
    assert_says(robot, status, words)


def test_a_battery_on_another_topic_is_found():
    robot = ObservedRobot(battery_topic="battery_state")
    robot.observed = {"battery": None}
    ((_, parameter, value),) = robot.complaints()[0].changes
    assert (parameter, value) == ("battery_topic", "/rover/platform/bms/state")


def test_commands_that_go_round_the_monitor_or_never_reach_the_drive_are_faults():
    assert_says(
        ObservedRobot().set(MONITOR, cmd_vel_in_topic="other"), FAULT, "do not pass through"
    )
    assert_says(ObservedRobot(cmd_vel_topic="wheels"), FAULT, "No drive subscribes")
    ungated = ObservedRobot()
    ungated.launch = {"gate": False}
    assert_says(ungated, FAULT, "never reach /rover/cmd_vel")
    assert_says(ungated.set(MONITOR, cmd_vel_out_topic="cmd_vel"), WARNING, "There is no gate")


def test_with_no_robot_nothing_is_called_fine():
    findings = examine(ObservedRobot().setup(), Snapshot(NOW))
    assert [each.status for each in findings.pop("robot")] == [FAULT]
    assert {each.status for found in findings.values() for each in found} == {UNCHECKED}


@pytest.mark.parametrize("junk", [None, "text", [], math.nan, 0.0])
def test_no_parameter_of_another_release_or_type_crashes_a_check(junk):
    setups = {each: ObservedRobot(controller_id=each).setup() for each in CONTROLLERS}
    seen = ObservedRobot().snapshot()
    for node, values in seen.parameters.items():
        for name in values:
            setup = setups.get(name.partition(".")[0], setups["FollowPath"])
            changed = {**seen.parameters, node: {**values, name: junk}}
            findings = examine(setup, dataclasses.replace(seen, parameters=changed))
            assert all(findings.values()), name


def test_a_snapshot_comes_through_json_whole():
    robot = ObservedRobot().set(SMOOTHER, max_velocity=[0.5, 0.0, 1.0])
    again = Snapshot.from_json(json.loads(json.dumps(robot.snapshot().to_json())))
    assert examine(robot.setup(), again) == examine(robot.setup(), robot.snapshot())
