"""A few good places from which to serve each sensor, for the searches that work on a matrix.

Any entry to a sensor's disk serves it, but a matrix has room for only a few. Those on or near one
good tour of all the disks are kept, since any good round has much in common with that tour.
"""

from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.geometry.crossings import chords, legs_near
from wsn_mobile_sink.geometry.polyline import arc_lengths_of, interpolate
from wsn_mobile_sink.geometry.segments import argmin_by_group, closest_approach
from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm, ranks
from wsn_mobile_sink.terrain.tracks.chains import Places
from wsn_mobile_sink.terrain.tracks.covering import places_meeting
from wsn_mobile_sink.terrain.tracks.graph import TrackGraph
from wsn_mobile_sink.terrain.tracks.index import TOLERANCE
from wsn_mobile_sink.tours.search_budget import SearchBudget


class VisitPlaces(NamedTuple):
    """The depot, and then the places in each of n disks, the most promising first."""

    places: Places
    first: Ints  # disk k has the places first[k] to first[k + 1] - 1
    order: Ints  # of the disks, along a short tour through the first place of each


def visit_places(
    graph: TrackGraph, centres: Points, radii: Floats, most: int, budget: SearchBudget
) -> VisitPlaces:
    """Choose from 1 to `most` places in each disk, which must meet a usable track.

    The first is where the tour enters the disk. The second is the nearest to the depot, which a
    limit on the round may call for.
    """
    tour = graph.tour(places_meeting(graph, centres, radii, budget))
    reached = first_contacts(tour, centres, radii)
    disk, places = graph.index.entries(centres, radii)
    points = graph.chains.points_at(places.station)
    remoteness = norm(closest_approach(tour, points)[1] - points)
    remoteness[argmin_by_group(disk, graph.round_trips(places))] = -1.0
    entered = interpolate(tour, arc_lengths_of(tour), reached)
    remoteness[argmin_by_group(disk, norm(points - entered[disk]))] = -2.0
    counts = np.bincount(disk, minlength=len(radii))
    kept = np.lexsort((remoteness, disk))[ranks(counts) < most]
    return VisitPlaces(
        Places.joined([graph.chains.depot, places.take(kept)]),
        np.cumsum(np.append(1, counts.clip(max=most))),
        np.argsort(reached, kind="stable"),
    )


def first_contacts(tour: Points, centres: Points, radii: Floats) -> Floats:
    """The arc length at which a tour first comes within each disk. It must meet them all."""
    reach = radii + 2 * TOLERANCE
    disk, leg = legs_near(tour, centres, reach)
    offset, step = tour[leg] - centres[disk], tour[leg + 1] - tour[leg]
    enter, closest, _ = (each.clip(0, 1) for each in chords(offset, step, reach[disk, np.newaxis]))
    meets = norm(offset + closest * step) <= reach[disk]
    along = arc_lengths_of(tour)[leg] + enter[:, 0] * norm(step)
    first = np.full(len(radii), np.inf)
    np.minimum.at(first, disk[meets], along[meets])
    return first
