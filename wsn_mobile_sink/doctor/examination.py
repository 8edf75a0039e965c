"""Running every check on a snapshot."""

from collections.abc import Iterator, Sequence

from wsn_mobile_sink.doctor.checks import (
    battery,
    clock,
    controller,
    datum,
    frames,
    nav2,
    pose,
    settings,
    speed,
    tracks,
    wiring,
)
from wsn_mobile_sink.doctor.findings import Check, Finding, NotObservedError, fault, unchecked
from wsn_mobile_sink.doctor.robot_setup import Setup
from wsn_mobile_sink.doctor.snapshot import Snapshot

SUBJECTS: dict[str, Sequence[Check]] = {
    "settings": settings.CHECKS,
    "clock": clock.CHECKS,
    "frames": frames.CHECKS,
    "pose": pose.CHECKS,
    "datum": datum.CHECKS,
    "nav2": (*nav2.CHECKS, *tracks.CHECKS),
    "controller": controller.CHECKS,
    "speed": speed.CHECKS,
    "wiring": wiring.CHECKS,
    "battery": battery.CHECKS,
}
ONLY_WITH_NAV2 = ("nav2", "controller")


def examine(setup: Setup, seen: Snapshot) -> dict[str, list[Finding]]:
    """The findings by subject. A check that lacks what it needs gives an unchecked finding."""
    subjects = [name for name in SUBJECTS if setup.uses_nav2 or name not in ONLY_WITH_NAV2]
    if not (seen.nodes or seen.publishers):
        absent = fault(
            "No ROS node was found.",
            advice="Start the robot's software. ROS_DOMAIN_ID, RMW_IMPLEMENTATION and "
            "ROS_AUTOMATIC_DISCOVERY_RANGE must be the same here as there.",
        )
        return {"robot": [absent]} | {name: [unchecked("No robot.")] for name in subjects}
    # Checks that lack the same thing would each say so.
    return {name: list(_once(_run(SUBJECTS[name], setup, seen))) for name in subjects}


def _run(checks: Sequence[Check], setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    for check in checks:
        try:
            yield from check(setup, seen)
        except NotObservedError as error:
            yield unchecked(str(error))


def _once(findings: Iterator[Finding]) -> Iterator[Finding]:
    return iter({finding.message: finding for finding in findings}.values())
