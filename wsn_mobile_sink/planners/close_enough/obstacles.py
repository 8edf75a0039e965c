"""Initial tours among obstacles, as a generalised TSP over sampled points of each contact disk.

Radio crosses walls, so two points of one disk may be a long drive apart. The search alternates
between a TSP over the chosen points and a shortest path through the layers of candidates in that
order.
"""

import math
from itertools import pairwise

import numpy as np

from wsn_mobile_sink.geometry.segments import CLEARANCE_TOLERANCE, closest_approach, unit_vectors
from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.close_enough.demand import Demand
from wsn_mobile_sink.terrain.layered_path import cheapest_choices
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.cetsp import tour_through_disks
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.tsp import tour_by_distances

MAX_CANDIDATES = 700  # over all sensors; the driving distance of every pair is computed
MAX_ON_CIRCLE = 16  # candidates on the boundary of one disk
ALTERNATIONS = 4  # between optimising the order and optimising the choice of candidates
# For the tour that ignores obstacles, on which the result depends most: a multiple of its usual
# steps, or else a share of the time.
OPEN_GROUND_STEPS, OPEN_GROUND_TIME = 1.5, 0.5


def tours_among_obstacles(demand: Demand, radii: Floats, budget: SearchBudget) -> list[Points]:
    """Find up to three short collision-free tours that touch a disk around each sensor.

    `radii` is in metres, shape (n,). Each tour is an (m, 2) array that starts and ends at the
    depot. Where a disk is out of reach, the tour goes to the robot's nearest approach to the
    sensor.
    """
    problem, depot = demand.problem, demand.problem.field.depot
    travel = TravelModel.of(problem)
    share = OPEN_GROUND_STEPS if budget.deadline is None else OPEN_GROUND_TIME
    candidates, order = _candidate_points(demand, radii, budget.share(share))
    if candidates.shape[1] == 1:
        tours = [candidates[travel.visiting_order(candidates[:, 0], budget, order), 0]]
    else:
        tours = _generalised_tsp_tours(problem, candidates, budget)
    return [travel.drivable(np.vstack([depot, stops, depot]), demand.sensors) for stops in tours]


def _candidate_points(
    demand: Demand, radii: Floats, budget: SearchBudget
) -> tuple[Points, Ints | None]:
    """Sample reachable points from which to serve each sensor, shape (n, candidates, 2).

    Column 0 is where a tour that ignores obstacles passes. If MAX_CANDIDATES allows more, column 1
    is the nearest approach to the sensor, and the rest lie around the disk's boundary. Also
    returns the sensors' order along that tour, which is not made if all the radii are 0.
    """
    travel, depot = TravelModel.of(demand.problem), demand.problem.field.depot
    centres = demand.centres[:, np.newaxis]
    approaches = travel.approaches[demand.sensors, np.newaxis]
    if not radii.any():
        return approaches, None
    corners = tour_through_disks(depot, demand.centres, radii, budget)
    legs, passing = closest_approach(np.vstack([corners, depot]), demand.centres)
    order, candidates = np.lexsort((norm(passing - corners[legs]), legs)), passing[:, np.newaxis]
    if (on_circle := min(MAX_CANDIDATES // len(radii) - 2, MAX_ON_CIRCLE)) >= 3:
        spokes = unit_vectors(np.linspace(0, math.tau, on_circle, endpoint=False))
        candidates = np.hstack([candidates, approaches, centres + spokes * radii[:, None, None]])
    free = travel.nearest_clear_of_obstacles(candidates.reshape(-1, 2)).reshape(candidates.shape)
    heard = norm(free - centres) <= radii[:, np.newaxis] + CLEARANCE_TOLERANCE
    return np.where(heard[..., np.newaxis], free, approaches), order


def _generalised_tsp_tours(
    problem: Problem, candidates: Points, budget: SearchBudget
) -> list[Points]:
    """Optimise from three initial choices of candidates, and return the distinct results.

    The choices are the open-ground tour's points, the nearest approaches, and the points nearest to
    the depot. The results leave out the depot.
    """
    points = np.vstack([problem.field.depot, candidates.reshape(-1, 2)])
    distances = TravelModel.of(problem).distances(points, budget.time_share(0.5))
    options = np.arange(1, len(points)).reshape(candidates.shape[:2])
    nearest_depot = options[:, 0] + distances[0, options].argmin(axis=1)
    tours = {}
    for chosen in (options[:, 0], options[:, 1], nearest_depot):
        for _ in range(ALTERNATIONS):
            nodes = np.append(0, chosen)
            order = tour_by_distances(distances[np.ix_(nodes, nodes)], budget.share(0.1))
            path = _best_candidates(options[order[1:] - 1], distances)
            chosen = np.sort(path)
        tours[chosen.tobytes()] = points[path]
    return list(tours.values())


def _best_candidates(options: Ints, distances: Floats) -> Ints:
    """Pick a node from each row to minimise the tour from node 0 through the rows in order."""
    depot = np.zeros(1, np.int64)
    legs = (distances[np.ix_(ends, starts)] for starts, ends in pairwise([depot, *options, depot]))
    return options[np.arange(len(options)), cheapest_choices(legs)[1:-1]]
