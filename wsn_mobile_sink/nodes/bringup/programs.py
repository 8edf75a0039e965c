"""Plain descriptions of the processes to launch, and the processes that both launch files share."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wsn_mobile_sink.control.deployment import DRIVE_LIMITS
from wsn_mobile_sink.control.distribution import apt_install
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.settings.table import SettingsTable
from wsn_mobile_sink.model.settings.values import as_parameter

PACKAGE = "wsn_mobile_sink"
GAZEBO, GAZEBO_WINDOW, GAZEBO_CAMERA = "gazebo", "gazebo_gui", "gazebo_camera"
SUPERVISOR, RVIZ = "supervisor", "rviz2"
BAD_INPUT = 2  # the status of a node that refuses its parameters


@dataclass(frozen=True)
class Program:
    """A ROS executable to start. Most fields match the arguments of launch_ros's `Node`."""

    package: str
    executable: str
    parameters: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    arguments: tuple[str, ...] = ()
    remappings: tuple[tuple[str, str], ...] = ()
    parameter_file: Path | None = None
    namespace: str | None = None
    plugins: tuple[str, ...] = ()  # the packages that it loads

    def with_clock(self, *, simulated: bool) -> "Program":
        """A copy with `use_sim_time` set to `simulated`."""
        return dataclasses.replace(self, parameters={**self.parameters, "use_sim_time": simulated})


@dataclass(frozen=True)
class Bringup:
    """Everything that one launch starts. `commands` are those that no ROS package holds."""

    programs: list[Program]
    commands: Mapping[str, tuple[str, ...]] = dataclasses.field(default_factory=dict)  # by name

    def require(self, installed: Callable[[str], bool], *, display: bool) -> None:
        """Raise InputError if a ROS package is not `installed`, or a window has no display."""
        needed = {name for each in self.programs for name in (each.package, *each.plugins)}
        hint = ""
        if GAZEBO in self.commands:
            needed.add("gz_sim_vendor")
            hint = " (simulator:=builtin needs neither Gazebo nor Nav2)"
        if missing := sorted(name for name in needed if not installed(name)):
            raise InputError(f"Some packages are missing{hint}: {apt_install(*missing)}")
        if GAZEBO_WINDOW in self.commands and not display:
            raise InputError("There is no display for Gazebo's window: add headless:=true")
        if RVIZ in needed and not display:
            raise InputError("There is no display for rviz: add rviz:=false")


def failure(name: str, status: int, package: str | None = None) -> str | None:
    """The message with which to fail the launch after a process exits, or None for no failure.

    `package` is that of a `Program`. The simulation cannot go on without Gazebo or any server. But
    the user may close a window, and may start one of this package's nodes again after a crash.
    """
    if package == PACKAGE:
        return f"{name} refused its input: see its message above" if status == BAD_INPUT else None
    if name in (RVIZ, GAZEBO_CAMERA) or (name in (GAZEBO, GAZEBO_WINDOW) and not status):
        return None
    if name == SUPERVISOR:
        return "The simulation is not running: the supervisor's message above says why"
    return f"{name} ended with the status {status}"


def our_nodes(
    settings: Settings, options: NodeSettings, *extra: str, namespace: str = "/wsn"
) -> list[Program]:
    """The sensor_field, planner and navigator nodes and the `extra` ones, with their parameters.

    Only settings that differ from the defaults are passed, except the drive's limits. Those are
    always passed, so that no published plan can raise them.
    """
    limits = {name: getattr(settings, name) for name in DRIVE_LIMITS}
    chosen = _changed(settings) | _changed(options) | limits
    planning = {name: as_parameter(value) for name, value in chosen.items()}
    driving = {name: value for name, value in planning.items() if name != "ideal"}
    nodes = dict.fromkeys(["sensor_field", "planner"], planning)
    nodes |= dict.fromkeys(["navigator", *extra], driving)
    uses = {
        "nav2_msgs": options.driver == "nav2" or options.dock_id is not None,
        "tf2_ros_py": options.pose_source == "tf" or options.publish_tf,
    }
    needs = tuple(package for package, used in uses.items() if used)
    return [
        Program(PACKAGE, node, parameters, namespace=namespace, plugins=needs)
        for node, parameters in nodes.items()
    ]


def rviz(view: str, scratch: Path) -> Program:
    """rviz with the configuration `view`, which is written to a file in `scratch`."""
    file = scratch / "field.rviz"
    file.write_text(view, "utf-8")
    return Program(RVIZ, RVIZ, arguments=("-d", str(file)), plugins=("rviz_default_plugins",))


def _changed(table: SettingsTable) -> dict[str, Any]:
    usual = type(table)().as_dict()
    return {name: value for name, value in table.as_dict().items() if value != usual[name]}
