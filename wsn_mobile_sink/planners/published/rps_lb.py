"""RPS-LB: grow a subtree from the tree's median into its heaviest branches, and stop at its rim.

Section IV of "Load Balanced Rendezvous Data Collection in Wireless Sensor Networks".
"""

import math

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order

from wsn_mobile_sink.model.arrays import Floats, Ints, norm
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import TOUCHING
from wsn_mobile_sink.planners.common.constraints import plan_within_budget
from wsn_mobile_sink.planners.common.sensor_tours import improved_order, round_length
from wsn_mobile_sink.planners.published.backbone import Backbone
from wsn_mobile_sink.schedule.scheduler import schedule

SLACK_SHARE = 0.001  # of the tour's limit: the paper's δ, at which growing ends


def plan(problem: Problem) -> Plan:
    backbone = Backbone(problem.field)

    def within(metres: float) -> Plan:
        return schedule(problem, "rps-lb", [backbone.draft(balanced_points(backbone, metres))])

    return plan_within_budget(problem, within)


class RootedTree:
    """A tree hung from one of its nodes. `sources` is 1 for a node that makes data, else 0.

    Unlike in `Routes`, the base may hang below a sensor, and an edge need not be a radio link.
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
        """The metres from all sources to each node. The median has the least (Algorithm 1)."""
        sums = np.full(len(self.branch), self.branch @ self.metres)  # Lemma 1
        farther = self.branch[self.root] - 2 * self.branch
        for node in self.order[1:]:  # Lemma 2, which misprints the edge's length
            sums[node] = sums[self.parent[node]] + farther[node] * self.metres[node]
        return sums


class Subtree:
    """The subtree that grows from a tree's root, always into the branches with most sources."""

    def __init__(self, tree: RootedTree) -> None:
        self._tree = tree
        self.full_size = float(tree.metres.sum())

    def grown(self, size: float) -> Floats:
        """The metres that it has taken of the edge above each node, when they add up to `size`."""
        tree = self._tree
        taken = np.zeros(len(tree.metres))
        # A branch outweighs those within it, so the heaviest edges left always touch the subtree.
        for sources in np.unique(tree.branch)[::-1]:
            equals = np.flatnonzero(tree.branch == sources)
            taken[equals] = _shared_equally(size, tree.metres[equals])
            size -= tree.metres[equals].sum()
            if size <= 0:
                break
        return taken

    def rim(self, size: float) -> Ints:
        """Its tips, and its nodes from which a branch hangs. A tip goes to the nearer node."""
        tree = self._tree
        inside = self.grown(size) >= tree.metres / 2
        below = tree.order[1:]
        has_inner = np.isin(np.arange(len(inside)), tree.parent[below[inside[below]]])
        has_outer = np.isin(np.arange(len(inside)), tree.parent[below[~inside[below]]])
        return np.flatnonzero(inside & (has_outer | ~has_inner))


def _shared_equally(size: float, lengths: Floats) -> Floats:
    """Grow along some edges at one rate, each until its end, for `size` metres in all."""
    ends = np.append(0.0, np.sort(lengths))
    grown_by_then = np.cumsum(ends) + ends * np.arange(len(lengths), -1, -1)
    return lengths.clip(max=float(np.interp(size, grown_by_then, ends)))


def balanced_points(backbone: Backbone, metres: float) -> Ints:
    """The rendezvous points, in the order of their tour (Algorithm 2)."""
    field, subtree = backbone.field, Subtree(_hung_from_median(backbone, metres))
    stops = _stops(backbone, subtree.rim(0))
    size, step, too_big = 0.0, metres / 2, math.inf
    while size < subtree.full_size and 2 * step > SLACK_SHARE * metres:
        trial = _stops(backbone, subtree.rim(size + step))
        # The paper's tour always fits: it has no base, and its points lie anywhere on an edge.
        if round_length(field, trial) <= metres:
            size, stops = size + step, trial
        else:
            too_big = size + step
        step = min(metres - round_length(field, stops), too_big - size) / 2
    return stops


def _stops(backbone: Backbone, nodes: Ints) -> Ints:
    stops = np.union1d(nodes[nodes != backbone.base], backbone.cut_off)
    return improved_order(backbone.field, stops)


def _hung_from_median(backbone: Backbone, metres: float) -> RootedTree:
    """If the median is too far to drive to, the first node towards the base that is not."""
    field, base, cut_off = backbone.field, backbone.base, backbone.cut_off
    # The robot itself joins cut-off groups to the base.
    drives = np.maximum(norm(field.positions[cut_off] - field.base), TOUCHING)
    joins = csr_matrix((drives, (cut_off, np.full(len(cut_off), base))), backbone.edges.shape)
    edges, sources = backbone.edges + joins + joins.T, np.append(np.ones(base), 0.0)
    from_base = RootedTree(edges, base, sources)
    root = int(from_base.distance_sums().argmin())
    while root != base and round_length(field, _stops(backbone, np.array([root]))) > metres:
        root = int(from_base.parent[root])
    return RootedTree(edges, root, sources)
