"""eEARTH: shorten EARTH's tour by handing points' jobs to deputies, and by merging points.

Section 4.2 of the same paper.
"""

import numpy as np

from wsn_mobile_sink.model.arrays import Ints, norm
from wsn_mobile_sink.model.plan import BASE, SINK, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.planners.common.period_iteration import agree_on_period
from wsn_mobile_sink.planners.published.earth import Earth, PacketTree
from wsn_mobile_sink.schedule.scheduler import Draft, schedule


def plan(problem: Problem) -> Plan:
    earth = Earth(problem)

    def draw(period: float) -> Draft:
        tree = earth.tree(period)
        return tree.draft(enhanced(tree, earth.stops(tree)))

    # Begin where EARTH ends, so that the result is never the longer of the two.
    _, period = agree_on_period(problem, earth.draft)
    draft, _ = agree_on_period(problem, draw, period)
    return schedule(problem, "eearth", [draft])


def enhanced(tree: PacketTree, stops: Ints) -> Ints:
    """The stops after replacement and consolidation, in the same order."""
    loads, tour = _Loads(tree, stops), stops.tolist()
    for place, point in enumerate(tour):
        for deputy in _deputies(tree, tour, place):
            if loads.replace(point, deputy):
                tour[place] = deputy
                break
    return np.array([point for point in tour if not loads.give_up(point)], dtype=np.int64)


def _deputies(tree: PacketTree, tour: list[int], place: int) -> list[int]:
    """The sensors that would make a shorter way between a stop's neighbours, shortest first."""
    positions, base = tree.field.positions, tree.field.depot
    before = positions[tour[place - 1]] if place else base
    after = positions[tour[place + 1]] if place + 1 < len(tour) else base
    way = norm(positions - before) + norm(positions - after)  # equation 8
    shorter = np.flatnonzero(way < way[tour[place]] - 1e-9)
    deputies: list[int] = shorter[np.argsort(way[shorter], kind="stable")].tolist()
    return deputies


class _Loads:
    """The packets through each sensor, kept up to date as points come and go."""

    def __init__(self, tree: PacketTree, stops: Ints) -> None:
        self._parent, self._capacity = tree.parent.tolist(), tree.capacity
        self._points = set(stops.tolist())
        routes = Routes(tree.field, tree.draft(stops).next_hop)
        self._load = routes.gather(np.array(tree.packets)).tolist()

    def replace(self, point: int, deputy: int) -> bool:
        """Swap a point for a deputy, if no buffer overflows by it (equations 9 and 10)."""
        if deputy in self._points or self._parent[point] == SINK:
            return False
        if self._point_of(deputy) not in (point, self._point_of(self._parent[point])):
            return False  # neither case A nor case B
        self._shift(deputy, -1)
        self._points.add(deputy)
        if self._load[deputy] <= self._capacity[deputy] and self.give_up(point):
            return True
        self._points.remove(deputy)
        self._shift(deputy, +1)
        return False

    def give_up(self, point: int) -> bool:
        """Have a point send to its parent, if all on the way have room for its packets."""
        if self._parent[point] == SINK:
            return False
        load, above = self._load[point], self._way_up(self._parent[point])
        if any(self._load[sensor] + load > self._capacity[sensor] for sensor in above):
            return False
        self._points.remove(point)
        self._shift(point, +1)
        return True

    def _point_of(self, sensor: int) -> int:
        """Where a sensor's data ends: at a point, or at the base."""
        return next((above for above in self._way_up(sensor) if above in self._points), BASE)

    def _way_up(self, sensor: int) -> list[int]:
        """A sensor and those that it sends through, as far as a point or the base."""
        way = []
        while sensor >= 0:
            way.append(sensor)
            sensor = SINK if sensor in self._points else self._parent[sensor]
        return way

    def _shift(self, sensor: int, sign: int) -> None:
        for above in self._way_up(self._parent[sensor]):
            self._load[above] += sign * self._load[sensor]
