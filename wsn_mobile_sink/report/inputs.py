"""What pictures and pages say of their input: its file, skipped sensors, and the defaults used."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.formats.wording import amount, counted
from wsn_mobile_sink.model.field import SENSOR_ATTRIBUTES
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.provenance import Provenance
from wsn_mobile_sink.model.settings.shared import Settings


class _Attribute(NamedTuple):
    formatter: Callable[[float], str]
    figures: tuple[str, ...]  # the names in `Figures` that follow directly from it
    effect: str


_ATTRIBUTES = {
    "rate": _Attribute(
        "{:g} B/s".format,
        ("loss_share", "peak_fill", "lifetime"),
        "The data lost, the buffers' levels and the sensors' battery life rest on it.",
    ),
    "buffer": _Attribute(
        amount, ("loss_share", "peak_fill"), "The data lost and the buffers' levels rest on it."
    ),
    "range": _Attribute(
        "{:g} m".format,
        ("length", "tour_time", "period", "top_speed", "latency"),
        "The tour and the routes rest on it, and through them every figure.",
    ),
    "energy": _Attribute("{:g} J".format, ("lifetime",), "The sensors' battery life rests on it."),
}


class Default(NamedTuple):
    """A sensor attribute that the user did not give, and the figures that rest on it."""

    attribute: str
    figures: tuple[str, ...]
    sentence: str


def titled(provenance: Provenance | None, title: str) -> str:
    """A title that begins with the name of the field's file, if it came from one."""
    return f"{provenance.file_name}: {title}" if provenance else title


def skipped_sensors(provenance: Provenance | None) -> str | None:
    """A clause that counts the sensors left out for want of a position; None if there are none."""
    if not provenance or not provenance.skipped:
        return None
    verb = "was" if provenance.skipped == 1 else "were"
    return f"{counted(provenance.skipped, 'sensor')} with no position {verb} skipped"


def defaults_used(problem: Problem) -> list[Default]:
    """The attributes for which some sensor has neither a value of its own nor one from a flag."""
    found, sensors = [], len(problem.field)
    for attribute in SENSOR_ATTRIBUTES:
        if count := _sensors_at_default(problem, attribute):
            some = f"{count:,} of {sensors:,} sensors {'has' if count == 1 else 'have'}"
            who = "Every sensor has" if count == sensors else some
            formatter, figures, effect = _ATTRIBUTES[attribute]
            value = formatter(getattr(problem.settings, attribute))
            sentence = f"{who} the default --{attribute} of {value}. {effect}"
            found.append(Default(attribute, figures, sentence))
    return found


def _sensors_at_default(problem: Problem, attribute: str) -> int:
    field, default = problem.field, getattr(Settings, attribute)
    replaced = attribute == "range" and field.link_estimates is not None
    if replaced or getattr(problem.settings, attribute) != default:
        return 0
    at_default = getattr(field, attribute) == default
    if field.provenance is None:
        # If the values differ they were given one by one, and that includes any at the default.
        return len(field) if at_default.all() else 0
    if column := field.provenance.columns.get(attribute):
        at_default &= np.isin(field.ids, column.blank)
    return int(at_default.sum())
