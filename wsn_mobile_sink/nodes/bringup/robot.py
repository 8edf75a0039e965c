"""What field_robot.launch.py starts: this package's nodes, beside a real robot's own Nav2."""

import logging
from collections.abc import Mapping
from pathlib import Path

from wsn_mobile_sink.control.deployment import Deployment, on_robot
from wsn_mobile_sink.formats.rviz.view import rviz_view
from wsn_mobile_sink.formats.settings_file import overridden
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.nodes.bringup.arguments import RobotArguments, argument_help, read_inputs
from wsn_mobile_sink.nodes.bringup.programs import Bringup, Program, our_node, rviz

log = logging.getLogger(__name__)

FIXED = {"driver": "nav2", "autostart": False, "lockstep": False}
ONLY_SIMULATED = (
    "speedup",
    "rest_speedup",
    "publish_tf",
    "battery_health",
    "initial_charge",
    "charger",
)
ARGUMENTS = argument_help(RobotArguments, fixed=(*FIXED, *ONLY_SIMULATED)) | {
    "field": "The file of sensors. Else those of the saved plan.",
    "robot": "The robot of a fleet whose nodes to start. Without it, the fleet's planner starts.",
    "pose_source": "tf, unless this argument says odom, for odometry that is in the map frame.",
}


def bring_up(given: Mapping[str, str], config: Path, scratch: Path) -> Bringup:
    """The processes for the `given` launch arguments. Raises InputError for bad input.

    `config` is the package's config folder, and generated files go in `scratch`.
    """
    own = overridden(RobotArguments(), given)
    # A real robot's odometry drifts, so a file written for the built-in one must not choose it.
    given = {"pose_source": "tf", **given}
    inputs = read_inputs(given, own.config or config / "settings.yaml").with_options(**FIXED)
    if inputs.options.field is None and inputs.options.plan is None:
        raise InputError("Give the sensors as field:=FILE, or a saved plan as plan:=FILE")

    fleet, is_emulated = inputs.fleet, inputs.options.source == "emulated"
    if fleet and not (inputs.robot or own.gate or own.namespace):
        programs, root = _shared_by_fleet(inputs, is_emulated=is_emulated), f"/{fleet[0]}"
    else:
        robot, root = on_robot(inputs, own.namespace, given)
        # A fleet has one planner, and all its robots hear the same emulated sensors.
        wanted = {
            "sensor_field": not (fleet and is_emulated),
            "planner": not fleet,
            "navigator": True,
            "gate": own.gate,
        }
        programs = [our_node(name, robot, root).with_tf_of(root) for name in wanted if wanted[name]]
    if own.rviz:
        field, frame = inputs.problem.field, inputs.options.map_frame
        view = rviz_view(field, frame=frame, root=root, fleet=fleet, real_sensors=not is_emulated)
        programs.append(rviz(view, scratch).with_tf_of(root))
    return Bringup([each.with_clock(simulated=own.use_sim_time) for each in programs])


def _shared_by_fleet(inputs: Deployment, *, is_emulated: bool) -> list[Program]:
    names = ", ".join(inputs.fleet)
    log.warning("This starts no robot. Run it on each of %s too, with robot:=NAME", names)
    # One node cannot read several robots' TF, as their frames have the same names.
    sensors = our_node("sensor_field", inputs.with_options(pose_source="odom"))
    return [our_node("planner", inputs), *[sensors] * is_emulated]
