"""Reading a field from a user's file, and writing a clean one."""

import logging
from collections.abc import Callable

import numpy as np

from wsn_mobile_sink.formats import geography, limits
from wsn_mobile_sink.formats.field.sources.detect import read_table
from wsn_mobile_sink.formats.field.survey.sensors import BASE, Survey, read_survey
from wsn_mobile_sink.formats.field.survey.spread import check_spread, kilometres, width
from wsn_mobile_sink.formats.files import PathLike, naming, read_bytes
from wsn_mobile_sink.formats.geography import METRES, Frame
from wsn_mobile_sink.formats.spreadsheet import csv_text
from wsn_mobile_sink.model.arrays import Points, norm
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import SENSOR_ATTRIBUTES, Field
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import Settings

log = logging.getLogger(__name__)

_FAR_DATUM = 10e3  # m beyond the field's own width


def read_field(path: PathLike, settings: Settings) -> Field:
    """The field in a file of any kind that we know, with the settings' obstacles and coverage."""
    data = read_bytes(path, limits.FIELD_BYTES)
    with naming(path):
        survey = read_survey(read_table(data, path, settings), settings, str(path))
        field = _lay_out(survey, settings, str(path))
    if settings.obstacles is not None:
        from wsn_mobile_sink.formats.map.obstacle_file import with_obstacles

        field = with_obstacles(field, settings.obstacles)
    return with_coverage_file(field, settings)


def with_coverage_file(field: Field, settings: Settings) -> Field:
    """The field, to be planned and emulated by the coverage that the settings name, if any."""
    if settings.coverage is None:
        return field
    from wsn_mobile_sink.coverage.link_estimation import with_coverage
    from wsn_mobile_sink.formats.coverage.coverage_file import read_coverage

    return with_coverage(Problem(field, settings), read_coverage(settings.coverage, field)).field


def field_csv(field: Field) -> str:
    """The base and the sensors in the field's metres, with every digit."""
    table = np.column_stack(
        [field.positions, *(getattr(field, name) for name in SENSOR_ATTRIBUTES)]
    )
    sensors = ((name, *row) for name, row in zip(field.ids, table.tolist(), strict=True))
    base = (BASE, *field.base.tolist(), *(None for _ in SENSOR_ATTRIBUTES))
    return csv_text([("id", "x", "y", *SENSOR_ATTRIBUTES), base, *sensors])


def _lay_out(survey: Survey, settings: Settings, source: str) -> Field:
    rows = [row for row, name in enumerate(survey.ids) if name != BASE]
    base, base_name = _base(survey, settings, source)

    def name(place: int) -> str:
        return survey.name(rows[place]) if place < len(rows) else base_name

    own = np.vstack([survey.points[rows], base])
    frame = Frame(unit=survey.unit) if survey.crs == METRES else Frame.around(base, survey.crs)
    points = frame.to_field(own)
    if frame.on_earth:
        _check_places(frame.to_wgs84(points), survey.crs, name, source)
    # A base that is only the first sensor's place is no second point.
    check_spread(
        points if settings.base or BASE in survey.ids else points[:-1], frame, name, source
    )
    rate, buffer, reach, energy = survey.traits[rows].T
    return Field(
        tuple(survey.ids[row] for row in rows),
        points[:-1],
        points[-1],
        rate,
        buffer,
        reach,
        energy,
        origin=frame.origin,
        datum=_datum(settings, frame, points),
        crs=frame.crs,
        unit=frame.unit,
    )


def _check_places(degrees: Points, crs: str, name: Callable[[int], str], source: str) -> None:
    """The base is last, and when it is no place then neither is any other point."""
    if lost := np.flatnonzero(~np.isfinite(degrees).all(axis=1)).tolist():
        raise InputError(f"{name(lost[-1])} is no place in {crs}")
    if not geography.is_used_at(crs, degrees[-1]):
        log.warning(
            "%s: the base is at latitude %.1f, longitude %.1f, which is not where %s is used; "
            "is that the file's system, and does x run east?",
            *(source, *degrees[-1, ::-1], crs),
        )


def _base(survey: Survey, settings: Settings, source: str) -> tuple[Points, str]:
    """The base in the file's own coordinates, and what to call it in a message."""
    if settings.base is not None:
        return _flagged_point(settings.base, "--base", geography.in_degrees(survey.crs)), "--base"
    if not survey.ids:
        raise InputError("has no sensor with a position")
    if BASE in survey.ids:
        row = survey.ids.index(BASE)
        return survey.points[row], survey.name(row)
    log.info(
        "%s: no row is named base, so the base is at the first sensor, %r; --base moves it",
        source,
        survey.ids[0],
    )
    return survey.points[0], survey.name(0)


def _flagged_point(pair: tuple[float, float], flag: str, in_degrees: bool) -> Points:
    if in_degrees and (abs(pair[0]) > 90 or abs(pair[1]) > 360):
        raise InputError(f"is in degrees, so {flag} must be LAT,LON, not {pair[0]:g},{pair[1]:g}")
    if max(map(abs, pair)) > limits.COORDINATE:
        raise InputError(f"{flag} is beyond the limit of {limits.COORDINATE:g} m")
    return np.array(pair[::-1] if in_degrees else pair)


def _datum(settings: Settings, frame: Frame, points: Points) -> Points | None:
    if settings.datum is None:
        return None
    datum = frame.to_field(_flagged_point(settings.datum, "--datum", frame.in_degrees))
    if not np.isfinite(datum).all():
        raise InputError(f"--datum is no place in {frame.crs}")
    gap = norm(points - datum).min()
    if gap > _FAR_DATUM + width(points):
        order = "LAT,LON" if frame.in_degrees else "X,Y in the file's own coordinates"
        log.warning("--datum is %s from the field; is it %s?", kilometres(gap), order)
    return datum
