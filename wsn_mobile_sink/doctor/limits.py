"""Comparing one limit of the speed chain with what the plan needs."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from wsn_mobile_sink.doctor.findings import Change, Finding, Status, warning
from wsn_mobile_sink.doctor.parameters import Parameters
from wsn_mobile_sink.doctor.robot_setup import PATH_TOLERANCE, TIME_TOLERANCE, Setup

UNITS = {"speed": "m/s", "acceleration": "m/s²", "turn_rate": "rad/s"}
ROUNDING = 1e-3  # the share by which a limit may fall short unremarked
LINEAR, ANGULAR = 0, -1  # in the arrays of Nav2's velocity smoother


class Limit(NamedTuple):
    """A parameter that bounds a setting of `UNITS`. `sign` is -1 if it is given as negative."""

    setting: str
    parameter: str
    sign: int = 1
    element: int | None = None  # of an array


def shortfall(have: float, need: float) -> Status:
    """A limit that is more than the time's tolerance too low is a fault."""
    if have >= need * (1 - ROUNDING):
        return Status.OK
    return Status.FAULT if have * (1 + TIME_TOLERANCE) < need else Status.WARNING


def too_low(
    setup: Setup, stage: Parameters, *limits: Limit, is_drive: bool = False
) -> Iterator[Finding]:
    """A finding for each limit below the plan's need. A drive's limit is not for us to raise."""
    changed: dict[str, object] = {}
    for setting, parameter, sign, index in limits:
        have = abs(stage.number(parameter, index))
        need = setup.top_speed if setting == "speed" else getattr(setup.settings, setting)
        if (status := shortfall(have, need)) is Status.OK:
            continue
        unit, flag = UNITS[setting], "--" + setting.replace("_", "-")
        message = (
            f"{stage.prefix}{parameter} of {stage.node} allows {have:g} {unit}, "
            f"and the plan needs {need:.3g} {unit}."
        )
        if is_drive:
            yield Finding(status, message, (Change(setup.ours(), setting, have),), "Plan again.")
            continue
        # One array holds two limits, and its second change must not undo the first.
        stage = Parameters(stage.node, {**stage.values, **changed}, stage.prefix)
        change = stage.change(parameter, sign * getattr(setup.settings, setting), index)
        changed[change.parameter] = change.value
        advice = f"If the robot cannot do that, plan again with {flag} {have:g}." if have else ""
        yield Finding(status, message, (change,), advice)


def slow_to_turn(
    setup: Setup, stage: Parameters, parameter: str, index: int | None = None
) -> Iterator[Finding]:
    """A plan takes the turn rate to change at once, so a robot that needs time swings wide.

    It enters a corner late by half the time that it needs to reach that rate.
    """
    have = abs(stage.number(parameter, index))
    need = setup.top_speed * setup.settings.turn_rate / (2 * PATH_TOLERANCE)
    if have < need:
        yield warning(
            f"{stage.prefix}{parameter} of {stage.node} allows an angular acceleration of "
            f"{have:g} rad/s², so the robot may swing wide of corners.",
            stage.change(parameter, round_up(need), index),
            advice="If the robot cannot do that, plan again with a lower --turn-rate.",
        )


def round_up(value: float) -> float:
    """To one decimal, as a value to suggest."""
    return math.ceil(round(value * 10, 6)) / 10
