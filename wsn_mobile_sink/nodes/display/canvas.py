"""Lines, shapes and text as rviz markers, in the colours and layers that all displays share."""

import enum

import numpy as np
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from wsn_mobile_sink.formats.rviz.colours import Colour
from wsn_mobile_sink.formats.rviz.labels import drawable
from wsn_mobile_sink.formats.rviz.layout import Layout
from wsn_mobile_sink.model.arrays import Floats, Points
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.nodes.common.messages import MapFrame, vector

WHITE, SILVER, GREY, BLACK = (1.0, 1.0, 1.0), (0.8, 0.8, 0.8), (0.45, 0.47, 0.5), (0.0, 0.0, 0.0)
GREEN, YELLOW, RED = (0.1, 0.8, 0.5), (1.0, 0.85, 0.2), (1.0, 0.15, 0.15)
BLUE, CYAN, TEAL, TAN = (0.2, 0.5, 0.85), (0.2, 1.0, 1.0), (0.15, 0.38, 0.33), (0.8, 0.6, 0.4)
OLIVE, BROWN = (0.3, 0.45, 0.15), (0.45, 0.38, 0.3)
CIRCLE_SIDES = 32


class Layer(enum.IntEnum):
    """Heights above the ground in pixels, which decide what covers what. A ball's top is at 8."""

    COVERAGE = -3
    GROUND = -2
    RADIO = -1
    TOUR = 1
    TRAIL = 2
    SENSORS = 3
    SIGNS = 12
    ROBOT = 14
    TEXT = 16


class Canvas:
    """Makes markers for one field. Places are in its metres, and sizes in its layout's pixels.

    Each marker's `name` is its namespace, which rviz can switch off. A marker with nothing to draw
    deletes the earlier one of that name.
    """

    def __init__(self, map_frame: str, field: Field) -> None:
        self.field, self.layout = field, Layout.of(field)
        self.frame = MapFrame(map_frame, field.map_origin)
        self.ball = self.layout.ball / self.layout.pixel
        """The diameter of a sensor's ball, in pixels."""

    def shapes(
        self, name: str, kind: int, places: Points, size: float, colour: Colour, layer: Layer
    ) -> Marker:
        """A marker of a `kind` that has a list of points. `size` is a shape's or line's width."""
        metres, is_line = size * self.layout.pixel, kind in (Marker.LINE_LIST, Marker.LINE_STRIP)
        return Marker(
            header=self.frame.header(),
            ns=name,
            type=kind,
            action=Marker.ADD if places.size else Marker.DELETE,
            scale=vector(metres, 0, 0) if is_line else vector(metres, metres, metres),
            color=rgba(colour),
            points=self.frame.points(places, layer * self.layout.pixel),
        )

    def lines(self, name: str, ends: Points, width: float, colour: Colour, layer: Layer) -> Marker:
        """A line between each two of the `ends`."""
        return self.shapes(name, Marker.LINE_LIST, ends, width, colour, layer)

    def text(
        self, name: str, text: str, centre: Points, size: float, colour: Colour, number: int = 0
    ) -> Marker:
        """Text with letters `size` high. `number` tells apart the texts of one name."""
        height = size * self.layout.pixel
        marker = Marker(
            header=self.frame.header(),
            ns=name,
            id=number,
            type=Marker.TEXT_VIEW_FACING,
            action=Marker.ADD if text.strip() else Marker.DELETE,
            text="\n".join(map(drawable, text.splitlines())),
            # Without x, rviz makes a space as wide as in letters 1 m high, whatever their height.
            scale=vector(0.6 * height, 0, height),
            color=rgba(colour),
        )
        (marker.pose.position,) = self.frame.points(centre, Layer.TEXT * self.layout.pixel)
        return marker


def rgba(colour: Colour | Floats) -> ColorRGBA:
    red, green, blue = map(float, colour)
    return ColorRGBA(r=red, g=green, b=blue, a=1.0)


def gradient(colours: list[Colour], steps: int) -> list[ColorRGBA]:
    """So many shades, evenly from the first colour through the others to the last."""
    shares, stops = np.linspace(0, 1, steps), np.linspace(0, 1, len(colours))
    channels = [np.interp(shares, stops, channel) for channel in np.transpose(colours)]
    return [rgba(shade) for shade in np.transpose(channels)]


def edges(ring: Points) -> Points:
    """Both ends of each side of a ring."""
    return np.roll(np.repeat(ring, 2, axis=0), -1, axis=0)


def unit_circle() -> Points:
    """Both ends of each side of a polygon that looks like a circle of radius 1."""
    angles = np.linspace(0, 2 * np.pi, CIRCLE_SIDES, endpoint=False)
    return edges(np.column_stack([np.cos(angles), np.sin(angles)]))
