"""First walks: laps of one tour, in which each site is passed over as often as it can bear."""

import math

import numpy as np

from wsn_mobile_sink.geometry.polyline import arc_lengths_of
from wsn_mobile_sink.model.arrays import Floats, Ints, ranks
from wsn_mobile_sink.planners.patrol.sites import Sites
from wsn_mobile_sink.terrain.travel_model import MOST_PLACES
from wsn_mobile_sink.tours.tsp import local_tour, tour_length, with_inserted

CHOICES = 5  # numbers of laps
MOST_VISITS = 6  # for each site, on average
SPARE_VISITS = 200  # so that a few sites may still be visited very often


def first_walks(sites: Sites, urgent: float) -> list[Ints]:
    """Walks of different numbers of laps. Annealing rarely adds a lap, so each must be tried."""
    tour = nested_tour(sites, urgent)
    return [
        with_sorties(sites, walk_of_laps(tour, visits_needed(sites.overflow, laps), laps), laps)
        for laps in lap_counts(sites)
    ]


def nested_tour(sites: Sites, urgent: float) -> Ints:
    """A tour of the sites within `urgent` times the least overflow, with the rest put into it.

    Every lap meets those sites in one order, which annealing could change only in all at once.
    The sites' own order stands where straight lines mislead, or where this would take too long.
    """
    if sites.detours is not None or len(sites) > MOST_PLACES:
        return np.arange(len(sites))
    by_overflow = np.argsort(sites.overflow, kind="stable")
    count = np.count_nonzero(sites.overflow < urgent * sites.overflow.min())
    tour = by_overflow[local_tour(sites.centre[by_overflow[:count]])]
    tour = with_inserted(sites.centre, tour, by_overflow[count:])
    return np.roll(tour, -tour.argmin())


def lap_counts(sites: Sites) -> list[int]:
    """Numbers of laps worth trying, up to a round as long as the greatest overflow time."""
    overflow, room = sites.overflow, MOST_VISITS * len(sites) + SPARE_VISITS
    least_overflow = overflow.min()
    in_one_round = (sites.limits.fixed_period or 0.0) / least_overflow
    most = min(max(overflow[np.isfinite(overflow)].max() / least_overflow, in_one_round, 3), room)
    while most > 1 and visits_needed(overflow, round(most)).sum() > room:
        most *= 0.9
    # The least speed comes with a long round; at a given speed a short one may do.
    fewest = min(max(most / 2.4 if sites.slowest else 2, in_one_round), most)
    return sorted({max(round(laps), 1) for laps in np.geomspace(fewest, most, CHOICES)})


def visits_needed(overflow: Floats, laps: int) -> Ints:
    """The visits to each site in a walk of so many laps, each as long as the least overflow."""
    skipped = np.floor(overflow / overflow.min() * (1 + 1e-6))
    return np.asarray(np.ceil(laps / skipped).clip(1), np.int64)


def walk_of_laps(tour: Ints, visits: Ints, laps: int) -> Ints:
    """A walk with so many visits to each site, spread evenly over the laps of a tour.

    Sites that are visited equally often take their turns by their place along the tour, so that
    each lap serves one part of the field.
    """
    place = np.repeat(np.arange(len(tour)), visits[tour])
    lap = np.floor((ranks(visits[tour]) + place / len(tour)) * laps / visits[tour][place])
    return tour[place[np.lexsort((place, lap))]]


def with_sorties(sites: Sites, walk: Ints, laps: int) -> Ints:
    """The walk with the returns to the base that the limits on a round call for, evenly spaced."""
    if sites.limits.is_unlimited:
        return walk
    driven = sites.limits.time * sites.robot.speed * (1 - sites.standing.sum())
    length = tour_length(sites.touching_points(walk))
    sorties = length / max(min(driven, sites.limits.length), 1e-9)
    if sites.limits.fixed_period and sites.slowest:
        sorties = max(sorties, laps * sites.overflow.min() // sites.limits.fixed_period)
    sorties = max(math.ceil(min(sorties, len(walk) - 1)), 1)
    arc_lengths = arc_lengths_of(sites.centre[walk])[1:]
    return np.insert(
        walk, 1 + np.searchsorted(arc_lengths, arc_lengths[-1] * np.arange(1, sorties) / sorties), 0
    )
