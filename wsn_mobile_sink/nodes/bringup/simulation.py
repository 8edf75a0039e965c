"""What field_sim.launch.py starts: the nodes, with Gazebo and Nav2 or with the built-in robot."""

from collections.abc import Mapping
from pathlib import Path

from wsn_mobile_sink.control.deployment import Deployment, under
from wsn_mobile_sink.formats.rviz.view import rviz_view
from wsn_mobile_sink.formats.settings_file import overridden
from wsn_mobile_sink.formats.simulation.robot_description import body_urdf
from wsn_mobile_sink.nodes.bringup.arguments import SimulationArguments, argument_help, read_inputs
from wsn_mobile_sink.nodes.bringup.gazebo import in_gazebo, state_publisher
from wsn_mobile_sink.nodes.bringup.programs import PLANNING_NODES, Bringup, Program, our_node, rviz

FRAMES = ("map_frame", "base_frame")
TOPICS = ("odom_topic", "cmd_vel_topic", "gate_input", "gate_stamped", "nav2_namespace")
PLUGINS = (
    "controller_id",
    "reverse_controller_id",
    "goal_checker_id",
    "progress_checker_id",
    "planner_id",
)
WIRING = dict.fromkeys(FRAMES + TOPICS + PLUGINS + ("dock_id", "dock_type", "robot"))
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
    inputs = read_inputs(given, own.config or config / "settings.yaml").with_planned_battery()
    if own.simulator == "builtin":
        bringup, root = Bringup(_built_in(inputs)), "/"
    else:
        bringup = in_gazebo(inputs.with_options(**WIRING | IN_GAZEBO), own, config, scratch)
        root = under("/", inputs.robots[0].robot)  # rviz can follow only one robot's TF
    programs = list(bringup.programs)
    if own.has_rviz:
        model = any(each.executable == "robot_state_publisher" for each in programs)
        view = rviz_view(inputs.problem.field, root=root, model=model, fleet=inputs.fleet)
        programs.append(rviz(view, scratch).with_tf_of(root))
    # The built-in robot is the clock that the others follow.
    timed = [each.with_clock(simulated=each.executable != "builtin_robot") for each in programs]
    return Bringup(timed, bringup.commands)


def _built_in(inputs: Deployment) -> list[Program]:
    inputs = inputs.with_options(**WIRING | BUILT_IN, speedup=inputs.options.speedup or 1.0)
    return [
        *([] if inputs.fleet else [state_publisher(body_urdf(inputs.options))]),
        *(our_node(name, inputs) for name in PLANNING_NODES),
        *(our_node("navigator", robot, under("/", robot.robot)) for robot in inputs.robots),
        our_node("builtin_robot", inputs.for_builtin_robot()),
    ]
