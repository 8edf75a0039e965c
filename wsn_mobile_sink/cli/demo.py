"""`wsn-sink demo`: run the ROS nodes with built-in robots, and compare the run with the plan.

The nodes are child processes in lockstep on simulated time. This process never imports rclpy: it
reads their topics as JSON lines from the `monitor` node.
"""

import argparse
import dataclasses
import json
import logging
import os
import select
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from typing import IO, Any

from wsn_mobile_sink.cli import demo_outcome, demo_rviz, flags, summary
from wsn_mobile_sink.cli.demo_run import DemoRun
from wsn_mobile_sink.cli.demo_view import DemoView
from wsn_mobile_sink.cli.main import FAILED, LOSES_DATA
from wsn_mobile_sink.cli.outputs import add_outputs, check_outputs
from wsn_mobile_sink.cli.ros_processes import NodeError, Nodes, require_ros, ros_domain
from wsn_mobile_sink.control.deployment import Deployment
from wsn_mobile_sink.formats.field import example
from wsn_mobile_sink.formats.field.field_file import read_field
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings import values
from wsn_mobile_sink.model.settings.fading import FadingSettings
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.settings.table import Setting, SettingsTable, setting
from wsn_mobile_sink.planners.registry import make_plan
from wsn_mobile_sink.report.writers import PLAN_WRITERS, write_plan

log = logging.getLogger(__name__)

PICTURE = "wsn-sink-demo.png"
REFRESH_PERIOD = 0.1  # s


# fmt: off
@dataclasses.dataclass(frozen=True)
class DemoSettings(SettingsTable):
    """Which field the demo drives, for how long, how fast, and whether it is shown in rviz."""

    example: str = setting("vineyard", values.one_of("vineyard", "orchard"), "vineyard|orchard",
        "demo",
        "The field to drive if none is given. The vineyard has rows, three recorders that fill "
        "fast, and a weak radio. The orchard is open ground.")
    rounds: int = setting(2, values.whole(1), "N", "demo",
        "How many rounds to drive; in a fleet, by the slowest robot.")
    speedup: float | None = setting(None, values.between(1), "N", "demo",
        "Run at most so many times faster than real time. Default: as fast as the nodes can, "
        f"or with --rviz, a round in {demo_rviz.WATCHED_ROUND:g} s.")
    rviz: bool = setting(False, values.switch, "", "demo",
        "Open rviz, with the view fitted to the field.")
# fmt: on


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("field", metavar="FIELD", nargs="?", help="Default: the --example.")
    simulated = [each._replace(group="demo") for each in _simulated()]
    flags.add_flags(parser, [*DemoSettings.declared(), *simulated])
    add_outputs(parser, f"Write the plan as {', '.join(PLAN_WRITERS)}. Default: {PICTURE}.")
    flags.add_json(parser)
    flags.add_settings(parser)
    flags.add_flags(parser, FadingSettings.declared())


def _simulated() -> list[Setting]:
    """The nodes' parameters for the simulated date and battery."""
    names = ("start_time", "battery_health", "initial_charge")
    return [entry for entry in NodeSettings.declared() if entry.name in names]


def _node_flags() -> list[Setting]:
    return [*FadingSettings.declared(), *_simulated()]


def run(arguments: argparse.Namespace) -> int:
    """Drive the rounds, then write the plan and print the predicted and measured figures."""
    demo = DemoSettings(**flags.given(arguments, DemoSettings.declared()))
    field, settings, options = _chosen_field(arguments, demo)
    options = options.updated(flags.given(arguments, _node_flags()))
    outputs = arguments.output or [PICTURE] * os.access(".", os.W_OK)
    check_outputs(outputs, PLAN_WRITERS, [field, *arguments.config, *settings.input_files])
    require_ros("demo")
    inputs = _deployment(field, settings, options)
    progress = DemoRun(inputs.fleet, demo.rounds)

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        _drive(inputs, demo, progress)
    except NodeError as error:
        print(f"wsn-sink: {error}", file=sys.stderr)
        return FAILED
    plan, measured = progress.first_plan, progress.measured()
    summary.print_notes(plan)
    demo_outcome.warn_of_replanning(progress)
    write_plan(plan, outputs, measured)
    if arguments.json:
        summary.print_json(demo_outcome.outcome_json(progress))
    else:
        demo_outcome.print_outcome(progress)
        demo_outcome.print_gain(progress)
    status = summary.print_advice(plan)
    return LOSES_DATA if measured["lost"] else status


def _chosen_field(
    arguments: argparse.Namespace, demo: DemoSettings
) -> tuple[str, Settings, NodeSettings]:
    """The field's file, and its settings. The user's override those of an example."""
    settings, options = flags.chosen_settings(arguments)
    field = arguments.field or options.field
    if field and arguments.example:
        raise InputError("give either a field or --example, not both")
    if field or demo.example == "orchard":
        return field or str(example.EXAMPLE_FIELD), settings, options
    settings, options = flags.chosen_settings(arguments, example.VINEYARD_SETTINGS)
    rows = settings.rows or str(example.VINEYARD_ROWS)
    return str(example.VINEYARD), settings.updated({"rows": rows}), options


def _deployment(field: str, settings: Settings, options: NodeSettings) -> Deployment:
    """Of the nodes' own parameters, only those that the demo has flags for are kept."""
    own = {each.name: getattr(options, each.name) for each in _node_flags()}
    problem = Problem(read_field(field, settings), settings)
    if settings.robots == "auto":  # each robot needs nodes, which start before the planner's does
        found = make_plan(problem).problem.settings
        problem = Problem(problem.field, settings.updated({"robots": found.robots}))
    return Deployment(problem.settings, NodeSettings().updated(own | {"field": field}), problem)


def _drive(inputs: Deployment, demo: DemoSettings, progress: DemoRun) -> None:
    """Start the nodes, and show their messages until the last round has ended."""
    inputs, view = inputs.with_options(lockstep=True), DemoView(inputs.problem.field, progress)
    timed = {"use_sim_time": True}
    with ros_domain() as domain, closing(Nodes(domain)) as nodes, ExitStack() as files:
        log.info("The nodes are on ROS_DOMAIN_ID=%d", domain)
        if demo.rviz:
            demo_rviz.start(nodes, inputs, files)
        for node in ("sensor_field", "planner"):
            nodes.start(node, inputs.parameters | timed)
        for robot in inputs.robots:
            # A fleet's quicker robots drive on, or their sensors would fill up in the meantime.
            rounds = {} if robot.robot else {"rounds": demo.rounds}
            nodes.start("navigator", robot.parameters | timed | rounds)
        monitor = nodes.start("monitor", {}, pipe_stdout=True).stdout
        assert monitor is not None
        batches = _batches(monitor)

        def watch(until: Callable[[], object]) -> None:
            while not until():
                nodes.check()
                for topic, robot, data in next(batches):
                    if topic in ("refusal", "fault"):
                        message = f"{robot}: {data}" if robot else data
                        raise InputError(message) if topic == "refusal" else NodeError(message)
                    if record := progress.on_message(topic, robot, data):
                        view.announce(robot, record)
                view.refresh()

        with view.live:
            # The robot is the clock, so it starts last: else the monitor could miss the first plan.
            watch(until=lambda: progress.has_plans)
            pace = {"speedup": demo.speedup or 0.0}
            if demo.rviz and not demo.speedup:
                pace = demo_rviz.pace(progress.first_plan)
            simulated = inputs.for_builtin_robot().with_options(publish_tf=demo_rviz.has_tf2())
            nodes.start("builtin_robot", simulated.parameters | pace)
            watch(until=lambda: progress.finished)


def _batches(pipe: IO[bytes]) -> Iterator[list[Any]]:
    """Yield the monitor's `[topic, robot, data]` messages in one list for each refresh period."""
    rest = b""
    while True:
        due, received = time.monotonic() + REFRESH_PERIOD, [rest]
        while (wait := due - time.monotonic()) > 0 and select.select([pipe], [], [], wait)[0]:
            received.append(os.read(pipe.fileno(), 1 << 20))
        *lines, rest = b"".join(received).split(b"\n")
        yield [json.loads(line) for line in lines if line.startswith(b'["')]  # DDS may print too
