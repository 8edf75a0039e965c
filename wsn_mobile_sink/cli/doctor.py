"""`wsn-sink doctor`: check a running robot against the plan, and say what to change.

This process never imports rclpy. A child, `nodes.doctor`, observes the robot and prints a snapshot.
"""

import argparse
import dataclasses
import json
import os
import subprocess
import sys
import textwrap
from collections import Counter
from typing import Any

import yaml

from wsn_mobile_sink.cli import flags, summary
from wsn_mobile_sink.cli.main import BAD_INPUT, DONE, FAILED
from wsn_mobile_sink.cli.ros_processes import NodeError, require_ros
from wsn_mobile_sink.cli.standard_output import printable
from wsn_mobile_sink.control.deployment import on_robot, read_deployment
from wsn_mobile_sink.doctor.checks.datum import navsat_node
from wsn_mobile_sink.doctor.examination import examine
from wsn_mobile_sink.doctor.findings import Finding, Status
from wsn_mobile_sink.doctor.link_probe import probe_link
from wsn_mobile_sink.doctor.navsat import navsat_parameters
from wsn_mobile_sink.doctor.robot_setup import Setup
from wsn_mobile_sink.doctor.snapshot import Request, Snapshot
from wsn_mobile_sink.formats.wording import counted
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings import values
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.settings.table import SettingsTable, setting

INCOMPLETE = 4  # the exit status if no fault was found, but something could not be checked
AS_LAUNCHED = {"driver": "nav2", "pose_source": "tf"}  # whatever a settings file says
STARTUP_TIME = 60.0  # s that the observer gets to start and to end
WIDTH, INDENT = 100, 23  # columns


# fmt: off
@dataclasses.dataclass(frozen=True)
class DoctorSettings(SettingsTable):
    """The arguments that only the launch file has, and how long to listen."""

    namespace: str = setting("", values.text, "NAME", "doctor",
        "The robot's: that of its Nav2, its TF and its topics.")
    robot: str | None = setting(None, values.text, "NAME", "doctor",
        "The robot of a fleet to check. Its name is also its namespace.")
    gate: bool = setting(False, values.switch, "", "doctor",
        "The launch will start the gate. A gate that already runs is found without this.")
    use_sim_time: bool = setting(False, values.switch, "", "doctor",
        "The nodes will follow /clock.")
    listen: float = setting(3.0, values.between(1, 600), "s", "doctor",
        "How long to listen; up to three times as long while nodes still appear.")
# fmt: on


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("field", metavar="FIELD", nargs="?", help="The file of sensors.")
    parser.add_argument("--plan", metavar="FILE", help="A saved plan, with or without FIELD.")
    parser.add_argument(
        "-p",
        "--param",
        metavar="NAME:=VALUE",
        action="append",
        default=[],
        help="One of the nodes' parameters, as the launch takes it. May be repeated.",
    )
    flags.add_flags(parser, DoctorSettings.declared())
    flags.add_json(parser)
    flags.add_settings(parser)


def run(arguments: argparse.Namespace) -> int:
    """Observe, check and print. The status is FAILED for a fault, else INCOMPLETE or DONE."""
    setup, listen = read_setup(arguments), _own_settings(arguments).listen
    require_ros("doctor")
    link = probe_link(setup, listen)
    try:
        seen = _observe(setup.request(listen))
    except NodeError as error:
        print(f"wsn-sink: {error}", file=sys.stderr)
        return FAILED
    findings = examine(setup, seen) | {"sensors": link}
    counts = Counter(finding.status for each in findings.values() for finding in each)
    navsat = navsat_parameters(setup.problem.field)
    if arguments.json:
        rows = [_row(subject, each) for subject in findings for each in findings[subject]]
        totals = {status: counts[status] for status in Status}
        summary.print_json({"findings": rows, "counts": totals, "navsat_transform": navsat})
    else:
        _print_findings(findings)
        if navsat:
            _print_navsat(navsat_node(setup, seen), navsat)
        print(
            f"\n{counted(counts[Status.FAULT], 'fault')}, "
            f"{counted(counts[Status.WARNING], 'warning')}, "
            f"{counts[Status.UNCHECKED]} unchecked and {counts[Status.OK]} ok."
        )
    if counts[Status.FAULT]:
        return FAILED
    return INCOMPLETE if counts[Status.UNCHECKED] else DONE


def read_setup(arguments: argparse.Namespace) -> Setup:
    """What field_robot.launch.py would give the nodes, from the same input."""
    own = _own_settings(arguments)
    settings, options = flags.chosen_settings(arguments)
    files = {name: file for name in ("field", "plan") if (file := getattr(arguments, name))}
    given = _parameters(arguments.param)
    options = options.updated(AS_LAUNCHED | given | files | {"robot": own.robot or options.robot})
    if options.field is None and options.plan is None:
        raise InputError("give the sensors as FIELD, or a saved plan as --plan FILE")
    chosen = [*given, *flags.given(arguments, Settings.declared())]
    deployment, root = on_robot(read_deployment(settings, options), own.namespace, chosen)
    return Setup(*deployment, root, own.gate, own.use_sim_time)


def _own_settings(arguments: argparse.Namespace) -> DoctorSettings:
    return DoctorSettings(**flags.given(arguments, DoctorSettings.declared()))


def _parameters(words: list[str]) -> dict[str, str]:
    flagged = {each.name: each.flag for each in (*Settings.declared(), *DoctorSettings.declared())}
    given: dict[str, str] = {}
    for word in words:
        name, separator, value = word.partition(":=")
        if not separator:
            raise InputError(f"--param takes NAME:=VALUE, not {word!r}")
        if name in flagged:
            raise InputError(f"give {name} as {flagged[name]}, not with --param")
        if given.setdefault(name, value) != value:
            raise InputError(f"{name} is given twice with different values, and takes only one")
    return given


def _observe(request: Request) -> Snapshot:
    """Unlike the demo's nodes, the observer keeps the user's ROS domain and range of discovery."""
    try:
        done = subprocess.run(
            [sys.executable, "-m", "wsn_mobile_sink.nodes.doctor"],
            input=json.dumps(request).encode(),
            env={"AMENT_PREFIX_PATH": sys.prefix} | dict(os.environ),
            capture_output=True,
            timeout=request.longest + STARTUP_TIME,
        )
    except subprocess.TimeoutExpired:
        raise NodeError("ROS did not start, so the robot could not be observed") from None
    # DDS may print too, and may crash as it closes, when the snapshot is already out.
    for line in done.stdout.splitlines():
        if line.startswith(b'{"'):
            return Snapshot.from_json(json.loads(line))
    last_lines = "\n".join(done.stderr.decode(errors="replace").strip().splitlines()[-3:])
    if done.returncode == BAD_INPUT:
        raise InputError(last_lines)
    raise NodeError(f"the robot could not be observed:\n{last_lines}")


def _row(subject: str, finding: Finding) -> dict[str, Any]:
    changes = [change._asdict() for change in finding.changes]
    return {"subject": subject, **finding._asdict(), "changes": changes}


def _print_findings(findings: dict[str, list[Finding]]) -> None:
    for subject, each in findings.items():
        for status, message, changes, advice in each:
            label = status.upper() if status is Status.FAULT else status
            _print_wrapped(message, f"{subject:<12}{label}")
            for node, parameter, value in changes:
                print(printable(f"{'':<{INDENT}}Set {parameter}: {_yaml(value)} on {node}"))
            if advice:
                _print_wrapped(advice)


def _print_wrapped(text: str, heading: str = "") -> None:
    lines = textwrap.wrap(text, WIDTH - INDENT, break_long_words=False, break_on_hyphens=False)
    print(printable(heading.ljust(INDENT) + f"\n{'':<{INDENT}}".join(lines)))


def _print_navsat(node: str, parameters: dict[str, Any]) -> None:
    print(f"\n# For robot_localization, in this field:\n{node}:\n  ros__parameters:")
    for name, value in parameters.items():
        print(f"    {name}: {_yaml(value)}")
    if abs(heading := parameters["datum"][2]) > 1e-4:
        print(
            f"# The map's x axis is {heading:+.4f} rad anticlockwise from true east.\n"
            "# Subtract that from any compass heading that the EKF fuses."
        )


def _yaml(value: object) -> str:
    """A value as a parameter file has it. A float keeps its point, as ROS needs."""
    return yaml.safe_dump([value], default_flow_style=True, width=sys.maxsize).strip()[1:-1]
