"""Reading a field from a user's file of any supported type, and writing a field as plain CSV."""

import dataclasses
import os
from collections.abc import Callable

import numpy as np

from wsn_mobile_sink.formats import geography, input_notes, limits
from wsn_mobile_sink.formats.field.parsing.ids import BASE
from wsn_mobile_sink.formats.field.parsing.sensors import SensorRows, read_sensor_rows
from wsn_mobile_sink.formats.field.parsing.spread import check_spread, kilometres, width
from wsn_mobile_sink.formats.field.sources.detect import read_table
from wsn_mobile_sink.formats.files import PathLike, errors_prefixed, read_bytes
from wsn_mobile_sink.formats.fleet.bases import with_bases_linked, with_widest_clearance
from wsn_mobile_sink.formats.fleet.fleet_file import read_fleet
from wsn_mobile_sink.formats.geographic.selection import Selection
from wsn_mobile_sink.formats.geography import METRES, Georeference
from wsn_mobile_sink.formats.spreadsheet import csv_text
from wsn_mobile_sink.model.arrays import Points, norm
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import SENSOR_ATTRIBUTES, Field
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.provenance import Provenance
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.windows import Window

_FAR_DATUM = 10e3  # m; a datum farther from the field than this plus its width gets a warning


def read_field(path: PathLike, settings: Settings) -> Field:
    """Read a field, in metres and SI units, from any file type in docs/fields.md.

    `settings` gives the defaults for missing sensor attributes, any explicit columns, coordinate
    system and base station, and any obstacle, boundary, track, row, fleet and coverage files, which
    are read too. Whatever is skipped, guessed or defaulted is logged, and kept in the field's
    provenance. Raises InputError with the file, the row and the cause.
    """
    selection = Selection.parse(path)
    source = selection.path
    with input_notes.recording() as notes:
        data = read_bytes(source, limits.FIELD_BYTES)
        with errors_prefixed(source):
            parsed = read_sensor_rows(read_table(data, selection, settings), settings, source)
            field = _build_field(parsed, settings, source)
        if settings.obstacles or settings.boundary:
            from wsn_mobile_sink.formats.map.obstacle_file import with_obstacles

            field = with_obstacles(field, settings)
        if settings.fleet:
            field = dataclasses.replace(field, fleet=read_fleet(settings.fleet, field, settings))
        if settings.tracks or settings.rows:
            from wsn_mobile_sink.formats.map.track_file import with_tracks

            widest = with_widest_clearance(field, settings)
            field = with_tracks(field, widest)
            if settings.fleet:
                field = with_bases_linked(field, widest)
        field = with_coverage_file(field, settings)
    provenance = Provenance(os.path.basename(source), tuple(notes), parsed.columns, parsed.skipped)
    return dataclasses.replace(field, provenance=provenance)


def with_coverage_file(field: Field, settings: Settings) -> Field:
    """Add the map in the file `settings.coverage`, and its link estimates, to a field.

    Returns `field` unchanged if that setting is None. Raises InputError as `read_coverage` does.
    """
    if settings.coverage is None:
        return field
    from wsn_mobile_sink.coverage.link_estimation import with_coverage
    from wsn_mobile_sink.formats.coverage.coverage_file import read_coverage

    return with_coverage(Problem(field, settings), read_coverage(settings.coverage, field)).field


def field_csv(field: Field) -> str:
    """Format the base station and the sensors as CSV, in the field's metres, at full precision."""
    table = np.column_stack(
        [field.positions, *(getattr(field, name) for name in SENSOR_ATTRIBUTES)]
    )
    sensors = [[name, *row] for name, row in zip(field.ids, table.tolist(), strict=True)]
    for sensor, window in zip(sensors, field.awake or (), strict=False):
        sensor.append(window.as_awake)
    attributes = (*SENSOR_ATTRIBUTES, "awake") if field.awake else SENSOR_ATTRIBUTES
    base = (BASE, *field.base.tolist(), *(None for _ in attributes))
    return csv_text([("id", "x", "y", *attributes), base, *sensors])


def _build_field(parsed: SensorRows, settings: Settings, source: str) -> Field:
    rows = [row for row, name in enumerate(parsed.ids) if name != BASE]
    base, base_name = _base(parsed, settings, source)

    def name(place: int) -> str:
        return parsed.name(rows[place]) if place < len(rows) else base_name

    own = np.vstack([parsed.points[rows], base])
    frame = (
        Georeference(unit=parsed.unit)
        if parsed.crs == METRES
        else Georeference.around(base, parsed.crs)
    )
    points = frame.to_field(own)
    if frame.on_earth:
        _check_places(frame.to_wgs84(points), parsed.crs, name, source)
    if frame.on_earth and frame.origin is None:
        _report_scale(base, parsed.crs, source)
    # A base station that defaults to the first sensor's position must not be counted twice.
    check_spread(
        points if settings.base or BASE in parsed.ids else points[:-1], frame, name, source
    )
    rate, buffer, radio_range, energy = parsed.attributes[rows].T
    return Field(
        tuple(parsed.ids[row] for row in rows),
        points[:-1],
        points[-1],
        rate,
        buffer,
        radio_range,
        energy,
        origin=frame.origin,
        datum=_datum(settings, frame, points, source),
        crs=frame.crs,
        unit=frame.unit,
        awake=tuple(map(Window._make, parsed.awake[rows].tolist())),
    )


def _check_places(degrees: Points, crs: str, name: Callable[[int], str], source: str) -> None:
    """Reject positions that are invalid in `crs`, and warn if `crs` is not meant for the area.

    The last invalid point is the one reported. That is the base station if it is invalid, in which
    case all the points projected about it are invalid too.
    """
    if lost := np.flatnonzero(~np.isfinite(degrees).all(axis=1)).tolist():
        raise InputError(f"{name(lost[-1])} is not a valid position in {crs}")
    if not geography.is_used_at(crs, degrees[-1]):
        longitude, latitude = degrees[-1]
        input_notes.warn(
            source,
            f"the base is at latitude {latitude:.1f}, longitude {longitude:.1f}, which is not "
            f"where {crs[:80]} is used; is that the file's system, and does x run east?",
        )


def _report_scale(base: Points, crs: str, source: str) -> None:
    """Note the scale error of a grid whose numbers the field keeps."""
    if (error := geography.scale_error(base, crs)) > geography.ACCURACY:
        input_notes.note(source, f"metres of {crs[:80]} differ here from true ones by {error:.2%}")


def _base(parsed: SensorRows, settings: Settings, source: str) -> tuple[Points, str]:
    """The base station in the file's own coordinates, and its name for messages."""
    if settings.base is not None:
        return _point_from_flag(settings.base, "--base", geography.in_degrees(parsed.crs)), "--base"
    if not parsed.ids:
        raise InputError("has no sensor with a position")
    if BASE in parsed.ids:
        row = parsed.ids.index(BASE)
        return parsed.points[row], parsed.name(row)
    input_notes.note(
        source,
        f"no {parsed.noun} is named base, so the base is at the first sensor, {parsed.ids[0]!r}; "
        "--base moves it",
    )
    return parsed.points[0], parsed.name(0)


def _point_from_flag(pair: tuple[float, float], flag: str, in_degrees: bool) -> Points:
    """Validate `--base` or `--datum`, and return it x first. Degrees are given as LAT,LON."""
    if in_degrees and (abs(pair[0]) > 90 or abs(pair[1]) > 360):
        raise InputError(f"is in degrees, so {flag} must be LAT,LON, not {pair[0]:g},{pair[1]:g}")
    if max(map(abs, pair)) > limits.COORDINATE:
        raise InputError(f"{flag} is beyond the limit of {limits.COORDINATE:g} m")
    return np.array(pair[::-1] if in_degrees else pair)


def _datum(settings: Settings, frame: Georeference, points: Points, source: str) -> Points | None:
    if settings.datum is None:
        return None
    datum = frame.to_field(_point_from_flag(settings.datum, "--datum", frame.in_degrees))
    if not np.isfinite(datum).all():
        raise InputError(f"--datum is not a valid position in {frame.crs}")
    gap = norm(points - datum).min()
    if gap > _FAR_DATUM + width(points):
        order = "LAT,LON" if frame.in_degrees else "X,Y in the file's own coordinates"
        input_notes.warn(source, f"--datum is {kilometres(gap)} from the field; is it {order}?")
    return datum
