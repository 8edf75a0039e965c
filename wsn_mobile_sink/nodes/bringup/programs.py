"""Plain descriptions of the processes to launch, and the processes that both launch files share."""

import dataclasses
import enum
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wsn_mobile_sink.control.deployment import DRIVE_LIMITS, Deployment, under
from wsn_mobile_sink.control.distribution import apt_install
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.values import as_parameter

PACKAGE = "wsn_mobile_sink"
GAZEBO, GAZEBO_WINDOW, GAZEBO_CAMERA = "gazebo", "gazebo_gui", "gazebo_camera"
SUPERVISOR, RVIZ = "supervisor", "rviz2"
PLANNING_NODES = ("sensor_field", "planner")


class Role(enum.Enum):
    """What a process is to the launch, which decides what its exit means."""

    SERVER = enum.auto()  # its robot cannot drive without it; or, if it has none, no robot can
    NODE = enum.auto()  # one of this package's, which the user may start again after a crash
    SIMULATOR = enum.auto()  # which the user may close
    SUPERVISOR = enum.auto()  # which ends only to report a failure
    OPTIONAL = enum.auto()


@dataclass(frozen=True, kw_only=True)
class Process:
    """What the launch needs to know of a process when it exits."""

    name: str
    role: Role = Role.SERVER
    robot: str = ""  # the robot of a fleet that it belongs to
    afterwards: tuple[str, ...] = ()  # a command to run if it exits and the launch goes on

    @property
    def label(self) -> str:
        """The name in the log, which no other process of the launch has."""
        return f"{self.robot}.{self.name}" if self.robot else self.name


@dataclass(frozen=True, kw_only=True)
class Command(Process):
    """A program that no ROS package holds."""

    line: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Program(Process):
    """A ROS executable. Most fields match the arguments of launch_ros's `Node`."""

    package: str
    executable: str
    parameters: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    arguments: tuple[str, ...] = ()
    remappings: tuple[tuple[str, str], ...] = ()
    parameter_file: Path | None = None
    namespace: str | None = None
    plugins: tuple[str, ...] = ()  # the packages that it loads

    @classmethod
    def of(cls, package: str, executable: str, **details: Any) -> "Program":
        """The program, named after its executable unless `details` name it."""
        details.setdefault("name", executable)
        return cls(package=package, executable=executable, **details)

    def with_clock(self, *, simulated: bool) -> "Program":
        """A copy with `use_sim_time` set to `simulated`."""
        return dataclasses.replace(self, parameters={**self.parameters, "use_sim_time": simulated})

    def with_tf_of(self, root: str) -> "Program":
        """A copy that uses the TF of the robot in the namespace `root`, as Nav2 has it."""
        tf = tuple((topic, under(root, topic)) for topic in ("/tf", "/tf_static"))
        return dataclasses.replace(self, remappings=self.remappings + tf)


@dataclass(frozen=True)
class Bringup:
    """Everything that one launch starts."""

    programs: Sequence[Program]
    commands: Sequence[Command] = ()

    def require(self, installed: Callable[[str], bool], *, display: bool) -> None:
        """Raise InputError if a ROS package is not `installed`, or a window has no display."""
        needed = {name for each in self.programs for name in (each.package, *each.plugins)}
        commands, hint = {each.name for each in self.commands}, ""
        if GAZEBO in commands:
            needed.add("gz_sim_vendor")
            hint = " (simulator:=builtin needs neither Gazebo nor Nav2)"
        if missing := sorted(name for name in needed if not installed(name)):
            raise InputError(f"Some packages are missing{hint}: {apt_install(*missing)}")
        if GAZEBO_WINDOW in commands and not display:
            raise InputError("There is no display for Gazebo's window: add headless:=true")
        if RVIZ in needed and not display:
            raise InputError("There is no display for rviz: add rviz:=false")


def our_node(executable: str, deployment: Deployment, root: str = "/") -> Program:
    """One of this package's nodes, in the namespace `wsn` under `root`.

    Only settings that differ from the defaults are passed, except the drive's limits. Those are
    always passed, so that no published plan can raise them.
    """
    settings, options = deployment.settings, deployment.options
    limits = {name: getattr(settings, name) for name in DRIVE_LIMITS}
    chosen = deployment.parameters | limits
    if executable not in PLANNING_NODES:
        chosen.pop("ideal", None)
    uses = {
        "nav2_msgs": options.driver == "nav2" or options.dock_id is not None,
        "tf2_ros_py": options.pose_source == "tf" or options.publish_tf,
    }
    return Program.of(
        PACKAGE,
        executable,
        role=Role.NODE,
        robot=deployment.robot,
        parameters={name: as_parameter(value) for name, value in chosen.items()},
        namespace=under(root, "wsn"),
        plugins=tuple(package for package, used in uses.items() if used),
    )


def rviz(view: str, scratch: Path) -> Program:
    """rviz with the configuration `view`, which is written to a file in `scratch`."""
    file = scratch / "field.rviz"
    file.write_text(view, "utf-8")
    return Program.of(
        RVIZ,
        RVIZ,
        role=Role.OPTIONAL,
        arguments=("-d", str(file)),
        plugins=("rviz_default_plugins",),
    )
