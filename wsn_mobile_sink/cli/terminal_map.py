"""The demo's map in text: the tour in Braille dots, each sensor's buffer fill, and the robot."""

from collections.abc import Sequence

import numpy as np
from rich.text import Text

from wsn_mobile_sink.geometry.polyline import arc_lengths_of, interpolate
from wsn_mobile_sink.model.arrays import Ints, Points
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.network.links import places

BRAILLE = 0x2800
DOT_BITS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]])  # by row and column
FILLS = "○◔◑◕●"
MAX_SAMPLES = 50_000


class TerminalMap:
    """A field and a tour, scaled to fit `columns` by `rows` characters.

    A Braille character is two dots wide and four high, which makes the dots about square.
    """

    def __init__(self, field: Field, tour: Points, columns: int, rows: int) -> None:
        everything = np.vstack([places(field), tour])
        self._corner = np.array([everything[:, 0].min(), everything[:, 1].max()])
        span = np.maximum(np.ptp(everything, axis=0), 1e-6)
        self._scale = float((np.array([2 * columns - 1, 4 * rows - 1]) / span).min())
        self._field = field

        arc_lengths = arc_lengths_of(tour)
        samples = min(int(2 * arc_lengths[-1] * self._scale) + 2, MAX_SAMPLES)
        column, row = self._dots(
            interpolate(tour, arc_lengths, np.linspace(0, arc_lengths[-1], samples))
        ).T
        width, height = self._dots(everything).max(axis=0) // (2, 4) + 1
        self._tour = np.zeros((height, width), dtype=np.int64)
        np.bitwise_or.at(self._tour, (row // 4, column // 2), DOT_BITS[row % 4, column % 2])

    def draw(self, fill: Sequence[float], robot: Points | None) -> Text:
        """One frame. `fill` is from 0 to 1 by sensor, and `robot` is (x, y) in metres, if known."""
        cells = [
            [(chr(BRAILLE + d) if d else " ", "blue") for d in row] for row in self._tour.tolist()
        ]

        def put(place: Points, symbol: str, style: str) -> None:
            column, row = self._dots(place) // (2, 4)
            if row < len(cells) and column < len(cells[0]):
                cells[row][column] = symbol, style

        for level, place in sorted(zip(fill, self._field.positions.tolist(), strict=False)):
            style = "red" if level >= 1 else "yellow" if level > 0.8 else "green"
            put(np.array(place), FILLS[round(level * (len(FILLS) - 1))], style)
        put(self._field.base, "■", "bold")
        if robot is not None:
            put(robot, "◆", "bold magenta")
        return Text("\n").join(Text.assemble(*row) for row in cells)

    def _dots(self, points: Points) -> Ints:
        dots: Ints = (
            ((points - self._corner) * (self._scale, -self._scale)).clip(0).astype(np.int64)
        )
        return dots
