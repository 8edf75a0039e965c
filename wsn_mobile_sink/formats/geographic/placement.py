"""Converting a layer's lines and polygons from its own coordinate system to a field's metres."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from wsn_mobile_sink.formats import geography, input_notes, limits
from wsn_mobile_sink.formats.files import PathLike, errors_prefixed
from wsn_mobile_sink.formats.geographic.features import Shape
from wsn_mobile_sink.formats.geography import METRES, WGS84, Georeference
from wsn_mobile_sink.model.arrays import Points, norm
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Field

TOO_MANY_CORNERS = f"has more than the limit of {limits.CORNERS:,} corners"

_SMALLEST_THING = 0.02  # m; no obstacle is drawn smaller, and as degrees it is about 2 km


class NamedShape(NamedTuple):
    """A line or a polygon, and how a message names it, such as "feature 3"."""

    name: str
    shape: Shape


def rings_in_field(
    shapes: Sequence[NamedShape], stated_crs: str | None, field: Field, path: PathLike
) -> list[list[Points]]:
    """For each shape, its rings (one for a line) in the field's metres, each of the shape (n, 2).

    `stated_crs` is the system that the shapes' layer declares, if any. Raises InputError for
    malformed coordinates, too many corners, or a system that cannot be related to the field's.
    """
    own, count = [], 0
    for name, shape in shapes:
        with errors_prefixed(name):
            own.append(_rings(shape))
            count += sum(len(ring) - 1 for ring in own[-1])
            if count > limits.CORNERS:
                raise InputError(f"with it, the file {TOO_MANY_CORNERS}")
    if not own:
        return []
    frame = Georeference.of(field)
    crs = _system_of([rings[0] for rings in own], stated_crs, field, path)
    flat = [ring for rings in own for ring in rings]
    corners = _to_field(np.vstack(flat), crs, frame)
    converted = iter(np.split(corners, np.cumsum([len(ring) for ring in flat])))
    placed = [[next(converted) for _ in rings] for rings in own]
    for (name, _), rings in zip(shapes, placed, strict=True):
        if not all(np.isfinite(ring).all() for ring in rings):
            raise InputError(
                f"{name}: a corner is not a valid position in {(crs or frame.crs or '')[:80]}; "
                "x or longitude comes first, and a file in another system must declare it"
            )
    return placed


def _rings(shape: Shape) -> list[Points]:
    given = shape.coordinates
    is_nested = shape.kind == "polygon" and isinstance(given, list | tuple)
    rings = [_corners(line) for line in (given if is_nested else [given])]
    if min(map(len, rings)) < (3 if shape.kind == "polygon" else 2):
        raise InputError("a polygon needs three corners, and a line two")
    return rings


def _corners(line: Any) -> Points:
    if isinstance(line, list | tuple) and len(line) > limits.CORNERS + 1:
        raise InputError(TOO_MANY_CORNERS)
    try:
        if not all(isinstance(corner, list | tuple) for corner in line):
            raise ValueError
        corners = np.array([(float(x), float(y)) for x, y, *_ in line]).reshape(-1, 2)
    except (TypeError, ValueError, OverflowError):
        raise InputError("its coordinates are not lists of [x, y]") from None
    if not (np.abs(corners) <= limits.COORDINATE).all():
        raise InputError(f"a coordinate is not finite, or is beyond {limits.COORDINATE:g}")
    return corners


def _system_of(
    outlines: list[Points], stated: str | None, field: Field, path: PathLike
) -> str | None:
    """The system that the outlines are in, or None if they are in the field's own coordinates."""
    crs, frame = _declared(stated) if stated else None, Georeference.of(field)
    if crs == METRES:
        return None
    if not frame.on_earth:
        _check_plain_metres(outlines, crs, path)
        return None
    if crs is None and not frame.in_degrees:
        # Standard GeoJSON declares nothing and is in WGS 84, but a file made for the field may well
        # be in the field's grid. The right one of the two lies nearer.
        corners = np.vstack(outlines)
        if _within_degrees(corners) and _gap(corners, WGS84, field) < _gap(corners, None, field):
            input_notes.note(path, "declares no coordinate system, and was read as WGS 84 degrees")
            return WGS84
    return crs


def _declared(name: str) -> str:
    try:
        return geography.crs_named(name)
    except InputError:  # whose advice, --crs, is for the file of sensors
        raise InputError(
            f"declares the coordinate system {name[:80]!r}, which is unknown or not that of a "
            "map; export it in another, such as WGS 84"
        ) from None


def _check_plain_metres(outlines: list[Points], crs: str | None, path: PathLike) -> None:
    """Refuse outlines in degrees for a field that is not georeferenced.

    A declaration alone does not settle it, since a GIS stamps its project's system on whatever is
    drawn, plain metres too.
    """
    corners = np.vstack(outlines)
    says_degrees = crs is not None and geography.in_degrees(crs)
    typical_size = np.median([np.ptp(outline, axis=0).max() for outline in outlines])
    is_tiny = np.ptp(corners, axis=0).max() < 1 and (says_degrees or typical_size < _SMALLEST_THING)
    if _within_degrees(corners) and is_tiny:
        raise InputError(
            "is in degrees, but the sensors are in plain metres; name their coordinate system "
            "with --crs, such as EPSG:32611, or give these shapes in the sensors' metres"
        )
    if crs is not None:
        (input_notes.warn if says_degrees else input_notes.note)(
            path,
            f"declares {crs[:80]}, but the sensors have no coordinate system, so its numbers were "
            "taken to be like theirs",
        )


def _within_degrees(corners: Points) -> bool:
    return bool((np.abs(corners) <= (360, 90)).all())


def _gap(corners: Points, crs: str | None, field: Field) -> float:
    """The metres from the base station to the nearest corner, if the corners are in `crs`."""
    gaps = norm(_to_field(corners, crs, Georeference.of(field)) - field.base)
    return float(gaps[np.isfinite(gaps)].min(initial=np.inf))


def _to_field(corners: Points, crs: str | None, frame: Georeference) -> Points:
    if crs is not None and frame.crs is not None:
        corners = geography.reproject(corners, crs, frame.crs)
    return frame.to_field(corners)
