"""The tracks and the crop rows that are drawn in a geographic file, among whatever else it has."""

import re
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.formats import input_notes
from wsn_mobile_sink.formats.field.parsing.table import cell_text
from wsn_mobile_sink.formats.files import PathLike
from wsn_mobile_sink.formats.geographic.features import PLAN_ROLES, Feature, Layer
from wsn_mobile_sink.formats.geographic.placement import NamedShape, rings_in_field
from wsn_mobile_sink.formats.geographic.reader import layer_names
from wsn_mobile_sink.formats.wording import counted, listed, quoted
from wsn_mobile_sink.model.arrays import Points, norm
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Field

_OTHER_ROLES = (*PLAN_ROLES, "sensor", "base", "obstacle", "boundary")
_LABEL_KEYS = ("role", "type", "class", "kind", "category")
_ROW = re.compile(r"(vine|crop|tree|vineyard|orchard)?[ _-]?rows?")
_SHORTEST_ROW = 0.01  # m


class Line(NamedTuple):
    """One line of a feature, and how a message names it."""

    name: str
    feature: Feature
    layer: Layer
    points: Points  # (n, 2), in the field's metres


def track_lines(layers: list[Layer], field: Field, path: PathLike) -> list[Line]:
    """The lines that are not marked as rows. Raises InputError if there are none, or a bad one."""
    lines = _lines(layers, field, path)
    tracks = [line for line in lines if not any(map(_ROW.fullmatch, _labels(line).values()))]
    if not tracks:
        raise InputError("has only lines that are marked as rows; give it to --rows")
    if rows := len(lines) - len(tracks):
        input_notes.note(path, f"its lines that are marked as rows ({rows:,}) are not tracks")
    return tracks


def row_lines(layers: list[Layer], field: Field, path: PathLike) -> list[Points]:
    """The lines that may be crop rows. Raises InputError if there are none, or a bad one.

    A row that is left out would be driven through. So a line is left out only if it is closed, as
    an outline is, or if the property that marks other lines as rows marks it as something else.
    """
    lines = _lines(layers, field, path)
    labels = [_labels(line) for line in lines]
    marking = {key for each in labels for key, label in each.items() if _ROW.fullmatch(label)}
    rows, others = [], []
    for line, label in zip(lines, labels, strict=True):
        marks = [label[key] for key in marking & label.keys()]
        is_other = label.get("role") == "track" or (marks and not any(map(_ROW.fullmatch, marks)))
        if is_other or norm(line.points[-1] - line.points[0]) < _SHORTEST_ROW:
            others.append(line.name)
        else:
            rows.append(line.points[np.append(True, np.diff(line.points, axis=0).any(axis=1))])
    if not rows:
        raise InputError("has no rows: its lines are closed, as outlines are, or are tracks")
    if others:
        input_notes.note(
            path, f"left out lines that are closed, or marked as no rows: {listed(others, 5)}"
        )
    return rows


def _labels(line: Line) -> dict[str, str]:
    """What a line's properties and its layer's name say that it is, in lower case."""
    given = {key.strip().lower(): value for key, value in line.feature.properties.items()}
    labels = {key: cell_text(given[key]) for key in _LABEL_KEYS if key in given}
    labels["layer"] = line.layer.name.rpartition("/")[2]
    return {key: label.strip().lower() for key, label in labels.items() if label.strip()}


def _lines(layers: list[Layer], field: Field, path: PathLike) -> list[Line]:
    by_system: dict[str | None, list[tuple[NamedShape, Feature, Layer]]] = {}
    has_several, polygons = len(layer_names(layers)) > 1, 0
    for layer in layers:
        within = f" in {quoted(layer.name)}" if has_several and layer.name else ""
        for feature in layer.features:
            if feature.role in _OTHER_ROLES:
                continue
            for shape in feature.shapes:
                polygons += shape.kind == "polygon"
                if shape.kind == "line" and not _is_too_short(shape.coordinates):
                    named = NamedShape(f"{layer.noun} {feature.number}{within}", shape)
                    by_system.setdefault(layer.crs, []).append((named, feature, layer))
    if not by_system:
        raise InputError("has no lines; tracks and rows are drawn as lines along their middles")
    if polygons:
        input_notes.note(
            path,
            f"left out {counted(polygons, 'polygon')}; the robot avoids only those that are given "
            "to --obstacles",
        )
    lines = []
    for crs, entries in by_system.items():
        placed = rings_in_field([named for named, _, _ in entries], crs, field, path)
        lines += [
            Line(named.name, feature, layer, rings[0])
            for (named, feature, layer), rings in zip(entries, placed, strict=True)
        ]
    if len(names := layer_names(line.layer for line in lines)) > 1:
        input_notes.note(path, f"has lines in the layers {listed(names)}; FILE#LAYER takes one")
    return lines


def _is_too_short(coordinates: object) -> bool:
    """A GPS receiver may leave a line of one point, or of none."""
    return isinstance(coordinates, list | tuple) and len(coordinates) < 2
