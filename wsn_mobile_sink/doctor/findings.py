"""What a check says: fine, a warning, a fault, or that it could not tell; and what to change."""

from collections.abc import Callable, Iterable
from enum import StrEnum
from typing import NamedTuple

from wsn_mobile_sink.doctor.robot_setup import Setup
from wsn_mobile_sink.doctor.snapshot import Snapshot


class Status(StrEnum):
    OK = "ok"
    WARNING = "warning"  # the robot may do worse than its plan
    UNCHECKED = "unchecked"
    FAULT = "fault"  # it will, or it is unsafe


class Change(NamedTuple):
    """The value that a node's parameter should have."""

    node: str
    parameter: str
    value: object


class Finding(NamedTuple):
    """The result of one check. `advice` is whatever the changes cannot say."""

    status: Status
    message: str
    changes: tuple[Change, ...] = ()
    advice: str = ""


Check = Callable[[Setup, Snapshot], Iterable[Finding]]


class NotObservedError(Exception):
    """A check needs something that the snapshot lacks. The message becomes an unchecked finding."""


def ok(message: str) -> Finding:
    return Finding(Status.OK, message)


def warning(message: str, *changes: Change, advice: str = "") -> Finding:
    return Finding(Status.WARNING, message, changes, advice)


def fault(message: str, *changes: Change, advice: str = "") -> Finding:
    return Finding(Status.FAULT, message, changes, advice)


def unchecked(message: str, advice: str = "") -> Finding:
    return Finding(Status.UNCHECKED, message, (), advice)


def or_ok(findings: Iterable[Finding], message: str) -> Iterable[Finding]:
    """Yield the findings; or, if there are none, one that says what is fine."""
    found = False
    for finding in findings:
        found = True
        yield finding
    if not found:
        yield ok(message)
