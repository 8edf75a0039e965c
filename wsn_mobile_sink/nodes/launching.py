"""From a `Bringup` to the actions of ROS's launch system."""

import atexit
import shutil
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import yaml
from ament_index_python import get_package_share_path, get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction, Shutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node

from launch import LaunchContext, LaunchDescription
from wsn_mobile_sink.nodes.bringup import PACKAGE, Argument, Bringup, Program

BAD_INPUT = 2  # the status of a node that refuses its parameters


def describe(
    arguments: Mapping[str, Argument], bring_up: Callable[[Mapping[str, str], Path, Path], Bringup]
) -> LaunchDescription:
    """Bad input or a missing package ends the launch with one message, before anything starts."""

    def start(context: LaunchContext) -> list[Any]:
        scratch = Path(tempfile.mkdtemp(prefix="wsn-launch-"))
        atexit.register(shutil.rmtree, scratch, ignore_errors=True)
        given = {name: context.launch_configurations[name] for name in arguments}
        bringup = bring_up(given, get_package_share_path(PACKAGE) / "config", scratch)
        bringup.require(get_packages_with_prefixes().__contains__)
        nodes = [_node(program, scratch) for program in bringup.programs]
        return [_gazebo(bringup.gazebo), *nodes] if bringup.gazebo else nodes

    declared = [
        DeclareLaunchArgument(name, default_value=each.default, description=each.help)
        for name, each in arguments.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])


def _gazebo(arguments: str) -> IncludeLaunchDescription:
    file = get_package_share_path("ros_gz_sim") / "launch" / "gz_sim.launch.py"
    return IncludeLaunchDescription(
        PythonLaunchDescriptionSource(str(file)),
        launch_arguments=[("gz_args", arguments), ("on_exit_shutdown", "true")],
    )


def _node(program: Program, scratch: Path) -> Node:
    # Under /** they also reach the nodes that a program makes inside itself, such as costmaps.
    own = scratch / f"{program.executable}.yaml"
    own.write_text(yaml.safe_dump({"/**": {"ros__parameters": dict(program.parameters)}}))
    return Node(
        package=program.package,
        executable=program.executable,
        namespace=program.namespace,
        parameters=[str(file) for file in (program.parameter_file, own) if file],
        arguments=list(program.arguments),
        remappings=list(program.remappings),
        output="screen",
        on_exit=_end_on_refusal if program.package == PACKAGE else None,
    )


def _end_on_refusal(event: Any, _context: LaunchContext) -> Shutdown | None:
    """After any other end, the rest go on, and the node can be started again."""
    return Shutdown(reason="a node refused its input") if event.returncode == BAD_INPUT else None
