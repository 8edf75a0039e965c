"""First tours among obstacles: where to hear each sensor from, and in what order."""

import math
from itertools import pairwise

import numpy as np

from wsn_mobile_sink.geometry.segments import GRAZE, closest_approach, heading
from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.close_enough.demand import Demand
from wsn_mobile_sink.terrain.layered_path import cheapest_choices
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.cetsp import tour_through_disks
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.tsp import tour_by_distances

MOST_SPOTS = 700  # in all; the driving distance between each two is worked out
MOST_ON_RIM = 16
TURNS = 4  # of choosing the order for the spots, and the spots for the order


def tours_among_obstacles(demand: Demand, radii: Floats, budget: SearchBudget) -> list[Points]:
    """Short clear tours from base to base that meet the disks, where the robot can."""
    problem, base = demand.problem, demand.problem.field.depot
    terrain, spots = TravelModel.of(problem), _spots(demand, radii, budget.share(0.5))
    if spots.shape[1] == 1:
        drawn = [spots[TravelModel.of(problem).visiting_order(spots[:, 0], budget), 0]]
    else:
        drawn = _through_best_spots(problem, spots, budget)
    return [terrain.drivable(np.vstack([base, stops, base]), demand.sensors) for stops in drawn]


def _spots(demand: Demand, radii: Floats, budget: SearchBudget) -> Points:
    """Places to hear each sensor from. Radio crosses walls, so these may lie far apart by road.

    The first is where a tour that ignores the obstacles would pass.
    """
    terrain, base = TravelModel.of(demand.problem), demand.problem.field.depot
    centres = demand.centres[:, np.newaxis]
    approaches = terrain.approaches[demand.sensors, np.newaxis]
    if not radii.any():
        return approaches
    corners = tour_through_disks(base, demand.centres, radii, budget)
    spots = closest_approach(np.vstack([corners, base]), demand.centres)[1][:, np.newaxis]
    if (on_rim := min(MOST_SPOTS // len(radii) - 2, MOST_ON_RIM)) >= 3:
        spokes = heading(np.linspace(0, math.tau, on_rim, endpoint=False))
        spots = np.hstack([spots, approaches, centres + spokes * radii[:, None, None]])
    free = terrain.nearest_ground(spots.reshape(-1, 2)).reshape(spots.shape)
    heard = norm(free - centres) <= radii[:, np.newaxis] + GRAZE
    return np.where(heard[..., np.newaxis], free, approaches)


def _through_best_spots(problem: Problem, spots: Points, budget: SearchBudget) -> list[Points]:
    """Tours from three first choices: as on open ground, at the sensors, nearest the base."""
    points = np.vstack([problem.field.depot, spots.reshape(-1, 2)])
    distances = TravelModel.of(problem).distances(points)
    options = np.arange(1, len(points)).reshape(spots.shape[:2])
    homeward = options[:, 0] + distances[0, options].argmin(axis=1)
    tours = {}
    for chosen in (options[:, 0], options[:, 1], homeward):
        for _ in range(TURNS):
            nodes = np.append(0, chosen)
            order = tour_by_distances(distances[np.ix_(nodes, nodes)], budget.share(0.1))
            path = _shortest_through(options[order[1:] - 1], distances)
            chosen = np.sort(path)
        tours[chosen.tobytes()] = points[path]
    return list(tours.values())


def _shortest_through(options: Ints, distances: Floats) -> Ints:
    """One node of each row, for the shortest way from node 0 through them in order, and back."""
    base = np.zeros(1, np.int64)
    legs = (distances[np.ix_(ends, starts)] for starts, ends in pairwise([base, *options, base]))
    return options[np.arange(len(options)), cheapest_choices(legs)[1:-1]]
