"""Coordinate conversions between a user's file, the field's metres and WGS 84, using pyproj.

Three kinds of coordinates occur. "Own" coordinates are the numbers in the user's file. "Field"
coordinates are the metres that planners work in. WGS 84 coordinates are degrees. Points have the
shape (..., 2) with x first, so longitude comes before latitude.

Degrees become metres by the azimuthal equidistant projection centred on the base station, which
preserves each point's geodesic distance and bearing from there. Unlike UTM it has no zones, so the
poles and the 180th meridian need no special handling.
"""

import functools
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

WGS84 = "EPSG:4326"
METRES = "metres"
"""The CRS name for local Cartesian coordinates that are not georeferenced."""

ACCURACY = 1e-4
ACCURATE_RADIUS = 150e3
"""Within this many metres of the base station, distances have a relative error under `ACCURACY`."""

_GRID_TOLERANCE = 2e-3  # UTM and national grids are within this of true scale; Web Mercator is not
_AREA_MARGIN = 1.0  # degrees; grids are often used a little beyond their zones
_PLAIN_NAMES = {
    **dict.fromkeys(("metres", "meters", "metre", "meter", "m", "local"), METRES),
    **dict.fromkeys(("degrees", "degree", "deg", "wgs84", "wgs 84", "epsg:4326"), WGS84),
    **dict.fromkeys(("urn:ogc:def:crs:ogc:1.3:crs84", "urn:ogc:def:crs:epsg::4326"), WGS84),
}


@dataclass(frozen=True)
class Georeference:
    """The conversion between the coordinates of a field's file and the field's metres.

    There are three cases:

    - No `crs`: the field is not georeferenced, and own coordinates are scaled by `unit` (m).
    - A `crs` and no `origin`: the file is in a metric grid such as UTM, which the field keeps.
    - Both: the field is in metres east and north of `origin`.

    Each conversion takes points of the shape (..., 2) and returns the same shape.
    """

    crs: str | None = None
    origin: Origin | None = None
    unit: float = 1.0

    @classmethod
    def of(cls, field: Field) -> "Georeference":
        """The frame that `field` was read with."""
        return cls(field.crs or (WGS84 if field.origin else None), field.origin, field.unit)

    @classmethod
    def around(cls, base: Points, crs: str) -> "Georeference":
        """Choose the frame for a file in `crs`, given the base station in the file's coordinates.

        A grid whose scale is within 0.2% of true metres there is kept. Any other system is
        projected about the base station.
        """
        if not in_degrees(crs):
            error = scale_error(base, crs)
            if error <= _GRID_TOLERANCE:
                return cls(crs)
        # The origin selects the datum shift and also depends on it, so start from a rough origin.
        guess = cls(crs, _origin_at(reproject(base, crs, WGS84)))
        return cls(crs, _origin_at(guess._converted(base, "INVERSE")))

    @property
    def on_earth(self) -> bool:
        """Whether the field is georeferenced, so that `to_wgs84` works."""
        return self.crs is not None

    @property
    def in_degrees(self) -> bool:
        """Whether the file's own coordinates are longitude and latitude."""
        return self.crs is not None and in_degrees(self.crs)

    def to_field(self, own: Points) -> Points:
        """Convert own coordinates to field metres. An invalid position comes out not finite."""
        if self.origin is None:
            return own * self.unit
        return _project(self._converted(own, "INVERSE"), self.origin)

    def to_own(self, points: Points) -> Points:
        """Convert field metres to the file's own coordinates."""
        if self.origin is None:
            return points / self.unit
        return self._converted(self.to_wgs84(points), "FORWARD")

    def to_wgs84(self, points: Points) -> Points:
        """Convert field metres to longitude and latitude; InputError if not georeferenced."""
        if self.origin is not None:
            return _unproject(points, self.origin)
        if self.crs is None:
            raise InputError(
                "the field is in plain metres, so it has no latitude and longitude; "
                "name its coordinate system with --crs, such as EPSG:32611"
            )
        return reproject(points, self.crs, WGS84)

    def _converted(self, points: Points, direction: str) -> Points:
        """Convert WGS 84 to own coordinates ("FORWARD"), or back ("INVERSE")."""
        if self.origin is None or self.crs is None or self.crs == WGS84:
            return points
        return _transformed(points, _operation(self.crs, self.origin), direction)


class Anchor(NamedTuple):
    """The pose of the robot's `map` frame on the Earth. The position is in WGS 84 degrees."""

    latitude: float
    longitude: float
    heading: float  # rad, anticlockwise from true east to the frame's x axis


def map_anchor(field: Field) -> Anchor | None:
    """Where the field's `map` frame lies on the Earth, or None if it is not georeferenced."""
    frame = Georeference.of(field)
    if not frame.on_earth:
        return None
    here, ahead = frame.to_wgs84(field.map_origin + np.array([[0.0, 0.0], [1.0, 0.0]]))
    origin = _origin_at(here)
    east, north = _project(ahead, origin)
    return Anchor(origin.latitude, origin.longitude, round(float(np.arctan2(north, east)), 7) + 0.0)


def crs_named(name: str) -> str:
    """Normalise the name of a coordinate reference system (CRS), as a user or a file gives it.

    Returns a name such as "EPSG:32611", or `METRES` for a local system. Raises InputError if the
    name is unknown, or the system is geocentric or has angles in a unit other than degrees.
    """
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
    """Whether a CRS, as `crs_named` returns it, is geographic and not projected or local."""
    return crs == WGS84 or (crs != METRES and _system(crs).is_geographic)


def length_unit(name: str) -> float:
    """The length in metres of one unit of a grid or local system. See `crs_named` for `name`."""
    if name.strip().lower() in _PLAIN_NAMES:
        return 1.0
    unit = _system(name.strip()).axis_info[0].unit_conversion_factor
    if not 1 / LARGEST <= unit <= limits.COORDINATE:
        raise InputError(f"the coordinate system {name[:80]!r} has no usable unit of length")
    return unit


def is_used_at(crs: str, place: Points) -> bool:
    """Whether `place` (longitude, latitude) is within 1° of the area of use of `crs`."""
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
    """Convert points from one CRS to another. An invalid position comes out infinite."""
    return points if source == target else _transformed(points, _transformer(source, target))


def regular_polygon(longitude: float, latitude: float, radius: float, corners: int) -> Points:
    """The corners, in degrees, of a regular polygon on a circle of `radius` metres."""
    angles = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    offsets = radius * np.column_stack([np.cos(angles), np.sin(angles)])
    return _unproject(offsets, Origin(latitude, longitude))


def _transformed(
    points: Points, transformer: "pyproj.Transformer", direction: str = "FORWARD"
) -> Points:
    x, y = np.reshape(points, (-1, 2)).T.tolist()
    return np.column_stack(transformer.transform(x, y, direction=direction)).reshape(points.shape)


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
        raise InputError(
            f"cannot convert coordinates from {source[:80]} to {target[:80]}"
        ) from None


@functools.lru_cache(maxsize=16)
def _operation(crs: str, origin: Origin) -> "pyproj.Transformer":
    """The single transformation from WGS 84 to `crs` that PROJ selects at `origin`.

    By default PROJ selects a datum shift for each point and each direction. Two shifts may differ
    by 100 m, which would distort a field that straddles the border between their areas.
    """
    import pyproj

    automatic = _transformer(WGS84, crs)
    automatic.transform(origin.longitude, origin.latitude)
    try:
        return pyproj.Transformer.from_pipeline(automatic.get_last_used_operation().definition)
    except pyproj.exceptions.ProjError:  # no transformation is needed, or the origin is invalid
        return automatic


def scale_error(place: Points, crs: str) -> float:
    """The grid's worst relative scale error at `place`; infinite if the grid is mirrored."""
    corners = reproject(place + np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]), crs, WGS84)
    steps = _project(corners[1:], _origin_at(corners[0]))
    if not np.isfinite(steps).all():
        return np.inf
    scales = np.linalg.svd(steps, compute_uv=False)
    return float(np.abs(scales - 1).max()) if np.linalg.det(steps) > 0 else np.inf


def _origin_at(place: Points) -> Origin:
    longitude, latitude = place.tolist()
    return Origin(latitude, longitude)


def _project(degrees: Points, origin: Origin) -> Points:
    """Longitude and latitude to metres east and north of `origin` (azimuthal equidistant)."""
    longitudes, latitudes = np.reshape(degrees, (-1, 2)).T.tolist()
    bearing, _, distance = _ellipsoid().inv(*_copies(origin, len(latitudes)), longitudes, latitudes)
    angle = np.radians(bearing)
    points: Points = np.column_stack([np.sin(angle), np.cos(angle)]) * np.c_[distance]
    return points.reshape(degrees.shape) + 0.0  # no negative zero at the base


def _unproject(points: Points, origin: Origin) -> Points:
    """The inverse of `_project`."""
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
