"""Regulated Pure Pursuit."""

from collections.abc import Iterator

from wsn_mobile_sink.doctor.controllers.common import cuts_corners, overridden_maximum
from wsn_mobile_sink.doctor.findings import Finding, fault, warning
from wsn_mobile_sink.doctor.limits import LINEAR, Limit, round_up, slow_to_turn, too_low
from wsn_mobile_sink.doctor.parameters import Parameters
from wsn_mobile_sink.doctor.robot_setup import Setup
from wsn_mobile_sink.doctor.snapshot import Snapshot
from wsn_mobile_sink.doctor.velocity_chain import VelocityChain

NAME = "Regulated Pure Pursuit"
CORNER_CUT = 0.27  # the share of its lookahead by which pure pursuit cuts a right angle
STOCK_LOOKAHEAD = 0.6  # m
LONGEST_PROJECTION = 1.25  # s with which a robot still rounds a corner beside a wall
COLLISION_TIME = "max_allowed_time_to_collision_up_to_carrot"


def findings(setup: Setup, seen: Snapshot, plugin: Parameters) -> Iterator[Finding]:
    yield from overridden_maximum(setup, plugin, "desired_linear_vel")
    if plugin.flag("use_rotate_to_heading"):
        yield from too_low(setup, plugin, Limit("turn_rate", "rotate_to_heading_angular_vel"))
        yield from slow_to_turn(setup, plugin, "max_angular_accel")
    else:
        yield warning(
            "The controller cannot turn on the spot, so it swings wide where the tour turns back.",
            plugin.change("use_rotate_to_heading", True),
            plugin.change("allow_reversing", False),  # which would switch the other off again
        )
    yield from _regulation(setup, plugin)
    yield from _corner_cutting(plugin)
    if plugin.flag("use_collision_detection"):
        yield from _collision_checking(setup, seen, plugin)


def turn_rate_at(plugin: Parameters, limit: float) -> float:
    return plugin.number("rotate_to_heading_angular_vel")


def _regulation(setup: Setup, plugin: Parameters) -> Iterator[Finding]:
    if plugin.flag(curvature := "use_regulated_linear_velocity_scaling"):
        message = "The controller slows for corners, for which the navigator has already slowed."
        yield warning(message, plugin.change(curvature, False))
    near = "use_cost_regulated_linear_velocity_scaling"
    if plugin.flag(near) and plugin.number("cost_scaling_dist") >= setup.problem.settings.clearance:
        message = "The controller slows beside sensors and obstacles, which the plan does not."
        yield warning(message, plugin.change(near, False))


def _corner_cutting(plugin: Parameters) -> Iterator[Finding]:
    if plugin.flag("use_fixed_curvature_lookahead"):
        steering = plugin.number("curvature_lookahead_dist")
    else:
        scaled = plugin.flag("use_velocity_scaled_lookahead_dist")  # and corners are slow
        steering = plugin.number("min_lookahead_dist" if scaled else "lookahead_dist")
    yield from cuts_corners(
        steering,
        CORNER_CUT,
        plugin.change("use_fixed_curvature_lookahead", True),
        plugin.change("curvature_lookahead_dist", STOCK_LOOKAHEAD),
    )


def _collision_checking(setup: Setup, seen: Snapshot, plugin: Parameters) -> Iterator[Finding]:
    """It projects its present command for `COLLISION_TIME`, and no farther than its lookahead."""
    speed, seconds = setup.settings.speed, plugin.number(COLLISION_TIME)
    smoothers = VelocityChain(setup, seen).having("smoothing_frequency")
    rates = [abs(each.number("max_decel", LINEAR)) for each in smoothers]
    braking = speed**2 / (2 * (min(rates, default=0.0) or setup.settings.acceleration))
    lookaheads = {"lookahead_dist": 1.0}
    if plugin.flag("use_velocity_scaled_lookahead_dist"):
        lookaheads = {"max_lookahead_dist": 1.0, "lookahead_time": speed}
    metres_per_unit = lookaheads | {COLLISION_TIME: speed}
    sights = {name: plugin.number(name) * scale for name, scale in metres_per_unit.items()}
    if short := [name for name, metres in sights.items() if metres < braking]:
        yield fault(
            f"The controller sees a collision {min(sights.values()):.2g} m ahead, and the robot "
            f"needs {braking:.2g} m to brake.",
            *(plugin.change(name, round_up(braking / metres_per_unit[name])) for name in short),
        )
    enough = max(LONGEST_PROJECTION, round_up(braking / speed))
    if (setup.problem.field.obstacles or setup.problem.field.rows) and seconds > enough:
        yield warning(
            f"The controller projects each turn for {seconds:g} s, so it may see a collision at "
            "a corner beside an obstacle, and lose seconds there.",
            plugin.change(COLLISION_TIME, enough),
        )
