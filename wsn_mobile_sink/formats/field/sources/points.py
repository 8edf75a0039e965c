"""The points of a geographic file, as a table of sensors."""

import os

from wsn_mobile_sink.formats import input_notes
from wsn_mobile_sink.formats.field.parsing.table import TextTable, require_size
from wsn_mobile_sink.formats.field.sources.records import flattened, value_text
from wsn_mobile_sink.formats.files import PathLike
from wsn_mobile_sink.formats.geographic.features import PLAN_ROLES, Feature, Layer
from wsn_mobile_sink.formats.geographic.reader import layer_names
from wsn_mobile_sink.formats.geography import WGS84
from wsn_mobile_sink.formats.wording import listed
from wsn_mobile_sink.model.errors import InputError


def points_table(layers: list[Layer], path: PathLike) -> TextTable:
    """A table with a row for each point: its two coordinates, then its properties.

    A feature with no geometry gets a row with no position, as it may be a sensor that was never
    placed. Raises InputError if there are no points, or several GIS layers of them.
    """
    chosen = _point_layers(layers, path)
    first = chosen[0]
    _report_other_shapes(layers, path)
    # Under these headings the table's reader knows that the coordinates are degrees.
    axes = ("longitude", "latitude") if first.crs == WGS84 else ("geometry:1", "geometry:2")
    features = [each for layer in chosen for each in layer.features if _may_be_sensor(each)]
    require_size(sum(len(feature.shapes) for feature in features))
    records = []
    for feature in features:
        properties = flattened(feature.properties)
        for point in feature.points or [[]]:
            cells = map(value_text, point if isinstance(point, list | tuple) else [point])
            position = dict(zip(axes, [*cells, "", ""], strict=False))
            records.append((feature.number, position | properties | position))
    crs = None if first.crs == WGS84 else first.crs
    return TextTable.of_records(records, first.noun, starts_with_xy=True, crs=crs)


def _may_be_sensor(feature: Feature) -> bool:
    if feature.role in PLAN_ROLES:
        return False
    has_extent = any(shape.coordinates for shape in feature.shapes)
    return bool(feature.points) or not (has_extent or feature.role in ("obstacle", "boundary"))


def _point_layers(layers: list[Layer], path: PathLike) -> list[Layer]:
    chosen = [layer for layer in layers if any(feature.points for feature in layer.features)]
    if not chosen:
        raise InputError(
            "has no points, so it does not say where the sensors are; "
            "polygons and lines go to --obstacles or --boundary"
        )
    names = layer_names(chosen)
    example = f"{os.path.basename(path)}#{next((each.name for each in chosen if each.name), '')}"
    # People sort one list of places into KML folders, but a GIS keeps unlike things in its layers.
    if chosen[0].noun == "placemark":
        if len({layer.name for layer in chosen}) > 1:
            input_notes.note(
                path, f"took the points of all its folders, {listed(names)}; {example} takes one"
            )
        return layers
    if len(chosen) > 1:
        raise InputError(f"has points in the layers {listed(names)}; pick one, as in {example}")
    if len(layers) > 1:
        input_notes.note(path, f"took the layer {names[0]}")
    return chosen


def _report_other_shapes(layers: list[Layer], path: PathLike) -> None:
    others = [
        feature
        for layer in layers
        for feature in layer.features
        if not _may_be_sensor(feature) and feature.role not in PLAN_ROLES
    ]
    if others:
        input_notes.note(
            path,
            f"its lines and polygons ({len(others):,}) are not sensors; the robot avoids them "
            "only if the file is also given to --obstacles",
        )
