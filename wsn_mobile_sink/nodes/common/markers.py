"""rviz markers for a plan's round and for the state of the sensors' buffers."""

import numpy as np
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from wsn_mobile_sink.model.arrays import Floats, Points, norm
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.plan import BASE, SINK, Round
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import places
from wsn_mobile_sink.nodes.common.messages import MapFrame, vector

BLUE, GREEN, RED, GREY, WHITE = (
    (0.0, 0.45, 0.7),
    (0.0, 0.62, 0.45),
    (0.84, 0.37, 0.0),
    (0.6, 0.6, 0.6),
    (1.0, 1.0, 1.0),
)
CIRCLE_SIDES, MAX_RANGES = 32, 500


def plan_markers(frame: MapFrame, problem: Problem, round_: Round) -> MarkerArray:
    """A round's routes, ranges and rendezvous points, with the obstacles and the base station.

    Each kind has its own marker namespace, which rviz can switch off.
    """
    field, hop, size = problem.field, round_.next_hop, _symbol_size(problem.field)
    senders, stops = np.flatnonzero((hop >= 0) | (hop == BASE)), np.flatnonzero(hop == SINK)
    hops = places(field)[
        np.column_stack([senders, np.where(hop == BASE, len(field), hop)[senders]])
    ]
    angles = np.linspace(0, 2 * np.pi, CIRCLE_SIDES, endpoint=False)
    circle = _edges(np.column_stack([np.cos(angles), np.sin(angles)]))
    shown = stops[:MAX_RANGES, np.newaxis]
    link = problem.link
    ranges = link.centres[shown] + link.farthest[shown][..., np.newaxis] * circle
    areas = [*field.obstacles, *filter(None, [field.boundary])]
    walls = np.vstack(
        [np.zeros((0, 2)), *(_edges(r) for a in areas for r in (a.outline, *a.holes))]
    )
    return MarkerArray(
        markers=[
            _marker(frame, "routes", Marker.LINE_LIST, hops, size / 8, GREY),
            _marker(frame, "ranges", Marker.LINE_LIST, ranges, size / 16, GREEN),
            _marker(frame, "obstacles", Marker.LINE_LIST, walls, size / 4, RED),
            _marker(
                frame, "rendezvous_points", Marker.CUBE_LIST, field.positions[stops], size / 2, BLUE
            ),
            _marker(frame, "base", Marker.CUBE_LIST, field.base, size / 2, WHITE),
        ]
    )


def loss_markers(frame: MapFrame, field: Field, fill: Floats, caption: str) -> MarkerArray:
    """A ball over each sensor, from green at a `fill` of 0 to red at 1, and the caption as text."""
    size = _symbol_size(field)
    balls = _marker(frame, "fill", Marker.SPHERE_LIST, field.positions, size, GREEN, height=size)
    shades = np.outer(1 - fill, GREEN) + np.outer(fill, RED)
    balls.colors = [_colour(*shade) for shade in shades.tolist()]

    text = Marker(header=frame.header(), ns="loss", type=Marker.TEXT_VIEW_FACING, text=caption)
    nodes = places(field)
    above = np.array([nodes[:, 0].mean(), nodes[:, 1].max() + 4 * size])
    (text.pose.position,) = frame.points(above, size)
    # Without x, rviz makes a space as wide as in letters 1 m high, whatever their height.
    text.scale, text.color = vector(size, 0, 2 * size), _colour(*WHITE)
    return MarkerArray(markers=[balls, text])


def _marker(
    frame: MapFrame,
    name: str,
    kind: int,
    points: Points,
    size: float,
    colour: tuple[float, float, float],
    height: float = 0.0,
) -> Marker:
    """A list marker with a shape at each point. With no points, it clears the earlier shapes."""
    return Marker(
        header=frame.header(),
        ns=name,
        type=kind,
        scale=vector(size, 0, 0) if kind == Marker.LINE_LIST else vector(size, size, size),
        color=_colour(*colour),
        points=frame.points(points, height),
    )


def _colour(red: float, green: float, blue: float) -> ColorRGBA:
    return ColorRGBA(r=float(red), g=float(green), b=float(blue), a=1.0)


def _edges(ring: Points) -> Points:
    """Both ends of each side of a ring."""
    return np.roll(np.repeat(ring, 2, axis=0), -1, axis=0)


def _symbol_size(field: Field) -> float:
    """A size in metres that is large enough to see when the whole field is in view."""
    return max(float(norm(np.ptp(places(field), axis=0))) / 80, 0.4)
