"""The common form of every geographic file: layers of features, each with shapes and properties."""

from typing import Any, Literal, NamedTuple

ROBOT_BASE = "robot_base"
PLAN_ROLES = ("tour", "stop", "route", ROBOT_BASE)
"""Roles of the features that draw a plan in an exported file. Readers skip these features."""

ShapeKind = Literal["point", "line", "polygon"]


class Shape(NamedTuple):
    """A simple geometry in its layer's coordinate system, with x or longitude first.

    `coordinates` are nested as in GeoJSON: a point is [x, y], a line is a list of points, and a
    polygon is a list of rings, the outline first. They are as the file has them: numbers may still
    be text, and nothing has been validated.
    """

    kind: ShapeKind
    coordinates: Any


class Feature(NamedTuple):
    """One thing on a map. A multi-geometry or a collection is flattened into several shapes."""

    number: int  # by which a message names it; from 1, unless the format numbers its features
    properties: dict[str, Any]
    shapes: list[Shape]

    def value(self, name: str) -> Any:
        """The property of this name, in any letter case; None if there is none."""
        wanted = name.strip().casefold()
        keys = (key for key in self.properties if key.strip().casefold() == wanted)
        return self.properties.get(next(keys, name))

    @property
    def role(self) -> str:
        """The `role` property in lower case, such as "boundary", or "" if there is none."""
        return str(self.value("role") or "").strip().lower()

    @property
    def points(self) -> list[Any]:
        """The coordinates of each of its points."""
        return [shape.coordinates for shape in self.shapes if shape.kind == "point"]


class Layer(NamedTuple):
    """Features that share a coordinate system: a GIS layer, a KML folder, or a part of a GPX."""

    name: str  # nested KML folders are joined by "/"; "" if the format has no layers
    features: list[Feature]
    crs: str | None = None  # as the file or its format declares it
    noun: str = "feature"  # the format's term for a feature, for messages
