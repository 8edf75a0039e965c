"""`wsn-sink demo --rviz`: open rviz beside the demo's nodes, and run at a pace to watch."""

import importlib.util
import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path

from wsn_mobile_sink.cli.ros_processes import Nodes
from wsn_mobile_sink.control.distribution import apt_install
from wsn_mobile_sink.formats.rviz.screen import has_display
from wsn_mobile_sink.formats.rviz.view import rviz_view
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.plan import Plan

WATCHED_ROUND = 30.0  # s of wall time


def start(nodes: Nodes, field: Field, files: ExitStack) -> None:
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
    view.write_text(rviz_view(field, model=False), "utf-8")
    nodes.start_program("rviz2", [program, "-d", str(view)], closable=True)


def speedup(plan: Plan) -> float:
    """The pace at which a round takes `WATCHED_ROUND`, but never slower than real time."""
    return max(plan.predicted.period / WATCHED_ROUND, 1.0)


def has_tf2() -> bool:
    """Whether the robot can publish TF, without which rviz warns that there is no map frame.

    Every ROS installation with rviz has tf2, but the wheels do not.
    """
    return importlib.util.find_spec("tf2_ros") is not None
