"""The planner's markers: the ground that it plans on, a round, and what it has to say."""

import textwrap

import numpy as np
from visualization_msgs.msg import Marker

from wsn_mobile_sink.control.messages import ERROR, OK
from wsn_mobile_sink.formats.ground_view import GroundLines, view_corners
from wsn_mobile_sink.formats.rviz.colours import Colour
from wsn_mobile_sink.geometry.segments import left_of, unit
from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.model.field import Area
from wsn_mobile_sink.model.plan import BASE, SINK, Round
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import places
from wsn_mobile_sink.nodes.display.canvas import (
    BLUE,
    BROWN,
    GREY,
    OLIVE,
    RED,
    SILVER,
    TAN,
    TEAL,
    YELLOW,
    Canvas,
    Layer,
    edges,
    unit_circle,
)

MAX_RANGES = 500
ARROW_PIXELS = 7
NOTICE_COLUMNS, NOTICE_LINES = 120, 4


def ground_markers(canvas: Canvas) -> list[Marker]:
    """The obstacles, the boundary, the rows and tracks, the base station and the depots."""
    field = canvas.field
    boundary = _sides(*filter(None, [field.boundary]))
    depots = [robot.depot for robot in field.fleet or () if robot.depot is not None]
    homes = np.unique([field.base, field.depot, *depots], axis=0)
    ground = GroundLines.of(field)
    arrows = _arrowheads(ground.arrowed(view_corners(field)), ARROW_PIXELS * canvas.layout.pixel)
    return [
        canvas.lines("rows", ground.rows, 2, OLIVE, Layer.GROUND),
        canvas.lines("tracks", ground.tracks, 1.2, BROWN, Layer.GROUND),
        canvas.lines("oneway_tracks", np.vstack([ground.oneway, arrows]), 1.5, TAN, Layer.GROUND),
        canvas.lines("closed_tracks", ground.closed, 2, RED, Layer.GROUND),
        canvas.lines("obstacles", _sides(*field.obstacles), 2.5, TAN, Layer.TOUR),
        canvas.lines("boundary", boundary, 1.5, TAN, Layer.TOUR),
        canvas.shapes("base", Marker.CUBE_LIST, homes, 12, SILVER, Layer.SENSORS),
    ]


def round_markers(
    canvas: Canvas, problem: Problem, round_: Round, colour: Colour = BLUE
) -> list[Marker]:
    """A round's tour, its routes, and its rendezvous points with their ranges.

    `problem` is the one that the round was planned for, which may be a part of the canvas's field.
    """
    field, link, hop = problem.field, problem.link, round_.next_hop
    senders, stops = np.flatnonzero((hop >= 0) | (hop == BASE)), np.flatnonzero(hop == SINK)
    receivers = np.where(hop == BASE, len(field), hop)[senders]
    routes = places(field)[np.column_stack([senders, receivers])]
    shown = stops[: MAX_RANGES * (len(stops) <= MAX_RANGES), np.newaxis]
    ranges = link.centres[shown] + link.farthest[shown][..., np.newaxis] * unit_circle()
    # With no relays every sensor is one, and the squares would say nothing.
    rendezvous = field.positions[np.intersect1d(stops, receivers)]
    square = edges(np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])) * 0.65 * canvas.layout.ball
    return [
        canvas.lines("tour", _legs(round_.waypoints.points), 2.5, colour, Layer.TOUR),
        canvas.lines("routes", routes, 1.2, GREY, Layer.RADIO),
        canvas.lines("ranges", ranges, 1.2, TEAL, Layer.RADIO),
        canvas.lines(
            "rendezvous_points", rendezvous[:, np.newaxis] + square, 1.5, colour, Layer.TOUR
        ),
    ]


def notice_marker(canvas: Canvas, level: bytes, message: str) -> Marker:
    """The planner's diagnosis as text below the field, in the colour of its level."""
    lines = textwrap.wrap(message, NOTICE_COLUMNS, max_lines=NOTICE_LINES, placeholder=" ...")
    colour = {OK: SILVER, ERROR: RED}.get(level, YELLOW)
    return canvas.text("notice", "\n".join(lines), canvas.layout.below, 17, colour)


def _arrowheads(lines: Points, metres: float) -> Points:
    """Two strokes (2n, 2, 2) at the middle of each line, which point to its end."""
    tips, back = lines.mean(axis=1), metres * unit(lines[:, 0] - lines[:, 1])
    barbs = [tips + back + side * left_of(back) for side in (0.6, -0.6)]
    return np.vstack([np.stack([tips, barb], axis=1) for barb in barbs])


def _sides(*areas: Area) -> Points:
    rings = (ring for area in areas for ring in (area.outline, *area.holes))
    return np.vstack([np.zeros((0, 2)), *map(edges, rings)])


def _legs(points: Points) -> Points:
    """Both ends of each leg. As one strip, a line gets thin where it turns sharply."""
    return np.repeat(points, 2, axis=0)[1:-1]
