"""The processes of a simulation in Gazebo: its server and window, and each robot's Nav2."""

import dataclasses
import logging
import sys
from collections.abc import Sequence
from pathlib import Path

from wsn_mobile_sink.control.deployment import Deployment, start_places, under
from wsn_mobile_sink.control.distribution import gz_sim_version
from wsn_mobile_sink.formats.simulation.gazebo_window import follow_command, window_config
from wsn_mobile_sink.formats.simulation.nav2_parameters import nav2_yaml
from wsn_mobile_sink.formats.simulation.robot_description import (
    model_name,
    robot_radius,
    robot_urdf,
)
from wsn_mobile_sink.formats.simulation.world import world_sdf
from wsn_mobile_sink.nodes.bringup.arguments import SimulationArguments
from wsn_mobile_sink.nodes.bringup.programs import (
    GAZEBO,
    GAZEBO_CAMERA,
    GAZEBO_WINDOW,
    SUPERVISOR,
    Bringup,
    Command,
    Program,
    Role,
    our_node,
)

log = logging.getLogger(__name__)

SERVERS = (
    ("nav2_velocity_smoother", "velocity_smoother", ()),
    ("nav2_planner", "planner_server", ("nav2_navfn_planner",)),
    ("nav2_controller", "controller_server", ("nav2_regulated_pure_pursuit_controller",)),
)
"""Nav2's lifecycle nodes: the package, the executable and its plugins' packages."""
BRIDGE = ("ros_gz_bridge", "parameter_bridge")
# One-way, as Gazebo leaves /clock alone if it sees another publisher.
CLOCK = "/clock@rosgraph_msgs/msg/Clock[gz.msgs.Clock"
TO_DRIVE = "geometry_msgs/msg/Twist]gz.msgs.Twist"
SHARED = "/gazebo"  # the namespace of the bridge that belongs to no robot


def in_gazebo(inputs: Deployment, own: SimulationArguments, config: Path, scratch: Path) -> Bringup:
    """Write the world, the robots and Nav2's parameters in `scratch`, and say what to start."""
    lidar = own.has_lidar
    # The emulated sensors go by the true poses, and one node could not read several robots' TF.
    world = inputs.with_options(pose_source="odom")
    programs = [
        _shared_bridge([robot.robot for robot in inputs.robots]),
        our_node("sensor_field", world),
        our_node("planner", inputs),
    ]
    places, models = start_places(inputs.problem), {}
    for robot in inputs.robots:
        urdf = robot_urdf(robot.settings, robot.options, lidar=lidar)
        models[robot.robot] = scratch / f"{model_name(robot.robot)}.urdf"
        models[robot.robot].write_text(urdf)
        programs += _robot_programs(robot.with_charger(places[robot.robot]), urdf, config, scratch)
    # The robots are part of the world, as a window that is still opening never shows a spawned one.
    sdf = scratch / "field.sdf"
    sdf.write_text(world_sdf(inputs.problem, places, models, lidar=lidar))
    commands = [_server(sdf, rendering=own.headless and lidar)]
    if not own.headless:
        commands += _window(next(iter(models)), own.server_timeout, scratch)
    return Bringup(
        programs, [*commands, _supervisor(inputs.fleet, own.server_timeout, lidar=lidar)]
    )


def state_publisher(urdf: str) -> Program:
    """The program that publishes a robot's description, and the transforms of its links."""
    parameters = {"robot_description": urdf}
    return Program.of("robot_state_publisher", "robot_state_publisher", parameters=parameters)


def _robot_programs(robot: Deployment, urdf: str, config: Path, scratch: Path) -> list[Program]:
    """Everything that belongs to one robot, in its namespace and with its own TF."""
    root, settings, options = under("/", robot.robot), robot.settings, robot.options
    if robot.problem.robot.clearance < (radius := robot_radius(options)):
        log.warning("The plan keeps less clear than the robot's %.2f m to its corner", radius)
    nav2 = scratch / f"{model_name(robot.robot)}_nav2.yaml"
    nav2.write_text(nav2_yaml((config / "nav2.yaml").read_text("utf-8"), settings, options))
    halt = (sys.executable, "-m", "wsn_mobile_sink.nodes.halt", _halt_topic(robot.robot))
    topics = {"config_file": str(config / "bridge.yaml"), "expand_gz_topic_names": True}
    frames = ("--frame-id", "map", "--child-frame-id", "odom")
    servers = [
        state_publisher(urdf),
        Program.of(*BRIDGE, parameters=topics, afterwards=halt),
        Program.of("tf2_ros", "static_transform_publisher", arguments=frames),
        *_nav2(nav2),
    ]
    programs = [
        *(dataclasses.replace(each, robot=robot.robot, namespace=root) for each in servers),
        our_node("navigator", robot, root),
        dataclasses.replace(our_node("gate", robot, root), afterwards=halt),
    ]
    if settings.run_time is not None:
        programs.append(our_node("wsn_battery", robot, root))
    return [each.with_tf_of(root) for each in programs]


def _nav2(parameters: Path) -> list[Program]:
    unsmoothed = (("cmd_vel", "cmd_vel_nav"),)
    manager = ("nav2_lifecycle_manager", "lifecycle_manager", ())
    return [
        Program.of(package, name, remappings=unsmoothed, parameter_file=parameters, plugins=plugins)
        for package, name, plugins in (*SERVERS, manager)
    ]


def _shared_bridge(robots: Sequence[str]) -> Program:
    """The bridge for what must outlive a robot's own: the clock, and a way to stop that robot.

    Gazebo's drive has no timeout. `gz topic` cannot send the stop, as it does not wait to be heard.
    """
    halts = tuple((under(under("/", robot), "cmd_vel"), _halt_topic(robot)) for robot in robots)
    topics = (CLOCK, *(f"{drive}@{TO_DRIVE}" for drive, _ in halts))
    return Program.of(
        *BRIDGE, name="clock_bridge", arguments=topics, remappings=halts, namespace=SHARED
    )


def _halt_topic(robot: str) -> str:
    return under(SHARED, f"{model_name(robot)}/halt")


def _gz_sim(*arguments: str) -> tuple[str, ...]:
    """Gazebo's command line.

    ros_gz_sim's launch file is of no use here: it goes through a shell, which passes on no signal.
    """
    version = gz_sim_version()  # without it the newest starts, which may not suit the bridge
    return ("gz", "sim", *(("--force-version", str(version)) if version else ()), *arguments)


def _server(world: Path, *, rendering: bool) -> Command:
    line = _gz_sim("-s", *["--headless-rendering"] * rendering, "-r", str(world))
    return Command(name=GAZEBO, role=Role.SIMULATOR, line=line)


def _window(followed: str, timeout: float, scratch: Path) -> list[Command]:
    """A process of its own, as one `gz sim` with both parts exits with 0 when either crashes."""
    file, model = scratch / "gui.config", model_name(followed)
    file.write_text(window_config(model))
    line = _gz_sim("-g", "--gui-config", str(file))
    return [
        Command(name=GAZEBO_WINDOW, role=Role.SIMULATOR, line=line),
        Command(name=GAZEBO_CAMERA, role=Role.OPTIONAL, line=follow_command(model, timeout)),
    ]


def _supervisor(fleet: Sequence[str], timeout: float, *, lidar: bool) -> Command:
    line = (
        *(sys.executable, "-m", "wsn_mobile_sink.nodes.supervisor", "--timeout", str(timeout)),
        *("--topics", "/clock", "odom", *["scan"] * lidar),
        *("--servers", *(name for _, name, _ in SERVERS)),
        *("--robots", *fleet),
    )
    return Command(name=SUPERVISOR, role=Role.SUPERVISOR, line=line)
