"""The markers of the sensors: their labels, their buffers' fill, and the loss."""

import numpy as np
from visualization_msgs.msg import Marker

from wsn_mobile_sink.formats.rviz.labels import sensor_labels
from wsn_mobile_sink.model.arrays import Bools, Floats
from wsn_mobile_sink.nodes.display.canvas import (
    GREEN,
    GREY,
    RED,
    SILVER,
    WHITE,
    YELLOW,
    Canvas,
    Layer,
    gradient,
    rgba,
)

SHADES = 33
KEY = "Ball: green is empty, red is full, grey is silent.   Cross: lost data.   Ring: uploading."
CROSS = np.array([[-1, -1], [1, 1], [-1, 1], [1, -1]])


def label_markers(canvas: Canvas) -> list[Marker]:
    """The names of the sensors, the base station and the depot, and a key to the symbols."""
    field, layout = canvas.field, canvas.layout
    homes = {"base": field.base} | ({} if field.own_depot is None else {"depot": field.depot})
    south = np.array([0, -16 * layout.pixel])
    labels = [
        *((name, place + south, 15 * layout.pixel) for name, place in homes.items()),
        *sensor_labels(field, layout),
    ]
    return [
        Marker(ns="labels", id=-1, action=Marker.DELETEALL),  # an earlier field may have had more
        *(
            canvas.text("labels", text, centre, height / layout.pixel, SILVER, number)
            for number, (text, centre, height) in enumerate(labels)
        ),
        canvas.text("key", f"{KEY}   Grid: {layout.grid_cell:g} m.", layout.foot, 14, SILVER),
    ]


class LossMarkers:
    """Draws the buffers. It keeps the balls' points and colours, which are slow to make."""

    def __init__(self, canvas: Canvas) -> None:
        self._canvas = canvas
        self._balls = canvas.shapes(
            "fill", Marker.SPHERE_LIST, canvas.field.positions, canvas.ball, GREEN, Layer.SENSORS
        )
        self._palette = [*gradient([GREEN, YELLOW, RED], SHADES), rgba(GREY)]

    def draw(self, fill: Floats, lost: Bools, silent: Bools, caption: str) -> list[Marker]:
        """A ball for each sensor's `fill` from 0 to 1, a cross for any loss, and a caption."""
        canvas, layout = self._canvas, self._canvas.layout
        shades = np.where(silent, SHADES, np.rint(fill.clip(0, 1) * (SHADES - 1))).astype(int)
        self._balls.colors = [self._palette[shade] for shade in shades.tolist()]
        crosses = canvas.field.positions[lost, np.newaxis] + 0.7 * layout.ball * CROSS
        line = layout.above + np.array([0, 12 * layout.pixel])
        return [
            self._balls,
            canvas.lines("lost", crosses, max(canvas.ball / 7, 1.0), RED, Layer.SIGNS),
            canvas.text("loss", caption, line, 26, RED if lost.any() else WHITE),
        ]
