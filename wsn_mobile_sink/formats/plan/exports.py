"""Exporting a plan as CSV, GPX and GeoJSON. docs/exports.md describes the formats.

Each function returns the text of a file.
"""

import json
import re
from collections.abc import Iterable
from xml.etree import ElementTree

import numpy as np

from wsn_mobile_sink.formats.geographic.features import ROBOT_BASE
from wsn_mobile_sink.formats.geography import WGS84, Georeference
from wsn_mobile_sink.formats.plan.cycle_json import next_hop_names
from wsn_mobile_sink.formats.plan.features import (
    DEGREE_DECIMALS,
    Coordinates,
    GeoFeature,
    feature,
    numbered_rounds,
    own_depots,
    plan_features,
)
from wsn_mobile_sink.formats.spreadsheet import csv_text
from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.motion.trajectory import Trajectory
from wsn_mobile_sink.network.routes import Routes

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def plan_csv(plan: Plan) -> str:
    """A CSV of every round's waypoints, in the field's own coordinates.

    Each has its arrival time in the round (s), its dwell (s) and the speed of the next leg (m/s).
    The start of the first round (s) comes first if the plan has one or keeps clock time. A fleet's
    rows begin with the robot and its start.
    """
    frame = Georeference.of(plan.problem.field)
    unit = "" if frame.unit == 1 else f" ({frame.unit:g} m)"
    axes = ("lat", "lon") if frame.in_degrees else (f"x{unit}", f"y{unit}")
    rows: list[tuple[object, ...]] = [
        ("robot", "start", "round", "repeat", "waypoint", *axes, "arrival", "dwell", "speed")
    ]
    for part, number, round_ in numbered_rounds(plan):
        waypoints = round_.waypoints
        own = Coordinates.own(frame).of(waypoints.points)
        arrival = Trajectory.of(waypoints, part.plan.problem.robot).arrival.round(3)
        place = own[:, ::-1] if frame.in_degrees else own
        table = np.column_stack(
            [place, arrival, waypoints.dwell.round(6), waypoints.speed.round(6)]
        )
        lead = (part.name, round(part.plan.start, 3), number, round_.repeat)
        rows += [(*lead, n, *row) for n, row in enumerate(table.tolist(), 1)]
    first = 0 if plan.robots else 1 if plan.start or plan.problem.keeps_clock else 2
    return csv_text(row[first:] for row in rows)


def routes_csv(plan: Plan) -> str:
    """The routing table as CSV: by round and sensor, the next hop, hop count and tree root.

    A fleet's rows begin with the robot. That is empty for a sensor that none serves.
    """
    rows: list[tuple[object, ...]] = [
        ("robot", "round", "repeat", "sensor", "next_hop", "hops", "root")
    ]
    for part, number, round_ in numbered_rounds(plan):
        field = part.plan.problem.field
        routes, hops = Routes(field, round_.next_hop), next_hop_names(field, round_.next_hop)
        roots = [field.ids[root] for root in routes.root.tolist()]
        table = zip(field.ids, hops, routes.hops.tolist(), roots, strict=True)
        rows += [(part.name, number, round_.repeat, *row) for row in table]
    left_out = (plan.problem.field.ids[sensor] for sensor in np.flatnonzero(plan.sharing == 0))
    rows += [(None, 1, 1, name, None, 0, name) for name in left_out]
    return csv_text(rows if plan.robots else [row[1:] for row in rows])


def plan_gpx(plan: Plan) -> str:
    """GPX with the bases and the sensors as waypoints, and each round as a route.

    GPX is always in WGS 84, so this raises InputError for a field that is not georeferenced.
    """
    field, frame = plan.problem.field, Georeference.of(plan.problem.field)
    gpx = ElementTree.Element(
        "gpx", version="1.1", creator="wsn_mobile_sink", xmlns="http://www.topografix.com/GPX/1/1"
    )
    places = frame.to_wgs84(np.vstack([field.base, field.positions]))
    for name, place in zip(("base", *field.ids), places, strict=True):
        _gpx_point(gpx, "wpt", place, name=name, type="base" if name == "base" else "sensor")
    for name, depot in own_depots(plan).items():
        _gpx_point(gpx, "wpt", frame.to_wgs84(depot), name=f"{name} base", type=ROBOT_BASE)
    for part, number, round_ in numbered_rounds(plan):
        route = ElementTree.SubElement(gpx, "rte")
        ElementTree.SubElement(route, "name").text = f"{part.name} round {number}".lstrip()
        ElementTree.SubElement(route, "desc").text = f"repeat {round_.repeat}"
        places = frame.to_wgs84(round_.waypoints.points)
        for index, (place, dwell) in enumerate(zip(places, round_.waypoints.dwell, strict=True), 1):
            wait = {"desc": f"wait {dwell:.1f} s"} if dwell > 0 else {}
            name = f"{part.name} R{number}-{index}".lstrip()
            _gpx_point(route, "rtept", place, name=name, **wait)
    ElementTree.indent(gpx)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(gpx, "unicode")}\n'


def _gpx_point(parent: ElementTree.Element, tag: str, place: Points, **children: str) -> None:
    longitude, latitude = place.round(DEGREE_DECIMALS)
    longitude = (longitude + 180) % 360 - 180  # GPX has -180 but not 180
    point = ElementTree.SubElement(parent, tag, lat=f"{latitude:.9f}", lon=f"{longitude:.9f}")
    for name, text in children.items():
        ElementTree.SubElement(point, name).text = xml_text(text)


def xml_text(text: str) -> str:
    """A user's text, with a space for each character that XML cannot hold."""
    return _NOT_XML.sub(" ", text)


def plan_geojson(plan: Plan) -> str:
    """GeoJSON of the field and the rounds, in the field's own coordinates."""
    frame = Georeference.of(plan.problem.field)
    return feature_collection(plan_features(plan, Coordinates.own(frame)), frame)


def lines_geojson(lines: Iterable[Points], role: str) -> str:
    """GeoJSON of lines in plain metres, each with the same `role`."""
    features = (feature(role, "LineString", line.tolist()) for line in lines)
    return feature_collection(features, Georeference())


def feature_collection(features: Iterable[GeoFeature], frame: Georeference) -> str:
    """GeoJSON with a line of text for each feature. It declares the system of `frame`."""
    crs = {"type": "name", "properties": {"name": _crs_name(frame)}}
    member = "" if frame.crs == WGS84 else f'"crs": {json.dumps(crs)}, '
    lines = ",\n".join(map(json.dumps, features))
    return f'{{"type": "FeatureCollection", {member}"features": [\n{lines}\n]}}\n'


def _crs_name(frame: Georeference) -> str:
    if frame.crs is None:  # with no `crs` member, a GIS would read plain metres as degrees
        return f'LOCAL_CS["field",UNIT["{"metre" if frame.unit == 1 else "unit"}",{frame.unit}]]'
    code = re.fullmatch(r"EPSG:(\d+)", frame.crs)
    return f"urn:ogc:def:crs:EPSG::{code[1]}" if code else frame.crs
