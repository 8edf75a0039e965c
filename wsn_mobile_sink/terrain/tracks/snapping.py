"""Put a tour that was drawn across open ground on the tracks, without losing a sensor.

Each corner becomes a disk, and the tour becomes the quickest route through those disks in order. A
sensor that this route leaves out of reach gets a disk of its own, where the drawn tour passed it.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from wsn_mobile_sink.geometry.polyline import arc_lengths_of
from wsn_mobile_sink.geometry.segments import closest_approach
from wsn_mobile_sink.model.arrays import Floats, Points, norm
from wsn_mobile_sink.model.radio import SLACK
from wsn_mobile_sink.terrain.tracks.graph import TrackGraph
from wsn_mobile_sink.terrain.tracks.index import ON_TRACK, TOLERANCE

AS_NEAR = 1.2
"""A track up to this many times as far as the nearest will do, as the other lane of a row does."""
SPARING_PASSES = 4
"""Passes that add disks only for the lost sensors. A detour for one may lose another."""


class SensorsToServe(NamedTuple):
    """The reachable sensors that a tour must serve. Arrays have one row for each."""

    centres: Points  # of their contact disks
    positions: Points  # of the sensors themselves; the same, unless a coverage moved the disks
    tiers: Floats  # m of reach, by sensor and tier, nearest first
    gaps: Floats  # m from the centre to the nearest usable track


def snap_tour(graph: TrackGraph, tour: Points, sensors: SensorsToServe) -> Points:
    """Implement `TravelModel.drivable` for a tour (n, 2) that does not keep to the tracks."""
    required, passed_at = _required(tour, sensors)
    centres, radii = _corner_disks(graph, tour[1:-1], sensors, required)
    when = np.append(arc_lengths_of(tour)[1:-1], passed_at)
    centres, radii = np.vstack([centres, sensors.centres]), np.append(radii, required)
    corners = len(tour) - 2
    chosen = np.arange(len(radii)) < corners
    for attempt in range(SPARING_PASSES + 1):
        disks = np.flatnonzero(chosen)
        disks = disks[np.argsort(when[disks], kind="stable")]
        route = graph.tour(graph.visits_in_order(centres[disks], radii[disks]))
        distances = norm(closest_approach(route, sensors.centres)[1] - sensors.centres)
        lost = distances > required + 2 * TOLERANCE
        if not lost.any():
            break
        chosen[corners:] |= lost if attempt < SPARING_PASSES - 1 else np.isfinite(required)
    return route


def _required(tour: Points, sensors: SensorsToServe) -> tuple[Floats, Floats]:
    """By sensor: how near its centre the route must pass, and the arc length where `tour` does.

    The first is the reach of the fastest tier that the tour enters and a track does too, or
    infinite if there is none. A corner within reach decides the tier: the legs to that corner may
    cross a faster tier by chance, far from any track that leads there.
    """
    arc_lengths, corners = arc_lengths_of(tour), KDTree(tour)
    planned, passed_at = np.full(len(sensors.gaps), np.inf), np.zeros(len(sensors.gaps))
    for targets in (sensors.centres, sensors.positions):
        leg, passing = closest_approach(tour, targets)
        at_corner, _ = corners.query(targets)
        stops = at_corner <= sensors.tiers[:, -1] + SLACK
        distances = np.where(stops, at_corner, norm(passing - targets))
        nearer = distances < planned
        planned[nearer] = distances[nearer]
        passed_at[nearer] = (arc_lengths[leg] + norm(passing - tour[leg]))[nearer]
    needed = np.maximum(planned - SLACK, sensors.gaps - TOLERANCE)[:, np.newaxis]
    reach = np.where(sensors.tiers >= needed, sensors.tiers, np.inf).min(axis=1)
    return np.maximum(reach, sensors.gaps), passed_at


def _corner_disks(
    graph: TrackGraph, corners: Points, sensors: SensorsToServe, required: Floats
) -> tuple[Points, Floats]:
    """The centre and radius of the disk that stands for each corner.

    A corner on a track stays. One that is within reach of its nearest sensor may move anywhere as
    near to that sensor. Any other moves to the nearest track.
    """
    centres, radii = graph.index.nearest(corners), np.zeros(len(corners))
    if not len(required):
        return centres, radii
    distances, nearest = KDTree(np.vstack([sensors.centres, sensors.positions])).query(corners)
    sensor = nearest % len(required)
    moves = (norm(centres - corners) > ON_TRACK) & (distances <= sensors.tiers[sensor, -1] + SLACK)
    centres[moves] = sensors.centres[sensor[moves]]
    wanted = np.maximum(distances, AS_NEAR * sensors.gaps[sensor])
    radii[moves] = np.minimum(wanted, required[sensor])[moves]
    return centres, radii
