"""The parameters of robot_localization's navsat_transform_node, and the map that they give.

That node projects each fix to UTM, subtracts the datum, and turns the result clockwise by the sum
of the datum's yaw, `magnetic_declination_radians`, `yaw_offset` and the meridian convergence. So
its x axis points that yaw anticlockwise from true east, and its metres are those of the UTM grid.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from wsn_mobile_sink.formats.geography import WGS84, Georeference, map_anchor, reproject
from wsn_mobile_sink.model.arrays import Points, norm
from wsn_mobile_sink.model.field import Field

NORTHWARD_STEP = 1e-5  # degrees, over which the direction of true north is measured


def navsat_parameters(field: Field) -> dict[str, Any] | None:
    """Those that give the node the field's map frame. None if the field is not georeferenced."""
    if (anchor := map_anchor(field)) is None:
        return None
    return {
        "wait_for_datum": True,
        "datum": [round(anchor.latitude, 9), round(anchor.longitude, 9), anchor.heading],
        "magnetic_declination_radians": 0.0,
        "yaw_offset": 0.0,
        # Some releases take only the datum to local coordinates, and leave each fix in UTM.
        "use_local_cartesian": False,
    }


def misplacement(field: Field, parameters: Mapping[str, Any]) -> float:
    """The most metres by which the node, with these parameters, misplaces a sensor or the base."""
    places = np.vstack([field.positions, field.depot])
    theirs = _in_map(Georeference.of(field).to_wgs84(places), parameters)
    errors = norm(theirs - (places - field.map_origin))
    return float(errors.max()) if np.isfinite(errors).all() else math.inf


def utm_grids(field: Field) -> set[str]:
    """The grids that the base, the sensors and the boundary lie in. The node can use only one."""
    outline = [field.boundary.outline] if field.boundary else []
    degrees = Georeference.of(field).to_wgs84(np.vstack([field.positions, field.depot, *outline]))
    return {utm_grid(latitude, longitude) for longitude, latitude in degrees.tolist()}


def utm_grid(latitude: float, longitude: float) -> str:
    """The standard UTM zone of a place, or the polar grid, as an EPSG code."""
    if not -80 <= latitude < 84:
        return "EPSG:32661" if latitude > 0 else "EPSG:32761"
    zone = int((longitude + 180) % 360 // 6) + 1
    if 56 <= latitude < 64 and 3 <= longitude < 6:  # south-west Norway
        zone = 32
    elif latitude >= 72 and 0 <= longitude < 42:  # Svalbard
        zone = 31 + 2 * int((longitude + 3) // 12)
    return f"EPSG:{(32600 if latitude >= 0 else 32700) + zone}"


def _in_map(degrees: Points, parameters: Mapping[str, Any]) -> Points:
    """Where the node puts fixes, given as longitude and latitude."""
    latitude, longitude, yaw = parameters["datum"]
    yaw += parameters["magnetic_declination_radians"] + parameters["yaw_offset"]
    if not (abs(latitude) < 90 - NORTHWARD_STEP and math.isfinite(longitude + yaw)):
        return np.full_like(degrees, np.nan)
    meridian = [[longitude, latitude], [longitude, latitude + NORTHWARD_STEP]]
    grid = reproject(np.vstack([meridian, degrees]), WGS84, utm_grid(latitude, longitude))
    if not np.isfinite(grid).all():
        return np.full_like(degrees, np.nan)
    east, north = grid[1] - grid[0]
    offsets, yaw = grid[2:] - grid[0], yaw - math.atan2(east, north)
    cos, sin = math.cos(yaw), math.sin(yaw)
    turned: Points = offsets @ np.array([[cos, -sin], [sin, cos]])
    return turned
