"""The Model Predictive Path Integral controller."""

from collections.abc import Iterator

from wsn_mobile_sink.doctor.controllers.common import (
    cuts_corners,
    overridden_maximum,
    scaled_turn_rate,
    short_horizon,
    slow_in_corners,
)
from wsn_mobile_sink.doctor.findings import Finding, warning
from wsn_mobile_sink.doctor.limits import Limit, slow_to_turn, too_low
from wsn_mobile_sink.doctor.parameters import Parameters
from wsn_mobile_sink.doctor.robot_setup import PATH_TOLERANCE, Setup
from wsn_mobile_sink.doctor.snapshot import Snapshot
from wsn_mobile_sink.navigator.drivers.nav2_paths import SPACING

NAME = "MPPI"
CORNER_CUT = 0.2  # the share of a rollout by which MPPI cuts a right angle
GOOD_ROLLOUT = 1.2  # m
ALIGN_CRITIC = "PathAlignCritic"
ALIGN_SHARE, MOST_ALIGN_SHARE = 1 / 3, 1 / 2
"""The share of a rollout at which that critic should start, by MPPI's README; and our margin."""


def findings(setup: Setup, seen: Snapshot, plugin: Parameters) -> Iterator[Finding]:
    yield from overridden_maximum(setup, plugin, "vx_max")
    yield from scaled_turn_rate(setup, plugin, "wz_max", "vx_max")
    yield from slow_in_corners(setup, plugin, "wz_max", "vx_max")
    if plugin.get("ax_max") is not None:  # Humble's has no limits on acceleration
        limits = Limit("acceleration", "ax_max"), Limit("acceleration", "ax_min", -1)
        yield from too_low(setup, plugin, *limits)
        yield from slow_to_turn(setup, plugin, "az_max")
    if plugin.text("motion_model") == "Ackermann":
        advice = "Only a robot that can turn on the spot keeps to a plan."
        yield warning("The controller's motion_model is Ackermann.", advice=advice)
    horizon = plugin.number("time_steps") * plugin.number("model_dt")
    rollout = setup.top_speed * horizon
    steps = plugin.number("time_steps") * GOOD_ROLLOUT / max(rollout, GOOD_ROLLOUT)
    yield from cuts_corners(rollout, CORNER_CUT, plugin.change("time_steps", round(steps)))
    # No longer than that change leaves it, so that the two agree.
    yield from _alignment(plugin, min(rollout, PATH_TOLERANCE / CORNER_CUT))
    yield from short_horizon(setup, seen, plugin, "prune_distance", horizon)


def turn_rate_at(plugin: Parameters, limit: float) -> float:
    return plugin.number("wz_max") * limit / max(plugin.number("vx_max"), limit)


def _alignment(plugin: Parameters, rollout: float) -> Iterator[Finding]:
    """The critic that holds the robot to the path is off until a rollout passes so many poses."""
    critics, critic = plugin.names("critics"), plugin.plugin(ALIGN_CRITIC)
    if ALIGN_CRITIC not in critics:
        change = plugin.change("critics", [*critics, ALIGN_CRITIC])
        yield warning(f"Without {ALIGN_CRITIC}, the controller cuts corners.", change)
    elif critic.get("enabled") is False:
        change = critic.change("enabled", True)
        yield warning(f"Without {ALIGN_CRITIC}, the controller cuts corners.", change)
    else:
        offset, poses = critic.number("offset_from_furthest"), rollout / SPACING
        if offset > max(poses * MOST_ALIGN_SHARE, 1):
            yield warning(
                f"{ALIGN_CRITIC} is off until a rollout is {offset * SPACING:.2g} m long, as the "
                f"navigator's poses are {SPACING:g} m apart, so the controller cuts corners.",
                critic.change("offset_from_furthest", max(int(poses * ALIGN_SHARE), 1)),
            )
