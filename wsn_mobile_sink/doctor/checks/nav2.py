"""Whether Nav2's servers run, take the navigator's goals and limits, and have their inputs."""

import posixpath
from collections.abc import Iterator

import numpy as np

from wsn_mobile_sink.doctor.findings import Change, Finding, fault, or_ok, unchecked, warning
from wsn_mobile_sink.doctor.limits import round_up
from wsn_mobile_sink.doctor.nav2_plugins import chosen_name, chosen_plugin
from wsn_mobile_sink.doctor.parameters import Parameters
from wsn_mobile_sink.doctor.robot_setup import (
    CONTROLLER,
    GLOBAL_COSTMAP,
    LOCAL_COSTMAP,
    PLANNER,
    Setup,
)
from wsn_mobile_sink.doctor.snapshot import ODOMETRY, Snapshot
from wsn_mobile_sink.doctor.velocity_chain import VelocityChain
from wsn_mobile_sink.model.arrays import norm
from wsn_mobile_sink.navigator.drivers.nav2 import PLANNER_REACH

SENSOR_TYPES = [f"sensor_msgs/msg/{name}" for name in ("LaserScan", "PointCloud2", "Range")]
SPARE_CLEARANCE = 0.1  # m
ACTIVATE = "List it in node_names of Nav2's lifecycle manager, and read that manager's log."


def check_servers(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    controller = setup.nav2(CONTROLLER)
    if controller not in seen.nodes:
        others = sorted(node for node in seen.nodes if posixpath.basename(node) == CONTROLLER)
        advice = "Start Nav2, or give its --namespace."
        advice += f" There is {', '.join(others)}." * bool(others)
        yield fault(f"{controller} is not running.", advice=advice)
        return
    stages = [node.name for node in VelocityChain(setup, seen).stages]
    # A node that was never configured has no topics, and so is not among the stages.
    idle = [
        node for node in seen.states if posixpath.dirname(node) == posixpath.dirname(controller)
    ]
    needed = {controller, *stages, *idle} - {setup.nav2(PLANNER)}
    inactive = [node for node in sorted(needed) if seen.states.get(node, "active") != "active"]
    findings = [fault(f"{n} is {seen.states[n]}, not active.", advice=ACTIVATE) for n in inactive]
    if controller not in seen.states:
        findings.append(unchecked(f"{controller} did not give its lifecycle state."))
    yield from or_ok(findings, f"{controller} is active.")


def check_plugins(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    server = Parameters.of(seen, setup.nav2(CONTROLLER))
    for kind in ("controller", "goal_checker", "progress_checker"):
        loaded = server.names(f"{kind}_plugins")
        wanted = getattr(setup.options, f"{kind}_id")
        if (loaded or wanted) and chosen_name(server, kind, setup) is None:
            yield fault(
                f"{server.node} would refuse every goal: {kind}_id is {wanted!r}, and it has "
                f"{', '.join(loaded) or 'none'}.",
                Change(setup.ours("navigator"), f"{kind}_id", loaded[0] if loaded else ""),
            )


def check_speed_limit(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    server, ours = Parameters.of(seen, setup.nav2(CONTROLLER)), setup.nav2("speed_limit")
    topic = posixpath.join(posixpath.dirname(server.node), server.text("speed_limit_topic"))
    if topic != ours:
        message = f"{server.node} takes speed limits on {topic}, and the navigator sends on {ours}."
        yield fault(message, server.change("speed_limit_topic", ours))


def check_inputs(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    controller = setup.nav2(CONTROLLER)
    for topic in seen.unfed(controller, [ODOMETRY]):
        others = [each for each in seen.topics_of(ODOMETRY) if setup.owns(each, seen)]
        yield fault(
            f"Nothing publishes {topic}, so {controller} takes the robot to be standing.",
            *(Change(controller, "odom_topic", each) for each in others[:1]),
            advice=f"Odometry is on {', '.join(others)}." if others else "Publish odometry there.",
        )
    for monitor in VelocityChain(setup, seen).having("cmd_vel_out_topic"):
        for topic in seen.unfed(monitor.node, SENSOR_TYPES):
            yield fault(
                f"Nothing publishes {topic}, so {monitor.node} holds the robot still.",
                advice=f"Start that sensor, or correct the topic of its entry in "
                f"observation_sources of {monitor.node}.",
            )
    for topic in seen.unfed(costmap := setup.nav2(LOCAL_COSTMAP), SENSOR_TYPES):
        advice = f"Start that sensor, or correct its topic in the obstacle layer of {costmap}."
        yield warning(f"Nothing publishes {topic}, so Nav2 sees no obstacle there.", advice=advice)


def check_goal_tolerance(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    checker, ours = chosen_plugin(setup, seen, "goal_checker"), setup.options.goal_tolerance
    if (theirs := checker.number("xy_goal_tolerance")) >= ours:
        yield fault(
            f"Nav2 stops {theirs:g} m from a goal, and the navigator's goal_tolerance is "
            f"{ours:g} m, so the robot never arrives.",
            checker.change("xy_goal_tolerance", round(ours / 2, 3)),
        )


def check_footprint(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    costmap = Parameters.of(seen, setup.nav2(LOCAL_COSTMAP))
    corners, clearance = costmap.polygon("footprint"), setup.problem.settings.clearance
    radius = float(norm(corners).max()) if len(corners) > 2 else costmap.number("robot_radius")
    if radius >= clearance:
        yield fault(
            f"The robot reaches {radius:.2f} m from its centre, by {costmap.node}, and the plan "
            f"passes {clearance:g} m from sensors and obstacles.",
            _clearance_for(setup, radius),
            advice="Plan again.",
        )


def check_monitor_zones(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    """A zone that reaches past the clearance acts on every sensor and wall that the tour passes."""
    clearance = setup.problem.settings.clearance
    for monitor in VelocityChain(setup, seen).having("polygons"):
        for name in monitor.names("polygons"):
            zone = monitor.plugin(name)
            action = zone.get("action_type")
            aside = zone.get("radius") or np.abs(zone.polygon("points")[:, 1]).max(initial=0.0)
            acts = action in ("stop", "slowdown", "limit") and zone.get("enabled") is not False
            if acts and aside >= clearance:
                yield warning(
                    f"The {action} zone {name} of {monitor.node} reaches {aside:g} m to the side, "
                    f"and the plan passes {clearance:g} m from sensors and obstacles.",
                    _clearance_for(setup, aside),
                    advice="Plan again.",
                )


def check_detours(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    if setup.problem.field.tracks is not None:
        return  # on tracks Nav2's planner is never asked
    no_detours = "so the robot cannot drive round a blockage"
    if (planner := setup.nav2(PLANNER)) not in seen.nodes:
        yield warning(f"{planner} is not running, {no_detours}.", advice="Start it with Nav2.")
        return
    if (state := seen.states.get(planner, "active")) != "active":
        yield warning(f"{planner} is {state}, {no_detours}.", advice=ACTIVATE)
    costmap, side = Parameters.of(seen, setup.nav2(GLOBAL_COSTMAP)), round(2 * PLANNER_REACH)
    if costmap.flag("rolling_window"):
        short = [name for name in ("width", "height") if costmap.number(name) < side]
        if short:
            message = f"{costmap.node} does not reach the {PLANNER_REACH:g} m that a detour may."
            yield warning(message, *(costmap.change(name, side) for name in short))


def _clearance_for(setup: Setup, reach: float) -> Change:
    """The change that keeps clear something that reaches so many metres from the robot's centre."""
    return Change(setup.ours(), "clearance", round_up(reach + SPARE_CLEARANCE))


CHECKS = (
    check_servers,
    check_plugins,
    check_speed_limit,
    check_inputs,
    check_goal_tolerance,
    check_footprint,
    check_monitor_zones,
    check_detours,
)
