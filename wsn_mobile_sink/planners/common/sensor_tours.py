"""Tours of some sensors, from the base and back: the shared searches in a field's own terms."""

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints, Points
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.plan import SINK
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.schedule.scheduler import Draft
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.cetsp import tour_through_disks
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.tsp import (
    insertion_costs,
    local_tour,
    shortest_tour,
    tour_length,
)


def round_length(field: Field, sensors: Ints) -> float:
    """The metres from the base straight through the sensors in order, and back."""
    return tour_length(_with_depot(field, sensors))


def insertions(field: Field, stops: Ints, sensors: Ints) -> tuple[Floats, Ints]:
    """The fewest metres that each sensor would add to a tour, and its place among the stops."""
    tour = np.vstack([field.positions[stops], field.depot])
    added = insertion_costs(tour, field.positions[sensors])
    return added.min(axis=1), added.argmin(axis=1)


def visiting_order(field: Field, sensors: Ints, budget: SearchBudget) -> Ints:
    """The same sensors, along a short tour."""
    return sensors[shortest_tour(_with_depot(field, sensors), budget)[1:] - 1]


def quick_order(field: Field, sensors: Ints) -> Ints:
    """As `visiting_order`, by local search alone: for methods that ask for thousands of tours."""
    return sensors[local_tour(_with_depot(field, sensors))[1:] - 1]


def improved_order(field: Field, sensors: Ints) -> Ints:
    """As `quick_order`, and never longer than the order given."""
    return sensors[local_tour(_with_depot(field, sensors), np.arange(len(sensors) + 1))[1:] - 1]


def driving_order(problem: Problem, sensors: Ints, budget: SearchBudget) -> Ints:
    """As `visiting_order`, by driving distance round any obstacles. All must be reachable."""
    terrain = TravelModel.of(problem)
    return sensors[terrain.visiting_order(terrain.visit_points[sensors], budget)]


def tour_within(field: Field, next_hop: Ints, reach: Floats, budget: SearchBudget) -> Draft:
    """A short tour that comes within some reach of each sensor that stores."""
    stops = next_hop == SINK
    corners = tour_through_disks(field.depot, field.positions[stops], reach[stops].clip(0), budget)
    return Draft(corners[1:], next_hop)


def _with_depot(field: Field, sensors: Ints) -> Points:
    return np.vstack([field.depot, field.positions[sensors]])
