"""`wsn-sink demo`: run the ROS nodes with the built-in robot, and compare the run with the plan.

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

from wsn_mobile_sink.cli import demo_rviz, flags, summary
from wsn_mobile_sink.cli.demo_view import DemoView
from wsn_mobile_sink.cli.main import FAILED, LOSES_DATA
from wsn_mobile_sink.cli.outputs import add_outputs, check_outputs
from wsn_mobile_sink.cli.ros_processes import NodeError, Nodes, require_ros, ros_domain
from wsn_mobile_sink.collector.round_metrics import first_plans_records, measured_figures
from wsn_mobile_sink.formats.field.example import EXAMPLE_FIELD
from wsn_mobile_sink.formats.field.field_file import read_field
from wsn_mobile_sink.formats.wording import amount, figure_rows
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.settings import values
from wsn_mobile_sink.model.settings.fading import FadingSettings
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.settings.table import Setting, SettingsTable, setting
from wsn_mobile_sink.report.writers import PLAN_WRITERS, write_plan
from wsn_mobile_sink.sim.ledger import TOTALS

log = logging.getLogger(__name__)

PICTURE = "wsn-sink-demo.png"
REFRESH_PERIOD = 0.1  # s


# fmt: off
@dataclasses.dataclass(frozen=True)
class DemoSettings(SettingsTable):
    """How long the demo runs, how fast, and whether it is shown in rviz."""

    rounds: int = setting(2, values.whole(1), "N", "demo",
        "How many rounds to drive.")
    speedup: float | None = setting(None, values.between(1), "N", "demo",
        "Run at most so many times faster than real time. Default: as fast as the nodes can, "
        f"or with --rviz, a round in {demo_rviz.WATCHED_ROUND:g} s.")
    rviz: bool = setting(False, values.switch, "", "demo",
        "Open rviz, with the view fitted to the field.")
# fmt: on


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("field", metavar="FIELD", nargs="?", help="Default: an example orchard.")
    flags.add_flags(parser, DemoSettings.declared())
    add_outputs(parser, f"Write the plan as {', '.join(PLAN_WRITERS)}. Default: {PICTURE}.")
    flags.add_json(parser)
    flags.add_settings(parser)
    flags.add_flags(parser, FadingSettings.declared())
    flags.add_flags(parser, [each._replace(group="demo") for each in _simulated()])


def _simulated() -> list[Setting]:
    """The nodes' parameters for the simulated date and battery."""
    names = ("start_time", "battery_health", "initial_charge")
    return [entry for entry in NodeSettings.declared() if entry.name in names]


def run(arguments: argparse.Namespace) -> int:
    """Drive the rounds, then write the plan and print the predicted and measured figures."""
    settings, options = flags.chosen_settings(arguments)
    options = options.updated(flags.given(arguments, [*FadingSettings.declared(), *_simulated()]))
    demo = DemoSettings(**flags.given(arguments, DemoSettings.declared()))
    field = arguments.field or options.field or str(EXAMPLE_FIELD)
    outputs = arguments.output or [PICTURE] * os.access(".", os.W_OK)
    check_outputs(outputs, PLAN_WRITERS, [field, *arguments.config, *settings.input_files])
    require_ros("demo")
    view = DemoView(read_field(field, settings), demo.rounds)

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        _drive(field, settings, options, demo, view)
    except NodeError as error:
        print(f"wsn-sink: {error}", file=sys.stderr)
        return FAILED
    last, compared = view.records[-1], first_plans_records(view.records)
    plan = view.timed_plans[compared[0].plan].plan
    summary.print_notes(plan)
    if len(view.timed_plans) > 1:
        log.warning(
            "The field was planned again, as a battery ended or proved worse, or the coverage was "
            "learnt. The figures are the first plan's, which was driven for %d of the %d rounds; "
            "the bytes are those of all.",
            len(compared),
            last.rounds,
        )
    measured = {name: getattr(last, name) for name in ("rounds", *TOTALS)}
    measured |= measured_figures(compared)
    write_plan(plan, outputs, measured)
    if arguments.json:
        about = {"planner": plan.planner, "sensors": len(plan.problem.field), "notes": plan.notes}
        about |= summary.input_notes(plan.problem.field)
        summary.print_json(about | measured | {"predicted": dataclasses.asdict(plan.predicted)})
    else:
        _print_outcome(plan, measured)
    status = summary.print_advice(plan)
    return LOSES_DATA if last.lost else status


def _drive(
    field: str,
    settings: Settings,
    options: NodeSettings,
    demo: DemoSettings,
    view: DemoView,
) -> None:
    """Start the nodes, and pass their messages to the view until the last round has ended."""
    usual = Settings().as_dict()
    shared = {name: value for name, value in settings.as_dict().items() if value != usual[name]}
    fading, simulated = (
        {
            each.name: value
            for each in entries
            if (value := getattr(options, each.name)) != each.default
        }
        for entries in (FadingSettings.declared(), _simulated())
    )
    stepped = shared | simulated | {"use_sim_time": True, "lockstep": True}
    charger = tuple((view.field.depot - view.field.map_origin).tolist())
    with ros_domain() as domain, closing(Nodes(domain)) as nodes, ExitStack() as files:
        log.info("The nodes are on ROS_DOMAIN_ID=%d", domain)
        if demo.rviz:
            demo_rviz.start(nodes, view.field, files)
        nodes.start("sensor_field", stepped | fading | {"field": field})
        nodes.start("planner", shared | {"use_sim_time": True})
        nodes.start("navigator", stepped | {"rounds": demo.rounds})
        monitor = nodes.start("monitor", {}, pipe_stdout=True).stdout
        assert monitor is not None
        batches = _batches(monitor)

        def watch(until: Callable[[], object]) -> None:
            while not until():
                nodes.check()
                for topic, data in next(batches):
                    if topic in ("refusal", "fault"):
                        raise InputError(data) if topic == "refusal" else NodeError(data)
                    view.on_message(topic, data)
                view.refresh()

        with view.live:
            # The robot is the clock, so it starts last: else the monitor could miss the first plan.
            watch(until=lambda: view.timed_plans)
            plan = next(iter(view.timed_plans.values())).plan
            speedup = demo.speedup or (demo_rviz.speedup(plan) if demo.rviz else 0.0)
            robot = {"lockstep": True, "speedup": speedup, "publish_tf": demo_rviz.has_tf2()}
            nodes.start("builtin_robot", shared | simulated | robot | {"charger": charger})
            watch(until=lambda: view.finished)


def _batches(pipe: IO[bytes]) -> Iterator[list[Any]]:
    """Yield the monitor's `[topic, data]` messages in one list for each refresh period."""
    rest = b""
    while True:
        due, received = time.monotonic() + REFRESH_PERIOD, [rest]
        while (wait := due - time.monotonic()) > 0 and select.select([pipe], [], [], wait)[0]:
            received.append(os.read(pipe.fileno(), 1 << 20))
        *lines, rest = b"".join(received).split(b"\n")
        yield [json.loads(line) for line in lines if line.startswith(b'["')]  # DDS may print too


def _print_outcome(plan: Plan, measured: dict[str, Any]) -> None:
    predicted, rounds = dataclasses.asdict(plan.predicted), measured["rounds"]
    print(summary.headline(plan))
    summary.print_table([("", "predicted", "measured"), *figure_rows(predicted, measured)])
    totals = ", ".join(f"{amount(measured[name])} {name}" for name in TOTALS)
    print(f"In {rounds} round{'s' * (rounds > 1)}: {totals}")
