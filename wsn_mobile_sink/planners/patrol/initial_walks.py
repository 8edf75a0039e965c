"""Initial walks for the annealing: several passes along one tour.

One pass is assumed to take the shortest overflow time. The most urgent site is visited in every
pass, and each other site is skipped in as many passes as its overflow time allows.
"""

import math

import numpy as np

from wsn_mobile_sink.geometry.polyline import arc_lengths_of
from wsn_mobile_sink.model.arrays import Floats, Ints, ranks
from wsn_mobile_sink.planners.patrol.sites import PatrolSites
from wsn_mobile_sink.terrain.travel_model import MAX_MATRIX_POINTS
from wsn_mobile_sink.tours.tsp import cheapest_insertion, local_tour

PASS_COUNTS_TRIED = 5
MAX_VISITS = 6  # for each site, on average
EXTRA_VISITS = 200  # so that a few sites may still be visited very often


def initial_walks(sites: PatrolSites, urgent_ratio: float) -> list[Ints]:
    """Build walks with different numbers of passes, since annealing rarely adds a pass.

    Each walk is an array of site indices that starts at the depot. `urgent_ratio` is as in
    `nested_tour`.
    """
    tour = nested_tour(sites, urgent_ratio)
    return [
        with_depot_visits(
            sites, walk_of_passes(tour, visits_needed(sites.overflow_time, passes), passes), passes
        )
        for passes in pass_counts(sites)
    ]


def nested_tour(sites: PatrolSites, urgent_ratio: float) -> Ints:
    """Tour the urgent sites first, then add the others by cheapest insertion.

    A site is urgent if its overflow time is under `urgent_ratio` times the shortest. Every pass
    visits the urgent sites in the same order, and annealing could improve that order only by
    changing all passes at once. Among obstacles, on tracks, or for very many sites, the sites'
    given order is kept.
    """
    if sites.detours is not None or sites.options is not None or len(sites) > MAX_MATRIX_POINTS:
        return np.arange(len(sites))
    by_overflow = np.argsort(sites.overflow_time, kind="stable")
    count = np.count_nonzero(sites.overflow_time < urgent_ratio * sites.overflow_time.min())
    tour = by_overflow[local_tour(sites.centre[by_overflow[:count]])]
    tour = cheapest_insertion(sites.centre, tour, by_overflow[count:])
    return np.roll(tour, -tour.argmin())


def pass_counts(sites: PatrolSites) -> list[int]:
    """The numbers of passes to try, up to a walk as long as the longest overflow time."""
    overflow, max_visits = sites.overflow_time, MAX_VISITS * len(sites) + EXTRA_VISITS
    least_overflow = overflow.min()
    in_one_round = (sites.limits.fixed_period or 0.0) / least_overflow
    most = min(
        max(overflow[np.isfinite(overflow)].max() / least_overflow, in_one_round, 3), max_visits
    )
    while most > 1 and visits_needed(overflow, round(most)).sum() > max_visits:
        most *= 0.9
    # Minimising the speed favours many passes. At a given speed, two may be enough.
    fewest = min(max(most / 2.4 if sites.slowest else 2, in_one_round), most)
    return sorted(
        {max(round(passes), 1) for passes in np.geomspace(fewest, most, PASS_COUNTS_TRIED)}
    )


def visits_needed(overflow: Floats, passes: int) -> Ints:
    """The number of visits that each site needs, given the overflow times in seconds."""
    interval = np.floor(overflow / overflow.min() * (1 + 1e-6))
    return np.asarray(np.ceil(passes / interval).clip(1), np.int64)


def walk_of_passes(tour: Ints, visits: Ints, passes: int) -> Ints:
    """Spread `visits[site]` visits to each site evenly over `passes` passes along a tour.

    Sites with equally many visits are staggered by their position along the tour, so that each pass
    serves one part of the field.
    """
    place = np.repeat(np.arange(len(tour)), visits[tour])
    pass_number = np.floor((ranks(visits[tour]) + place / len(tour)) * passes / visits[tour][place])
    return tour[place[np.lexsort((place, pass_number))]]


def with_depot_visits(sites: PatrolSites, walk: Ints, passes: int) -> Ints:
    """Insert evenly spaced returns to the depot, as many as the round limits require."""
    if sites.limits.is_unlimited:
        return walk
    driven = sites.limits.time * sites.robot.speed * (1 - sites.dwell_share.sum())
    length = sites.length(walk)
    trips = length / max(min(driven, sites.limits.length), 1e-9)
    if sites.limits.fixed_period and sites.slowest:
        trips = max(trips, passes * sites.overflow_time.min() // sites.limits.fixed_period)
    trips = max(math.ceil(min(trips, len(walk) - 1)), 1)
    arc_lengths = arc_lengths_of(sites.centre[walk])[1:]
    return np.insert(
        walk, 1 + np.searchsorted(arc_lengths, arc_lengths[-1] * np.arange(1, trips) / trips), 0
    )
