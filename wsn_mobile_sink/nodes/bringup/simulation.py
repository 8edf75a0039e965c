"""What field_sim.launch.py starts: the nodes, with Gazebo and Nav2 or with the built-in robot."""

import logging
import sys
from collections.abc import Mapping
from pathlib import Path

from wsn_mobile_sink.control.deployment import Deployment, with_simulated_battery
from wsn_mobile_sink.control.distribution import gz_sim_version
from wsn_mobile_sink.formats.rviz.view import rviz_view
from wsn_mobile_sink.formats.settings_file import overridden
from wsn_mobile_sink.formats.simulation.gazebo_window import follow_command, window_config
from wsn_mobile_sink.formats.simulation.nav2_parameters import nav2_yaml
from wsn_mobile_sink.formats.simulation.robot_description import body_urdf, robot_radius, robot_urdf
from wsn_mobile_sink.formats.simulation.world import world_sdf
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.nodes.bringup.arguments import SimulationArguments, argument_help, read_inputs
from wsn_mobile_sink.nodes.bringup.programs import (
    GAZEBO,
    GAZEBO_CAMERA,
    GAZEBO_WINDOW,
    SUPERVISOR,
    Bringup,
    Program,
    our_nodes,
    rviz,
)

log = logging.getLogger(__name__)

SERVERS = (
    ("nav2_velocity_smoother", "velocity_smoother", ()),
    ("nav2_planner", "planner_server", ("nav2_navfn_planner",)),
    ("nav2_controller", "controller_server", ("nav2_regulated_pure_pursuit_controller",)),
)
"""Nav2's lifecycle nodes: the package, the executable and its plugins' packages."""
FRAMES = ("map_frame", "base_frame")
TOPICS = ("odom_topic", "cmd_vel_topic", "gate_input", "gate_stamped", "nav2_namespace")
PLUGINS = (
    "controller_id",
    "reverse_controller_id",
    "goal_checker_id",
    "progress_checker_id",
    "planner_id",
)
WIRING = dict.fromkeys(FRAMES + TOPICS + PLUGINS + ("dock_id", "dock_type"))
"""These are reset to their defaults, so that a real robot's settings work here."""
IN_GAZEBO = {
    "driver": "nav2",
    "pose_source": "tf",
    "controller_id": "FollowPath",
    "reverse_controller_id": "Reverse",
    "goal_tolerance": 0.15,  # m; config/nav2.yaml has Nav2 come nearer still
    "lockstep": False,
}
BUILT_IN = {"driver": "direct", "pose_source": "odom", "publish_tf": True}
ARGUMENTS = argument_help(SimulationArguments, fixed=WIRING | IN_GAZEBO | BUILT_IN)


def bring_up(given: Mapping[str, str], config: Path, scratch: Path) -> Bringup:
    """The processes for the `given` launch arguments. Raises InputError for bad input.

    `config` is the package's config folder, and generated files go in `scratch`.
    """
    own = overridden(SimulationArguments(), given)
    inputs = with_simulated_battery(read_inputs(given, own.config or config / "settings.yaml"))
    show, lidar = (not own.headless if wish is None else wish for wish in (own.rviz, own.lidar))
    commands: dict[str, tuple[str, ...]] = {}
    if own.simulator == "builtin":
        programs = _built_in(inputs)
    else:
        urdf = robot_urdf(inputs.settings, inputs.options, lidar=lidar)
        programs = [_state_publisher(urdf), *_in_gazebo(inputs, config, scratch)]
        commands = _gazebo(inputs.problem, urdf, scratch, headless=own.headless, lidar=lidar)
        if not own.headless:
            commands[GAZEBO_CAMERA] = follow_command(own.server_timeout)
        commands[SUPERVISOR] = _supervisor(own.server_timeout, lidar=lidar)
    if show:
        programs.append(rviz(rviz_view(inputs.problem.field), scratch))
    # The built-in robot is the clock that the others follow.
    timed = [each.with_clock(simulated=each.executable != "builtin_robot") for each in programs]
    return Bringup(timed, commands)


def _built_in(inputs: Deployment) -> list[Program]:
    speedup = inputs.options.speedup or 1.0
    options = inputs.options.updated(WIRING | BUILT_IN | {"speedup": speedup})
    return [
        _state_publisher(body_urdf(options)),
        *our_nodes(inputs.settings, options, "builtin_robot"),
    ]


def _in_gazebo(inputs: Deployment, config: Path, scratch: Path) -> list[Program]:
    settings, options = inputs.settings, inputs.options.updated(WIRING | IN_GAZEBO)
    if inputs.problem.robot.clearance < (radius := robot_radius(options)):
        log.warning("The plan keeps less clear than the robot's %.2f m to its corner", radius)
    parameters = scratch / "nav2.yaml"
    parameters.write_text(nav2_yaml((config / "nav2.yaml").read_text("utf-8"), settings, options))
    frames = ("--frame-id", "map", "--child-frame-id", "odom")
    return [
        Program("ros_gz_bridge", "parameter_bridge", {"config_file": str(config / "bridge.yaml")}),
        Program("tf2_ros", "static_transform_publisher", arguments=frames),
        *_nav2(parameters),
        *our_nodes(settings, options, "gate", *["wsn_battery"] * (settings.run_time is not None)),
    ]


def _gazebo(
    problem: Problem, urdf: str, scratch: Path, *, headless: bool, lidar: bool
) -> dict[str, tuple[str, ...]]:
    """Write the world and the robot, and return the command lines of Gazebo's server and window.

    They are two processes, as one `gz sim` that runs both exits with 0 when either crashes.
    ros_gz_sim's launch file is of no use here: it goes through a shell, which passes on no signal.
    The robot is part of the world, as a window that is still opening never shows a spawned model.
    """
    world, robot = scratch / "field.sdf", scratch / "robot.urdf"
    robot.write_text(urdf)
    world.write_text(world_sdf(problem, lidar=lidar, robot=robot))
    gz_sim: tuple[str, ...] = ("gz", "sim")
    if version := gz_sim_version():  # or it starts the newest, which may not suit the bridge
        gz_sim += ("--force-version", str(version))
    rendering = ["--headless-rendering"] * (headless and lidar)
    server = {GAZEBO: (*gz_sim, "-s", *rendering, "-r", str(world))}
    if headless:
        return server
    window = scratch / "gui.config"
    window.write_text(window_config())
    return server | {GAZEBO_WINDOW: (*gz_sim, "-g", "--gui-config", str(window))}


def _supervisor(timeout: float, *, lidar: bool) -> tuple[str, ...]:
    return (
        *(sys.executable, "-m", "wsn_mobile_sink.nodes.supervisor", "--timeout", str(timeout)),
        *("--topics", "/clock", "/odom", *["/scan"] * lidar),
        *("--servers", *(name for _, name, _ in SERVERS)),
    )


def _state_publisher(urdf: str) -> Program:
    return Program("robot_state_publisher", "robot_state_publisher", {"robot_description": urdf})


def _nav2(parameters: Path) -> list[Program]:
    unsmoothed = (("cmd_vel", "cmd_vel_nav"),)
    manager = ("nav2_lifecycle_manager", "lifecycle_manager", ())
    return [
        Program(package, name, remappings=unsmoothed, parameter_file=parameters, plugins=plugins)
        for package, name, plugins in (*SERVERS, manager)
    ]
