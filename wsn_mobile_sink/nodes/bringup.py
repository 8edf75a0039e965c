"""What the launch files start, as plain values that can be checked with no ROS at hand."""

import dataclasses
import logging
import math
import shlex
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from string import Template
from typing import Any, NamedTuple

from wsn_mobile_sink.formats.example import EXAMPLE_FIELD
from wsn_mobile_sink.formats.field_file import read_field
from wsn_mobile_sink.formats.plan_file import read_plan
from wsn_mobile_sink.formats.robot_description import robot_urdf
from wsn_mobile_sink.formats.settings_file import read_settings, split_settings
from wsn_mobile_sink.formats.world import world_sdf
from wsn_mobile_sink.model import values
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.node_settings import NodeSettings
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings import Settings
from wsn_mobile_sink.model.table import Table
from wsn_mobile_sink.model.values import as_parameter
from wsn_mobile_sink.planners.table import require_planner

log = logging.getLogger(__name__)

PACKAGE = "wsn_mobile_sink"
DRIVE = ("speed", "acceleration", "turn_rate")
SPARE_TIME = 1.0  # s by which Nav2 sees a collision sooner than it must brake
SIMULATED_TOLERANCE = 0.15  # m; config/nav2.yaml has Nav2 come nearer still


class Argument(NamedTuple):
    default: str
    help: str


def _from_settings(*names: str) -> dict[str, Argument]:
    """Arguments that, when given, override the settings of the same names."""
    helps = {entry.name: entry.help for entry in (*Settings.declared(), *NodeSettings.declared())}
    return {name: Argument("", helps[name]) for name in names}


_SETTINGS = {"settings": Argument("", "A file of settings. Else config/settings.yaml.")}
SIMULATION_ARGUMENTS = {
    **_from_settings("field", "planner", "rounds", "autostart"),
    **_SETTINGS,
    "simulator": Argument("gazebo", "gazebo, with Nav2; or builtin, which needs neither."),
    "headless": Argument("false", "Open no window, and so need no GPU."),
    "rviz": Argument("", "Start rviz. Else it starts unless headless."),
    "lidar": Argument("", "Fit the lidar, which needs rendering. Else it is unless headless."),
}
ROBOT_ARGUMENTS = {
    **_from_settings("field", "plan", "planner", "map_frame", "base_frame"),
    **_from_settings("source", "store", "mqtt_url", "serial_port"),
    **_from_settings("odom_topic", "cmd_vel_topic", "battery_topic", "gate_input", "gate_stamped"),
    **_SETTINGS,
    "namespace": Argument("", "The robot's: that of its Nav2 and its TF. Ours is wsn, inside it."),
    "pose_source": Argument("tf", "tf, or odom if the odometry is in the map frame."),
    "gate": Argument("false", "Start the gate, between gate_input and cmd_vel_topic."),
    "rviz": Argument("false", "Start rviz."),
}


@dataclass(frozen=True)
class Program:
    package: str
    executable: str
    parameters: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    arguments: tuple[str, ...] = ()
    remappings: tuple[tuple[str, str], ...] = ()
    parameter_file: Path | None = None
    namespace: str | None = None
    plugins: tuple[str, ...] = ()  # the packages that it loads


@dataclass(frozen=True)
class Bringup:
    programs: list[Program]
    gazebo: str | None = None  # the arguments of `gz sim`

    def require(self, installed: Callable[[str], bool]) -> None:
        needed = {name for each in self.programs for name in (each.package, *each.plugins)}
        if missing := sorted(name for name in needed if not installed(name)):
            debs = " ".join(f"ros-jazzy-{name.replace('_', '-')}" for name in missing)
            hint = " (simulator:=builtin needs neither Gazebo nor Nav2)" if self.gazebo else ""
            raise InputError(f"Some packages are missing{hint}: sudo apt install {debs}")


def simulation(given: Mapping[str, str], config: Path, scratch: Path) -> Bringup:
    """`config` is the package's folder of that name, and generated files go in `scratch`."""
    settings, options = _chosen(given, config)
    problem = Problem(read_field(options.field or EXAMPLE_FIELD, settings), settings)
    gazebo = _parsed(given, "simulator", values.one_of("gazebo", "builtin")) == "gazebo"
    headless = _parsed(given, "headless", values.switch)
    lidar = gazebo and _parsed(given, "lidar", values.switch, not headless)
    # The simulated robot's frames and topics are fixed, whatever a real one's are.
    wiring = ("map_frame", "base_frame", "odom_topic", "cmd_vel_topic", "gate_input")
    options = options.updated(dict.fromkeys([*wiring, "gate_stamped", "nav2_namespace"]))

    description = {"robot_description": robot_urdf(settings, options, lidar=lidar)}
    programs = [Program("robot_state_publisher", "robot_state_publisher", description)]
    if gazebo:
        options = options.updated({"driver": "nav2", "pose_source": "tf"})
        options = options.updated({"goal_tolerance": SIMULATED_TOLERANCE})
        programs += _ours(settings, options, "gate")
        programs += [*_spawning(problem, config), *_nav2(settings, options, config, scratch)]
    else:
        changes = {"driver": "direct", "pose_source": "odom", "publish_tf": True}
        options = options.updated(changes | {"speedup": options.speedup or 1.0})
        programs += _ours(settings, options, "builtin_robot")
    if _parsed(given, "rviz", values.switch, not headless):
        programs.append(_rviz(config / "field.rviz"))
    programs = [_on_time(each, simulated=each.executable != "builtin_robot") for each in programs]
    if not gazebo:
        return Bringup(programs)
    world = scratch / "field.sdf"
    world.write_text(world_sdf(problem, lidar=lidar))
    flags = ["-r", *["-s"] * headless, *["--headless-rendering"] * (headless and lidar)]
    return Bringup(programs, shlex.join([*flags, str(world)]))


def robot(given: Mapping[str, str], config: Path, scratch: Path) -> Bringup:
    """The nodes beside a real robot's own Nav2. They never drive until `resume` is called."""
    settings, options = _chosen(given, config)
    if options.field is None:
        raise InputError("field:=FILE must name the file of sensors, also beside a saved plan")
    field = read_field(options.field, settings)
    planned = read_plan(options.plan).problem.field if options.plan else field
    if not set(planned.ids) <= set(field.ids) or (planned.map_origin != field.map_origin).any():
        raise InputError(f"{options.plan}: is for other sensors, or another datum, than the field")

    root = f"/{given['namespace'].strip('/')}".rstrip("/")
    topics = ("odom_topic", "cmd_vel_topic", "battery_topic", "gate_input")
    inside = {
        name: root + getattr(options, name) for name in topics if name not in _changed(options)
    }
    options = options.updated(inside | {"driver": "nav2", "autostart": False, "lockstep": False})
    options = options.updated({"nav2_namespace": _changed(options).get("nav2_namespace", root)})
    gate = ["gate"] * _parsed(given, "gate", values.switch)
    programs = _ours(settings, options, *gate, namespace=f"{root}/wsn")
    if _parsed(given, "rviz", values.switch):
        view = (config / "field.rviz").read_text().replace("Value: /", f"Value: {root}/")
        view = view.replace(f"{root}/clicked_point", "/clicked_point")
        view = view.replace("Fixed Frame: map", f"Fixed Frame: {options.map_frame}")
        (scratch / "field.rviz").write_text(view)
        programs.append(_rviz(scratch / "field.rviz"))
    tf = (("/tf", f"{root}/tf"), ("/tf_static", f"{root}/tf_static"))  # as Nav2's bringup has it
    return Bringup(
        [_on_time(dataclasses.replace(each, remappings=tf), simulated=False) for each in programs]
    )


def _chosen(given: Mapping[str, str], config: Path) -> tuple[Settings, NodeSettings]:
    settings, options = read_settings(given["settings"] or config / "settings.yaml")
    known = settings.as_dict() | options.as_dict()
    settings, options = split_settings(known | {k: v for k, v in given.items() if v and k in known})
    require_planner(settings.planner)
    return settings, options


def _parsed(
    given: Mapping[str, str], name: str, parse: Callable[[object], Any], unset: object = ""
) -> Any:
    try:
        return parse(given[name] or unset)
    except ValueError as error:
        raise InputError(f"{name} {error}, not {given[name]!r}") from None


def _changed(table: Table) -> dict[str, Any]:
    usual = type(table)().as_dict()
    return {name: value for name, value in table.as_dict().items() if value != usual[name]}


def _ours(
    settings: Settings, options: NodeSettings, *extra: str, namespace: str = "/wsn"
) -> list[Program]:
    """The drive's limits are always given, so that no saved plan can raise them."""
    shared = _changed(settings) | {name: getattr(settings, name) for name in DRIVE}
    shared = {name: as_parameter(value) for name, value in (shared | _changed(options)).items()}
    real = {name: value for name, value in shared.items() if name != "ideal"}
    needs = ("nav2_msgs",) if options.driver == "nav2" else ()
    return [
        *(
            Program(PACKAGE, node, shared, namespace=namespace)
            for node in ("sensor_field", "planner")
        ),
        *(
            Program(PACKAGE, node, real, namespace=namespace, plugins=needs)
            for node in ("navigator", *extra)
        ),
    ]


def _spawning(problem: Problem, config: Path) -> list[Program]:
    x, y = (problem.field.base - problem.field.map_origin).tolist()
    spawn = ("-world", "field", "-topic", "robot_description", f"-x={x}", f"-y={y}", "-z=0.02")
    frames = ("--frame-id", "map", "--child-frame-id", "odom")
    return [
        Program("ros_gz_sim", "create", arguments=spawn),
        Program("ros_gz_bridge", "parameter_bridge", {"config_file": str(config / "bridge.yaml")}),
        Program("tf2_ros", "static_transform_publisher", arguments=frames),
    ]


def _nav2(settings: Settings, options: NodeSettings, config: Path, scratch: Path) -> list[Program]:
    ahead, aside = options.robot_length / 2, options.robot_width / 2
    radius = math.hypot(ahead, aside)
    if settings.clearance < radius and not settings.ideal:
        log.warning("clearance is less than the robot's %.2f m from centre to corner", radius)
    warning_time = settings.speed / (2 * settings.acceleration) + SPARE_TIME
    sight = max(settings.speed * warning_time, 1.0)
    filled = Template((config / "nav2.yaml").read_text()).substitute(
        {name: getattr(settings, name) for name in DRIVE},
        footprint=[[ahead, aside], [ahead, -aside], [-ahead, -aside], [-ahead, aside]],
        warning_time=round(warning_time, 3),
        sight=round(sight, 3),
        steering=round(max(0.65 * settings.speed, 0.5), 3),
        window=2 * math.ceil(sight + radius + 1),
        radius=round(radius, 3),
        inflation=round(radius + 0.5, 3),
    )
    file = scratch / "nav2.yaml"
    file.write_text(filled)
    unsmoothed = (("cmd_vel", "cmd_vel_nav"),)
    servers = [
        ("nav2_controller", "controller_server", ("nav2_regulated_pure_pursuit_controller",)),
        ("nav2_planner", "planner_server", ("nav2_navfn_planner",)),
        ("nav2_velocity_smoother", "velocity_smoother", ()),
        ("nav2_lifecycle_manager", "lifecycle_manager", ()),
    ]
    return [
        Program(package, name, remappings=unsmoothed, parameter_file=file, plugins=plugins)
        for package, name, plugins in servers
    ]


def _rviz(view: Path) -> Program:
    return Program("rviz2", "rviz2", arguments=("-d", str(view)), plugins=("rviz_default_plugins",))


def _on_time(program: Program, *, simulated: bool) -> Program:
    return dataclasses.replace(
        program, parameters={**program.parameters, "use_sim_time": simulated}
    )
