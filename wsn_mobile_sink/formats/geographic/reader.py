"""Reading the layers of a geographic file in any format, and taking those that the user picked."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element

from wsn_mobile_sink.formats import input_notes, unsupported
from wsn_mobile_sink.formats.archive import Archive
from wsn_mobile_sink.formats.content import SHAPEFILE, Content, Json
from wsn_mobile_sink.formats.field.parsing.table import cell_text
from wsn_mobile_sink.formats.geographic import gdal, geojson, gpx, kml, mavlink, station_xml
from wsn_mobile_sink.formats.geographic.features import Feature, Layer
from wsn_mobile_sink.formats.geographic.selection import Selection
from wsn_mobile_sink.formats.wording import listed, quoted
from wsn_mobile_sink.model.errors import InputError

FORMATS = "GeoJSON, KML, KMZ, GPX, a shapefile or a GeoPackage"


def read_layers(content: Content, selection: Selection) -> list[Layer] | None:
    """The layers of a file that have selected features, or None if it is no geographic file.

    `content` is the parsed file at `selection.path`. Coordinates stay in each layer's own system.
    Raises InputError if the file is malformed or too large, or if the selection matches nothing.
    """
    layers = _all_layers(content, selection)
    if layers is None:
        if not selection.is_whole_file:
            raise InputError(f"has no layers or properties to pick with #, as it is not {FORMATS}")
        return None
    return selected(layers, selection)


def selected(layers: list[Layer], selection: Selection) -> list[Layer]:
    """The layers with only the selected features. Raises InputError if the selection has none."""
    if selection.layer is not None:
        layers = _in_layer(layers, selection.layer)
    for name, value in selection.filters:
        layers = _with_value(layers, name, value, selection.path)
    return [layer for layer in layers if layer.features]


def layer_names(layers: Iterable[Layer]) -> list[str]:
    """The distinct names of the layers that have one, quoted for a message."""
    return list(dict.fromkeys(quoted(layer.name) for layer in layers if layer.name))


def _all_layers(content: Content, selection: Selection) -> list[Layer] | None:
    path = selection.path
    match content:
        case bytes() if content.startswith(SHAPEFILE):
            return [gdal.shapefile_layer(path)]
        case bytes():
            return gdal.geopackage_layers(content, path, selection.layer)
        case Archive() if not content.is_workbook:
            return _archive_layers(content, selection)
        case Element():
            return _xml_layers(content, path)
        case Json(data) if geojson.is_geojson(data):
            return [geojson.geojson_layer(data)]
        case Json(data) if mavlink.is_plan(data):
            return mavlink.plan_layers(data, path)
        case str() if mavlink.is_waypoint_text(content):
            return mavlink.waypoint_text_layers(content, path)
    return None


def _xml_layers(root: Element, path: str) -> list[Layer]:
    match root.tag:
        case "gpx":
            return gpx.gpx_layers(root)
        case "kml" | "document":
            return kml.kml_layers(root, path)
        case "fdsnstationxml":
            return [station_xml.station_layer(root, path)]
    raise InputError(f"is {unsupported.describe_xml(root.tag)}")


def _archive_layers(archive: Archive, selection: Selection) -> list[Layer]:
    if archive.ending_in(".shp"):
        return gdal.zipped_shapefile_layers(archive, selection.path)
    if archive.ending_in(".kml"):
        return kml.kmz_layers(archive, selection.path)
    if len(packages := archive.ending_in(".gpkg")) == 1:
        return gdal.geopackage_layers(archive.read(packages[0]), selection.path, selection.layer)
    if archive.ending_in(".qgs"):
        raise InputError(f"is {unsupported.describe_xml('qgis')}")
    raise InputError(
        "is an archive, but neither an .xlsx workbook nor a KMZ nor a zipped shapefile; "
        f"unpack it, and give one of its files: {listed(list(map(quoted, archive.names)), 5)}"
    )


def _in_layer(layers: list[Layer], name: str) -> list[Layer]:
    """The layers of this name, in any letter case. A KML folder includes those inside it."""
    wanted = f"/{name.strip().casefold()}/"
    if chosen := [layer for layer in layers if wanted in f"/{layer.name.casefold()}/"]:
        return chosen
    names = layer_names(layers)
    choice = f"its layers are {listed(names)}" if names else "#PROPERTY=VALUE picks features"
    raise InputError(f"has no layer {quoted(name)}; {choice}")


def _with_value(layers: list[Layer], name: str, value: str, path: str) -> list[Layer]:
    """The layers with only the features whose property `name` has `value`, in any letter case."""

    def shown(feature: Feature) -> str:
        return cell_text(feature.value(name)).strip()

    wanted = value.strip().casefold()
    kept = [
        layer._replace(features=[f for f in layer.features if shown(f).casefold() == wanted])
        for layer in layers
    ]
    features = [feature for layer in layers for feature in layer.features]
    if count := sum(len(layer.features) for layer in kept):
        which = f"{quoted(name)} is {quoted(value)}"
        input_notes.note(path, f"took the {count:,} of {len(features):,} features whose {which}")
        return kept
    if values := list(dict.fromkeys(quoted(shown(each)) for each in features if shown(each))):
        raise InputError(
            f"no feature has {quoted(value)} for {quoted(name)}; its values are {listed(values)}"
        )
    known = list(dict.fromkeys(quoted(key) for each in features for key in each.properties))
    raise InputError(f"no feature has the property {quoted(name)}; there are: {listed(known)}")
