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

from wsn_mobile_sink.formats import limits
from wsn_mobile_sink.model.arrays import Points, norm
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Field, Origin
from wsn_mobile_sink.model.settings.values import LARGEST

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
_AREA_MARGIN = 1.0  # degrees; grids are often used a little beyond their zones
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
        # The way to WGS 84 is chosen by the origin, so a first guess at that must choose it.
        guess = cls(crs, _origin_at(reproject(base, crs, WGS84)))
        return cls(crs, _origin_at(guess._converted(base, "INVERSE")))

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
        return _flatten(self._converted(own, "INVERSE"), self.origin)

    def to_own(self, points: Points) -> Points:
        """The file's own coordinates of field points."""
        if self.origin is None:
            return points / self.unit
        return self._converted(self.to_wgs84(points), "FORWARD")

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

    def _converted(self, points: Points, direction: str) -> Points:
        """From WGS 84 to the file's own coordinates, or the inverse."""
        if self.origin is None or self.crs is None or self.crs == WGS84:
            return points
        return _transformed(points, _operation(self.crs, self.origin), direction)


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
    origin = _origin_at(here)
    east, north = _flatten(ahead, origin)
    return Anchor(origin.latitude, origin.longitude, round(float(np.arctan2(north, east)), 7) + 0.0)


def crs_named(name: str) -> str:
    """The usual spelling of a coordinate system, or `METRES` for one that is not on the Earth."""
    if plain := _PLAIN_NAMES.get(name.strip().lower()):
        return plain
    system = _system(name.strip())
    if system.is_engineering:
        return METRES
    if not (system.is_geographic or system.is_projected):
        raise InputError(f"the coordinate system {name[:80]!r} is not that of a map")
    axis = system.axis_info[0]
    if system.is_geographic and not np.isclose(axis.unit_conversion_factor, np.radians(1)):
        raise InputError(
            f"the coordinate system {name[:80]!r} is in {axis.unit_name[:20]}, not in degrees"
        )
    return system.to_string()


def in_degrees(crs: str) -> bool:
    return crs == WGS84 or (crs != METRES and _system(crs).is_geographic)


def length_unit(name: str) -> float:
    """The metres in one unit of a grid or a local system, by any name that `crs_named` takes."""
    if name.strip().lower() in _PLAIN_NAMES:
        return 1.0
    unit = _system(name.strip()).axis_info[0].unit_conversion_factor
    if not 1 / LARGEST <= unit <= limits.COORDINATE:
        raise InputError(f"the coordinate system {name[:80]!r} has no usable unit of length")
    return unit


def is_used_at(crs: str, place: Points) -> bool:
    """Whether a longitude and latitude are in or near the region that a system is made for."""
    area = None if crs == WGS84 else _system(crs).area_of_use
    if area is None:
        return True
    span = area.east - area.west + 360 * (area.east < area.west)  # across the 180th meridian
    longitude, latitude = place.tolist()
    return bool(
        (longitude - area.west + _AREA_MARGIN) % 360 <= span + 2 * _AREA_MARGIN
        and area.south - _AREA_MARGIN <= latitude <= area.north + _AREA_MARGIN
    )


def reproject(points: Points, source: str, target: str) -> Points:
    """Infinite where there is no such place."""
    return points if source == target else _transformed(points, _transformer(source, target))


def _transformed(points: Points, way: "pyproj.Transformer", direction: str = "FORWARD") -> Points:
    x, y = np.reshape(points, (-1, 2)).T.tolist()
    return np.column_stack(way.transform(x, y, direction=direction)).reshape(points.shape)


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


@functools.lru_cache(maxsize=16)
def _operation(crs: str, origin: Origin) -> "pyproj.Transformer":
    """One way from WGS 84 for a whole field: that which PROJ takes at its origin.

    Left to itself, PROJ chooses for each point and each direction. Two choices may differ by
    100 m, which would tear a field where they meet.
    """
    import pyproj

    choosing = _transformer(WGS84, crs)
    choosing.transform(origin.longitude, origin.latitude)
    try:
        return pyproj.Transformer.from_pipeline(choosing.get_last_used_operation().definition)
    except pyproj.exceptions.ProjError:  # there was nothing to do, or the origin is no place
        return choosing


def _scale_error(place: Points, crs: str) -> float:
    """How far a grid's metre is from a true one, in its worst direction; infinite if mirrored."""
    corners = reproject(place + np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]), crs, WGS84)
    steps = _flatten(corners[1:], _origin_at(corners[0]))
    if not np.isfinite(steps).all():
        return np.inf
    stretches = np.linalg.svd(steps, compute_uv=False)
    return float(np.abs(stretches - 1).max()) if np.linalg.det(steps) > 0 else np.inf


def _origin_at(place: Points) -> Origin:
    longitude, latitude = place.tolist()
    return Origin(latitude, longitude)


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
