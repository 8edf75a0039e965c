"""The demo's map in text: the ground and the tours in Braille dots, the buffers and the robots."""

from collections.abc import Sequence

import numpy as np
from rich.text import Text

from wsn_mobile_sink.formats.ground_view import GroundLines
from wsn_mobile_sink.model.arrays import Ints, Points, norm, ranks
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.network.links import places

BRAILLE = 0x2800
DOT_BITS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]])  # by row and column
FILLS, ROBOT = "○◔◑◕●", "◆"
MAX_SAMPLES = 50_000

Coloured = tuple[Points, str]
"""A tour or a place in metres, and its colour as rich names it."""


class TerminalMap:
    """A field and its tours, scaled to fit `columns` by `rows` characters.

    A Braille character is two dots wide and four high, which makes the dots about square.
    """

    def __init__(self, field: Field, tours: Sequence[Coloured], columns: int, rows: int) -> None:
        everything = np.vstack([places(field), *(tour for tour, _ in tours), *field.rows])
        self._corner = np.array([everything[:, 0].min(), everything[:, 1].max()])
        span = np.maximum(np.ptp(everything, axis=0), 1e-6)
        self._scale = float((np.array([2 * columns - 1, 4 * rows - 1]) / span).min())
        self._field = field

        width, height = self._dots(everything).max(axis=0) // (2, 4) + 1
        self._background = [[(" ", "")] * width for _ in range(height)]
        ground = GroundLines.of(field)
        # A character has one colour, so each of these hides what is before it.
        for lines, style in (
            (ground.rows, "dim green"),
            (ground.tracks[: 0 if field.rows else None], "dim"),  # lanes would hide the rows
            (ground.oneway, "dim yellow"),
            (ground.closed, "red"),
            *((np.stack([tour[:-1], tour[1:]], axis=1), colour) for tour, colour in tours),
        ):
            bits = self._braille(lines, width, height)
            for row, column in np.argwhere(bits).tolist():
                self._background[row][column] = chr(BRAILLE + bits[row, column]), style

    def draw(self, fill: Sequence[float], robots: Sequence[Coloured]) -> Text:
        """One frame. `fill` is from 0 to 1 by sensor."""
        cells = [list(row) for row in self._background]

        def put(place: Points, symbol: str, style: str) -> None:
            column, row = self._dots(place) // (2, 4)
            if row < len(cells) and column < len(cells[0]):
                cells[row][column] = symbol, style

        for level, place in sorted(zip(fill, self._field.positions.tolist(), strict=False)):
            style = "red" if level >= 1 else "yellow" if level > 0.8 else "green"
            put(np.array(place), FILLS[round(level * (len(FILLS) - 1))], style)
        put(self._field.base, "■", "bold")
        for robot, colour in robots:
            put(robot, ROBOT, f"bold {colour}")
        return Text("\n").join(Text.assemble(*row) for row in cells)

    def _braille(self, lines: Points, width: int, height: int) -> Ints:
        """By character: the bits of the dots that segments (n, 2, 2) pass through."""
        offsets = lines[:, 1] - lines[:, 0]
        dots = 2 * norm(offsets) * self._scale
        counts = (dots * min(MAX_SAMPLES / (dots.sum() + 1), 1)).astype(np.int64) + 2
        line = np.repeat(np.arange(len(lines)), counts)
        shares = ranks(counts) / (counts[line] - 1)
        points = lines[line, 0] + shares[:, np.newaxis] * offsets[line]
        is_inside = ((points - self._corner) * (self._scale, -self._scale) > -1).all(axis=1)
        column, row = self._dots(points[is_inside]).T
        shown = (column < 2 * width) & (row < 4 * height)
        column, row, bits = column[shown], row[shown], np.zeros((height, width), dtype=np.int64)
        np.bitwise_or.at(bits, (row // 4, column // 2), DOT_BITS[row % 4, column % 2])
        return bits

    def _dots(self, points: Points) -> Ints:
        dots: Ints = (
            ((points - self._corner) * (self._scale, -self._scale)).clip(0).astype(np.int64)
        )
        return dots
