"""RPS-LB: grow a subtree from the routing tree's median, and stop at the subtree's boundary.

Section IV of "Load Balanced Rendezvous Data Collection in Wireless Sensor Networks". The median is
the node with the least sum of distances, along the tree, from all sources: the sensors that make
data.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order

from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm, totals
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import TOUCHING
from wsn_mobile_sink.planners.common.constraints import plan_within_length
from wsn_mobile_sink.planners.common.sensor_tours import improved_order, sensor_tour_length
from wsn_mobile_sink.planners.published.spanning_tree import SpanningTree
from wsn_mobile_sink.schedule.scheduler import schedule

SLACK_SHARE = 0.001  # of the tour's limit: the paper's δ, at which growing ends


def plan(problem: Problem) -> Plan:
    """Grow the subtree until its tour is at the limit. Other sensors relay along the tree."""
    notes = []
    if problem.settings.base_on_median and problem.field.rate.any():
        median = _median_sensor(problem.field)
        notes.append(f"--base-on-median moved the base to sensor {problem.field.ids[median]!r}.")
        moved = _with_base(problem.field, problem.field.positions[median])
        problem = Problem(moved, problem.settings)
    spanning_tree = SpanningTree(problem.field)

    def within(metres: float) -> Plan:
        draft = spanning_tree.draft(balanced_points(spanning_tree, metres))
        return schedule(problem, "rps-lb", [draft], notes=notes)

    return plan_within_length(problem, within)


class RootedTree:
    """An undirected tree, rooted at any node. `sources` is 1 for a node that makes data, else 0.

    Unlike in `Routes`, the base station may lie below a sensor, and an edge need not be a radio
    link.
    """

    def __init__(self, edges: csr_matrix, root: int, sources: Floats) -> None:
        self.root = root
        self.order, self.parent = breadth_first_order(edges, root)
        self.parent[root] = root
        self.metres: Floats = np.asarray(edges[np.arange(len(sources)), self.parent]).ravel()
        """The length of the edge above each node."""
        self.branch = sources.copy()
        """The sources at or below each node."""
        for node in self.order[:0:-1]:
            self.branch[self.parent[node]] += self.branch[node]

    def distance_sums(self) -> Floats:
        """Algorithm 1: for each node, the sum of its distances in metres from all sources."""
        sums = np.full(len(self.branch), self.branch @ self.metres)  # Lemma 1
        farther = self.branch[self.root] - 2 * self.branch
        for node in self.order[1:]:  # Lemma 2, which misprints the edge's length
            sums[node] = sums[self.parent[node]] + farther[node] * self.metres[node]
        return sums


class Subtree:
    """A subtree that grows from the root, always into the branches with the most sources."""

    def __init__(self, tree: RootedTree) -> None:
        self._tree = tree
        self.full_size = float(tree.metres[tree.branch > 0].sum())
        # Below a node that only relays, a branch may hold as many sources as above it. Such edges
        # form a chain, which grows like one edge.
        self._chain, self._above = np.arange(len(tree.metres)), np.zeros(len(tree.metres))
        for node, parent in zip(tree.order[1:], tree.parent[tree.order[1:]], strict=True):
            if tree.branch[node] == tree.branch[parent]:
                self._chain[node] = self._chain[parent]
                self._above[node] = self._above[parent] + tree.metres[parent]

    def grown(self, size: float) -> Floats:
        """The metres of the edge above each node that a subtree of `size` metres covers."""
        tree = self._tree
        taken = np.zeros(len(tree.metres))
        # A branch has all the sources of its sub-branches, so this order keeps it connected.
        for sources in np.unique(tree.branch[tree.branch > 0])[::-1]:
            equals = np.flatnonzero(tree.branch == sources)
            chains, chain = np.unique(self._chain[equals], return_inverse=True)
            depth = _equal_share(size, totals(chain, tree.metres[equals], len(chains)))
            taken[equals] = (depth - self._above[equals]).clip(0, tree.metres[equals])
            size -= tree.metres[equals].sum()
            if size <= 0:
                break
        return taken

    def boundary(self, size: float) -> Ints:
        """The rendezvous points of a subtree of `size` metres.

        They are its leaves, and its nodes with a branch of sources outside it. A leaf part of the
        way along an edge is moved to the nearer end.
        """
        tree = self._tree
        inside = self.grown(size) >= tree.metres / 2
        below = tree.order[1:][tree.branch[tree.order[1:]] > 0]
        has_inner = np.isin(np.arange(len(inside)), tree.parent[below[inside[below]]])
        has_outer = np.isin(np.arange(len(inside)), tree.parent[below[~inside[below]]])
        return np.flatnonzero(inside & (has_outer | ~has_inner))


def _equal_share(size: float, lengths: Floats) -> float:
    """How far some chains each grow to share `size` metres, if none grows beyond its length."""
    ends = np.append(0.0, np.sort(lengths))
    grown_by_then = np.cumsum(ends) + ends * np.arange(len(lengths), -1, -1)
    return float(np.interp(size, grown_by_then, ends))


def balanced_points(spanning_tree: SpanningTree, metres: float) -> Ints:
    """Algorithm 2: the rendezvous points in visiting order, for a tour of at most `metres`.

    Each cut-off component gets its stop, even beyond that length.
    """
    field, subtree = spanning_tree.field, Subtree(_rooted_at_median(spanning_tree, metres))
    stops = _stops(spanning_tree, subtree.boundary(0))
    size, step, too_big = 0.0, metres / 2, math.inf
    while size < subtree.full_size and 2 * step > SLACK_SHARE * metres:
        trial = _stops(spanning_tree, subtree.boundary(size + step))
        # The paper needs no such check: its tour has no depot, and may stop anywhere on an edge.
        if sensor_tour_length(field, trial) <= metres:
            size, stops = size + step, trial
        else:
            too_big = size + step
        step = min(metres - sensor_tour_length(field, stops), too_big - size) / 2
    return stops


def _stops(spanning_tree: SpanningTree, nodes: Ints) -> Ints:
    stops = np.union1d(nodes[nodes != spanning_tree.base], spanning_tree.cut_off)
    return improved_order(spanning_tree.field, stops)


def _rooted_at_median(spanning_tree: SpanningTree, metres: float) -> RootedTree:
    """Root the tree at its median, or at the first node towards the base whose tour fits."""
    field, base = spanning_tree.field, spanning_tree.base
    from_base = _rooted(spanning_tree, base)
    root = int(from_base.distance_sums().argmin()) if spanning_tree.sources.any() else base
    while (
        root != base and sensor_tour_length(field, _stops(spanning_tree, np.array([root]))) > metres
    ):
        root = int(from_base.parent[root])
    return _rooted(spanning_tree, root)


def _rooted(spanning_tree: SpanningTree, root: int) -> RootedTree:
    field, base, cut_off = spanning_tree.field, spanning_tree.base, spanning_tree.cut_off
    # The method needs one tree, so each cut-off component is joined to the base by a straight edge.
    drives = np.maximum(norm(field.positions[cut_off] - field.base), TOUCHING)
    joins = csr_matrix((drives, (cut_off, np.full(len(cut_off), base))), spanning_tree.edges.shape)
    edges = spanning_tree.edges + joins + joins.T
    return RootedTree(edges, root, np.append(spanning_tree.sources, 0.0))


def _median_sensor(field: Field) -> int:
    """The median of the sensors' own tree, which a base that stands on a sensor does not alter."""
    spanning_tree = SpanningTree(_with_base(field, field.positions[0]))
    return int(_rooted(spanning_tree, spanning_tree.base).distance_sums()[:-1].argmin())


def _with_base(field: Field, base: Points) -> Field:
    return replace(field, base=base, datum=field.map_origin)
