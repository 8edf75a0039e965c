"""A parser for the graphs of Nav2's route server, after its GeoJsonGraphFileLoader.

Such a graph is GeoJSON in the metres of the `map` frame, whatever system it declares. Its points
are the nodes. Each edge leads one way, straight from `startid` to `endid`; its geometry is ignored.
"""

from typing import Any

from wsn_mobile_sink.formats import limits
from wsn_mobile_sink.formats.field.json_values import is_number
from wsn_mobile_sink.formats.field.parsing.table import cell_text
from wsn_mobile_sink.formats.geographic.features import Feature, Layer, Shape
from wsn_mobile_sink.formats.wording import quoted
from wsn_mobile_sink.model.errors import InputError

_ENDS = ("startid", "endid")


def is_route_graph(data: object) -> bool:
    """Whether parsed JSON has both edges and nodes. Lines alone may just have such properties."""
    items = data.get("features") if isinstance(data, dict) else None
    return isinstance(items, list) and any(map(_is_edge, items)) and any(map(_is_node, items))


def edge_layer(data: dict[str, Any], top_speed: float) -> Layer:
    """A one-way line for each edge, with its properties and metadata, and any limit as `speed`.

    `top_speed` (m/s) is what a `speed_limit` is a percentage of. Raises InputError for a node that
    is malformed, missing or in another frame.
    """
    items, places = list(enumerate(data["features"], 1)), {}
    for number, item in items:
        if _is_node(item):
            if (name := cell_text(_member(item, "properties").get("id"))) in places:
                raise InputError(f"feature {number}: two nodes have the id {quoted(name)}")
            places[name] = _place(item, number)
    features = []
    for number, item in items:
        if _is_edge(item):
            given = _member(item, "properties")
            ends = [cell_text(given[end]) for end in _ENDS]
            if missing := [name for name in ends if name not in places]:
                raise InputError(f"feature {number}: there is no node {quoted(missing[0])}")
            metadata = _member(given, "metadata")
            rules = {"oneway": True, "speed": _speed(metadata, top_speed)}
            line = Shape("line", [places[name] for name in ends])
            features.append(Feature(number, metadata | given | rules, [line]))
    return Layer("", features)


def _member(item: object, name: str) -> dict[str, Any]:
    member = item.get(name) if isinstance(item, dict) else None
    return member if isinstance(member, dict) else {}


def _is_node(item: object) -> bool:
    return _member(item, "geometry").get("type") == "Point"


def _is_edge(item: object) -> bool:
    return not _is_node(item) and all(end in _member(item, "properties") for end in _ENDS)


def _place(node: dict[str, Any], number: int) -> list[float]:
    frame = cell_text(_member(node, "properties").get("frame")) or "map"
    if frame.rpartition("/")[2] != "map":
        raise InputError(f"feature {number}: is in the frame {quoted(frame)}, and not in map")
    place = node["geometry"].get("coordinates")
    if not (isinstance(place, list) and len(place) >= 2 and all(map(_is_coordinate, place[:2]))):
        raise InputError(f"feature {number}: its coordinates are not [x, y]")
    return place[:2]


def _is_coordinate(value: Any) -> bool:
    return is_number(value) and abs(value) <= limits.COORDINATE


def _speed(metadata: dict[str, Any], top_speed: float) -> object:
    """An edge's limit in m/s, or None. To Nav2, a limit of 0 is none."""
    percent = metadata.get("speed_limit")
    if metadata.get("abs_speed_limit") or not percent:
        return metadata.get("abs_speed_limit") or None
    return percent / 100 * top_speed if is_number(percent) else percent
