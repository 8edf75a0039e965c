"""Each controller with the values that Nav2 ships, under which the real one misses its plan."""

import pytest

from observed_robot import CONTROLLER, LOCAL, ObservedRobot
from wsn_mobile_sink.doctor.findings import Status

STOCK = {
    "FollowPath": {
        "time_steps": 56,
        "model_dt": 0.05,
        "vx_max": 0.5,
        "wz_max": 1.9,
        "prune_distance": 1.7,
        "PathAlignCritic.offset_from_furthest": 20,
    },
    "DWB": {
        "plugin": "dwb_core::DWBLocalPlanner",
        "max_vel_x": 0.26,
        "max_speed_xy": 0.26,
        "max_vel_theta": 1.0,
        "sim_time": 1.7,
        "prune_distance": 2.0,
        "forward_prune_distance": 2.0,
    },
    "PurePursuit": {
        "desired_linear_vel": 0.5,
        "lookahead_dist": 0.6,
        "use_fixed_curvature_lookahead": False,
        "use_regulated_linear_velocity_scaling": True,
    },
}


def stock_robot(controller, speed):
    robot = ObservedRobot(controller_id=controller, speed=speed).set(LOCAL, width=3, height=3)
    values = {f"{controller}.{name}": value for name, value in STOCK[controller].items()}
    return robot.set(CONTROLLER, **values)


@pytest.mark.parametrize(
    ("controller", "named"),
    [
        ("FollowPath", {"vx_max", "wz_max", "time_steps", "prune_distance"}),
        ("DWB", {"max_speed_xy", "max_vel_theta", "forward_prune_distance", "plugin"}),
        ("PurePursuit", {"desired_linear_vel", "lookahead_dist"}),
    ],
)
def test_the_stock_settings_that_forbid_the_plan_are_named(controller, named):
    complaints = stock_robot(controller, speed=1).complaints()
    changed = {change.parameter for each in complaints for change in each.changes}
    assert {f"{controller}.{name}" for name in named} <= changed
    assert Status.FAULT in {each.status for each in complaints}


@pytest.mark.parametrize("controller", STOCK)
@pytest.mark.parametrize("speed", [0.3, 1, 2])
def test_the_changes_lead_from_the_stock_settings_to_some_with_no_complaint(controller, speed):
    assert stock_robot(controller, speed).follow_the_changes().complaints() == []


def test_an_unknown_controller_is_not_called_fine():
    robot = ObservedRobot().set(CONTROLLER, PurePursuit__plugin="mine::Controller")
    assert [each.status for each in robot.complaints()] == [Status.UNCHECKED]
