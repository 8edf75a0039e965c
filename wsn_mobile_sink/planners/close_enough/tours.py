"""Find the shortest or the quickest tour for a demand, by building and annealing initial tours."""

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Points
from wsn_mobile_sink.planners.close_enough.demand import Demand
from wsn_mobile_sink.planners.close_enough.obstacles import tours_among_obstacles
from wsn_mobile_sink.planners.close_enough.tour_annealing import TourAnnealer
from wsn_mobile_sink.planners.time_limit import is_out_of_time
from wsn_mobile_sink.schedule.scheduler import estimate_tour_time
from wsn_mobile_sink.terrain.travel_model import TravelModel, track_network
from wsn_mobile_sink.tours.cetsp import tour_through_disks
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.tsp import tour_length

MAX_ANNEALED = 20_000  # sensors; beyond this, annealing gains too little in the time that it has
# Upload time as a fraction of driving time, which bounds what annealing saves on open ground.
# Below NEGLIGIBLE an ideal robot's tour is not annealed; below LIGHT only one tier is tried.
NEGLIGIBLE, LIGHT = 0.001, 0.05
TRIAL_SHARE = 0.2  # of the search budget, for annealing the initial tours to pick the best


def shortest_tour(demand: Demand, budget: SearchBudget) -> Points:
    """Search for the shortest tour that comes within every sensor's farthest reach.

    Returns an (m, 2) array in metres that starts and ends at the depot.
    """
    if network := track_network(demand.problem):
        return network.tour_meeting(network.by_length, demand.sensors, demand.reach[:, -1], budget)
    return min(_initial_tours(demand, demand.reach[:, -1], budget), key=tour_length)


def quickest_tour(demand: Demand, budget: SearchBudget) -> Points:
    """Search for the tour with the least time for driving, turning and dwelling to upload.

    Returns an (m, 2) array in metres that starts and ends at the depot.
    """
    if network := track_network(demand.problem):
        from wsn_mobile_sink.planners.close_enough import tracks  # it loads shapely

        return tracks.quickest_tour(demand, network, budget)
    return _annealed_tour(demand, budget)


def _annealed_tour(demand: Demand, budget: SearchBudget) -> Points:
    """Build an initial tour for each link tier that could pay off, and anneal the best."""
    outermost, length = demand.reach.shape[1] - 1, demand.estimated_length
    uploading = demand.upload_distances(outermost, length).sum()
    is_euclidean = TravelModel.of(demand.problem).is_euclidean
    radii = demand.radii(outermost, length)
    only_length = is_euclidean and demand.problem.robot.ideal and uploading <= NEGLIGIBLE * length
    if only_length or not 0 < len(radii) <= MAX_ANNEALED:
        return _initial_tours(demand, radii, budget)[0]
    light = is_euclidean and uploading < LIGHT * length
    initial = _initial_tours(demand, radii, budget.time_share(0.8 if light else 0.25))
    if is_out_of_time(demand.problem):
        return min(initial, key=tour_length)
    starts = [TourAnnealer(demand, tour) for tour in initial]
    for tier in reversed(range(0 if light else outermost)):
        if budget.spent:
            break
        inner = demand.radii(tier, tour_length(starts[-1].tour))
        nearer = [
            TourAnnealer(demand, tour) for tour in _initial_tours(demand, inner, budget.share(0.1))
        ]
        if min(each.driving_seconds for each in nearer) > min(each.seconds for each in starts):
            break  # the drive alone is too long, and for a nearer tier it is longer still
        starts += nearer
    if len(starts) > 1:
        for start in starts:
            start.improve(
                budget.share(TRIAL_SHARE if budget.deadline is None else TRIAL_SHARE / len(starts))
            )
    best = min(starts, key=lambda start: start.seconds)
    best.improve(budget)
    if demand.problem.robot.ideal or radii.all() or is_out_of_time(demand.problem):
        return best.tour
    # The annealer's corner times are least accurate next to sensor keep-outs, so let the
    # scheduler compare its result with the initial tours.
    tours = [best.tour, *initial]
    return min(tours, key=lambda tour: estimate_tour_time(demand.problem, demand.draft(tour)))


def _initial_tours(demand: Demand, radii: Floats, budget: SearchBudget) -> list[Points]:
    """Short depot-to-depot tours that touch a disk of the given radius around each sensor."""
    if len(radii) and not TravelModel.of(demand.problem).is_euclidean:
        return tours_among_obstacles(demand, radii, budget)
    depot = demand.problem.field.depot
    return [np.vstack([tour_through_disks(depot, demand.centres, radii, budget), depot])]
