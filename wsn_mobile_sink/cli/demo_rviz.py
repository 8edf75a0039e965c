"""`wsn-sink demo --rviz`: open rviz beside the demo's nodes, and run at a pace to watch."""

import importlib.util
import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path

from wsn_mobile_sink.cli.ros_processes import Nodes
from wsn_mobile_sink.control.deployment import Deployment
from wsn_mobile_sink.control.distribution import apt_install
from wsn_mobile_sink.formats.rviz.screen import has_display
from wsn_mobile_sink.formats.rviz.view import rviz_view
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator

WATCHED_ROUND, WATCHED_REST = 30.0, 5.0  # s of wall time


def start(nodes: Nodes, inputs: Deployment, files: ExitStack) -> None:
    """Start rviz, whose view file `files` removes. Raises InputError if it cannot open."""
    program = shutil.which("rviz2")
    if program is None:
        raise InputError(
            f"--rviz needs rviz2, which has no wheel: {apt_install('rviz2')}, and source "
            "your ROS installation"
        )
    if not has_display():
        raise InputError("There is no display for rviz: leave out --rviz")
    view = Path(files.enter_context(tempfile.TemporaryDirectory()), "field.rviz")
    view.write_text(rviz_view(inputs.problem.field, model=False, fleet=inputs.fleet), "utf-8")
    nodes.start_program("rviz2", [program, "-d", str(view)], closable=True)


def pace(plan: Plan) -> dict[str, float]:
    """The built-in robot's parameters with which the driving of a round takes `WATCHED_ROUND`.

    A rest of hours would make that a blink if it counted, and would itself last an age at the same
    pace. So standing has a pace of its own. Neither is slower than real time.
    """
    rounds = [timed for part in plan.parts for timed in PlanSimulator.of(part.plan).rounds]
    dwells = [float(timed.round.waypoints.dwell.sum()) for timed in rounds]
    drives = [timed.trajectory.period - dwell for timed, dwell in zip(rounds, dwells, strict=True)]
    speedup = max(max(drives) / WATCHED_ROUND, 1.0)
    standing = max(*dwells, *(part.plan.start for part in plan.parts))
    return {"speedup": speedup, "rest_speedup": max(standing / WATCHED_REST, speedup)}


def has_tf2() -> bool:
    """Whether the robot can publish TF, without which rviz warns that there is no map frame.

    Every ROS installation with rviz has tf2, but the wheels do not.
    """
    return importlib.util.find_spec("tf2_ros") is not None
