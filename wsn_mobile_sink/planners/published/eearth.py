"""eEARTH: shorten EARTH's tour by replacing rendezvous points, and then by consolidating them.

Section 4.2 of "Efficient Path Planning for a Mobile Sink to Reliably Gather Data from Sensors with
Diverse Sensing Rates and Limited Buffers". A "point" here is a rendezvous point.
"""

import numpy as np

from wsn_mobile_sink.model.arrays import Ints, norm
from wsn_mobile_sink.model.plan import BASE, SINK, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.planners.common.period_iteration import iterate_period
from wsn_mobile_sink.planners.published.earth import Earth, PacketTree
from wsn_mobile_sink.schedule.scheduler import Draft, schedule


def plan(problem: Problem) -> Plan:
    """Run EARTH and improve its points, iterating on the period unless --round-time is set."""
    earth = Earth(problem)

    def draw(period: float) -> Draft:
        tree = earth.tree(period)
        return tree.draft(improve_stops(tree, earth.stops(tree)))

    # Start from EARTH's final period, so that eEARTH's tour is never longer than EARTH's.
    _, period = iterate_period(problem, earth.draft)
    draft, _ = iterate_period(problem, draw, period)
    return schedule(problem, "eearth", [draft])


def improve_stops(tree: PacketTree, stops: Ints) -> Ints:
    """Return the rendezvous points after replacement and consolidation, in the same order.

    Replacement moves each point to the sensor that shortens the tour most and overflows no buffer.
    Consolidation drops each point whose packets fit in every buffer on the way to the next point.
    """
    loads, tour = _Loads(tree, stops), stops.tolist()
    for place, point in enumerate(tour):
        for replacement in _replacements(tree, tour, place):
            if loads.replace(point, replacement):
                tour[place] = replacement
                break
    return np.array([point for point in tour if not loads.drop(point)], dtype=np.int64)


def _replacements(tree: PacketTree, tour: list[int], place: int) -> list[int]:
    """The sensors that would shorten the tour in place of `tour[place]`, best first."""
    positions, depot = tree.field.positions, tree.field.depot
    before = positions[tour[place - 1]] if place else depot
    after = positions[tour[place + 1]] if place + 1 < len(tour) else depot
    way = norm(positions - before) + norm(positions - after)  # equation 8
    shorter = np.flatnonzero(way < way[tour[place]] - 1e-9)
    replacements: list[int] = shorter[np.argsort(way[shorter], kind="stable")].tolist()
    return replacements


class _Loads:
    """The packets through each sensor in a round, updated as points are added or dropped."""

    def __init__(self, tree: PacketTree, stops: Ints) -> None:
        self._parent, self._capacity = tree.parent.tolist(), tree.capacity
        self._points = set(stops.tolist())
        routes = Routes(tree.field, tree.draft(stops).next_hop)
        self._load = routes.gather(np.array(tree.packets)).tolist()

    def replace(self, point: int, replacement: int) -> bool:
        """Replace a point if no buffer overflows (equations 9, 10). Return whether it did."""
        if replacement in self._points or self._parent[point] == SINK:
            return False
        if self._point_of(replacement) not in (point, self._point_of(self._parent[point])):
            return False  # neither case A nor case B
        self._shift(replacement, -1)
        self._points.add(replacement)
        if self._load[replacement] <= self._capacity[replacement] and self.drop(point):
            return True
        self._points.remove(replacement)
        self._shift(replacement, +1)
        return False

    def drop(self, point: int) -> bool:
        """Make a point send to its parent if no buffer then overflows. Return whether it did."""
        if self._parent[point] == SINK:
            return False
        load, above = self._load[point], self._route_from(self._parent[point])
        if any(self._load[sensor] + load > self._capacity[sensor] for sensor in above):
            return False
        self._points.remove(point)
        self._shift(point, +1)
        return True

    def _point_of(self, sensor: int) -> int:
        """The point at which a sensor's data ends, or `BASE`."""
        return next((above for above in self._route_from(sensor) if above in self._points), BASE)

    def _route_from(self, sensor: int) -> list[int]:
        """A sensor and the relays on its route, up to a point or the base station."""
        way = []
        while sensor >= 0:
            way.append(sensor)
            sensor = SINK if sensor in self._points else self._parent[sensor]
        return way

    def _shift(self, sensor: int, sign: int) -> None:
        """Add a sensor's load to each relay on its route (`sign` +1), or take it off (-1)."""
        for above in self._route_from(self._parent[sensor]):
            self._load[above] += sign * self._load[sensor]
