"""What Nav2 needs in lanes."""

import pytest

from observed_robot import CONTROLLER, LOCAL, OURS, SMOOTHER, ObservedRobot
from track_missions import small_vineyard
from wsn_mobile_sink.doctor.findings import Status

FAULT, WARNING = Status.FAULT, Status.WARNING


def in_lanes(**ours):
    return ObservedRobot(small_vineyard([(1.2, 10.0)]).field, **ours)


def test_the_shipped_configuration_suits_a_vineyard_even_with_no_planner():
    robot = in_lanes()
    del robot.parameters["planner_server"]
    assert robot.complaints() == []
    messages = " ".join(each.message for each in robot.findings())
    assert "Reverse can back the robot out" in messages
    assert "0.90 m from its middle" in messages


@pytest.mark.parametrize(
    ("node", "values", "status", "words"),
    [
        (OURS, {"reverse_controller_id": ""}, WARNING, "cannot back out"),
        (OURS, {"reverse_controller_id": "Back"}, FAULT, "cannot back out"),
        (CONTROLLER, {"Reverse__allow_reversing": False}, FAULT, "turn the robot round in a lane"),
        (SMOOTHER, {"min_velocity": [0.0, 0.0, -1.0]}, FAULT, "no negative speed"),
        (LOCAL, {"inflation_layer__inflation_radius": 1.0}, WARNING, "whole lane has a cost"),
    ],
)
def test_each_fault_is_named_and_its_change_mends_it(node, values, status, words):
    robot = in_lanes(controller_id="FollowPath").set(node, **values)
    (finding,) = robot.complaints()
    assert (finding.status, words in finding.message) == (status, True)
    assert robot.follow_the_changes().complaints() == []
    assert ObservedRobot().set(node, **values).complaints() == []  # on open ground


def test_pure_pursuit_does_not_mind_the_inflation():
    robot = in_lanes(controller_id="PurePursuit").set(LOCAL, inflation_layer__inflation_radius=1.0)
    assert robot.complaints() == []


def test_a_robot_that_is_as_wide_as_the_lane_is_a_fault():
    robot = in_lanes(clearance=1.1).set(LOCAL, footprint="[]", robot_radius=0.95)
    (finding,) = robot.complaints()
    assert (finding.status, finding.changes[0].value) == (FAULT, 1.55)
