"""A parser for FDSN StationXML, in which seismic networks publish their stations."""

from collections import Counter
from xml.etree.ElementTree import Element

from wsn_mobile_sink.formats import input_notes
from wsn_mobile_sink.formats.files import PathLike
from wsn_mobile_sink.formats.geographic.features import Feature, Layer, Shape
from wsn_mobile_sink.formats.geography import WGS84


def station_layer(root: Element, path: PathLike) -> Layer:
    """A point for each station, at its latest position, with the properties `id` and `network`.

    The id is the station's code, or NETWORK.CODE if two networks use that code.
    """
    epochs: dict[tuple[str, str], list[Element]] = {}
    for network in root.iterfind("network"):
        for station in network.iterfind("station"):
            key = network.get("code", ""), station.get("code", "")
            epochs.setdefault(key, []).append(station)
    if earlier := sum(len(each) - 1 for each in epochs.values()):
        input_notes.note(path, f"took each station's latest epoch, and left out {earlier} earlier")
    uses, features = Counter(code for _, code in epochs), []
    for number, ((network_code, code), stations) in enumerate(epochs.items(), 1):
        latest = max(stations, key=lambda station: station.get("startdate", ""))
        position = [latest.findtext(axis, "") for axis in ("longitude", "latitude")]
        name = f"{network_code}.{code}" if uses[code] > 1 else code
        properties = {"id": name, "network": network_code}
        features.append(Feature(number, properties, [Shape("point", position)]))
    return Layer("", features, WGS84, "station")
