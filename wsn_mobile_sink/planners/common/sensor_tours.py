"""Tours from the depot through chosen sensors: the searches of `tours/`, by sensor number.

`sensors` and `stops` are arrays of sensor numbers. A tour's array leaves out the depot, which is
implied at both ends. Distances are straight lines unless a function says otherwise.
"""

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints, Points
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.plan import SINK
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.schedule.scheduler import Draft
from wsn_mobile_sink.terrain.travel_model import TravelModel, track_network
from wsn_mobile_sink.tours.cetsp import tour_through_disks
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.tsp import (
    insertion_costs,
    local_tour,
    shortest_tour,
    tour_length,
)


def sensor_tour_length(field: Field, sensors: Ints) -> float:
    """The length in metres of the tour from the depot through `sensors` in order, and back."""
    return tour_length(_with_depot(field, sensors))


def insertions(field: Field, stops: Ints, sensors: Ints) -> tuple[Floats, Ints]:
    """The cheapest insertion of each of `sensors` into the tour through `stops`.

    Returns the metres added and the index in `stops` to insert at, both of shape (len(sensors),).
    """
    tour = np.vstack([field.positions[stops], field.depot])
    added = insertion_costs(tour, field.positions[sensors])
    return added.min(axis=1), added.argmin(axis=1)


def visiting_order(field: Field, sensors: Ints, budget: SearchBudget) -> Ints:
    """Order the sensors into a short tour with the shared TSP search, within a search budget."""
    return sensors[shortest_tour(_with_depot(field, sensors), budget)[1:] - 1]


def quick_order(field: Field, sensors: Ints) -> Ints:
    """Order the sensors by local search alone, for planners that need thousands of tours."""
    return sensors[local_tour(_with_depot(field, sensors))[1:] - 1]


def improved_order(field: Field, sensors: Ints) -> Ints:
    """Improve the given order by local search. The tour never gets longer."""
    return sensors[local_tour(_with_depot(field, sensors), np.arange(len(sensors) + 1))[1:] - 1]


def driving_order(problem: Problem, sensors: Ints, budget: SearchBudget) -> Ints:
    """As `visiting_order`, by driving distance around obstacles. Each sensor must be reachable."""
    travel = TravelModel.of(problem)
    return sensors[travel.visiting_order(travel.visit_points[sensors], budget)]


def tour_within(problem: Problem, next_hop: Ints, reach: Floats, budget: SearchBudget) -> Draft:
    """A draft whose tour passes within `reach` of every storing sensor (a close-enough TSP).

    `next_hop` and `reach`, in metres, have shape (sensors,). A negative reach counts as 0. The tour
    keeps to any tracks, but ignores obstacles.
    """
    field, stops = problem.field, np.flatnonzero(next_hop == SINK)
    if network := track_network(problem):
        stops = stops[network.reachable[stops]]
        return Draft(network.tour_meeting(network.by_time, stops, reach[stops], budget), next_hop)
    corners = tour_through_disks(field.depot, field.positions[stops], reach[stops].clip(0), budget)
    return Draft(corners[1:], next_hop)


def _with_depot(field: Field, sensors: Ints) -> Points:
    return np.vstack([field.depot, field.positions[sensors]])
