"""Whether the velocity smoother and the drive allow the plan's speeds."""

from collections.abc import Iterator
from itertools import chain

from wsn_mobile_sink.control.deployment import DRIVE_LIMITS
from wsn_mobile_sink.doctor.findings import Finding, fault, or_ok, unchecked
from wsn_mobile_sink.doctor.limits import ANGULAR, LINEAR, Limit, slow_to_turn, too_low
from wsn_mobile_sink.doctor.parameters import Parameters
from wsn_mobile_sink.doctor.robot_setup import Setup
from wsn_mobile_sink.doctor.snapshot import Snapshot
from wsn_mobile_sink.doctor.velocity_chain import VelocityChain
from wsn_mobile_sink.navigator.drivers.nav2 import CRAWL

SMOOTHER = (
    Limit("speed", "max_velocity", 1, LINEAR),
    Limit("turn_rate", "max_velocity", 1, ANGULAR),
    Limit("turn_rate", "min_velocity", -1, ANGULAR),
    Limit("acceleration", "max_accel", 1, LINEAR),
    Limit("acceleration", "max_decel", -1, LINEAR),
)
DIFF_DRIVE = {
    "linear.x.has_velocity_limits": [Limit("speed", "linear.x.max_velocity")],
    "angular.z.has_velocity_limits": [Limit("turn_rate", "angular.z.max_velocity")],
    "linear.x.has_acceleration_limits": [
        Limit("acceleration", f"linear.x.{name}")
        for name in ("max_acceleration", "max_deceleration", "min_acceleration")
    ],
}
"""The limits of ros2_control's diff_drive_controller, by the switch that older releases have."""


def check_stages(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    """Any stage that passes commands on may be a smoother, so silence from one is not fine."""
    stages = VelocityChain(setup, seen)
    if setup.uses_nav2 and not stages.from_controller:
        yield unchecked("Nav2's controller publishes no velocities, so no smoother was found.")
    for node in stages.from_controller:
        if node.writes and node.name not in seen.parameters:
            yield unchecked(f"{node.name} did not give its parameters.")


def check_smoothers(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    for smoother in VelocityChain(setup, seen).having("smoothing_frequency"):
        findings = chain(
            too_low(setup, smoother, *SMOOTHER),
            slow_to_turn(setup, smoother, "max_accel", ANGULAR),
            _deadband(smoother),
        )
        yield from or_ok(findings, f"{smoother.node} allows {_needs(setup)}.")


def check_drive(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    stages = VelocityChain(setup, seen)
    drives = [(each, _diff_drive(setup, each)) for each in stages.having("linear.x.max_velocity")]
    built_in = [Limit(name, name) for name in DRIVE_LIMITS]
    for robot in stages.having("publish_tf"):
        if robot.node.endswith("/builtin_robot"):
            drives.append((robot, too_low(setup, robot, *built_in, is_drive=True)))
    for drive, findings in drives:
        yield from or_ok(findings, f"{drive.node} allows {_needs(setup)}.")
    if not drives:
        advice = f"See in its manual that it allows {_needs(setup)}."
        yield unchecked("The drive's limits are not in any parameters that are known.", advice)


def _deadband(smoother: Parameters) -> Iterator[Finding]:
    if smoother.get("deadband_velocity") is None:
        return
    if (least := smoother.number("deadband_velocity", LINEAR)) > CRAWL:
        yield fault(
            f"{smoother.node} drops speeds below {least:g} m/s, and the navigator nears each stop "
            f"at {CRAWL:g} m/s.",
            smoother.change("deadband_velocity", 0.0, LINEAR),
        )


def _diff_drive(setup: Setup, drive: Parameters) -> Iterator[Finding]:
    for switch, limits in DIFF_DRIVE.items():
        if drive.get(switch) is not False:
            given = (limit for limit in limits if drive.has_number(limit.parameter))
            yield from too_low(setup, drive, *given, is_drive=True)
    turning = "angular.z.max_acceleration"
    if drive.get("angular.z.has_acceleration_limits") is not False and drive.has_number(turning):
        yield from slow_to_turn(setup, drive, turning)


def _needs(setup: Setup) -> str:
    robot = setup.settings
    return f"{setup.top_speed:.3g} m/s, {robot.acceleration:g} m/s² and {robot.turn_rate:g} rad/s"


CHECKS = (check_stages, check_smoothers, check_drive)
