"""Parsing a table's coordinates, and inferring their coordinate system if none is given."""

import logging
import re
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.formats import geography, limits
from wsn_mobile_sink.formats.field.parsing import cells
from wsn_mobile_sink.formats.field.parsing.columns import PositionColumns
from wsn_mobile_sink.formats.field.parsing.quantities import ColumnReader
from wsn_mobile_sink.formats.geography import METRES, WGS84
from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.units import unit_size

log = logging.getLogger(__name__)

_MIN_EASTING = 100e3  # m, of any place in a UTM zone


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
        _check_zones(reader)
    x_unit, y_unit = (unit_size(column.heading.unit, "length") for column in (axes.x, axes.y))
    unit = geography.length_unit(given_crs or reader.body.table.crs or METRES)
    if crs == METRES:
        unit = x_unit or y_unit or unit
    for place, (column, own) in enumerate(((axes.x, x_unit), (axes.y, y_unit))):
        too_large = np.abs(points[:, place]) > limits.COORDINATE / (own or unit)
        reader.require(column, too_large, f"is beyond the limit of {limits.COORDINATE:g} m")
        if own and abs(own / unit - 1) > 1e-5:  # on a grid in survey feet, "ft" means survey feet
            points[:, place] *= own / unit
    return Positions(axes, points, crs, unit if crs == METRES else 1.0)


def _check_zones(reader: ColumnReader) -> None:
    """Warn if a column of UTM zones has several values, since one grid is assumed."""
    for column in reader.body.columns:
        if column.heading.words in (("zone",), ("utm", "zone")):
            matches = (re.fullmatch(r"(\d\d?) ?[A-Za-z]?", cell) for cell in set(column.cells))
            if len({int(match[1]) for match in matches if match}) > 1:
                log.warning(
                    "%s: %s has several values; if they are UTM zones, the distances between "
                    "them are wrong, so give latitude and longitude instead",
                    reader.source,
                    column.label,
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
    sample = _sample(axes)
    if reader.body.table.starts_with_xy and (axes.x.number, axes.y.number) in ((1, 2), (2, 1)):
        if not (np.abs(sample) > 360).any():
            return WGS84  # as GeoJSON prescribes
        log.warning(
            "%s: the coordinates cannot be degrees, so they were read as metres; "
            "--crs names their system",
            reader.source,
        )
        return METRES
    share = _share_like_degrees(sample, axes)
    if share > 0.5:
        log.warning(
            "%s: %s and %s were read as degrees, because in metres the field would be under 1 m "
            "wide; if it is, give --crs metres"
            if share == 1
            else "%s: %s and %s were read as metres, which puts most sensors within 1 m of each "
            "other; if they are degrees, give --crs degrees",
            *(reader.source, axes.x.label, axes.y.label),
        )
    return WGS84 if share == 1 else METRES


def _sample(axes: PositionColumns) -> Points:
    """The first few positions, if they are written as bare numbers."""
    pairs = zip(axes.x.sample, axes.y.sample, strict=False)
    angles = [pair for pair in pairs if all(cells.hemisphere(cell) == "" for cell in pair)]
    return np.reshape([[cells.parse_angle(cell)[0] for cell in pair] for pair in angles], (-1, 2))


def _share_like_degrees(sample: Points, axes: PositionColumns) -> float:
    """The fraction of points that look like degrees: within 0.5 of their median, away from 0,0.

    As metres, such points would make a field under 1 m wide.
    """
    if not len(sample) or np.abs(sample).max() > 360:
        return 0.0
    centre = np.quantile(sample, 0.5, axis=0, method="lower")
    apart = np.abs((sample - centre + 180) % 360 - 180).max(axis=1)
    clustered = apart < 0.5
    distinct, fine = apart[clustered].max(initial=0) > 1e-6, (sample.round(2) != sample).any(axis=0)
    # Separate x and y columns suggest metres, so they need more evidence than a combined column.
    one_cell = axes.x.number == axes.y.number and not axes.kind
    likely = (distinct or fine.all()) if one_cell else (distinct and fine.all())
    on_earth = np.abs(centre).max() > 1 and np.abs(centre).min() <= 90
    return float(clustered.mean()) if likely and on_earth else 0.0


def _longitude_first(reader: ColumnReader, axes: PositionColumns) -> PositionColumns:
    """Order two columns of degrees when no heading or flag does; by default latitude is first."""
    if axes.ordered:
        return axes
    sides = {cells.hemisphere(cell) for cell in axes.x.sample}
    if sides & {"E", "W"} or (np.abs(_sample(axes)[:, 0]) > 90).any():
        return axes
    if not sides & {"N", "S"} and not (np.abs(_sample(axes)[:, 1]) > 90).any():
        log.warning(
            "%s: %s was read as latitude and %s as longitude; if it is the other way round, "
            "name longitude with --x-column and latitude with --y-column",
            reader.source,
            axes.x.label,
            axes.y.label,
        )
    return axes.swapped()


def _degrees(reader: ColumnReader, axes: PositionColumns, crs: str) -> Positions:
    if axes.y.heading.unit.lower().startswith("rad"):
        raise InputError(f"{axes.y.label} is in radians; give degrees")
    longitudes, latitudes = reader.angles(axes.x, "EW"), reader.angles(axes.y, "NS")
    otherwise = "if these are not degrees, give --crs metres or the code of their system"
    beyond = np.abs(latitudes) > 90
    swapped = beyond & (np.abs(latitudes) <= 360) & (np.abs(longitudes) <= 90)
    if swapped.any() and swapped.argmax() == beyond.argmax():
        reader.require(
            axes.y,
            swapped,
            "is not a latitude, which is at most 90: latitude and longitude look swapped; "
            f"--x-column names the longitude and --y-column the latitude; {otherwise}",
        )
    reader.require(axes.y, beyond, f"is not a latitude; {otherwise}")
    reader.require(
        axes.x, (longitudes < -180) | (longitudes > 360), f"is not a longitude; {otherwise}"
    )
    return Positions(axes, np.column_stack([longitudes, latitudes]), crs)
