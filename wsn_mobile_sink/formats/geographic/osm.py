"""A parser for the ways in OpenStreetMap's XML, and the rules for which of them can be driven."""

import itertools
from collections import Counter
from xml.etree.ElementTree import Element

from wsn_mobile_sink.formats import input_notes
from wsn_mobile_sink.formats.geographic.features import Feature, Layer, Shape
from wsn_mobile_sink.formats.geographic.selection import Selection
from wsn_mobile_sink.formats.geography import WGS84
from wsn_mobile_sink.formats.wording import counted, listed, quoted

_MAIN_ROADS = ("trunk", "primary", "secondary", "tertiary")
_ROADS = {
    *_MAIN_ROADS,
    *(f"{road}_link" for road in _MAIN_ROADS),
    *("unclassified", "residential", "living_street", "service", "track", "road"),
}
_ACCESS_KEYS = ("motor_vehicle", "vehicle", "access")  # the most specific first
# Any other, such as `reversible`, does not say which way the robot may drive.
_DIRECTIONS = ("yes", "true", "1", "-1", "reverse", "no", "false", "0", "alternating")


def way_layer(root: Element, path: str) -> Layer:
    """A line for each way that has the tag `highway`, with its tags as properties.

    An extract may lack the nodes beyond its edge. A way is broken where they are missing.
    """
    places = {node.get("id"): node for node in root.iterfind("node") if _exists(node)}
    features: list[Feature] = []
    broken = 0
    for way in filter(_exists, root.iterfind("way")):
        tags = {tag.get("k", ""): tag.get("v", "") for tag in way.iterfind("tag")}
        if "highway" not in tags:
            continue
        tags.pop("speed", None)  # a stray tag, which would be read as our property in m/s
        # Overpass can put each position into the way itself.
        nodes = [places.get(reference.get("ref"), reference) for reference in way.iterfind("nd")]
        shapes = [
            Shape("line", [[node.get("lon"), node.get("lat")] for node in run])
            for is_placed, run in itertools.groupby(nodes, lambda node: "lat" in node.attrib)
            if is_placed
        ]
        broken += not all("lat" in node.attrib for node in nodes)
        number = way.get("id", "")
        is_number = number.removeprefix("-").isdecimal() and len(number) < 20
        features.append(Feature(int(number) if is_number else len(features) + 1, tags, shapes))
    if broken:
        input_notes.warn(
            path, f"left out the parts of {counted(broken, 'way')} whose nodes it lacks"
        )
    return Layer("", features, WGS84, "way")


def drivable(layer: Layer, selection: Selection) -> Layer:
    """The ways that are roads or farm tracks, and open to vehicles.

    A selection such as `#highway=path` or `#access=no` overrides the rule for that tag.
    """
    picked = {name.strip().lower() for name, _ in selection.filters}
    bars = [_barring_tag(feature.properties, picked) for feature in layer.features]
    if left_out := Counter(filter(None, bars)):
        counts = [f"{quoted(tag)} ({count:,})" for tag, count in left_out.most_common()]
        input_notes.note(selection.path, f"left out the ways with {listed(counts, 8)}")
    return layer._replace(
        features=[each for each, bar in zip(layer.features, bars, strict=True) if not bar]
    )


def _exists(element: Element) -> bool:
    """Editors and histories keep what has been deleted."""
    return element.get("action") != "delete" and element.get("visible") != "false"


def _barring_tag(tags: dict[str, str], picked: set[str]) -> str | None:
    """The tag, as `key=value`, that keeps the robot off a way."""
    access = next((key for key in _ACCESS_KEYS if key in tags), "access")
    barred = {
        "highway": tags["highway"] not in _ROADS,
        "area": tags.get("area") == "yes",
        access: tags.get(access) == "no",
        "oneway": tags.get("oneway", "no") not in _DIRECTIONS,
    }
    return next((f"{key}={tags[key]}" for key in barred if barred[key] and key not in picked), None)
