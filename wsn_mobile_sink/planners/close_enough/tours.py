"""The shortest and the quickest tour that hears some sensors, each from base to base."""

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Points
from wsn_mobile_sink.planners.close_enough.demand import Demand
from wsn_mobile_sink.planners.close_enough.obstacles import tours_among_obstacles
from wsn_mobile_sink.planners.close_enough.polish import Polisher
from wsn_mobile_sink.schedule.scheduler import estimate_tour_time
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.cetsp import tour_through_disks
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.tsp import tour_length

MOST_POLISHED = 20_000  # sensors; beyond this, annealing gains too little in the time that it has
# Uploading, as a share of the drive: annealing could save no more than that on open ground.
NEGLIGIBLE, LIGHT = 0.001, 0.05
TRIAL = 0.2  # of the annealing, shared among first tours to see which is best


def shortest_tour(demand: Demand, budget: SearchBudget) -> Points:
    return min(_first_tours(demand, demand.reach[:, -1], budget), key=tour_length)


def quickest_tour(demand: Demand, budget: SearchBudget) -> Points:
    outermost, length = demand.reach.shape[1] - 1, demand.rough_length
    uploading, is_euclidean = (
        demand.uploading(outermost, length).sum(),
        TravelModel.of(demand.problem).is_euclidean,
    )
    radii = demand.radii(outermost, length)
    only_length = is_euclidean and demand.problem.robot.ideal and uploading <= NEGLIGIBLE * length
    if only_length or not 0 < len(radii) <= MOST_POLISHED:
        return _first_tours(demand, radii, budget)[0]
    light = is_euclidean and uploading < LIGHT * length
    first = _first_tours(demand, radii, _time_share(budget, 0.8 if light else 0.25))
    starts = [Polisher(demand, tour) for tour in first]
    for tier in reversed(range(0 if light else outermost)):
        if budget.spent:
            break
        inner = demand.radii(tier, tour_length(starts[-1].tour))
        nearer = [Polisher(demand, tour) for tour in _first_tours(demand, inner, budget.share(0.1))]
        if min(each.driving for each in nearer) > min(each.seconds for each in starts):
            break  # the drive alone is too long, and for a nearer tier it is longer still
        starts += nearer
    if len(starts) > 1:
        for start in starts:
            start.improve(budget.share(TRIAL if budget.deadline is None else TRIAL / len(starts)))
    best = min(starts, key=lambda start: start.seconds)
    best.improve(budget)
    if demand.problem.robot.ideal or radii.all():
        return best.tour
    # The annealing only estimates turns, and does so worst where the robot hugs the sensors.
    tours = [best.tour, *first]
    return min(tours, key=lambda tour: estimate_tour_time(demand.problem, demand.draft(tour)))


def _first_tours(demand: Demand, radii: Floats, budget: SearchBudget) -> list[Points]:
    """Short tours from base to base that meet a disk round each sensor."""
    if len(radii) and not TravelModel.of(demand.problem).is_euclidean:
        return tours_among_obstacles(demand, radii, budget)
    base = demand.problem.field.depot
    return [np.vstack([tour_through_disks(base, demand.centres, radii, budget), base])]


def _time_share(budget: SearchBudget, fraction: float) -> SearchBudget:
    """A part of a time limit. With none, every step of the method takes its usual count."""
    return budget if budget.deadline is None else budget.share(fraction)
