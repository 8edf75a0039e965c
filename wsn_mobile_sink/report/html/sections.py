"""The parts that several pages share: the header, the robots, the input and the settings."""

import datetime
import os
from collections.abc import Sequence
from xml.etree.ElementTree import Element

from wsn_mobile_sink.formats.plan.robot_table import robot_rows, spares
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.fleet import FleetRobot
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.provenance import Provenance
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.settings.table import Setting
from wsn_mobile_sink.report.html.markup import prose, table, tag
from wsn_mobile_sink.report.inputs import Default

ROBOT_COLOURS = 8  # in report.css


def header(subject: str) -> Element:
    """What the page is of, and the date. Raises InputError for a malformed SOURCE_DATE_EPOCH."""
    return tag("header", tag("p", subject, class_="subject"), tag("time", _today().isoformat()))


def _today() -> datetime.date:
    """The local date, unless it is fixed as in reproducible-builds.org/specs/source-date-epoch."""
    if not (epoch := os.environ.get("SOURCE_DATE_EPOCH")):
        return datetime.datetime.now().astimezone().date()
    try:
        return datetime.datetime.fromtimestamp(int(epoch), datetime.UTC).date()
    except (ValueError, OverflowError, OSError):
        raise InputError(
            f"SOURCE_DATE_EPOCH must be a date in whole seconds since 1970, not {epoch!r}"
        ) from None


def input_section(
    provenance: Provenance | None, defaults: Sequence[Default] = ()
) -> Element | None:
    """What was skipped, guessed or defaulted, warnings first. None if there is nothing to say."""
    notes = provenance.notes if provenance else ()
    warnings = (prose("span", note.text) for note in notes if note.is_warning)
    items = [
        *(tag("li", tag("b", "Warning: "), warning) for warning in warnings),
        *(prose("li", note.text) for note in notes if not note.is_warning),
        *(prose("li", default.sentence) for default in defaults),
    ]
    if not items:
        return None
    return tag("section", tag("h2", "The input"), tag("ul", *items, class_="notes"), id="input")


def robots_section(plan: Plan) -> Element | None:
    """A table of a fleet's robots, with any settings of their own. None for a single robot."""
    if not plan.robots:
        return None
    headings, *rows = robot_rows(plan)
    named: list[Sequence[Element | str]] = [
        (robot_label(at, row[0]), *row[1:]) for at, row in enumerate(rows)
    ]
    notes = [prose("li", text) for text in map(_own_settings, plan.problem.fleet) if text]
    notes += [tag("li", idle)] if (idle := spares(plan)) else []
    listed = tag("ul", *notes, class_="notes") if notes else None
    return tag("section", tag("h2", "The robots"), table(headings, named), listed, class_="robots")


def robot_label(number: int, name: str) -> Element:
    """A robot's name, after a patch of its colour. `number` is its place among the plan's."""
    return tag("span", name, class_=f"robot {robot_class(number)}")


def robot_class(number: int) -> str:
    """The class in report.css that sets `--robot` to the colour of a plan's nth robot."""
    return f"robot-{number % ROBOT_COLOURS}"


def _own_settings(robot: FleetRobot) -> str | None:
    own = [
        f"{entry.name.replace('_', ' ')} {_setting_text(robot.settings[entry.name], entry.unit)}"
        for entry in Settings.declared()
        if entry.name in robot.settings
    ]
    return f"{robot.name} has its own settings: {', '.join(own)}." if own else None


def settings_section(settings: Settings) -> Element:
    """A folded table of the settings, without the field file's, which may name private paths."""
    rows = [
        _setting_row(entry, getattr(settings, entry.name))
        for entry in settings.declared()
        if entry.group != "field file" and entry.name != "planner"
    ]
    listed = table(["Flag", "Value", "Source"], rows)
    return tag("details", tag("summary", "Settings"), listed, class_="narrow")


def _setting_row(entry: Setting, value: object) -> tuple[str, str, str]:
    source = "default" if value == entry.default else "given"
    return entry.flag, _setting_text(value, entry.unit), source


def _setting_text(value: object, unit: str) -> str:
    match value:
        case None | ():
            return "not set"
        case bool():
            return "yes" if value else "no"
        case str():
            return value
        case tuple():
            return ",".join(f"{reach:g}:{bits:.10g}" for reach, bits in value)
        case _:
            return f"{value:.10g}" + f" {unit}" * (unit not in ("N", "N|auto", "NUMBER", "share"))
