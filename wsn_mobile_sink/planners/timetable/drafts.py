"""The search's trips as drafts for the scheduler, shortened by the close-enough tour solvers."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.model.plan import SINK, UNSERVED
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.close_enough.demand import Demand
from wsn_mobile_sink.planners.close_enough.tours import shortest_tour
from wsn_mobile_sink.planners.timetable.search import FoundTrip
from wsn_mobile_sink.planners.timetable.sites import TimetableSites
from wsn_mobile_sink.schedule.scheduler import Draft, drivable
from wsn_mobile_sink.terrain.travel_model import TravelModel, track_network
from wsn_mobile_sink.tours.cetsp import touching_points, tour_in_order, tour_through_disks
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.tsp import tour_length

MAX_REORDERED = 40  # trips; with more, each is short, and the search has found its best order
FEWEST_TO_REORDER = 8  # visits of a trip
WELL_SAMPLED = 200  # sites; among obstacles or on tracks, so few have had enough places tried
ROUGH_GROUND_SHARE = 0.1  # of the steps, where each takes longer than on open ground


def draft_choices(
    sites: TimetableSites, trips: list[FoundTrip], budget: SearchBudget
) -> Iterator[list[Draft]]:
    """Yield the trips as drafts: the shortest first, and last as the search timed them.

    A shorter trip makes its visits at other times, which may no longer suit the sensors.
    """
    next_hop, problem = sites.next_hop.copy(), sites.problem
    # The scheduler finds relays for the sensors that the robot cannot reach.
    next_hop[(next_hop == SINK) & TravelModel.of(problem).reachable] = UNSERVED
    for trip in trips:
        next_hop[sites.sensors[trip.sites]] = SINK
    planned = [
        Draft(each.places, next_hop, 1, sites.sensors[each.sites], each.departure, each.places)
        for each in trips
    ]
    planned = [_within_length(problem, draft) for draft in planned]
    tightened = [_tightened(sites, *each) for each in zip(trips, planned, strict=True)]
    if len(trips) <= MAX_REORDERED and not budget.spent:
        reordered = [
            _reordered(sites, trip, draft, budget.share(_share(budget, number, len(trips))))
            for number, (trip, draft) in enumerate(zip(trips, tightened, strict=True))
        ]
        if any(new is not old for new, old in zip(reordered, tightened, strict=True)):
            yield reordered
    if any(new is not old for new, old in zip(tightened, planned, strict=True)):
        yield tightened
    yield planned


def _share(budget: SearchBudget, done: int, trips: int) -> float:
    """One trip's share of the time that is left, or of the steps."""
    return 1.0 if budget.deadline is None else 1 / (trips - done)


def _within_length(problem: Problem, draft: Draft) -> Draft:
    """On tracks, the shortest route through the draft's corners if the quickest is too long.

    The search checks --max-length against the shortest route. The scheduler would drive the
    quickest route, which is longer where it avoids a slow track.
    """
    network = track_network(problem)
    if network is None or tour_length(drivable(problem, draft)) <= problem.limits.length:
        return draft
    graph = network.by_length
    visits = graph.visits_in_order(draft.corners, np.zeros(len(draft.corners)))
    return replace(draft, corners=graph.tour(visits)[1:-1])


def _tightened(sites: TimetableSites, trip: FoundTrip, draft: Draft) -> Draft:
    """On open ground, the shortest tour that meets the trip's disks in the same order."""
    disks = sites.problem.field.depot, sites.centres[trip.sites], sites.radii[trip.sites]
    if not TravelModel.of(sites.problem).is_euclidean or not disks[2].any():
        return draft
    return replace(draft, corners=tour_in_order(*disks)[1:], places=touching_points(*disks))


def _reordered(sites: TimetableSites, trip: FoundTrip, draft: Draft, budget: SearchBudget) -> Draft:
    """A shorter tour in any order, unless a radio or a repeated visit needs this order."""
    problem, own = sites.problem, trip.sites
    is_euclidean = TravelModel.of(problem).is_euclidean
    if sites.sleeps[own].any() or len(np.unique(own)) < len(own):
        return draft
    if len(own) < FEWEST_TO_REORDER or (not is_euclidean and len(sites) <= WELL_SAMPLED):
        return draft
    if is_euclidean:
        disks = sites.centres[own], sites.radii[own]
        corners = tour_through_disks(problem.field.depot, *disks, budget)[1:]
    else:
        brief = replace(budget, scale=budget.scale * ROUGH_GROUND_SHARE)
        corners = shortest_tour(Demand(problem, sites.sensors[own]), brief)[1:-1]
    other = replace(draft, corners=corners, places=None)
    length, known = (tour_length(drivable(problem, each)) for each in (other, draft))
    return other if length < known * (1 - 1e-6) else draft
