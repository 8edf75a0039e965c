"""The rules that several controllers share."""

import math
from collections.abc import Iterator

from wsn_mobile_sink.doctor.findings import Change, Finding, Status, fault, warning
from wsn_mobile_sink.doctor.limits import round_up, shortfall
from wsn_mobile_sink.doctor.parameters import Parameters
from wsn_mobile_sink.doctor.robot_setup import LOCAL_COSTMAP, PATH_TOLERANCE, Setup
from wsn_mobile_sink.doctor.snapshot import Snapshot

SLOWEST_CORNER = 0.25  # m of radius, at which a plan rounds a right angle
TURN_SHARE = 0.7  # of that curvature is enough, as the controller cuts the corner a little


def overridden_maximum(setup: Setup, plugin: Parameters, name: str) -> Iterator[Finding]:
    """For a controller that takes a speed limit above its maximum as its new maximum."""
    speed = setup.settings.speed
    if shortfall(most := plugin.number(name), speed) is not Status.OK:
        yield fault(
            f"{plugin.prefix}{name} of {plugin.node} is {most:g} m/s, and the navigator's speed "
            f"limit would raise it to {speed:g} m/s.",
            plugin.change(name, speed),
            advice=f"If that is not safe, plan and launch with the speed {most:g}.",
        )


def scaled_turn_rate(
    setup: Setup, plugin: Parameters, turning: str, *speeds: str
) -> Iterator[Finding]:
    """For a controller whose speed limit scales its turn rate, by its share of `speeds[0]`."""
    speed, need = setup.settings.speed, setup.settings.turn_rate
    most, top = plugin.number(turning), plugin.number(speeds[0])
    have = most * speed / max(top, speed)
    if (status := shortfall(have, need)) is not Status.OK:
        changes = [plugin.change(name, speed) for name in speeds if top > speed]
        changes += [plugin.change(turning, need)] * (most < need)
        message = (
            f"At a speed limit of {speed:g} m/s, {plugin.prefix}{turning} of {plugin.node} allows "
            f"{have:.3g} rad/s, and the plan needs {need:g} rad/s."
        )
        yield Finding(status, message, tuple(changes))


def slow_in_corners(
    setup: Setup, plugin: Parameters, turning: str, speed: str
) -> Iterator[Finding]:
    """For such a controller, the turn rate over the speed bounds the curvature at every limit."""
    top = max(plugin.number(speed), setup.settings.speed)
    if plugin.number(turning) < (need := top / SLOWEST_CORNER) * TURN_SHARE:
        yield warning(
            f"A speed limit scales {plugin.prefix}{turning} of {plugin.node} too, so the robot "
            "turns too slowly at sharp corners.",
            plugin.change(turning, round_up(need)),
            advice="The velocity smoother still caps the turn rate.",
        )


def cuts_corners(lookahead: float, share: float, *changes: Change) -> Iterator[Finding]:
    """For a controller that cuts a right angle by a `share` of its `lookahead`, in metres."""
    if (cut := share * lookahead) > PATH_TOLERANCE:
        yield warning(
            f"The controller steers for a point {lookahead:.3g} m ahead, so it cuts a right angle "
            f"by about {cut:.1f} m.",
            *changes,
        )


def short_horizon(
    setup: Setup, seen: Snapshot, plugin: Parameters, pruning: str | None, seconds: float
) -> Iterator[Finding]:
    """For a controller that drives no faster than takes it to the end of the path that it sees.

    It looks `seconds` ahead. It sees as far as the parameter `pruning` and the costmap allow.
    """
    need = setup.top_speed * seconds

    def capped(cause: str, metres: float) -> str:
        return (
            f"{cause} shows the controller {metres:g} m of path for its {seconds:.3g} s, which "
            f"caps the speed near {metres / seconds:.2g} m/s. The plan needs {setup.top_speed:.3g}."
        )

    if pruning and (status := shortfall(plugin.number(pruning), need)) is not Status.OK:
        message = capped(f"{plugin.prefix}{pruning} of {plugin.node}", plugin.number(pruning))
        yield Finding(status, message, (plugin.change(pruning, round_up(need)),))
    costmap = Parameters.of(seen, setup.nav2(LOCAL_COSTMAP))
    sides = {name: costmap.number(name) for name in ("width", "height")}
    if (status := shortfall(min(sides.values()) / 2, need)) is not Status.OK:
        side = math.ceil(2 * need)  # the costmap takes only whole metres
        changes = tuple(costmap.change(name, side) for name in sides if sides[name] < side)
        yield Finding(status, capped(costmap.node, min(sides.values()) / 2), changes)
