"""Convert a `Bringup` into the actions of ROS's launch system."""

import atexit
import json
import shutil
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ament_index_python import get_package_share_path, get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown
from launch.logging import get_logger
from launch_ros.actions import Node

from launch import LaunchContext, LaunchDescription
from wsn_mobile_sink.formats.rviz.screen import has_display
from wsn_mobile_sink.formats.settings_file import refuse_repeated_files
from wsn_mobile_sink.nodes.bringup.exits import Exits, Reaction
from wsn_mobile_sink.nodes.bringup.programs import PACKAGE, Bringup, Command, Process, Program


def describe(
    arguments: Mapping[str, str], bring_up: Callable[[Mapping[str, str], Path, Path], Bringup]
) -> LaunchDescription:
    """The description that a launch file returns.

    `arguments` maps each launch argument to its help. `bring_up` is called at launch with the
    arguments that were given, the package's config folder and a temporary folder. Bad input or a
    missing package ends the launch with one message, before anything starts.
    """

    def start(context: LaunchContext) -> list[Any]:
        refuse_repeated_files(context.argv)
        scratch = Path(tempfile.mkdtemp(prefix="wsn-launch-"))
        atexit.register(shutil.rmtree, scratch, ignore_errors=True)
        given = {name: text for name in arguments if (text := context.launch_configurations[name])}
        bringup = bring_up(given, get_package_share_path(PACKAGE) / "config", scratch)
        bringup.require(get_packages_with_prefixes().__contains__, display=has_display())
        exits = Exits(bringup)
        processes = [_process(command, exits) for command in bringup.commands]
        return [*processes, *(_node(program, exits, scratch) for program in bringup.programs)]

    declared = [
        DeclareLaunchArgument(name, default_value="", description=meaning)
        for name, meaning in arguments.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])


def _process(command: Command, exits: Exits) -> ExecuteProcess:
    return ExecuteProcess(
        cmd=list(command.line), name=command.label, output="screen", on_exit=_after(command, exits)
    )


def _node(program: Program, exits: Exits, scratch: Path) -> Node:
    # Under /** they also reach the nodes that a program makes inside itself, such as costmaps.
    # JSON quotes all text, which YAML does not: ROS would read a column named y as true.
    own, parameters = scratch / f"{program.label}.yaml", dict(program.parameters)
    own.write_text(
        json.dumps({"/**": {"ros__parameters": parameters}}, ensure_ascii=False), "utf-8"
    )
    return Node(
        package=program.package,
        executable=program.executable,
        exec_name=program.label,
        namespace=program.namespace,
        parameters=[str(file) for file in (program.parameter_file, own) if file],
        arguments=list(program.arguments),
        remappings=list(program.remappings),
        output="screen",
        on_exit=_after(program, exits),
    )


def _after(process: Process, exits: Exits) -> Callable[[Any, LaunchContext], Any]:
    """The `on_exit` handler of a process."""

    def act(event: Any, context: LaunchContext) -> Any:
        if context.is_shutdown:
            return None
        reaction, message = exits.judge(process, event.returncode)
        if reaction is Reaction.FAIL:
            raise RuntimeError(message)  # after a Shutdown, the launch's own status would be 0
        if reaction is Reaction.END:
            return Shutdown(reason=message)
        if message:
            get_logger("launch.user").error(message)
        return ExecuteProcess(cmd=list(process.afterwards)) if process.afterwards else None

    return act
