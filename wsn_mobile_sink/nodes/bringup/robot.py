"""What field_robot.launch.py starts: this package's nodes, beside a real robot's own Nav2."""

import dataclasses
import posixpath
from collections.abc import Mapping
from pathlib import Path

from wsn_mobile_sink.control.deployment import names_under, under
from wsn_mobile_sink.formats.rviz.view import rviz_view
from wsn_mobile_sink.formats.settings_file import overridden
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.nodes.bringup.arguments import RobotArguments, argument_help, read_inputs
from wsn_mobile_sink.nodes.bringup.programs import Bringup, our_nodes, rviz

FIXED = {"driver": "nav2", "autostart": False, "lockstep": False}
ONLY_SIMULATED = (
    "speedup",
    "publish_tf",
    "robot_length",
    "robot_width",
    "battery_health",
    "initial_charge",
    "charger",
)
ARGUMENTS = argument_help(RobotArguments, fixed=(*FIXED, *ONLY_SIMULATED)) | {
    "field": "The file of sensors. Else those of the saved plan.",
    "pose_source": "tf, unless this argument says odom, for odometry that is in the map frame.",
}


def bring_up(given: Mapping[str, str], config: Path, scratch: Path) -> Bringup:
    """The processes for the `given` launch arguments. Raises InputError for bad input.

    `config` is the package's config folder, and generated files go in `scratch`.
    """
    own = overridden(RobotArguments(), given)
    # A real robot's odometry drifts, so a file written for the built-in one must not choose it.
    given = {"pose_source": "tf", **given}
    settings, options, problem, _ = read_inputs(given, own.config or config / "settings.yaml")
    if options.field is None and options.plan is None:
        raise InputError("Give the sensors as field:=FILE, or a saved plan as plan:=FILE")

    root = posixpath.join("/", own.namespace)
    options = options.updated(FIXED | names_under(root, options, given))
    gate = ["gate"] if own.gate else []
    programs = our_nodes(settings, options, *gate, namespace=under(root, "wsn"))
    if own.rviz:
        view = rviz_view(problem.field, frame=options.map_frame, root=root)
        programs.append(rviz(view, scratch))
    tf = tuple((topic, under(root, topic)) for topic in ("/tf", "/tf_static"))  # as Nav2 has it
    remapped = (dataclasses.replace(each, remappings=tf) for each in programs)
    return Bringup([each.with_clock(simulated=own.use_sim_time) for each in remapped])
