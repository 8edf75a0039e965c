"""Exporting a plan as CSV, GPX and GeoJSON. docs/exports.md describes the formats.

Each function returns the text of a file.
"""

import json
import re
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

import numpy as np

from wsn_mobile_sink.formats.geography import WGS84, Georeference
from wsn_mobile_sink.formats.plan.plan_file import next_hop_names
from wsn_mobile_sink.formats.spreadsheet import csv_text
from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.model.field import SENSOR_ATTRIBUTES, Area
from wsn_mobile_sink.model.plan import BASE, Plan, Round
from wsn_mobile_sink.motion.trajectory import Trajectory
from wsn_mobile_sink.network.routes import Routes

_DEGREE_DECIMALS = 9  # about 0.1 mm
_METRE_DECIMALS = 6
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def plan_csv(plan: Plan) -> str:
    """A CSV of every round's waypoints, in the field's own coordinates.

    Each has its arrival time in the round (s), its dwell (s) and the speed of the next leg (m/s).
    """
    frame = Georeference.of(plan.problem.field)
    unit = "" if frame.unit == 1 else f" ({frame.unit:g} m)"
    axes = ("lat", "lon") if frame.in_degrees else (f"x{unit}", f"y{unit}")
    rows: list[tuple[object, ...]] = [
        ("round", "repeat", "waypoint", *axes, "arrival", "dwell", "speed")
    ]
    for number, round_ in enumerate(plan.rounds, 1):
        waypoints = round_.waypoints
        own = _own(frame, waypoints.points)
        arrival = Trajectory.of(waypoints, plan.problem.robot).arrival.round(3)
        place = own[:, ::-1] if frame.in_degrees else own
        table = np.column_stack(
            [place, arrival, waypoints.dwell.round(6), waypoints.speed.round(6)]
        )
        rows += [(number, round_.repeat, n, *row) for n, row in enumerate(table.tolist(), 1)]
    return csv_text(rows)


def routes_csv(plan: Plan) -> str:
    """The routing table as CSV: by round and sensor, the next hop, hop count and tree root."""
    field = plan.problem.field
    rows: list[tuple[object, ...]] = [("round", "repeat", "sensor", "next_hop", "hops", "root")]
    for number, round_ in enumerate(plan.rounds, 1):
        routes = Routes(field, round_.next_hop)
        roots = [field.ids[root] for root in routes.root.tolist()]
        table = zip(
            field.ids, next_hop_names(field, round_), routes.hops.tolist(), roots, strict=True
        )
        rows += [(number, round_.repeat, *row) for row in table]
    return csv_text(rows)


def plan_gpx(plan: Plan) -> str:
    """GPX with the base station and the sensors as waypoints, and each round as a route.

    GPX is always in WGS 84, so this raises InputError for a field that is not georeferenced.
    """
    field, frame = plan.problem.field, Georeference.of(plan.problem.field)
    gpx = ElementTree.Element(
        "gpx", version="1.1", creator="wsn_mobile_sink", xmlns="http://www.topografix.com/GPX/1/1"
    )
    places = frame.to_wgs84(np.vstack([field.base, field.positions]))
    for name, place in zip(("base", *field.ids), places, strict=True):
        _gpx_point(gpx, "wpt", place, name=name, type="base" if name == "base" else "sensor")
    for number, round_ in enumerate(plan.rounds, 1):
        route = ElementTree.SubElement(gpx, "rte")
        ElementTree.SubElement(route, "name").text = f"round {number}"
        ElementTree.SubElement(route, "desc").text = f"repeat {round_.repeat}"
        places = frame.to_wgs84(round_.waypoints.points)
        for index, (place, dwell) in enumerate(zip(places, round_.waypoints.dwell, strict=True), 1):
            wait = {"desc": f"wait {dwell:.1f} s"} if dwell > 0 else {}
            _gpx_point(route, "rtept", place, name=f"R{number}-{index}", **wait)
    ElementTree.indent(gpx)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(gpx, "unicode")}\n'


def _gpx_point(parent: ElementTree.Element, tag: str, place: Points, **children: str) -> None:
    longitude, latitude = place.round(_DEGREE_DECIMALS)
    longitude = (longitude + 180) % 360 - 180  # GPX has -180 but not 180
    point = ElementTree.SubElement(parent, tag, lat=f"{latitude:.9f}", lon=f"{longitude:.9f}")
    for name, text in children.items():
        ElementTree.SubElement(point, name).text = _NOT_XML.sub(" ", text)


def plan_geojson(plan: Plan) -> str:
    """GeoJSON of the field and the rounds, in the field's own coordinates.

    Each feature's `role` property says what it shows: base, sensor, obstacle, boundary, tour, stop
    or route.
    """
    frame = Georeference.of(plan.problem.field)
    features = list(_field_features(plan, frame))
    for number, round_ in enumerate(plan.rounds, 1):
        features += _round_features(plan, round_, number, frame)
    crs = {"type": "name", "properties": {"name": _crs_name(frame)}}
    member = "" if frame.crs == WGS84 else f'"crs": {json.dumps(crs)}, '
    lines = ",\n".join(map(json.dumps, features))
    return f'{{"type": "FeatureCollection", {member}"features": [\n{lines}\n]}}\n'


def _crs_name(frame: Georeference) -> str:
    if frame.crs is None:  # with no `crs` member, a GIS would read plain metres as degrees
        return f'LOCAL_CS["field",UNIT["{"metre" if frame.unit == 1 else "unit"}",{frame.unit}]]'
    code = re.fullmatch(r"EPSG:(\d+)", frame.crs)
    return f"urn:ogc:def:crs:EPSG::{code[1]}" if code else frame.crs


def _field_features(plan: Plan, frame: Georeference) -> Iterator[dict[str, Any]]:
    field = plan.problem.field
    yield _feature("base", "Point", _own(frame, field.base).tolist(), id="base")
    attributes = np.column_stack([getattr(field, name) for name in SENSOR_ATTRIBUTES]).tolist()
    places, hops = _own(frame, field.positions).tolist(), next_hop_names(field, plan.rounds[0])
    for name, place, row, hop in zip(field.ids, places, attributes, hops, strict=True):
        values = dict(zip(SENSOR_ATTRIBUTES, row, strict=True))
        yield _feature("sensor", "Point", place, id=name, **values, next_hop=hop)
    for obstacle in field.obstacles:
        yield _feature("obstacle", "Polygon", _rings(obstacle, frame))
    if field.boundary is not None:
        yield _feature("boundary", "Polygon", _rings(field.boundary, frame))


def _round_features(
    plan: Plan, round_: Round, number: int, frame: Georeference
) -> Iterator[dict[str, Any]]:
    field, waypoints = plan.problem.field, round_.waypoints
    trajectory, own = Trajectory.of(waypoints, plan.problem.robot), _own(frame, waypoints.points)
    figures = {"length": round(trajectory.length, 3), "period": round(trajectory.period, 3)}
    yield _feature("tour", *_line(own, frame), round=number, repeat=round_.repeat, **figures)
    for stop in np.flatnonzero(waypoints.dwell > 0):
        times = {"arrival": round(trajectory.arrival[stop], 3), "dwell": waypoints.dwell[stop]}
        yield _feature("stop", "Point", own[stop].tolist(), round=number, **times)
    places, hops = (
        _own(frame, np.vstack([field.positions, field.base])),
        next_hop_names(field, round_),
    )
    for sensor, hop in enumerate(round_.next_hop.tolist()):
        if hop >= 0 or hop == BASE:
            line = _line(places[[sensor, len(field) if hop == BASE else hop]], frame)
            yield _feature(
                "route", *line, round=number, id=field.ids[sensor], next_hop=hops[sensor]
            )


def _feature(
    role: str, shape: str, coordinates: list[Any], /, **properties: object
) -> dict[str, Any]:
    return {
        "type": "Feature",
        "properties": {"role": role, **properties},
        "geometry": {"type": shape, "coordinates": coordinates},
    }


def _line(own: Points, frame: Georeference) -> tuple[str, list[Any]]:
    """A line's GeoJSON type and coordinates, split at the 180th meridian as RFC 7946 advises."""
    points = own.tolist() * (2 if len(own) == 1 else 1)
    parts = [points[:1]]
    for x, y in points[1:]:
        last_x, last_y = parts[-1][-1]
        if frame.in_degrees and abs(x - last_x) > 180:
            edge, span = (180.0 if last_x > 0 else -180.0), 360 - abs(x - last_x)
            share = abs(edge - last_x) / span if span else 0.0
            crossing = round(last_y + share * (y - last_y), _DEGREE_DECIMALS)
            parts[-1].append([edge, crossing])
            parts.append([[-edge, crossing]])
        parts[-1].append([x, y])
    return ("LineString", parts[0]) if len(parts) == 1 else ("MultiLineString", parts)


def _rings(area: Area, frame: Georeference) -> list[Any]:
    """Closed rings: the outline anticlockwise and the holes clockwise, as GeoJSON asks."""
    rings: list[Any] = []
    for ring in (area.outline, *area.holes):
        own = _own(frame, np.vstack([ring, ring[:1]]))
        if frame.in_degrees:  # keep a ring that spans the 180th meridian in one piece
            own[:, 0] -= 360 * np.round((own[:, 0] - (rings[0][0] if rings else own[0])[0]) / 360)
        x, y = (own - own[0]).T
        anticlockwise = x[:-1] @ y[1:] > x[1:] @ y[:-1]
        rings.append((own[::-1] if anticlockwise == bool(rings) else own).tolist())
    return rings


def _own(frame: Georeference, points: Points) -> Points:
    """Field metres as the file's own coordinates, rounded for export."""
    decimals = _DEGREE_DECIMALS if frame.in_degrees else _METRE_DECIMALS
    return frame.to_own(points).round(decimals) + 0.0
