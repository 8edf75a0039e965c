"""Reading packet logs: tables with a row for each expected packet, whether heard or missed.

The columns are `time,sensor,lat,lon,heard,rssi`, or `x,y` in the field's own coordinates. The field
reader's parsers are reused, so any file type and spelling that works for a field works here. Long
text files are parsed a block of rows at a time, to bound the memory.
"""

import dataclasses
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from wsn_mobile_sink.formats import input_notes, limits
from wsn_mobile_sink.formats.field.parsing import cells
from wsn_mobile_sink.formats.field.parsing.columns import find_axes
from wsn_mobile_sink.formats.field.parsing.header import Column, TableBody, body_of, require_aligned
from wsn_mobile_sink.formats.field.parsing.ids import clean_id
from wsn_mobile_sink.formats.field.parsing.positions import read_positions
from wsn_mobile_sink.formats.field.parsing.quantities import ColumnReader
from wsn_mobile_sink.formats.field.parsing.sensors import is_missing
from wsn_mobile_sink.formats.field.sources.detect import read_blocks
from wsn_mobile_sink.formats.files import PathLike, errors_prefixed, read_bytes
from wsn_mobile_sink.formats.geography import METRES, WGS84, Georeference, reproject
from wsn_mobile_sink.formats.spreadsheet import csv_text, unguarded
from wsn_mobile_sink.formats.wording import listed, quoted
from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm
from wsn_mobile_sink.model.coverage import Coverage, PacketLog
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.units import unit_size

FARTHEST = 100e3  # m; a position farther than this from its sensor is taken as a bad fix

_FORM = "time,sensor,lat,lon,heard,rssi (or x,y)"
_TITLES = {
    "sensor": ("sensor",),
    "heard": ("heard", "received"),
    "rssi": ("rssi", "rssi dbm", "rssi d bm"),
    "time": ("time", "timestamp", "time stamp", "datetime", "date time", "time utc"),
}
_FIELD_ADVICE = re.compile(
    r"; (--x-column|if these are not degrees).*"
)  # those flags are not for logs
_YEAR_FIRST = re.compile(r"(?P<year>\d{4})/(?P<month>\d\d?)/(?P<day>\d\d?)")
_DAY_FIRST = re.compile(r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4})")
_HEARD = dict.fromkeys(("true", "yes", "y"), 1.0) | dict.fromkeys(("false", "no", "n"), 0.0)


def read_packet_log(path: PathLike, field: Field) -> PacketLog:
    """Read a packet log, with positions converted to the field's metres.

    The rows are sorted by time, or keep the file's order if any time is unknown. Rows with no
    position fix, or of sensors that the field lacks, are skipped with a warning. Raises InputError
    for a row that cannot be read, or if no row is left.
    """
    data, skipped, parts, times = read_bytes(path), _Skipped(), [], []
    has_times = False
    with errors_prefixed(path):
        for block in _blocks(data, path, field):
            # Receivers log 0,0 when they have no fix. In metres it may be a real position,
            # but dropping one spot does less harm than learning from false positions.
            usable = skipped.count(block, block.has_fix & ~block.at_zero)
            heard = block.numbers("heard", _heard, usable, required=True).astype(np.int64)
            rssi = np.where(heard, block.numbers("rssi", _rssi, usable), np.nan)
            parts.append(
                PacketLog(block.sensor[usable], block.place[usable], heard, 1 - heard, rssi)
            )
            times.append(block.times(usable))
            has_times |= bool(block.column("time").sample)
        skipped.report(path, "skipped")
    packets, time = PacketLog.joined(parts), np.concatenate(times)
    if not np.isnan(time).any():
        return packets[np.argsort(time, kind="stable")]
    if has_times:
        input_notes.warn(
            path,
            "not every time is in seconds or like 2024-05-13 10:00:05, so the rows are taken to "
            "be in order of time",
        )
    return packets


def predictions_csv(path: PathLike, field: Field, coverage: Coverage) -> str:
    """Copy a table in the log's format to CSV, adding the predicted `delivery` (0 to 1).

    `delivery` is empty, with a warning, for a row with no fix or of a sensor that the field lacks.
    Raises InputError as `read_packet_log` does, but reads neither `heard` nor `rssi`.
    """
    data, skipped, parts = read_bytes(path), _Skipped(), list[str]()
    with errors_prefixed(path):
        for block in _blocks(data, path, field):
            usable = skipped.count(block, block.has_fix)
            delivery = np.full(len(usable), None)
            delivery[usable] = coverage.delivery(block.sensor[usable], block.place[usable]).round(4)
            kept = [each for each in block.body.columns if each.title.lower() != "delivery"]
            if not parts:
                parts.append(csv_text([[*(unguarded(each.title) for each in kept), "delivery"]]))
            columns = (map(unguarded, each.cells) for each in kept)
            parts.append(csv_text(zip(*columns, delivery.tolist(), strict=True)))
        skipped.report(path, "predicted nothing for")
    return "".join(parts)


class _Block:
    """Consecutive rows of a log, with sensors and positions parsed. Arrays are indexed by row."""

    def __init__(self, body: TableBody, field: Field, source: str) -> None:
        self.body = body
        self.ids = self.column("sensor", required=True).cells
        numbers = {name: field.index.get(clean_id(name), -1) for name in set(self.ids)}
        self.sensor: Ints = np.array([numbers[name] for name in self.ids], dtype=np.int64)
        own, self.place = _positions(body, self.sensor >= 0, field, source)
        self.at_zero: Bools = norm(own) == 0
        self.has_fix: Bools = np.isfinite(norm(self.place))
        known = self.has_fix & (self.sensor >= 0)
        distances = norm(self.place[known] - field.positions[self.sensor[known]])
        self.has_fix[known] = distances <= FARTHEST

    def column(self, name: str, *, required: bool = False) -> Column:
        """Find a column by a key of `_TITLES`. A missing optional column has empty cells."""
        columns = self.body.columns
        found = [each for each in columns if " ".join(each.heading.words) in _TITLES[name]]
        if name == "sensor" and not found:
            found = [each for each in columns if each.heading.role == "id"]
            found.sort(key=lambda each: (each.heading.words == ("id",), each.heading.rank))
        if required and not found:
            titles = listed([each.label for each in columns])
            raise InputError(f"has no column {name!r}, among {titles}; a log has {_FORM}")
        return found[0] if found else Column(0, name, [""] * len(self.body.table.rows))

    def numbers(
        self, name: str, parse: Callable[[str], float], rows: Bools, *, required: bool = False
    ) -> Floats:
        """Parse a column where the mask `rows` is true. `parse` raises ValueError if it fails."""
        column, known = self.column(name, required=required), dict[str, float]()
        chosen = [(row, column.cells[row]) for row in np.flatnonzero(rows).tolist()]
        for row, cell in chosen:
            try:
                if cell not in known:
                    known[cell] = parse(cell)
            except ValueError as error:
                where = self.body.where(row)
                raise InputError(f"{where}: {quoted(cell)} in {column.label} {error}") from None
        return np.array([known[cell] for _, cell in chosen], dtype=np.float64)

    def times(self, rows: Bools) -> Floats:
        """The times in seconds where the mask `rows` is true.

        Times are only used for sorting, so a column in an unknown format gives NaN, not an error.
        """
        sample = self.column("time").sample
        if 2 * sum(map(_is_time, sample)) <= len(sample):
            return np.full(rows.sum(), np.nan)
        return self.numbers("time", _seconds, rows)


@dataclass
class _Skipped:
    """Counts of skipped rows over all blocks, so that each cause gets one warning."""

    used: int = 0
    unknown: int = 0
    no_fix: int = 0
    first_unknown: str = ""
    first_no_fix: str = ""
    unknown_ids: dict[str, None] = dataclasses.field(default_factory=dict)

    def count(self, block: _Block, has_fix: Bools) -> Bools:
        """Add a block's unusable rows to the counts, and return the mask of its usable rows."""
        known = block.sensor >= 0
        unknown, no_fix = np.flatnonzero(~known), np.flatnonzero(known & ~has_fix)
        if unknown.size and not self.unknown:
            self.first_unknown = block.body.where(unknown[0])
        if no_fix.size and not self.no_fix:
            self.first_no_fix = block.body.where(no_fix[0])
        self.unknown_ids |= dict.fromkeys(block.ids[row] for row in unknown.tolist())
        self.unknown += unknown.size
        self.no_fix += no_fix.size
        self.used += int((known & has_fix).sum())
        return known & has_fix

    def report(self, path: PathLike, verb: str) -> None:
        """Warn of the rows that were not used, or refuse the table if none was."""
        causes = []
        if self.unknown:
            names = listed([quoted(name) for name in self.unknown_ids], most=5)
            rows = _rows(self.unknown, self.first_unknown)
            causes.append(f"{rows} with a sensor that is not in the field: {names}")
        if self.no_fix:
            causes.append(
                f"{_rows(self.no_fix, self.first_no_fix)} with no fix: the position is empty, "
                f"0,0, or over {FARTHEST / 1e3:g} km from the sensor"
            )
        if not self.used:
            raise InputError("has no row to use" + "".join(f"; {cause}" for cause in causes))
        for cause in causes:
            input_notes.warn(path, f"{verb} {cause}")


def _rows(count: int, first: str) -> str:
    return first if count == 1 else f"{count:,} rows, from {first} on,"


def _blocks(data: bytes, path: PathLike, field: Field) -> Iterator[_Block]:
    titles: list[str] = []
    for table in read_blocks(data, path, Settings()):
        if titles:
            rows, numbers = [titles, *table.rows], [0, *table.numbers]
            table = dataclasses.replace(table, rows=rows, numbers=numbers, starts_with_header=True)
        body = body_of(table, Settings())
        if not (titles := body.titles):
            raise InputError(f"has no header; a log has {_FORM}")
        require_aligned(body)
        yield _Block(body, field, str(path))


def _positions(body: TableBody, rows: Bools, field: Field, source: str) -> tuple[Points, Points]:
    """Each row's position as written, and in the field's metres.

    It is not finite if the row has none, or the mask `rows` is false, as for a row of totals.
    """
    try:
        axes = find_axes(body, Settings())
    except InputError:
        raise InputError(f"has no columns of positions; a log has {_FORM}") from None
    frame = Georeference.of(field)
    crs = frame.crs or METRES
    if axes.kind == "longitude" and not frame.in_degrees:
        if not frame.on_earth:
            raise InputError(
                "has latitude and longitude, but the field is in plain metres; give x and y, or "
                "name the field's coordinate system with --crs"
            )
        crs = WGS84
    missing = (
        ~rows | np.fromiter(map(_has_no_position, axes.x.cells, axes.y.cells), bool)
    ).tolist()
    x, y = (_emptied(column, missing) for column in (axes.x, axes.y))
    try:
        found = read_positions(
            ColumnReader(body, [x, y], source), dataclasses.replace(axes, x=x, y=y), crs
        )
    except InputError as error:
        cause = _FIELD_ADVICE.sub("", str(error))
        mismatch = frame.in_degrees and axes.kind != "longitude"
        raise InputError(
            cause + "; the field is in degrees, so give lat and lon" * mismatch
        ) from None
    if crs == METRES and unit_size(x.heading.unit, "length"):
        return found.points, found.points * found.unit
    with np.errstate(invalid="ignore"):
        return found.points, frame.to_field(reproject(found.points, crs, frame.crs or crs))


def _has_no_position(x: str, y: str) -> bool:
    if x[-1:].isdigit() and y[-1:].isdigit():  # fast path for nearly every row
        return False
    return is_missing(x, y) or "nan" in (x.lower(), y.lower())


def _emptied(column: Column, rows: list[bool]) -> Column:
    kept = ["" if empty else cell for cell, empty in zip(column.cells, rows, strict=True)]
    return dataclasses.replace(column, cells=kept)


def _heard(cell: str) -> float:
    try:
        value, unit = cells.parse_number(cell)
    except ValueError:
        value, unit = _HEARD.get(cell.lower(), math.nan), ""
    if unit or value not in (0, 1):
        raise ValueError("must be 1 for a packet that arrived, or 0")
    return value


def _rssi(cell: str) -> float:
    if cells.is_blank(cell) or cell.lower() == "nan":
        return math.nan
    value, unit = cells.parse_number(cell, "," if "," in cell else ".")
    if unit.lower() not in ("", "dbm", "db"):
        raise ValueError("is not in dBm")
    return value if limits.WEAKEST_RSSI <= value < 0 else math.nan


def _seconds(cell: str) -> float:
    """Parse a number of seconds, or a time as in ISO 8601. A time with no zone is in UTC.

    The date may also be written 2024/05/13 or 13.05.2024, but not 05/13/2024, which is ambiguous.
    """
    if date := _YEAR_FIRST.match(cell) or _DAY_FIRST.match(cell):
        cell = "{year}-{month:0>2}-{day:0>2}".format(**date.groupdict()) + cell[date.end() :]
    try:
        if ":" not in cell and "-" not in cell[1:]:
            return math.nan if cells.is_blank(cell) else float(cell.replace(",", "."))
        moment = datetime.fromisoformat(cell)
    except ValueError:
        raise ValueError("is not a time, as the other rows have") from None
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def _is_time(cell: str) -> bool:
    try:
        _seconds(cell)
    except ValueError:
        return False
    return True
