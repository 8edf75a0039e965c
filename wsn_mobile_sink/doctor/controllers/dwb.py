"""The DWB controller."""

import math
from collections.abc import Iterator

from wsn_mobile_sink.doctor.controllers.common import (
    cuts_corners,
    scaled_turn_rate,
    short_horizon,
    slow_in_corners,
)
from wsn_mobile_sink.doctor.findings import Finding, Status, fault, warning
from wsn_mobile_sink.doctor.limits import Limit, shortfall, slow_to_turn, too_low
from wsn_mobile_sink.doctor.nav2_plugins import ROTATION_SHIM, is_shim
from wsn_mobile_sink.doctor.parameters import Parameters
from wsn_mobile_sink.doctor.robot_setup import Setup
from wsn_mobile_sink.doctor.snapshot import Snapshot

NAME = "DWB"
SPEEDS = ("max_speed_xy", "max_vel_x")
CORNER_CUT = 0.3  # the share of the path that it sees by which DWB cuts a right angle
GOOD_LOOKAHEAD = 0.9  # m
ACCELERATIONS = Limit("acceleration", "acc_lim_x"), Limit("acceleration", "decel_lim_x", -1)


def findings(setup: Setup, seen: Snapshot, plugin: Parameters) -> Iterator[Finding]:
    yield from _speeds(setup, plugin)
    yield from scaled_turn_rate(setup, plugin, "max_vel_theta", *SPEEDS)
    yield from slow_in_corners(setup, plugin, "max_vel_theta", "max_speed_xy")
    yield from too_low(setup, plugin, *ACCELERATIONS)
    yield from slow_to_turn(setup, plugin, "acc_lim_theta")
    pruning = None if plugin.get("shorten_transformed_plan") is False else "forward_prune_distance"
    yield from short_horizon(setup, seen, plugin, pruning, plugin.number("sim_time"))
    yield from _lookahead(setup, plugin)
    if not is_shim(plugin):
        yield warning(
            "DWB sets off before it faces its path, so it swings wide where the tour turns back.",
            plugin.change("plugin", ROTATION_SHIM),
            plugin.change("primary_controller", plugin.text("plugin")),
        )


def turn_rate_at(plugin: Parameters, limit: float) -> float:
    return plugin.number("max_vel_theta") * limit / max(plugin.number("max_speed_xy"), limit)


def _lookahead(setup: Setup, plugin: Parameters) -> Iterator[Finding]:
    """Its critics draw it to the end of the path that it sees."""
    seconds = math.floor(100 * GOOD_LOOKAHEAD / setup.top_speed) / 100
    yield from cuts_corners(
        plugin.number("forward_prune_distance"),
        CORNER_CUT,
        plugin.change("shorten_transformed_plan", True),
        plugin.change("forward_prune_distance", GOOD_LOOKAHEAD),
        plugin.change("prune_distance", GOOD_LOOKAHEAD),  # or it finds no path within the other
        plugin.change("sim_time", min(seconds, plugin.number("sim_time"))),
    )


def _speeds(setup: Setup, plugin: Parameters) -> Iterator[Finding]:
    """A speed limit scales max_vel_x by the limit's share of max_speed_xy, if that is below 1."""
    speed = setup.settings.speed
    overall, forward = map(plugin.number, SPEEDS)
    changes = tuple(plugin.change(name, speed) for name in SPEEDS if plugin.number(name) != speed)
    if shortfall(overall, speed) is not Status.OK:
        yield fault(
            f"{plugin.prefix}max_speed_xy of {plugin.node} is {overall:g} m/s. DWB ignores a "
            f"higher limit, such as {speed:g} m/s, and so keeps the speed of the last corner.",
            *changes,
            advice=f"If that is not safe, plan and launch with the speed {overall:g}.",
        )
    elif (status := shortfall(forward, overall)) is not Status.OK:
        message = (
            f"{plugin.prefix}max_vel_x of {plugin.node} is below max_speed_xy, so the robot drives "
            f"at {forward / overall:.0%} of each speed limit."
        )
        yield Finding(status, message, changes)
