"""Exporting a plan as KML 2.2, for Google Earth."""

import math
from typing import Any
from xml.etree.ElementTree import Element

from wsn_mobile_sink.formats.geographic.features import ROBOT_BASE
from wsn_mobile_sink.formats.geography import Georeference
from wsn_mobile_sink.formats.plan.exports import xml_text
from wsn_mobile_sink.formats.plan.features import Coordinates, GeoFeature, plan_features
from wsn_mobile_sink.formats.rviz.colours import robot_colour
from wsn_mobile_sink.formats.simulation.xml_tree import document, tag
from wsn_mobile_sink.model.plan import Plan

_FOLDERS = {"base": "sensors", "sensor": "sensors", "boundary": "boundary", ROBOT_BASE: "robots"}
_STYLES = {
    "base": ("ffffffff", 1),
    "sensor": ("ff739e00", 1),
    "obstacle": ("ff40555f", 2),
    "boundary": ("ffffffff", 2),
    "row": ("ff3c9a5a", 1),
    "track": ("ff9bc5dc", 2),
    "oneway": ("ff009fe6", 2),
    "closed": ("ff005ed5", 2),
    "tour": ("ffe9b456", 4),
    "stop": ("ffe9b456", 1),
    "route": ("ffbfbfbf", 1),
}
"""Each style's colour, as opacity, blue, green and red, and the width of its lines in pixels."""


def plan_kml(plan: Plan) -> str:
    """KML of the field and the rounds. A feature's properties become its extended data.

    KML is always in WGS 84, so this raises InputError for a field that is not georeferenced.
    """
    folders: dict[str, list[Element]] = {}
    for feature in plan_features(plan, Coordinates.wgs84(Georeference.of(plan.problem.field))):
        properties = feature["properties"]
        name = _FOLDERS.get(properties["role"], f"{properties['role']}s")
        if "round" in properties:
            name = f"{properties.get('robot', '')} round {properties['round']}".lstrip()
        folders.setdefault(name, []).append(_placemark(feature))
    content = [tag("Folder", tag("name", name), *marks) for name, marks in folders.items()]
    styles = [_style(name, *look) for name, look in _STYLES.items()]
    fleet = [robot.name for robot in plan.problem.fleet]
    for robot in plan.robots:
        channels = reversed(robot_colour(robot.name, fleet))
        colour = "ff" + bytes(round(255 * channel) for channel in channels).hex()
        styles.append(_style(f"robot-{robot.name}", colour, _STYLES["tour"][1]))
    body = tag("Document", tag("name", "plan"), *styles, *content)
    return document(tag("kml", body, xmlns="http://www.opengis.net/kml/2.2"))


def _style(name: str, colour: str, width: int) -> Element:
    return tag(
        "Style",
        tag("IconStyle", tag("color", colour)),
        tag("LineStyle", tag("color", colour), tag("width", width)),
        tag("PolyStyle", tag("color", "80" + colour[2:]), tag("fill", int(name == "obstacle"))),
        id=name,
    )


def _placemark(feature: GeoFeature) -> Element:
    properties = feature["properties"]
    style = next(
        (flag for flag in ("closed", "oneway") if properties.get(flag)), properties["role"]
    )
    if style in ("tour", "stop", ROBOT_BASE) and "robot" in properties:
        style = f"robot-{properties['robot']}"
    label = f"{properties.get('robot', '')} {properties['role']}".lstrip()
    data = [tag("Data", tag("value", _text(value)), name=key) for key, value in properties.items()]
    return tag(
        "Placemark",
        tag("name", _text(properties.get("id", label))),
        tag("styleUrl", f"#{style}"),
        tag("ExtendedData", *data),
        _geometry(feature["geometry"]["type"], feature["geometry"]["coordinates"]),
    )


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else xml_text(str(value))


def _geometry(shape: str, coordinates: list[Any]) -> Element:
    match shape:
        case "Point":
            return tag("Point", _coordinates([coordinates]))
        case "LineString":  # tessellated, so that it follows the hills
            return tag("LineString", tag("tessellate", 1), _coordinates(coordinates))
        case "MultiLineString":
            return tag("MultiGeometry", *(_geometry("LineString", part) for part in coordinates))
    outline, *holes = (tag("LinearRing", _coordinates(ring)) for ring in coordinates)
    inner = (tag("innerBoundaryIs", hole) for hole in holes)
    return tag("Polygon", tag("outerBoundaryIs", outline), *inner)


def _coordinates(points: list[list[float]]) -> Element:
    """KML has no longitude beyond 180°, as a polygon that spans that meridian has in GeoJSON."""
    return tag("coordinates", *(f"{math.remainder(x, 360):.9f},{y:.9f}" for x, y in points))
