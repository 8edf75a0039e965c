"""A parser for GPX: waypoints become points, and routes and tracks become lines."""

from xml.etree.ElementTree import Element

from wsn_mobile_sink.formats.geographic.features import ROBOT_BASE, Feature, Layer, Shape
from wsn_mobile_sink.formats.geography import WGS84


def gpx_layers(root: Element) -> list[Layer]:
    """The layers `waypoints`, `routes` and `tracks`.

    Some receivers save a list of places only as a route. So a file with no waypoints has the layer
    `route points` in their place.
    """
    points, noun = list(root.iter("wpt")), "waypoint"
    if not points:
        points, noun = list(root.iter("rtept")), "route point"
    waypoints = [
        Feature(number, _properties(point), [Shape("point", _position(point))])
        for number, point in enumerate(points, 1)
    ]
    routes = [
        Feature(number, _properties(route), [_line(route, "rtept")])
        for number, route in enumerate(root.iter("rte"), 1)
    ]
    tracks = [
        Feature(number, _properties(track), [_line(part, "trkpt") for part in track.iter("trkseg")])
        for number, track in enumerate(root.iter("trk"), 1)
    ]
    return [
        Layer(f"{noun}s", waypoints, WGS84, noun),
        Layer("routes", routes, WGS84, "route"),
        Layer("tracks", tracks, WGS84, "track"),
    ]


def _position(point: Element) -> list[str]:
    return [point.get("lon", ""), point.get("lat", "")]


def _line(parent: Element, tag: str) -> Shape:
    return Shape("line", [_position(point) for point in parent.iter(tag)])


def _properties(element: Element) -> dict[str, str]:
    """The text of each innermost element, extensions included. They never override the name."""
    leaves = {
        leaf.tag: leaf.text or ""
        for child in element
        if child.tag not in ("rtept", "trkseg")
        for leaf in child.iter()
        if not len(leaf)
    }
    if leaves.get("type") == ROBOT_BASE:  # in a fleet's export, where it is no sensor
        leaves["role"] = ROBOT_BASE
    name = element.findtext("name", "")
    return {"name": ""} | leaves | ({"name": name} if name else {})
