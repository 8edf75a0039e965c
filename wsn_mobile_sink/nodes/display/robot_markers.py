"""The markers of the robot: an arrow, its trail, its uploads, and a line on what it is doing."""

import math
import textwrap
from collections import deque
from typing import NamedTuple

import numpy as np
from visualization_msgs.msg import Marker

from wsn_mobile_sink.control.messages import ON_TOUR, Status
from wsn_mobile_sink.formats.rviz.colours import Colour
from wsn_mobile_sink.formats.rviz.labels import short_names
from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.nodes.display.canvas import (
    BLUE,
    CYAN,
    RED,
    WHITE,
    Canvas,
    Layer,
    gradient,
    rgba,
    unit_circle,
)

ARROW = np.array([[18, 0], [-12, 12], [-5, 0], [18, 0], [-5, 0], [-12, -12]])  # pixels; 2 triangles
TRAIL_POINTS, TRAIL_STEP = 100, 3  # the step is in pixels
UPLOAD_SHOWN = 1.0  # s of wall time, as most uploads are too short to see
MAX_UPLOADS = 8
STATUS_COLUMNS, LABEL_COLUMNS = 120, 40
LABEL_SIZE = 14  # pixels


class _Upload(NamedTuple):
    time: float  # wall time
    robot: tuple[float, float]


class RobotMarkers:
    """Follows a robot. The markers are in the map frame, so rviz needs no TF for them.

    A robot of a fleet has a `name` and a `colour`, and its line of text goes with its arrow.
    """

    def __init__(self, canvas: Canvas, name: str = "", colour: Colour = WHITE) -> None:
        self._canvas, self._names = canvas, short_names(canvas.field.ids)
        self._name, self._colour = name, colour
        self._pose: Pose | None = None
        self._trail: deque[tuple[float, float]] = deque(maxlen=TRAIL_POINTS - 1)
        self._fading = gradient([colour if name else BLUE, WHITE, WHITE], TRAIL_POINTS)
        self._uploads: dict[int, _Upload] = {}  # by sensor, the latest last

    def see(self, time: float, pose: Pose, heard: int | None) -> None:
        """Take the robot's pose at a wall time, and the sensor that it hears there, if any."""
        self._pose, place = pose, (pose.x, pose.y)
        step = TRAIL_STEP * self._canvas.layout.pixel
        if not self._trail or math.dist(place, self._trail[-1]) >= step:
            self._trail.append(place)
        if heard is not None:
            self._uploads.pop(heard, None)
            self._uploads[heard] = _Upload(time, place)

    def draw(self, time: float, status: Status) -> list[Marker]:
        canvas, layout = self._canvas, self._canvas.layout
        latest = list(self._uploads.items())[-MAX_UPLOADS:]
        uploads = {sensor: each for sensor, each in latest if time - each.time < UPLOAD_SHOWN}
        sensors = canvas.field.positions[list(uploads), np.newaxis]
        robots = np.reshape([each.robot for each in uploads.values()], (-1, 1, 2))
        rings = sensors + (layout.ball / 2 + 6 * layout.pixel) * unit_circle()
        beams_and_rings = np.concatenate([sensors, robots, rings], axis=1)
        return [
            self._arrow(),
            self._trail_marker(),
            canvas.lines("uploads", beams_and_rings, 2.5, CYAN, Layer.SIGNS),
            self._status_marker(status, self._sentence(status, list(uploads))),
        ]

    def _status_marker(self, status: Status, sentence: str) -> Marker:
        canvas, pixel = self._canvas, self._canvas.layout.pixel
        colour = RED if status.stopped else self._colour
        if not self._name:
            return canvas.text(
                "status", sentence, canvas.layout.above - (0, 14 * pixel), 17, colour
            )
        lines = [self._name, *textwrap.wrap(sentence, LABEL_COLUMNS)]
        place = np.array(self._pose[:2] if self._pose else canvas.field.depot)
        below = (22 + LABEL_SIZE * len(lines) / 2) * pixel
        return canvas.text("status", "\n".join(lines), place - (0, below), LABEL_SIZE, colour)

    def _arrow(self) -> Marker:
        canvas, pose, corners = self._canvas, self._pose, np.zeros((0, 2))
        if pose is not None:
            cos, sin = math.cos(pose.heading), math.sin(pose.heading)
            corners = pose[:2] + canvas.layout.pixel * ARROW @ np.array([[cos, sin], [-sin, cos]])
        # Its scale multiplies the points. With a colour for each, rviz does not shade it.
        unscaled = 1 / canvas.layout.pixel
        arrow = canvas.shapes("robot", Marker.TRIANGLE_LIST, corners, unscaled, WHITE, Layer.ROBOT)
        arrow.colors = [rgba(self._colour)] * len(corners)
        return arrow

    def _trail_marker(self) -> Marker:
        places = np.array([*self._trail, self._pose[:2]] if self._pose else [])
        trail = self._canvas.shapes("trail", Marker.LINE_STRIP, places, 4, WHITE, Layer.TRAIL)
        trail.colors = self._fading[TRAIL_POINTS - len(places) :]
        return trail

    def _sentence(self, status: Status, uploading: list[int]) -> str:
        if status.stopped:
            return textwrap.shorten(status.stopped, STATUS_COLUMNS, placeholder=" ...")
        if self._pose is None:
            return "No pose from the robot yet"
        if status.waits_for:
            return f"Giving way to {status.waits_for}"
        doing = status.state.capitalize()
        if status.state in ON_TOUR:
            doing = f"Round {status.rounds_done + 1}: {status.state}"
        return f"{doing}, hearing {self._names[uploading[-1]]}" if uploading else doing
