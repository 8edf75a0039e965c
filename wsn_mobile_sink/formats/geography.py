"""Between a file's own coordinates, the field's metres and WGS 84.

Points are always x before y, so longitude comes before latitude. Degrees are laid out by their
true distance and bearing from the base, which is the azimuthal equidistant projection. It has no
zones, so the poles and the 180th meridian are places like any other.
"""

import functools
import logging
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Points, norm
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Field, Origin

if TYPE_CHECKING:
    import pyproj

log = logging.getLogger(__name__)

WGS84 = "EPSG:4326"
METRES = "metres"
"""What a user calls a flat system that is not tied to the Earth."""

ACCURACY = 1e-4
ACCURATE_RADIUS = 150e3
"""Metres from the base within which every distance is right to `ACCURACY`."""

_GRID_TOLERANCE = 2e-3  # UTM and national grids are within this of true scale; Web Mercator is not
_PLAIN_NAMES = {
    **dict.fromkeys(("metres", "meters", "metre", "meter", "m", "local"), METRES),
    **dict.fromkeys(("degrees", "degree", "deg", "wgs84", "wgs 84", "epsg:4326"), WGS84),
    **dict.fromkeys(("urn:ogc:def:crs:ogc:1.3:crs84", "urn:ogc:def:crs:epsg::4326"), WGS84),
}


@dataclass(frozen=True)
class Frame:
    """How a field's metres relate to the coordinates of its file. See `Field` for the parts."""

    crs: str | None = None
    origin: Origin | None = None
    unit: float = 1.0

    @classmethod
    def of(cls, field: Field) -> "Frame":
        return cls(field.crs or (WGS84 if field.origin else None), field.origin, field.unit)

    @classmethod
    def around(cls, base: Points, crs: str) -> "Frame":
        """The frame for a file in `crs`: its own grid if that is true metres, else the base's."""
        if not in_degrees(crs):
            error = _scale_error(base, crs)
            if error <= _GRID_TOLERANCE:
                if error > ACCURACY:
                    log.info("metres of %s differ here from true ones by %.2f%%", crs, 100 * error)
                return cls(crs)
        longitude, latitude = reproject(base, crs, WGS84).tolist()
        return cls(crs, Origin(latitude, longitude))

    @property
    def on_earth(self) -> bool:
        return self.crs is not None

    @property
    def in_degrees(self) -> bool:
        return self.crs is not None and in_degrees(self.crs)

    def to_field(self, own: Points) -> Points:
        """Field points from the file's own coordinates; not finite where there is no such place."""
        if self.origin is None:
            return own * self.unit
        return _flatten(reproject(own, self.crs or WGS84, WGS84), self.origin)

    def to_own(self, points: Points) -> Points:
        """The file's own coordinates of field points."""
        if self.origin is None:
            return points / self.unit
        return reproject(self.to_wgs84(points), WGS84, self.crs or WGS84)

    def to_wgs84(self, points: Points) -> Points:
        """The longitude and latitude of field points."""
        if self.origin is not None:
            return _unflatten(points, self.origin)
        if self.crs is None:
            raise InputError(
                "the field is in plain metres, so it has no latitude and longitude; "
                "name its coordinate system with --crs, such as EPSG:32611"
            )
        return reproject(points, self.crs, WGS84)


class Anchor(NamedTuple):
    """Where the robot's map frame lies on the Earth."""

    latitude: float
    longitude: float
    heading: float  # rad, anticlockwise from true east to the frame's x axis


def map_anchor(field: Field) -> Anchor | None:
    """The place of `Field.map_origin`, or None for a field that is not tied to the Earth."""
    frame = Frame.of(field)
    if not frame.on_earth:
        return None
    here, ahead = frame.to_wgs84(field.map_origin + np.array([[0.0, 0.0], [1.0, 0.0]]))
    longitude, latitude = here.tolist()
    east, north = _flatten(ahead, Origin(latitude, longitude))
    return Anchor(latitude, longitude, round(float(np.arctan2(north, east)), 7) + 0.0)


def crs_named(name: str) -> str:
    """The usual spelling of a coordinate system, or `METRES` for one that is not on the Earth."""
    if plain := _PLAIN_NAMES.get(name.strip().lower()):
        return plain
    system = _system(name.strip())
    if system.is_engineering:
        return METRES
    if not (system.is_geographic or system.is_projected):
        raise InputError(f"the coordinate system {name[:80]!r} is not that of a map")
    return system.to_string()


def in_degrees(crs: str) -> bool:
    return crs == WGS84 or (crs != METRES and _system(crs).is_geographic)


def grid_unit(crs: str) -> float:
    """The metres in one unit of a projected system."""
    return _system(crs).axis_info[0].unit_conversion_factor


def reproject(points: Points, source: str, target: str) -> Points:
    if source == target:
        return points
    x, y = np.reshape(points, (-1, 2)).T.tolist()
    return np.column_stack(_transformer(source, target).transform(x, y)).reshape(points.shape)


@functools.lru_cache(maxsize=16)
def _system(name: str) -> "pyproj.CRS":
    import pyproj

    try:
        return pyproj.CRS.from_user_input(name)
    except (pyproj.exceptions.CRSError, ValueError, TypeError, RecursionError):
        raise InputError(
            f"there is no coordinate system {name[:80]!r}; "
            "--crs takes metres, degrees, or a code such as EPSG:32611"
        ) from None


@functools.lru_cache(maxsize=16)
def _transformer(source: str, target: str) -> "pyproj.Transformer":
    import pyproj

    try:
        return pyproj.Transformer.from_crs(_system(source), _system(target), always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"there is no way from {source[:80]} to {target[:80]}") from None


def _scale_error(place: Points, crs: str) -> float:
    """How far steps along a grid's axes are from true metres; infinite if the grid is mirrored."""
    corners = reproject(place + np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]), crs, WGS84)
    if not np.isfinite(corners).all():
        return np.inf
    steps = _flatten(corners[1:], Origin(corners[0, 1], corners[0, 0]))
    return float(np.abs(norm(steps) - 1).max()) if np.linalg.det(steps) > 0 else np.inf


def _flatten(degrees: Points, origin: Origin) -> Points:
    longitudes, latitudes = np.reshape(degrees, (-1, 2)).T.tolist()
    bearing, _, distance = _ellipsoid().inv(*_copies(origin, len(latitudes)), longitudes, latitudes)
    angle = np.radians(bearing)
    points: Points = np.column_stack([np.sin(angle), np.cos(angle)]) * np.c_[distance]
    return points.reshape(degrees.shape) + 0.0  # no negative zero at the base


def _unflatten(points: Points, origin: Origin) -> Points:
    offsets = np.reshape(points, (-1, 2))
    bearing = np.degrees(np.arctan2(offsets[:, 0], offsets[:, 1]))
    longitudes, latitudes, _ = _ellipsoid().fwd(
        *_copies(origin, len(offsets)), bearing.tolist(), norm(offsets).tolist()
    )
    return np.column_stack([longitudes, latitudes]).reshape(points.shape)


def _copies(origin: Origin, count: int) -> tuple[list[float], list[float]]:
    # Lists, because pyproj mistakes an array of one point for a scalar.
    return [origin.longitude] * count, [origin.latitude] * count


def _ellipsoid() -> "pyproj.Geod":
    import pyproj

    return pyproj.Geod(ellps="WGS84")
