"""The ground that tracks lie on: what blocks them, and the clear ways across it.

The blocked area is grown as in `terrain/site.py`, so both agree on what keeps the clearance.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from wsn_mobile_sink.geometry.segments import project_onto_legs
from wsn_mobile_sink.model.arrays import Bools, Points, norm
from wsn_mobile_sink.model.field import Area
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.tracks import Tracks
from wsn_mobile_sink.terrain.site import MITRE_LIMIT, polygon_of
from wsn_mobile_sink.terrain.track_building.noding import (
    crossing_shares,
    overlapping_boxes,
    places_along,
    split_at,
)
from wsn_mobile_sink.terrain.travel_model import TravelModel

ROW_RADIUS = 0.01
"""Half the width in metres that a row has as an obstacle, so that it blocks the ideal robot too."""

_LEEWAY = 1e-5  # m by which a track may dip into a clearance, so that it may run along its edge
_CANDIDATES = 32  # places on the tracks among which the end of a way is chosen
_DETOUR = 100.0  # m beyond its end within which a way across open ground looks for rows


class Ground:
    """A problem's obstacles, boundary and rows, as shapely geometries."""

    def __init__(self, problem: Problem) -> None:
        field = problem.field
        self._problem, self.clearance = problem, problem.robot.clearance
        self.obstacles = np.array([polygon_of(area) for area in field.obstacles], object)
        self.boundary = field.boundary and polygon_of(field.boundary)
        self.rows = np.array([shapely.LineString(row) for row in field.rows], object)
        keep_off = self.clearance - _LEEWAY
        blocked = [
            *grown(self.obstacles, keep_off, MITRE_LIMIT),
            *grown(self.rows, max(keep_off, ROW_RADIUS), MITRE_LIMIT),
        ]
        self._blocked = np.array(blocked, object)
        self._allowed = self.boundary and grown(self.boundary, -keep_off, MITRE_LIMIT)
        shapely.prepare([*blocked, self._allowed])

    def is_clear(self, geometries: Any) -> Bools:
        """Whether each shapely point or line keeps the clearance."""
        clear = np.ones(len(geometries), np.bool_)
        clear[shapely.STRtree(geometries).query(self._blocked, "intersects")[1]] = False
        if self._allowed is not None:
            clear &= shapely.covers(self._allowed, geometries)
        return clear

    def with_closures(self, tracks: Tracks) -> tuple[Tracks, Points]:
        """Split off and close what lacks the clearance. Also return those segments (n, 2, 2)."""
        blocked = np.flatnonzero(~self.is_clear(shapely.linestrings(tracks.lines)) & ~tracks.closed)
        if not len(blocked):
            return tracks, np.empty((0, 2, 2))
        lines, edges = tracks.lines[blocked], edges_of([*self._blocked, self._allowed])
        segments, places = [np.empty(0, np.int64)], [np.empty((0, 2))]
        for line, edge in overlapping_boxes(lines, edges):
            shares, _ = crossing_shares(lines[line], edges[edge])
            crosses = ~np.isnan(shares)
            segments.append(blocked[line[crosses]])
            places.append(places_along(lines[line[crosses]], shares[crosses]))
        split = split_at(tracks, np.concatenate(segments), np.concatenate(places)).tracks
        closing = ~self.is_clear(shapely.points(split.lines.mean(axis=1))) & ~split.closed
        return split.closing(np.flatnonzero(closing)), split.lines[closing]

    def way_to(self, start: Points, lines: Points) -> Points | None:
        """A short clear polyline from `start` to one of `lines` (n, 2, 2); None if there is none.

        It keeps clear of the sensors too. It ignores a row that `start` is too near to, so that a
        base on a row's post has a way out. Raises InputError if `start` is inside an obstacle or
        outside the boundary.
        """
        ends = project_onto_legs(start, lines[:, 0], lines[:, 1])
        ends = ends[np.argsort(norm(ends - start), kind="stable")]
        straight, sensors = np.array([start, ends[0]]), self._problem.field.keepout_centres
        passes = norm(project_onto_legs(sensors, start, ends[0]) - sensors)
        if self.is_clear([shapely.LineString(straight)])[0] and (passes >= self.clearance).all():
            return straight
        to_rows = shapely.distance(self.rows, shapely.Point(start))
        in_the_way = to_rows > max(self.clearance, 2 * ROW_RADIUS)
        nearby = to_rows < norm(ends[0] - start) + _DETOUR
        way = self._shortest_way(start, ends, self.rows[in_the_way & nearby])
        if (
            way is not None
            and shapely.dwithin(
                self.rows[in_the_way & ~nearby], shapely.LineString(way), self.clearance
            ).any()
        ):
            return self._shortest_way(start, ends, self.rows[in_the_way])
        return way

    def _shortest_way(self, start: Points, ends: Points, rows: Any) -> Points | None:
        """The way to the best of the first few `ends` that the robot can get to across country."""
        field = self._problem.field
        outlines = shapely.get_exterior_ring(grown(rows, ROW_RADIUS))
        walls = [Area(shapely.get_coordinates(outline)[:-1]) for outline in outlines]
        open_ground = replace(
            field, obstacles=(*field.obstacles, *walls), own_depot=start, tracks=None, rows=()
        )
        travel = TravelModel.of(Problem(open_ground, self._problem.settings))
        moved = norm(travel.nearest_clear_of_obstacles(ends) - ends)
        ends = ends[moved <= 2 * ROW_RADIUS][:_CANDIDATES]
        if not len(ends):
            return None
        return travel.path(start, ends[travel.distances_from_depot(ends).argmin()])


def grown(geometry: Any, metres: float, mitre_limit: float = 2.0) -> Any:
    """Buffer shapely geometries with sharp corners, which leaves their outlines few segments."""
    return shapely.buffer(
        geometry, metres, cap_style="square", join_style="mitre", mitre_limit=mitre_limit
    )


def edges_of(areas: Any) -> Points:
    """The edges (n, 2, 2) of all the rings of some shapely polygons."""
    corners, ring = shapely.get_coordinates(
        shapely.get_rings(shapely.get_parts(areas)), return_index=True
    )
    edges: Points = np.stack([corners[:-1], corners[1:]], axis=1)[np.diff(ring) == 0]
    return edges
