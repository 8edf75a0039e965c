"""The launch files' arguments: every setting under its own name, and a few for the launch only."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

import yaml

from wsn_mobile_sink.control.deployment import Deployment, read_deployment
from wsn_mobile_sink.formats.settings_file import overridden, read_settings
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.settings.table import SettingsTable, setting
from wsn_mobile_sink.model.settings.values import one_of, positive, switch, text
from wsn_mobile_sink.planners.registry import require_planner


# fmt: off
@dataclass(frozen=True)
class Arguments(SettingsTable):
    """The launch-only arguments that both launch files have."""

    HAS_FLAGS = False

    config: str | None = setting(None, text, "FILE", "launch",
        "A file of settings. Else the package's config/settings.yaml.")


@dataclass(frozen=True)
class SimulationArguments(Arguments):
    """The launch-only arguments of field_sim.launch.py."""

    simulator: str = setting("gazebo", one_of("gazebo", "builtin"), "NAME", "launch",
        "gazebo, with Nav2; or builtin, the built-in robot, which needs neither.")
    headless: bool = setting(False, switch, "", "launch",
        "Open no window, and so need no GPU.")
    rviz: bool | None = setting(None, switch, "", "launch",
        "Start rviz. Unset, it starts unless headless.")
    lidar: bool | None = setting(None, switch, "", "launch",
        "Fit the lidar, which needs rendering. Unset, it is fitted unless headless.")
    server_timeout: float = setting(120.0, positive, "s", "launch",
        "The seconds that Gazebo and Nav2 get to come up, and a server to answer.")

    @property
    def has_rviz(self) -> bool:
        return not self.headless if self.rviz is None else self.rviz

    @property
    def has_lidar(self) -> bool:
        return not self.headless if self.lidar is None else self.lidar


@dataclass(frozen=True)
class RobotArguments(Arguments):
    """The launch-only arguments of field_robot.launch.py."""

    namespace: str = setting("", text, "NAME", "launch",
        "The robot's: that of its Nav2, its TF and its topics. Our nodes go in wsn, inside it.")
    gate: bool = setting(False, switch, "", "launch",
        "Start the gate, between gate_input and cmd_vel_topic.")
    rviz: bool = setting(False, switch, "", "launch",
        "Start rviz.")
    use_sim_time: bool = setting(False, switch, "", "launch",
        "Follow /clock, for a robot in its vendor's simulator.")
# fmt: on


def argument_help(own: type[Arguments], fixed: Collection[str]) -> dict[str, str]:
    """The help of each launch argument, by name. The `fixed` settings are not arguments."""
    entries = (*own.declared(), *Settings.declared(), *NodeSettings.declared())
    return {entry.name: _unflagged(entry.help) for entry in entries if entry.name not in fixed}


def read_inputs(given: Mapping[str, str], settings_file: str | Path) -> Deployment:
    """Read the settings, field and saved plan that the nodes will read, before any has started.

    `given` holds the launch arguments, which override the file. Raises InputError for bad input.
    """
    try:
        return _read(given, settings_file)
    except InputError as error:
        raise InputError(_unflagged(str(error))) from error


def _unflagged(message: str) -> str:
    """Rewrite each `--some-flag` as `some_flag`, since `ros2 launch` takes no such flags."""
    names = {entry.flag: entry.name for entry in Settings.declared()}
    return re.sub(r"(?<!\S)--[a-z-]+", lambda flag: names.get(flag[0], flag[0]), message)


def _read(given: Mapping[str, str], settings_file: str | Path) -> Deployment:
    settings, options = read_settings(settings_file)
    settings, options = overridden(settings, _with_lists(given)), overridden(options, given)
    require_planner(settings.planner)
    return read_deployment(settings, options)


def _with_lists(given: Mapping[str, str]) -> dict[str, object]:
    """Parse `obstacles:=[a.kml, b.kml]` as YAML, as ROS does a parameter's value."""
    values: dict[str, object] = dict(given)
    for name in (entry.name for entry in Settings.declared() if entry.takes_several):
        if re.fullmatch(r"\[.*\]", listed := given.get(name, "").strip(), re.DOTALL):
            try:
                values[name] = yaml.load(listed, yaml.BaseLoader)  # which keeps each name as text
            except (yaml.YAMLError, RecursionError):
                raise InputError(
                    f"{name} must be a list such as [pond.kml, 'shed, east.kml'], not {listed!r}"
                ) from None
    return values
