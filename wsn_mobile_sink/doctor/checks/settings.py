"""Whether the settings agree with the plan, and with those of the nodes that already run."""

from collections.abc import Iterator

from wsn_mobile_sink.control.deployment import DRIVE_LIMITS, NAMES
from wsn_mobile_sink.doctor.findings import Change, Finding, Status, fault, or_ok, warning
from wsn_mobile_sink.doctor.limits import UNITS, shortfall
from wsn_mobile_sink.doctor.robot_setup import OUR_NODES, Setup
from wsn_mobile_sink.doctor.snapshot import Snapshot
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.model.settings.shared import Settings

CHECKED = (
    *NAMES,
    *("driver", "pose_source", "map_frame", "base_frame", "gate_stamped", "goal_tolerance"),
    *("controller_id", "goal_checker_id", "progress_checker_id", "source", "mqtt_url"),
)
"""The nodes' parameters on which the other checks depend."""


def check_settings(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    findings = (*_against_plan(setup), *_against_nodes(setup, seen))
    yield from or_ok(findings, "No plan or running node disagrees with the settings.")


def _against_plan(setup: Setup) -> Iterator[Finding]:
    if setup.problem.robot.ideal:
        message = "The plan is for an ideal robot, with no margins and no time for corners."
        yield fault(message, advice="Plan again without --ideal.")
    elif setup.plan is not None:
        planned = setup.plan.problem.settings
        for name in DRIVE_LIMITS:
            have, assumed = getattr(setup.settings, name), getattr(planned, name)
            need = setup.plan.predicted.top_speed if name == "speed" else assumed
            if (status := shortfall(have, need)) is not Status.OK:
                message = f"{name} is {have:g} {UNITS[name]}, and the plan needs {need:.3g}."
                advice = "If the robot cannot do that, plan again with these settings."
                yield Finding(status, message, (Change(setup.ours(), name, assumed),), advice)


def _against_nodes(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    ours = setup.settings.as_dict() | setup.options.as_dict()
    entries = {entry.name: entry for entry in (*Settings.declared(), *NodeSettings.declared())}
    differences: dict[str, str] = {}
    for node in map(setup.ours, OUR_NODES):
        running = seen.parameters.get(node, {})
        for name in (each for each in (*DRIVE_LIMITS, *CHECKED) if each in running):
            try:
                theirs = entries[name].read(running[name])
            except InputError:  # a node of another release
                theirs = running[name]
            if theirs != ours[name]:
                differences.setdefault(name, f"{name} is {theirs!r} there and {ours[name]!r} here")
    if differences:
        yield warning(
            f"The running nodes have other settings: {'; '.join(differences.values())}.",
            advice="These checks hold for the settings here. Give the launch and this command the "
            "same ones.",
        )


CHECKS = (check_settings,)
