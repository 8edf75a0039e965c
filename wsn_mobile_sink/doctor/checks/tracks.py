"""Whether Nav2 fits between the field's rows, and can back out of a lane that is blocked."""

from collections.abc import Iterator

import numpy as np

from wsn_mobile_sink.doctor.findings import Change, Finding, fault, or_ok, unchecked, warning
from wsn_mobile_sink.doctor.limits import LINEAR
from wsn_mobile_sink.doctor.nav2_plugins import chosen_plugin
from wsn_mobile_sink.doctor.parameters import Parameters
from wsn_mobile_sink.doctor.robot_setup import CONTROLLER, LOCAL_COSTMAP, PATH_TOLERANCE, Setup
from wsn_mobile_sink.doctor.snapshot import Snapshot
from wsn_mobile_sink.doctor.velocity_chain import VelocityChain
from wsn_mobile_sink.navigator.guard.geofence import CANOPY, Geofence
from wsn_mobile_sink.terrain.blockages import Runs

PURE_PURSUIT = "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController"
INFLATION_LAYER = "nav2_costmap_2d::InflationLayer"
TRAPPED = "so the robot cannot back out of a blocked lane"


def check_reversing(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    tracks, options = setup.problem.field.tracks, setup.options
    if tracks is None or (Runs(setup.problem, tracks).u_turns | tracks.closed).all():
        return
    if not options.reverse_speed:
        yield warning(f"reverse_speed is 0, {TRAPPED}.")
        return
    findings = [*_reverse_controller(setup, seen), *_reverse_speed(setup, seen)]
    yield from or_ok(findings, f"{options.reverse_controller_id} can back the robot out of a lane.")


def check_lane_width(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    geofence = Geofence(setup.problem.field, setup.problem.settings.clearance)
    if not np.isfinite(room := geofence.room_in_lanes()):
        return
    costmap = Parameters.of(seen, setup.nav2(LOCAL_COSTMAP))
    corners = costmap.polygon("footprint")
    aside = np.abs(corners[:, 1]).max() if len(corners) > 2 else costmap.number("robot_radius")
    plants = f"plants {2 * geofence.canopy:g} m wide"
    lane = f"The narrowest lane has {room:.2f} m from its middle to {plants}"
    if aside + PATH_TOLERANCE > room:
        yield (fault if aside >= room else warning)(
            f"{lane}, and the robot reaches {aside:.2f} m to the side, by {costmap.node}.",
            Change(setup.ours(), "clearance", round(float(aside) + PATH_TOLERANCE + CANOPY, 2)),
            advice="Plan again, which closes the lanes that are too narrow.",
        )
        return
    yield from or_ok(_inflation(setup, seen, costmap, room, lane), f"{lane}, and the robot fits.")


def _reverse_controller(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    """One pure pursuit plugin cannot do both: if it may reverse, it never turns round."""
    server, name = Parameters.of(seen, setup.nav2(CONTROLLER)), setup.options.reverse_controller_id
    loaded = server.names("controller_plugins")
    if name not in loaded:
        able = [each for each in loaded if server.plugin(each).get("allow_reversing") is True]
        yield (fault if name else warning)(
            f"reverse_controller_id is {name!r}, and {server.node} has {', '.join(loaded)}, "
            f"{TRAPPED}.",
            *(Change(setup.ours("navigator"), "reverse_controller_id", each) for each in able[:1]),
            advice="" if able else "Add the plugin Reverse of config/clearpath_nav2.yaml.",
        )
    elif (plugin := server.plugin(name)).text("plugin") != PURE_PURSUIT:
        yield unchecked(f"Only pure pursuit is known to reverse, and {name} is something else.")
    elif not plugin.flag("allow_reversing"):
        yield fault(
            f"{name} of {server.node} would turn the robot round in a lane, and not reverse.",
            plugin.change("use_rotate_to_heading", False),
            plugin.change("allow_reversing", True),
            advice="It must be another plugin than the one that drives forwards.",
        )


def _reverse_speed(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    for smoother in VelocityChain(setup, seen).having("smoothing_frequency"):
        if smoother.number("min_velocity", LINEAR) >= 0:
            yield fault(
                f"{smoother.node} passes no negative speed, {TRAPPED}.",
                smoother.change("min_velocity", -setup.options.reverse_speed, LINEAR),
            )


def _inflation(
    setup: Setup, seen: Snapshot, costmap: Parameters, room: float, lane: str
) -> Iterator[Finding]:
    controller = chosen_plugin(setup, seen, "controller")
    if controller.get("use_cost_regulated_linear_velocity_scaling") is False:
        return  # pure pursuit then heeds only what its footprint would hit
    for layer in map(costmap.plugin, costmap.names("plugins")):
        if layer.get("plugin") == INFLATION_LAYER and layer.number("inflation_radius") > room:
            yield warning(
                f"{lane}, and {costmap.node} inflates them by {layer.number('inflation_radius'):g} "
                "m. So the whole lane has a cost, and the controller may slow or stop in it.",
                layer.change("inflation_radius", float(np.floor(100 * room)) / 100),
            )


CHECKS = (check_reversing, check_lane_width)
