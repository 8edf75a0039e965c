"""EARTH: cut a shortest-path tree into groups whose packets fit one rendezvous point's buffer.

Section 4.1 of "Efficient Path Planning for a Mobile Sink to Reliably Gather Data from Sensors with
Diverse Sensing Rates and Limited Buffers". A "point" here is a rendezvous point. A sensor is
"checked" once it has been assigned to a point, or to the base station.
"""

from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Ints, Points, norm
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.plan import BASE, SINK, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import links
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.network.trees import by_hops, required_rendezvous_points, shortest_path_forest
from wsn_mobile_sink.planners.common.period_iteration import iterate_period
from wsn_mobile_sink.planners.common.sensor_tours import visiting_order
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.tours.search_budget import SearchBudget

TOUR_BUDGET_SHARE = 0.1  # the paper asks only for local search, and each period needs a tour


def plan(problem: Problem) -> Plan:
    """Run EARTH for --round-time, or else iterate until the period agrees with the tour."""
    earth = Earth(problem)
    draft, _ = iterate_period(problem, earth.draft)
    return schedule(problem, "earth", [draft])


@dataclass(frozen=True, eq=False)
class PacketTree:
    """A routing tree with its loads. All arrays and lists have one entry for each sensor.

    `parent` is the next hop towards the base station, or `SINK` at the root of a component that is
    cut off. `packets` is what a sensor makes in one round, and `capacity` the packets that it can
    store.
    """

    field: Field
    parent: Ints
    packets: list[float]
    capacity: list[float]

    def draft(self, stops: Ints) -> Draft:
        """A draft that visits `stops` in order. Every other sensor sends to its parent."""
        next_hop = self.parent.copy()
        next_hop[stops] = SINK
        return Draft(self.field.positions[stops], next_hop)


class Earth:
    """EARTH for one problem and any period. It keeps the tree and the tours between calls."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._budget = problem, SearchBudget.of(problem.settings)
        graph = links(problem.field)
        self._parent = shortest_path_forest(
            by_hops(graph), required_rendezvous_points(problem.field, graph)
        )
        self._tours: dict[frozenset[int], Ints] = {}

    def tree(self, period: float) -> PacketTree:
        """The fewest-hops tree, with the packets that each sensor makes in `period` seconds."""
        problem, size = self._problem, self._problem.settings.packet_size
        # The paper rounds packets down, but the part left over must be stored too.
        packets = np.ceil(problem.field.rate * period / size * (1 - 1e-12))
        capacity = np.floor(problem.safe_buffer / size * (1 + 1e-12))
        return PacketTree(problem.field, self._parent, packets.tolist(), capacity.tolist())

    def stops(self, tree: PacketTree) -> Ints:
        """The rendezvous points, in the order of their tour (phase 4)."""
        points = frozenset(rendezvous_points(tree))
        if points not in self._tours:
            sensors = np.array(sorted(points), dtype=np.int64)
            budget = self._budget.share(TOUR_BUDGET_SHARE)
            self._tours[points] = visiting_order(tree.field, sensors, budget)
        return self._tours[points]

    def draft(self, period: float) -> Draft:
        """EARTH's tour and routes for rounds of `period` seconds."""
        tree = self.tree(period)
        return tree.draft(self.stops(tree))


def rendezvous_points(tree: PacketTree) -> set[int]:
    """Phases 2 and 3: find candidates and take the farthest, until every sensor is checked."""
    search = _Search(tree)
    while search.candidates:
        search.take_farthest()
    return search.points


class CandidatePoint(NamedTuple):
    """A candidate rendezvous point, with the group that was grown up to it from one leaf."""

    top: int  # the candidate sensor
    members: frozenset[int]  # the sensors that would send to it
    seen: frozenset[int]  # the candidate must be grown again if any of these is checked


class _Search:
    """The state of phases 2 and 3: the points so far, and a candidate for each unchecked leaf."""

    def __init__(self, tree: PacketTree) -> None:
        self.tree, self.parent = tree, tree.parent.tolist()
        self.children: list[list[int]] = [[] for _ in self.parent]
        for sensor, parent in enumerate(self.parent):
            if parent >= 0:
                self.children[parent].append(sensor)
        self.unchecked = set(range(len(self.parent)))
        self.points = set(np.flatnonzero(tree.parent == SINK).tolist())  # of cut-off components
        self.hops_to_point = Routes(tree.field, tree.parent).total_hops.tolist()
        self.candidates = {leaf: self._grow(leaf) for leaf in self.unchecked if self._is_leaf(leaf)}

    def take_farthest(self) -> None:
        """Make a point of the candidate most hops from any point, and check its groups.

        A candidate next to the base station sends there instead of becoming a point.
        """
        top = max((each.top for each in self.candidates.values()), key=self._weight)
        groups = {each.members for each in self.candidates.values() if each.top == top}
        own, *others = self._ranked(top, sorted(groups, key=sorted))
        checked = {top, *own}
        points = [] if self.parent[top] == BASE else [top]
        for group in others:  # groups that do not fit in the top's buffer get their own points
            left = group - checked
            points += [sensor for sensor in left if self.parent[sensor] not in left]
            checked |= left
        for point in points:
            self._add_point(point)

        self.unchecked -= checked
        stale = {
            leaf for leaf, each in self.candidates.items() if not checked.isdisjoint(each.seen)
        }
        for sensor in stale | {self.parent[top]}:
            self.candidates.pop(sensor, None)
            if sensor in self.unchecked and self._is_leaf(sensor):
                self.candidates[sensor] = self._grow(sensor)

    def _weight(self, sensor: int) -> tuple[int, int]:
        return self.hops_to_point[sensor], -sensor  # equation 5

    def _is_leaf(self, sensor: int) -> bool:
        return self.unchecked.isdisjoint(self.children[sensor])

    def _grow(self, leaf: int) -> CandidatePoint:
        """Climb from a leaf, taking in each ancestor's other branches, while the packets fit."""
        packets, capacity = self.tree.packets, self.tree.capacity
        top, group, refused = leaf, {leaf}, set()
        load, room = packets[leaf], capacity[leaf]

        def take(sensor: int) -> bool:
            nonlocal load, room
            # Any member may become a point later, so the smallest buffer sets the limit.
            if load + packets[sensor] > min(room, capacity[sensor]):
                refused.add(sensor)
                return False
            load, room = load + packets[sensor], min(room, capacity[sensor])
            group.add(sensor)
            return True

        while not refused and self.parent[top] in self.unchecked and take(self.parent[top]):
            top = self.parent[top]
            branches = self.children[top][::-1]
            while branches:
                sensor = branches.pop()
                if sensor in self.unchecked and sensor not in group and take(sensor):
                    branches += self.children[sensor][::-1]
        return CandidatePoint(top, frozenset(group - {top}), frozenset(group | refused))

    def _ranked(self, top: int, groups: list[frozenset[int]]) -> list[frozenset[int]]:
        """Sort the groups that compete for `top`, the one with the longest detour first."""
        if len(groups) == 1:
            return groups
        field, shared = self.tree.field, frozenset.intersection(*groups)
        points = np.vstack([field.depot, field.positions[sorted(self.points)]])

        def nearest_point(place: Points) -> float:
            return float(norm(points - place).min())

        def detour(group: frozenset[int]) -> float:
            own = group - shared
            heads = sorted(sensor for sensor in own if self.parent[sensor] not in own)
            if not heads:
                return 0.0
            if shared:  # equation 7
                head = min(heads, key=lambda sensor: self._hops_up(sensor, top))
                return nearest_point(field.positions[head])
            centroid = field.positions[heads].mean(axis=0)  # equation 6
            return nearest_point(centroid) + (len(heads) - 1) * float(field.range[top])

        return sorted(groups, key=detour, reverse=True)

    def _hops_up(self, sensor: int, ancestor: int) -> int:
        hops = 0
        while sensor != ancestor:
            sensor, hops = self.parent[sensor], hops + 1
        return hops

    def _add_point(self, point: int) -> None:
        """Add a point, and update `hops_to_point` by breadth-first search."""
        self.points.add(point)
        reached = deque([(point, 0)])
        while reached:
            sensor, hops = reached.popleft()
            if sensor >= 0 and hops < self.hops_to_point[sensor]:
                self.hops_to_point[sensor] = hops
                reached += [
                    (near, hops + 1) for near in (self.parent[sensor], *self.children[sensor])
                ]
