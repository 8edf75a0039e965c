"""Reading a table with a row for each robot: its name, its base and its own settings."""

import dataclasses
import difflib
import re

from wsn_mobile_sink.formats import input_notes, limits
from wsn_mobile_sink.formats.field.parsing import cells
from wsn_mobile_sink.formats.field.parsing.header import (
    Column,
    TableBody,
    body_of,
    require_aligned,
    titles_at,
)
from wsn_mobile_sink.formats.field.parsing.quantities import ColumnReader
from wsn_mobile_sink.formats.field.parsing.sensors import is_summary
from wsn_mobile_sink.formats.field.parsing.table import TextTable
from wsn_mobile_sink.formats.field.sources.detect import read_table
from wsn_mobile_sink.formats.field.sources.workbook import titled_sheet
from wsn_mobile_sink.formats.files import errors_prefixed, read_bytes
from wsn_mobile_sink.formats.fleet.bases import base_columns, read_bases
from wsn_mobile_sink.formats.geographic.selection import Selection
from wsn_mobile_sink.formats.wording import counted, listed, quoted
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.fleet import ROBOT_SETTINGS, FleetRobot, check_name
from wsn_mobile_sink.model.settings.shared import MAX_ROBOTS, Settings
from wsn_mobile_sink.model.settings.table import Setting
from wsn_mobile_sink.model.units import parse_unit

_NAME_TITLES = ("name", "robotname", "namespace", "robot", "robotid", "id")  # the likeliest first
_SHEET_TITLES = ("robots", "fleet")
_SWITCHES = {"yes": "true", "y": "true", "1": "true", "no": "false", "n": "false", "0": "false"}
_SETTINGS = {entry.name.replace("_", ""): entry for entry in Settings.declared()}
_SETTINGS |= {
    "topspeed": _SETTINGS["speed"],
    "maxspeed": _SETTINGS["speed"],
    "chargingtime": _SETTINGS["chargetime"],
    "workinghours": _SETTINGS["workhours"],
}


def read_fleet(name: str, field: Field, settings: Settings) -> tuple[FleetRobot, ...]:
    """The robots in the file `name`, for a field that has its obstacles and boundary already.

    A blank cell leaves a robot with the field's base, or with the value in `settings`. Raises
    InputError with the file, the row and the cause.
    """
    selection = Selection.parse(name)
    path = selection.path
    data = read_bytes(path, limits.FIELD_BYTES)
    with errors_prefixed(path):
        body = _body(_table(data, selection))
        names = _name_column(body)
        axes = base_columns(body)
        used = {names.number, *(axes.numbers if axes else ())}
        own = _setting_columns(body, [each for each in body.columns if each.number not in used])
        reader = ColumnReader(body, [*own, *((axes.x, axes.y) if axes else ())], path)
        bases = read_bases(reader, axes, field) if axes else [None] * len(names.cells)
        texts = {entry.name: _texts(reader, column, entry) for column, entry in own.items()}
        robots: list[FleetRobot] = []
        for row, robot in enumerate(names.cells):
            with errors_prefixed(body.where(row)):
                if not robot:
                    raise InputError(f"the robot has no name in {names.label}")
                check_name(robot, [earlier.name for earlier in robots])
            with errors_prefixed(f"{body.where(row)} ({quoted(robot)})"):
                given = {setting: column[row] for setting, column in texts.items() if column[row]}
                robots.append(FleetRobot(robot, bases[row], _checked(given, settings)))
    _report(body, used | {column.number for column in own}, path)
    return tuple(robots)


def _table(data: bytes, selection: Selection) -> TextTable:
    def sheet(workbook: bytes) -> TextTable:
        return titled_sheet(workbook, selection, _SHEET_TITLES, _has_header)

    return read_table(data, selection, Settings(), read_workbook=sheet)


def _has_header(table: TextTable) -> bool:
    return _header_index(table) is not None


def _header_index(table: TextTable) -> int | None:
    """The first row with a title for the names. One cell alone may be the table's own title."""
    rows = table.top.rows
    found = [at for at, row in enumerate(rows) if any(_key(cell) in _NAME_TITLES for cell in row)]
    return min(found, key=lambda at: len(rows[at]) == 1, default=None)


def _body(table: TextTable) -> TableBody:
    """The rows under the header, which unlike a field's may name no columns of positions."""
    if (top := _header_index(table)) is None:
        where = f"{table.noun} {table.numbers[0]}" if table.rows else "it is empty, and"
        raise InputError(f"{where} must be a header with a column name, as in: name,x,y,speed")
    titles, start = titles_at(table.rows, top)
    filled = [at for at, row in enumerate(table.rows) if not all(map(cells.is_blank, row))]
    kept = [top, *(at for at in filled if at >= start)]
    rows, numbers = (
        [titles, *(table.rows[at] for at in kept[1:])],
        [table.numbers[at] for at in kept],
    )
    has_total = len(rows) > 2 and any(map(is_summary, rows[-1]))
    end = len(rows) - has_total
    own = dataclasses.replace(
        table, rows=rows[:end], numbers=numbers[:end], starts_with_header=True
    )
    body = body_of(own, Settings())
    body.left_out.extend(numbers[end:])
    if not body.table.rows:
        raise InputError("has no robots under its header")
    if len(body.table.rows) > MAX_ROBOTS:
        raise InputError(f"{body.where(MAX_ROBOTS)} is beyond the limit of {MAX_ROBOTS} robots")
    require_aligned(body)
    return body


def _key(title: str) -> str:
    """A title without its case, spaces and punctuation, so that `Run time` is `run_time`."""
    return re.sub(r"[\W_]", "", cells.normalised(title).casefold())


def _name_and_unit(column: Column) -> tuple[str, str]:
    """The `_key` of a title without its unit, and that unit: `run_time_min`, or `Speed (km/h)`."""
    title = cells.normalised(column.title)
    if _key(title) in _SETTINGS:
        return _key(title), "%" * ("%" in title)
    for gap in re.finditer("[ _]", title):
        name, unit = _key(title[: gap.start()]), title[gap.end() :]
        if name in _SETTINGS and parse_unit(unit):
            return name, unit
    return "".join(column.heading.words), column.heading.unit


def _name_column(body: TableBody) -> Column:
    by_title = {_name_and_unit(column)[0]: column for column in reversed(body.columns)}
    by_title |= {_key(column.title): column for column in reversed(body.columns)}
    return next(by_title[title] for title in _NAME_TITLES if title in by_title)


def _setting_columns(body: TableBody, columns: list[Column]) -> dict[Column, Setting]:
    """Those of `columns` that are settings. Refuses one that seems meant as one, but is not."""
    found: dict[Column, Setting] = {}
    own = [key for key, entry in _SETTINGS.items() if entry.name in ROBOT_SETTINGS]
    for column in filter(lambda each: each.sample, columns):
        words, _ = _name_and_unit(column)
        entry = _SETTINGS.get(words)
        first = body.where(column.cells.index(column.sample[0]))
        if entry is None:
            if close := difflib.get_close_matches(words, own, 1, cutoff=0.8):
                hint = f"did you mean {_SETTINGS[close[0]].name!r}?"
                raise InputError(f"{first}: {column.label} is not a setting; {hint}")
        elif entry.name not in ROBOT_SETTINGS:
            raise InputError(
                f"{first}: {column.label} cannot differ from robot to robot; remove the column, "
                f"and give {entry.flag} if need be"
            )
        elif entry in found.values():
            raise InputError(f"{first}: {entry.name} is in two columns")
        else:
            found[column] = entry
    return found


def _texts(reader: ColumnReader, column: Column, entry: Setting) -> list[str]:
    """A column's cells as its flag would take them, with the heading's unit; empty if blank."""
    texts = ["" if cells.is_blank(cell) else cells.normalised(cell) for cell in column.cells]
    if entry.is_switch:
        return [_SWITCHES.get(text.lower(), text) for text in texts]
    if parse_unit(entry.unit) is None:
        return texts
    _, headed = _name_and_unit(column)
    for row, (value, unit) in reader.numbers(column).items():
        texts[row] = f"{value:.15g} {unit or headed}".strip()
    return texts


def _checked(texts: dict[str, str], settings: Settings) -> dict[str, object]:
    entries = (entry for entry in Settings.declared() if entry.name in texts)
    own = {entry.name: entry.read(texts[entry.name], as_flag=False) for entry in entries}
    if "u_turns" in own:  # a robot's own choice stands against the flag of the other name
        own.setdefault("no_u_turns", False)
    elif own.get("no_u_turns"):
        own["u_turns"] = None
    settings.updated(own)
    return own


def _report(body: TableBody, used: set[int], path: str) -> None:
    input_notes.note(path, f"took {counted(len(body.table.rows), 'robot')}")
    if unused := [each.label for each in body.columns if each.number not in used and each.sample]:
        input_notes.warn(path, f"did not use {listed(unused, 8)}")
    if skipped := [f"{body.table.noun} {number}" for number in body.left_out]:
        input_notes.warn(path, f"skipped as a comment or a total: {listed(skipped)}")
