"""Steps on one solution for given capacities: construct it, anneal it, and improve its routes.

`capacity` is always an array (sensors,) from `FlowNetwork.capacity`. `next_hop` is an array
(sensors,) of sensors' indices, SINK for a rendezvous point, BASE or UNSERVED.
"""

from dataclasses import dataclass

import numpy as np

from wsn_mobile_sink.geometry.segments import closest_approach
from wsn_mobile_sink.model.arrays import Ints, Points, norm
from wsn_mobile_sink.model.plan import SINK, UNSERVED
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.network.trees import by_hops, required_rendezvous_points, shortest_path_forest
from wsn_mobile_sink.planners.common.sensor_tours import quick_order
from wsn_mobile_sink.planners.rendezvous.annealing import Annealer
from wsn_mobile_sink.planners.rendezvous.flow_network import FlowNetwork
from wsn_mobile_sink.planners.rendezvous.routing import RoutingForest
from wsn_mobile_sink.tours.cetsp import touching_points
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.tsp import tour_length

WORK_PER_STEP = 200_000  # in the kernel's units of work: a millisecond or two
COOLING_RATIO = 40  # of an annealing's first temperature to its last
MAX_SWEEPS = 30
USABLE_REACH = 0.9  # of the reach; a sensor at its very edge would make the robot dwell
ORIGIN = np.zeros(2)


@dataclass(frozen=True, eq=False)
class Solution:
    """A routing forest, and a tour that comes within reach of each of its rendezvous points."""

    next_hop: Ints  # (sensors,)
    rendezvous_points: Ints  # sensors' indices, in the tour's order
    waypoints: Points  # one for each rendezvous point, in metres from the base station


def min_hop_routes(network: FlowNetwork) -> Ints:
    """Next hops with the fewest hops, whatever the loads.

    They lead to the base station, or to rendezvous points where no route to it exists.
    """
    penalty = np.where(network.reach < 0, np.inf, 0.0)
    rendezvous_points = required_rendezvous_points(network.problem.field, network.links, penalty)
    return shortest_path_forest(by_hops(network.links), rendezvous_points)


def cut_to_capacity(network: FlowNetwork, capacity: Ints, next_hop: Ints) -> Ints:
    """Return next hops that keep to the capacities and to --max-hops.

    Working up from the leaves, a sensor becomes a rendezvous point if its next hop cannot take its
    subtree. If the robot cannot get near it, it is unserved instead, and so cannot relay.
    """
    relay_capacity = network.relay_capacity(capacity)
    while True:  # a cut makes a relay a rendezvous point, which may have less room
        fitted = _cut(network, np.where(next_hop == SINK, capacity, relay_capacity), next_hop)
        if relay_capacity is capacity or np.array_equal(fitted, next_hop):
            return fitted
        next_hop = fitted


def _cut(network: FlowNetwork, capacity: Ints, next_hop: Ints) -> Ints:
    parent, load, room = next_hop.tolist(), network.flow.tolist(), capacity.tolist()
    height = [0] * len(parent)
    hops = Routes(network.problem.field, next_hop).hops
    deepest_first = np.argsort(-hops, kind="stable").tolist()
    for sensor in deepest_first:
        if (receiver := parent[sensor]) < 0:
            continue
        if load[receiver] + load[sensor] > room[receiver] or height[sensor] >= network.max_hops:
            parent[sensor] = SINK
        else:
            load[receiver] += load[sensor]
            height[receiver] = max(height[receiver], height[sensor] + 1)
    for sensor in reversed(deepest_first):
        receiver = parent[sensor]
        if receiver == SINK or (receiver >= 0 and parent[receiver] == UNSERVED):
            parent[sensor] = UNSERVED if network.reach[sensor] < 0 else SINK
    return np.array(parent, dtype=np.int64)


def build_tour(network: FlowNetwork, next_hop: Ints) -> Solution:
    """Complete a routing forest with a quick tour of its rendezvous points."""
    rendezvous_points = quick_order(network.problem.field, np.flatnonzero(next_hop == SINK))
    return place_waypoints(network, next_hop, rendezvous_points)


def place_waypoints(network: FlowNetwork, next_hop: Ints, rendezvous_points: Ints) -> Solution:
    """The solution with the shortest tour that visits the contact disks in the given order."""
    waypoints = touching_points(
        ORIGIN, network.places[rendezvous_points], network.reach[rendezvous_points]
    )
    return Solution(next_hop, rendezvous_points, waypoints)


def anneal(
    network: FlowNetwork,
    capacity: Ints,
    solution: Solution,
    temperature: float,
    budget: SearchBudget,
) -> Solution:
    """Anneal a solution that fits the capacities, and return the best one seen.

    The initial temperature is `temperature` times the mean length of the tour's legs.
    """
    size = len(solution.next_hop)
    if budget.spent or not (solution.waypoints.any() or UNSERVED in solution.next_hop):
        return solution
    search = Annealer(network, capacity, solution, budget.seed)
    leg = tour_length(np.vstack([ORIGIN, solution.waypoints])) / (
        len(solution.rendezvous_points) + 1
    )
    for used in budget.steps(
        min(1.5 * size, 7 * size**0.7), "Choosing rendezvous points", most=size**2 / 4
    ):
        search.anneal(WORK_PER_STEP, leg * temperature / COOLING_RATIO**used)
    return place_waypoints(network, *search.result())


def reduce_route_energy(network: FlowNetwork, capacity: Ints, next_hop: Ints, tour: Points) -> Ints:
    """Return next hops that use less energy under a fixed tour, within the same capacities.

    `tour` is in the field's frame, with the depot at both ends. Any sensor well within reach of it
    may become a rendezvous point.
    """
    positions = network.problem.field.positions
    distances = norm(closest_approach(tour, positions)[1] - positions)
    may_store = (next_hop == SINK) | (distances <= USABLE_REACH * network.reach)
    routing = RoutingForest(network, capacity, next_hop)
    squared_distances = np.where(may_store, distances**2, np.inf)
    for _ in range(MAX_SWEEPS):
        if not routing.reduce_energy(squared_distances):
            break
    return routing.next_hop()
