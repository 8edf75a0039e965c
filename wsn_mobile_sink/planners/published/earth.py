"""EARTH: cut a shortest-path tree into groups whose packets fit the buffer at their top.

Section 4.1 of the paper on efficient path planning for reliable data gathering.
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
from wsn_mobile_sink.network.trees import by_hops, cut_off_stops, nearest_stop_tree
from wsn_mobile_sink.planners.common.period_iteration import agree_on_period
from wsn_mobile_sink.planners.common.sensor_tours import visiting_order
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.tours.search_budget import SearchBudget

TOUR_EFFORT = 0.1  # the paper asks for a local search, and the loads may be worked out many times


def plan(problem: Problem) -> Plan:
    earth = Earth(problem)
    draft, _ = agree_on_period(problem, earth.draft)
    return schedule(problem, "earth", [draft])


@dataclass(frozen=True, eq=False)
class PacketTree:
    """A routing tree, with the packets that each sensor makes in a round and that it can hold."""

    field: Field
    parent: Ints
    packets: list[float]
    capacity: list[float]

    def draft(self, stops: Ints) -> Draft:
        """Visit the stops in this order. Every other sensor sends to its parent."""
        next_hop = self.parent.copy()
        next_hop[stops] = SINK
        return Draft(self.field.positions[stops], next_hop)


class Earth:
    """The method for one problem, ready to be run for any length of round."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._effort = problem, SearchBudget.of(problem.settings)
        heard = links(problem.field)
        self._parent = nearest_stop_tree(by_hops(heard), cut_off_stops(problem.field, heard))
        self._tours: dict[frozenset[int], Ints] = {}

    def tree(self, period: float) -> PacketTree:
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
            budget = self._effort.share(TOUR_EFFORT)
            self._tours[points] = visiting_order(tree.field, sensors, budget)
        return self._tours[points]

    def draft(self, period: float) -> Draft:
        tree = self.tree(period)
        return tree.draft(self.stops(tree))


def rendezvous_points(tree: PacketTree) -> set[int]:
    """Phases 2 and 3: find candidates, take the farthest, and again until all are checked."""
    search = _Search(tree)
    while search.candidates:
        search.take_farthest()
    return search.points


class Candidate(NamedTuple):
    top: int
    members: frozenset[int]  # those that would send to it
    seen: frozenset[int]  # it stands as long as none of these is checked


class _Search:
    def __init__(self, tree: PacketTree) -> None:
        self.tree, self.parent = tree, tree.parent.tolist()
        self.children: list[list[int]] = [[] for _ in self.parent]
        for sensor, parent in enumerate(self.parent):
            if parent >= 0:
                self.children[parent].append(sensor)
        self.unchecked = set(range(len(self.parent)))
        self.points = set(np.flatnonzero(tree.parent == SINK).tolist())  # of cut-off groups
        self.hops_to_point = Routes(tree.field, tree.parent).sendings.tolist()
        self.candidates = {leaf: self._grow(leaf) for leaf in self.unchecked if self._is_leaf(leaf)}

    def take_farthest(self) -> None:
        top = max((each.top for each in self.candidates.values()), key=self._weight)
        groups = {each.members for each in self.candidates.values() if each.top == top}
        own, *others = self._ranked(top, sorted(groups, key=sorted))
        checked = {top, *own}
        points = [] if self.parent[top] == BASE else [top]
        for group in others:  # what the top has no room for gets points of its own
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

    def _grow(self, leaf: int) -> Candidate:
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
        return Candidate(top, frozenset(group - {top}), frozenset(group | refused))

    def _ranked(self, top: int, groups: list[frozenset[int]]) -> list[frozenset[int]]:
        """The groups that could send to `top`, first the one that is dearest to drive to."""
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
        self.points.add(point)
        reached = deque([(point, 0)])
        while reached:
            sensor, hops = reached.popleft()
            if sensor >= 0 and hops < self.hops_to_point[sensor]:
                self.hops_to_point[sensor] = hops
                reached += [
                    (near, hops + 1) for near in (self.parent[sensor], *self.children[sensor])
                ]
