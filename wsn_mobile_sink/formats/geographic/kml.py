"""A parser for KML and KMZ: placemarks become features, and folders become layers."""

import itertools
import re
from collections.abc import Iterator
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from wsn_mobile_sink.formats import input_notes
from wsn_mobile_sink.formats.archive import Archive
from wsn_mobile_sink.formats.files import PathLike, decode
from wsn_mobile_sink.formats.geographic.features import Feature, Layer, Shape
from wsn_mobile_sink.formats.geography import WGS84
from wsn_mobile_sink.formats.xml_parser import parse_xml


def kml_layers(root: Element, path: PathLike) -> list[Layer]:
    """A layer for each run of placemarks in one folder, so that they keep the file's order."""
    if links := len(list(root.iter("networklink"))):
        input_notes.warn(path, f"did not follow its links to other files ({links})")
    numbered = enumerate(_placemarks(root, ()), 1)
    return [
        Layer(folder, [_feature(placemark, n) for n, (_, placemark) in run], WGS84, "placemark")
        for folder, run in itertools.groupby(numbered, key=lambda item: item[1][0])
    ]


def kmz_layers(archive: Archive, path: PathLike) -> list[Layer]:
    """The layers of the archive's main KML file, and of those in the archive that it links to."""
    names = archive.ending_in(".kml")
    main = min(names, key=lambda name: (name.lower() != "doc.kml", name.count("/")))
    root = parse_xml(decode(archive.read(main), path))
    unread = set(names) - {main}
    for link in list(root.iter("networklink")):  # GDAL writes each layer as a linked file
        if (target := unquote(link.findtext(".//href", "").strip())) in unread:
            unread.remove(target)
            link.tag = "folder"
            link.extend(parse_xml(decode(archive.read(target), path)))
    return kml_layers(root, path)


def _placemarks(parent: Element, folders: tuple[str, ...]) -> Iterator[tuple[str, Element]]:
    """Yield each placemark with the names of the folders that it is in, joined by "/"."""
    for child in parent:
        if child.tag == "placemark":
            yield "/".join(folders), child
            continue
        # The outermost document is the file itself, but GDAL writes layers as documents within it.
        is_folder = child.tag == "folder" or (child.tag == "document" and parent.tag != "kml")
        name = child.findtext("name", "").strip() if is_folder else ""
        yield from _placemarks(child, (*folders, name) if name else folders)


def _feature(placemark: Element, number: int) -> Feature:
    """Extended data may supply a missing name, but never overrides the placemark's own."""
    data = {item.get("name", ""): item.findtext("value", "") for item in placemark.iter("data")}
    data |= {item.get("name", ""): item.text or "" for item in placemark.iter("simpledata")}
    name = placemark.findtext("name", "")
    properties = {"name": ""} | data | ({"name": name} if name else {})
    return Feature(number, properties, list(_shapes(placemark)))


def _shapes(parent: Element) -> Iterator[Shape]:
    for child in parent:
        if child.tag == "point":
            yield Shape("point", re.split(r"[,\s]+", child.findtext("coordinates", "").strip()))
        elif child.tag in ("linestring", "linearring"):
            yield Shape("line", _corners(child))
        elif child.tag == "track":  # Google's extension, for a recorded walk or drive
            yield Shape("line", [(fix.text or "").split() for fix in child.iter("coord")])
        elif child.tag == "polygon":
            rings = [*child.iterfind("outerboundaryis/*"), *child.iterfind("innerboundaryis/*")]
            yield Shape("polygon", [_corners(ring) for ring in rings])
        else:
            yield from _shapes(child)


def _corners(line: Element) -> list[list[str]]:
    """Split "lon,lat,height lon,lat,height ...", allowing spaces beside the commas."""
    text = ",".join(part.strip() for part in line.findtext("coordinates", "").split(","))
    return [corner.split(",") for corner in text.split()]
