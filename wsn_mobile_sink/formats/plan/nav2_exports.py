"""Exporting a plan for Nav2: a graph for its route server, and its GPS waypoint follower's list."""

import textwrap

import numpy as np

from wsn_mobile_sink.formats.geography import Georeference, map_anchor
from wsn_mobile_sink.formats.plan.exports import feature_collection
from wsn_mobile_sink.formats.plan.features import METRE_DECIMALS, Coordinates, GeoFeature
from wsn_mobile_sink.geometry.segments import bearing
from wsn_mobile_sink.model.arrays import Floats, Points
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.plan import Plan


def route_graph(plan: Plan) -> str:
    """The open tracks as GeoJSON in the `map` frame; on open ground, the legs of the tours.

    An edge leads one way, so a two-way track has two. Raises InputError if there is no edge, as
    the route server refuses such a graph.
    """
    lines, speeds = _directed_lines(plan)
    lines = (lines - plan.problem.field.map_origin).round(METRE_DECIMALS) + 0.0
    places, nodes = np.unique(lines.reshape(-1, 2), axis=0, return_inverse=True)
    ends, first = np.unique(nodes.reshape(-1, 2), axis=0, return_index=True)
    edges = [(*pair, speeds[line]) for pair, line in zip(ends.tolist(), first, strict=True)]
    if not (edges := [edge for edge in edges if edge[0] != edge[1]]):
        raise InputError("the robot never leaves the base, so there is no route graph to write")
    features = [
        _feature("Point", place, id=number, frame="map")
        for number, place in enumerate(places.tolist())
    ]
    for start, end, speed in edges:
        properties = {"id": len(features), "startid": start, "endid": end}
        if speed < np.inf:
            # The server takes each as a float only if it is written as one.
            percent = min(100 * speed / plan.problem.robot.speed, 100.0)
            properties["metadata"] = {"abs_speed_limit": speed, "speed_limit": percent}
        features.append(_feature("LineString", places[[start, end]].tolist(), **properties))
    return feature_collection(features, Georeference())


def gps_waypoints(plan: Plan) -> str:
    """YAML of each round's waypoints in turn. A yaw is that of the next leg, in rad from east.

    A fleet has such a list under each robot's name. Raises InputError for a field that is not
    georeferenced.
    """
    if plan.robots:
        return "".join(
            f'"{robot.name}":\n{textwrap.indent(gps_waypoints(robot.plan), "  ")}'
            for robot in plan.robots
        )
    field = plan.problem.field
    points = np.vstack([round_.waypoints.points for round_ in plan.rounds])
    points = points[np.append(True, np.diff(points, axis=0).any(axis=1))]
    degrees = Coordinates.wgs84(Georeference.of(field)).of(points)
    anchor = map_anchor(field)
    assert anchor is not None, "converting to degrees has refused any other field"
    legs = bearing(np.diff(points, axis=0)) + anchor.heading
    yaws = (np.append(legs, legs[-1] if len(legs) else 0.0) + np.pi) % (2 * np.pi) - np.pi
    entries = (
        f"- latitude: {latitude:.9f}\n  longitude: {longitude:.9f}\n  yaw: {yaw:.6f}\n"
        for (longitude, latitude), yaw in zip(degrees, yaws, strict=True)
    )
    return "waypoints:\n" + "".join(entries)


def _directed_lines(plan: Plan) -> tuple[Points, Floats]:
    """What may be driven, in the shape (n, 2, 2), and each line's speed limit in m/s."""
    if (tracks := plan.problem.field.tracks) is None:
        tours = [round_.waypoints.points for part in plan.parts for round_ in part.plan.rounds]
        legs = np.concatenate([np.stack([tour[:-1], tour[1:]], axis=1) for tour in tours])
        return legs, np.full(len(legs), np.inf)
    forth, back = ~tracks.closed, ~tracks.closed & ~tracks.oneway
    return (
        np.concatenate([tracks.lines[forth], tracks.lines[back, ::-1]]),
        np.concatenate([tracks.speed[forth], tracks.speed[back]]),
    )


def _feature(shape: str, coordinates: list[object], /, **properties: object) -> GeoFeature:
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}
