"""Parsing a table's coordinates, and inferring their coordinate system if none is given."""

import re
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.formats import geography, input_notes, limits
from wsn_mobile_sink.formats.field.parsing import cells, degrees
from wsn_mobile_sink.formats.field.parsing.columns import (
    PositionColumns,
    flag_for,
    position_candidates,
)
from wsn_mobile_sink.formats.field.parsing.header import TableBody
from wsn_mobile_sink.formats.field.parsing.quantities import ColumnReader
from wsn_mobile_sink.formats.field.parsing.table import SAMPLE
from wsn_mobile_sink.formats.geography import METRES, WGS84
from wsn_mobile_sink.formats.wording import quoted
from wsn_mobile_sink.model.arrays import Bools, Points
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.units import unit_size

_MIN_EASTING = 100e3  # m, of any place in a UTM zone
_SAME_PLACE = 1e-3  # degrees; two columns of one position may be rounded differently
_FRAME_NAME = re.compile(r"[A-Z]{3}|\d|local|grid|map|world|proj|coord")  # as in "X (UTM)"


class Positions(NamedTuple):
    """The parsed position of every data row, with the columns and the system that were used."""

    axes: PositionColumns
    points: Points  # shape (rows, 2), in the file's own coordinates, x first; NaN where blank
    crs: str  # `METRES`, or a system on the Earth
    unit: float = 1.0  # metres in one unit of a file in `METRES`


def read_positions(reader: ColumnReader, axes: PositionColumns, given_crs: str | None) -> Positions:
    """Parse the position columns in `given_crs`, or in an inferred system if that is None.

    Raises InputError for a cell that cannot be parsed or is out of bounds.
    """
    crs = geography.crs_named(given_crs) if given_crs else _inferred_crs(reader, axes)
    if geography.in_degrees(crs):
        return _degrees(reader, _longitude_first(reader, axes), crs)
    points = np.column_stack([reader.amounts(column, "length") for column in (axes.x, axes.y)])
    if crs != METRES and axes.kind == "longitude" and (np.abs(points) <= 360).all():
        raise InputError(f"{axes.y.label} and {axes.x.label} are degrees, but {crs} is not")
    if (points[:, 0] > _MIN_EASTING).any():
        _check_zones(reader, axes, crs)
    x_unit, y_unit = (unit_size(column.heading.unit, "length") for column in (axes.x, axes.y))
    unit = geography.length_unit(given_crs or reader.body.table.crs or METRES)
    if crs == METRES:
        unit = x_unit or y_unit or unit
        written = axes.x.heading.unit
        is_shared = written and written == axes.y.heading.unit
        if is_shared and not (x_unit or given_crs or _FRAME_NAME.search(written)):
            input_notes.warn(
                reader.source,
                f"{quoted(written)} in {axes.x.label} is not a known unit of length, so it was "
                "ignored",
            )
    for place, (column, own) in enumerate(((axes.x, x_unit), (axes.y, y_unit))):
        too_large = np.abs(points[:, place]) > limits.COORDINATE / (own or unit)
        reader.require(column, too_large, f"is beyond the limit of {limits.COORDINATE:g} m")
        if own and abs(own / unit - 1) > 1e-5:  # on a grid in survey feet, "ft" means survey feet
            points[:, place] *= own / unit
    return Positions(axes, points, crs, unit if crs == METRES else 1.0)


def warn_if_contradicted(body: TableBody, positions: Positions, source: str) -> None:
    """Warn if other columns hold the same degrees with latitude and longitude exchanged.

    A cell with both coordinates is taken to have latitude first, unless it says otherwise.
    """
    axes = positions.axes
    if not geography.in_degrees(positions.crs) or (np.abs(axes.sample) > 90).any():
        return
    for other in position_candidates(body):
        if set(other.numbers) & set(axes.numbers) or not len(other.sample):
            continue
        stated = other.sample if other.ordered else other.sample[:, ::-1]
        if _mostly_among(stated[:, ::-1], axes.sample) and not _mostly_among(stated, axes.sample):
            columns = dict.fromkeys(body.columns[number - 1].label for number in other.numbers)
            input_notes.warn(
                source,
                "latitude and longitude may be swapped, as the same numbers are the other way "
                f"round in {' and '.join(columns)}; {_advice_to_swap(axes, body)}",
            )
            return


def _mostly_among(points: Points, others: Points) -> bool:
    """Whether more than half of `points` are at one of `others`."""
    gaps = np.abs(points[:, None] - others).max(axis=2).min(axis=1, initial=np.inf)
    return bool(2 * (gaps < _SAME_PLACE).sum() > len(points))


def _advice_to_swap(axes: PositionColumns, body: TableBody) -> str:
    if axes.x.number == axes.y.number:  # the halves of a column are titled NAME:1 and NAME:2
        halves = (2, 1) if axes.x.title < axes.y.title else (1, 2)
        x, y = (f"{axes.x.number}:{half}" for half in halves)
        return f"--x-column {x} --y-column {y} exchanges them"
    flags = flag_for("--x-column", axes.y, body), flag_for("--y-column", axes.x, body)
    return f"{' '.join(flags)} exchanges them"


def _check_zones(reader: ColumnReader, axes: PositionColumns, crs: str) -> None:
    """Warn if the positions are in several UTM zones, since one grid is assumed."""
    for column in reader.body.columns:
        if column.heading.words in (("zone",), ("utm", "zone")):
            matches = (re.fullmatch(r"(\d\d?) ?[A-Za-z]?", cell) for cell in set(column.cells))
            zones = {int(match[1]) for match in matches if match}
        elif axes.numbers == (column.number, column.number):
            zones = set(filter(None, map(cells.utm_zone, column.cells)))
        else:
            continue
        if len(zones) > 1:
            input_notes.warn(
                reader.source,
                f"{column.label} has several values for the zone; if they are UTM zones, the "
                "distances between them are wrong, so give latitude and longitude instead",
            )
        elif zones and crs == METRES:
            input_notes.note(
                reader.source,
                f"the zone in {column.label} is not used; --crs with the code of the grid places "
                "the field on the Earth",
            )


def _inferred_crs(reader: ColumnReader, axes: PositionColumns) -> str:
    """Infer the system from the file's declaration, else from its headings, else its values."""
    stated = reader.body.table.crs
    columns = (axes.x, axes.y)
    if stated:
        return geography.crs_named(stated)
    marked = any(cells.is_marked_angle(cell) for column in columns for cell in column.sample[:5])
    if marked or axes.kind == "longitude":
        return WGS84
    if any(column.heading.unit.lower().startswith(("°", "deg")) for column in columns):
        return WGS84
    if any(unit_size(column.heading.unit, "length") for column in columns):
        return METRES
    if reader.body.table.starts_with_xy and set(axes.numbers) == {1, 2}:
        if (np.abs(axes.sample) <= 360).all() or degrees.share_like_degrees(axes.sample) == 1:
            return WGS84  # as GeoJSON prescribes
        input_notes.warn(
            reader.source,
            "the coordinates cannot be degrees, so they were read as metres; "
            "--crs names their system",
        )
        return METRES
    one_cell = axes.x.number == axes.y.number and not axes.kind
    share = degrees.share_like_degrees(axes.sample, one_cell=one_cell)
    if share > 0.5:
        reading = (
            "degrees, because in metres most sensors would be within 1 m of each other; if they "
            "are, give --crs metres"
            if share == 1
            else "metres, which puts most sensors within 1 m of each other; if they are degrees, "
            "give --crs degrees"
        )
        input_notes.warn(reader.source, f"{axes.x.label} and {axes.y.label} were read as {reading}")
    return WGS84 if share == 1 else METRES


def _longitude_first(reader: ColumnReader, axes: PositionColumns) -> PositionColumns:
    """Order two columns of degrees when no heading or flag does; by default latitude is first."""
    if axes.ordered:
        return axes
    sides = {cells.hemisphere(cell) for cell in axes.x.sample}
    if sides & {"E", "W"} or (np.abs(axes.sample[:, 0]) > 90).any():
        return axes
    if not sides & {"N", "S"} and not (np.abs(axes.sample[:, 1]) > 90).any():
        input_notes.warn(
            reader.source,
            f"{axes.x.label} was read as latitude and {axes.y.label} as longitude; if it is the "
            f"other way round, {_advice_to_swap(axes.swapped(), reader.body)}",
        )
    return axes.swapped()


def _degrees(reader: ColumnReader, axes: PositionColumns, crs: str) -> Positions:
    if axes.y.heading.unit.lower().startswith("rad"):
        raise InputError(f"{axes.y.label} is in radians; give degrees")
    longitudes, latitudes = reader.angles(axes.x, "EW"), reader.angles(axes.y, "NS")
    points = np.column_stack([longitudes, latitudes])
    not_latitude, not_longitude = np.abs(latitudes) > 90, (longitudes < -180) | (longitudes > 360)
    if (wrong := not_latitude | not_longitude).any():
        advice = _advice_on_range(reader.body, axes, points, wrong)
        reader.require(axes.y, not_latitude, f"is not a latitude{advice}")
        reader.require(axes.x, not_longitude, f"is not a longitude{advice}")
    return Positions(axes, points, crs)


def _advice_on_range(body: TableBody, axes: PositionColumns, points: Points, wrong: Bools) -> str:
    """The end of the message for `points` that are out of range in the rows `wrong`."""
    filled = points[np.isfinite(points).all(axis=1)]
    looks_swapped = ": latitude and longitude look swapped"
    if 2 * wrong.sum() <= len(filled) and degrees.share_like_degrees(filled[:SAMPLE]) > 0:
        # The other rows are right, and any flag would spoil them.
        offset = points[wrong.argmax(), ::-1] - np.median(filled, axis=0)
        return looks_swapped if (np.abs(offset) < 1).all() else ""
    otherwise = "; if these are not degrees, give --crs with the code of their system, or metres"
    if (np.abs(filled) <= (90, 360)).all():
        return f"{looks_swapped}; {_advice_to_swap(axes, body)}{otherwise}"
    if degrees.may_be_nmea(filled):
        return "; if it is NMEA's degrees and minutes, put a space between them"
    return otherwise
