"""Readers for the XML formats: GPX waypoints and KML placemarks."""

import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from wsn_mobile_sink.formats import limits
from wsn_mobile_sink.formats.field.parsing.table import TextTable, require_size
from wsn_mobile_sink.model.errors import InputError

_ELEMENTS = 4 * limits.SENSORS


def markup_table(text: str) -> TextTable:
    """A table with a row for each point: longitude, latitude, name and any extended data."""
    require_size(sum(map(text.count, ("<wpt", "<rtept", "<Placemark"))))
    root = _parse(text)
    if root.tag == "gpx":
        return _gpx_table(root)
    if root.tag in ("kml", "document"):
        return _kml_table(root)
    raise InputError("is XML or HTML, but neither GPX nor KML")


def _parse(text: str) -> Element:
    """Parse XML to a tree with lower-case names and no namespaces, which files often get wrong."""
    if text.count("<") - text.count("</") > _ELEMENTS:
        raise InputError(f"has more than the limit of {_ELEMENTS:,} elements")
    builder, parser, depth = TreeBuilder(), expat.ParserCreate(), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > limits.NESTING:
            raise InputError(f"is nested more than {limits.NESTING} levels deep")
        builder.start(_bare(tag), {_bare(key): value for key, value in attributes.items()})

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(_bare(tag))

    def refuse_entity(*_: object) -> None:
        raise InputError("declares XML entities, which GPX and KML have no use for")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = refuse_entity
    document = text.lstrip()
    try:
        parser.Parse(document, True)
    except expat.ExpatError as error:
        line = error.lineno + text.count("\n", 0, len(text) - len(document))
        raise InputError(
            f"line {line}: is not valid XML: {expat.ErrorString(error.code)}"
        ) from None
    return builder.close()


def _bare(name: str) -> str:
    return name.rpartition(":")[2].lower()


def _gpx_table(root: Element) -> TextTable:
    points, noun = list(root.iter("wpt")), "waypoint"
    if not points:
        points, noun = list(root.iter("rtept")), "route point"
    if not points:
        raise InputError("has no waypoints; a track does not say where the sensors are")
    records = [
        _record(
            point.get("lon", ""),
            point.get("lat", ""),
            point,
            {leaf.tag: leaf.text or "" for leaf in point.iter() if not len(leaf)},
        )
        for point in points
    ]
    return TextTable.of_records(list(enumerate(records, 1)), noun, starts_with_xy=True)


def _kml_table(root: Element) -> TextTable:
    records = []
    for number, placemark in enumerate(root.iter("placemark"), 1):
        data = {item.get("name", ""): item.findtext("value", "") for item in placemark.iter("data")}
        data |= {item.get("name", ""): item.text or "" for item in placemark.iter("simpledata")}
        places = [point.findtext("coordinates", "") for point in placemark.iter("point")]
        for place in places or [""]:
            longitude, latitude, *_ = [*re.split(r"[,\s]+", place.strip()), ""]
            records.append((number, _record(longitude, latitude, placemark, data)))
    if not records:
        raise InputError("has no placemarks")
    return TextTable.of_records(records, "placemark", starts_with_xy=True)


def _record(longitude: str, latitude: str, point: Element, data: dict[str, str]) -> dict[str, str]:
    """One row. Extended data may supply a missing name, but never overrides the position."""
    own = {"longitude": longitude, "latitude": latitude, "name": point.findtext("name", "")}
    return own | data | {key: value for key, value in own.items() if value or key != "name"}
