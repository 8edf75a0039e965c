"""A plan as GeoJSON features, which the GeoJSON and the KML exports both write.

Each feature's `role` says what it shows. docs/exports.md lists the roles and their properties.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from wsn_mobile_sink.formats.geographic.features import ROBOT_BASE
from wsn_mobile_sink.formats.geography import Georeference
from wsn_mobile_sink.formats.plan.cycle_json import next_hop_names
from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.model.field import SENSOR_ATTRIBUTES, Area
from wsn_mobile_sink.model.plan import BASE, Plan, RobotPlan, Round
from wsn_mobile_sink.model.tracks import Tracks
from wsn_mobile_sink.motion.trajectory import Trajectory

DEGREE_DECIMALS = 9  # about 0.1 mm
METRE_DECIMALS = 6

GeoFeature: TypeAlias = dict[str, Any]


class Coordinates(NamedTuple):
    """The coordinates that an export is in."""

    convert: Callable[[Points], Points]  # from the field's metres
    in_degrees: bool

    @classmethod
    def own(cls, frame: Georeference) -> "Coordinates":
        """Those of the field's own file."""
        return cls(frame.to_own, frame.in_degrees)

    @classmethod
    def wgs84(cls, frame: Georeference) -> "Coordinates":
        """Longitude and latitude. Converting raises InputError for a field in plain metres."""
        return cls(frame.to_wgs84, True)

    def of(self, points: Points) -> Points:
        """Convert points of the field, and round them for export."""
        decimals = DEGREE_DECIMALS if self.in_degrees else METRE_DECIMALS
        return self.convert(points).round(decimals) + 0.0


def numbered_rounds(plan: Plan) -> Iterator[tuple[RobotPlan, int, Round]]:
    """Every robot's rounds, each with its part of the plan and its number in that, from 1."""
    for part in plan.parts:
        for number, round_ in enumerate(part.plan.rounds, 1):
            yield part, number, round_


def own_depots(plan: Plan) -> dict[str, Points]:
    """By name, the depots of those robots of a fleet that are not at the base station."""
    depots = {robot.name: robot.plan.problem.field.own_depot for robot in plan.robots}
    return {name: depot for name, depot in depots.items() if depot is not None}


def plan_features(plan: Plan, coordinates: Coordinates) -> Iterator[GeoFeature]:
    """The field's features, and then each round's. In a fleet's plan they name their `robot`."""
    yield from _field_features(plan, coordinates)
    for part, number, round_ in numbered_rounds(plan):
        for each in _round_features(part.plan, round_, number, coordinates):
            each["properties"] |= {"robot": part.name} if part.name else {}
            yield each


def _field_features(plan: Plan, coordinates: Coordinates) -> Iterator[GeoFeature]:
    field = plan.problem.field
    yield feature("base", "Point", coordinates.of(field.base).tolist(), id="base")
    for name, depot in own_depots(plan).items():
        yield feature(ROBOT_BASE, "Point", coordinates.of(depot).tolist(), robot=name)
    attributes = np.column_stack([getattr(field, name) for name in SENSOR_ATTRIBUTES]).tolist()
    places, hops = coordinates.of(field.positions).tolist(), next_hop_names(field, plan.next_hop())
    serving: list[list[str]] = [[] for _ in field.ids]
    for robot in plan.robots:
        for sensor in robot.sensors.tolist():
            serving[sensor].append(robot.name)
    for sensor, name in enumerate(field.ids):
        values = dict(zip(SENSOR_ATTRIBUTES, attributes[sensor], strict=True))
        values |= {"awake": field.awake[sensor].as_awake} if field.awake else {}
        values |= {"next_hop": hops[sensor]}
        values |= {"robot": " ".join(serving[sensor]) or None} if plan.robots else {}
        yield feature("sensor", "Point", places[sensor], id=name, **values)
    for obstacle in field.obstacles:
        yield feature("obstacle", "Polygon", _rings(obstacle, coordinates))
    if field.boundary is not None:
        yield feature("boundary", "Polygon", _rings(field.boundary, coordinates))
    for row in field.rows:
        yield feature("row", *_line(coordinates.of(row), coordinates))
    if field.tracks is not None:
        yield from _track_features(field.tracks, coordinates)


def _track_features(tracks: Tracks, coordinates: Coordinates) -> Iterator[GeoFeature]:
    """A line for each run of like segments, with the properties that `--tracks` reads."""
    import shapely  # slow to import, and seldom needed

    table = np.column_stack([tracks.oneway, tracks.in_lane, tracks.closed, tracks.speed])
    kinds, kind = np.unique(table, axis=0, return_inverse=True)
    ends = coordinates.of(tracks.nodes)[tracks.segments]
    for number, (oneway, in_lane, closed, speed) in enumerate(kinds.tolist()):
        flags = {"oneway": bool(oneway), "in_lane": bool(in_lane), "closed": bool(closed)}
        limit = {"speed": speed} if np.isfinite(speed) else {}
        alike = shapely.multilinestrings(ends[kind.ravel() == number])
        for line in shapely.get_parts(shapely.line_merge(alike, directed=bool(oneway))):
            points = shapely.get_coordinates(line)
            yield feature("track", *_line(points, coordinates), **flags, **limit)


def _round_features(
    plan: Plan, round_: Round, number: int, coordinates: Coordinates
) -> Iterator[GeoFeature]:
    field, waypoints = plan.problem.field, round_.waypoints
    trajectory, own = Trajectory.of(waypoints, plan.problem.robot), coordinates.of(waypoints.points)
    figures = {"length": round(trajectory.length, 3), "period": round(trajectory.period, 3)}
    figures |= {"start": round(plan.start, 3)} if plan.start else {}
    yield feature("tour", *_line(own, coordinates), round=number, repeat=round_.repeat, **figures)
    for stop in np.flatnonzero(waypoints.dwell > 0):
        times = {"arrival": round(trajectory.arrival[stop], 3), "dwell": waypoints.dwell[stop]}
        yield feature("stop", "Point", own[stop].tolist(), round=number, **times)
    places, hops = (
        coordinates.of(np.vstack([field.positions, field.base])),
        next_hop_names(field, round_.next_hop),
    )
    for sensor, hop in enumerate(round_.next_hop.tolist()):
        if hop >= 0 or hop == BASE:
            line = _line(places[[sensor, len(field) if hop == BASE else hop]], coordinates)
            yield feature("route", *line, round=number, id=field.ids[sensor], next_hop=hops[sensor])


def feature(role: str, shape: str, coordinates: list[Any], /, **properties: object) -> GeoFeature:
    """A feature with a geometry of the GeoJSON type `shape`."""
    return {
        "type": "Feature",
        "properties": {"role": role, **properties},
        "geometry": {"type": shape, "coordinates": coordinates},
    }


def _line(own: Points, coordinates: Coordinates) -> tuple[str, list[Any]]:
    """A line's GeoJSON type and coordinates, split at the 180th meridian as RFC 7946 advises."""
    points = own.tolist() * (2 if len(own) == 1 else 1)
    parts = [points[:1]]
    for x, y in points[1:]:
        last_x, last_y = parts[-1][-1]
        if coordinates.in_degrees and abs(x - last_x) > 180:
            edge, span = (180.0 if last_x > 0 else -180.0), 360 - abs(x - last_x)
            share = abs(edge - last_x) / span if span else 0.0
            crossing = round(last_y + share * (y - last_y), DEGREE_DECIMALS)
            parts[-1].append([edge, crossing])
            parts.append([[-edge, crossing]])
        parts[-1].append([x, y])
    return ("LineString", parts[0]) if len(parts) == 1 else ("MultiLineString", parts)


def _rings(area: Area, coordinates: Coordinates) -> list[Any]:
    """Closed rings: the outline anticlockwise and the holes clockwise, as GeoJSON asks."""
    rings: list[Any] = []
    for ring in (area.outline, *area.holes):
        own = coordinates.of(np.vstack([ring, ring[:1]]))
        if coordinates.in_degrees:  # keep a ring that spans the 180th meridian in one piece
            own[:, 0] -= 360 * np.round((own[:, 0] - (rings[0][0] if rings else own[0])[0]) / 360)
        x, y = (own - own[0]).T
        anticlockwise = x[:-1] @ y[1:] > x[1:] @ y[:-1]
        rings.append((own[::-1] if anticlockwise == bool(rings) else own).tolist())
    return rings
