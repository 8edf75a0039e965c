"""Making a layout that overloads no sensor, shortening its tour, and cheapening its routes."""

from dataclasses import dataclass

import numpy as np

from wsn_mobile_sink.geometry.segments import closest_approach
from wsn_mobile_sink.model.arrays import Ints, Points, norm
from wsn_mobile_sink.model.plan import SINK, UNSERVED
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.network.trees import by_hops, cut_off_stops, nearest_stop_tree
from wsn_mobile_sink.planners.common.sensor_tours import quick_order
from wsn_mobile_sink.planners.rendezvous.annealing import Annealing
from wsn_mobile_sink.planners.rendezvous.network import Network
from wsn_mobile_sink.planners.rendezvous.routing import Routing
from wsn_mobile_sink.tours.cetsp import touching_points
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.tsp import tour_length

SLICE = 200_000  # of the kernel's units of work: a millisecond or two
COOLING = 40  # how many times colder an annealing ends than it begins
MOST_SWEEPS = 30
WELL_WITHIN = 0.9  # of the reach; a sensor that is only grazed would make the robot wait
ORIGIN = np.zeros(2)


@dataclass(frozen=True, eq=False)
class Layout:
    """Routes, their stops in the order of the tour, and where it meets each, from the base."""

    next_hop: Ints
    stops: Ints
    points: Points


def first_routes(network: Network) -> Ints:
    """The fewest hops to the base, or to a stop in each cut-off group, whatever the loads."""
    shunned = np.where(network.reach < 0, np.inf, 0.0)
    stops = cut_off_stops(network.problem.field, network.links, shunned)
    return nearest_stop_tree(by_hops(network.links), stops)


def cut_to_fit(network: Network, capacity: Ints, next_hop: Ints) -> Ints:
    """From the leaves up, make a stop of each sensor whose parent has no room or hop to spare."""
    parent, load, room = next_hop.tolist(), network.flow.tolist(), capacity.tolist()
    height = [0] * len(parent)
    hops = Routes(network.problem.field, next_hop).hops
    deepest_first = np.argsort(-hops, kind="stable").tolist()
    for sensor in deepest_first:
        if (above := parent[sensor]) < 0:
            continue
        if load[above] + load[sensor] > room[above] or height[sensor] >= network.max_hops:
            parent[sensor] = SINK
        else:
            load[above] += load[sensor]
            height[above] = max(height[above], height[sensor] + 1)
    for sensor in reversed(deepest_first):
        above = parent[sensor]
        if above == SINK or (above >= 0 and parent[above] == UNSERVED):
            parent[sensor] = UNSERVED if network.reach[sensor] < 0 else SINK
    return np.array(parent, dtype=np.int64)


def laid_out(network: Network, next_hop: Ints) -> Layout:
    stops = quick_order(network.problem.field, np.flatnonzero(next_hop == SINK))
    return pulled_tight(network, next_hop, stops)


def pulled_tight(network: Network, next_hop: Ints, stops: Ints) -> Layout:
    points = touching_points(ORIGIN, network.places[stops], network.reach[stops])
    return Layout(next_hop, stops, points)


def annealed(
    network: Network, capacity: Ints, layout: Layout, heat: float, budget: SearchBudget
) -> Layout:
    """The best layout met, cooling from `heat` times the mean leg of the tour."""
    size = len(layout.next_hop)
    if budget.spent or not (layout.points.any() or UNSERVED in layout.next_hop):
        return layout
    search = Annealing(network, capacity, layout, budget.seed)
    leg = tour_length(np.vstack([ORIGIN, layout.points])) / (len(layout.stops) + 1)
    for used in budget.steps(min(1.5 * size, 7 * size**0.7), "Choosing stops", most=size**2 / 4):
        search.anneal(SLICE, leg * heat / COOLING**used)
    return pulled_tight(network, *search.result())


def cheapened(network: Network, capacity: Ints, next_hop: Ints, tour: Points) -> Ints:
    """Routes that take less energy, under the same tour. Any sensor that it passes may store."""
    positions = network.problem.field.positions
    gaps = norm(closest_approach(tour, positions)[1] - positions)
    passed = (next_hop == SINK) | (gaps <= WELL_WITHIN * network.reach)
    routing, squared_gaps = Routing(network, capacity, next_hop), np.where(passed, gaps**2, np.inf)
    for _ in range(MOST_SWEEPS):
        if not routing.cheapen(squared_gaps):
            break
    return routing.next_hop()
