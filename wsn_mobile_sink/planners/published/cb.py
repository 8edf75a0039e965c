"""CB, the cluster-based baseline: one rendezvous point in each cluster around a random head.

It is built from the descriptions in the papers on EARTH and on RP rotation, and not from the paper
that proposed it.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_matrix

from wsn_mobile_sink.geometry.segments import argmin_by_group
from wsn_mobile_sink.model.arrays import Ints, norm, totals
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.plan import SINK, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import links
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.network.trees import by_hops, required_rendezvous_points, shortest_path_forest
from wsn_mobile_sink.planners.common.constraints import plan_within_length
from wsn_mobile_sink.planners.published.stop_sets import last_that_fits
from wsn_mobile_sink.schedule.scheduler import schedule


def plan(problem: Problem) -> Plan:
    """Add one random cluster head at a time, and keep the last tour before one that is too long."""
    field, hops = problem.field, by_hops(links(problem.field))
    heads = np.random.default_rng(problem.settings.seed).permutation(len(field))

    def within(metres: float) -> Plan:
        draft = last_that_fits(field, hops, _growing_stops(field, hops, heads), metres)
        return schedule(problem, "cb", [draft])

    return plan_within_length(problem, within)


def cluster_stops(field: Field, hops: csr_matrix, heads: Ints) -> Ints:
    """The rendezvous point of each cluster: the sensor nearest to the cluster's centroid.

    Each sensor joins the head that is fewest hops away. `hops` is the link graph from `by_hops`.
    """
    clusters = Routes(field, shortest_path_forest(hops, heads, to_base=False))
    members = np.flatnonzero(clusters.destination == SINK)
    _, cluster, sizes = np.unique(clusters.root[members], return_inverse=True, return_counts=True)
    places = field.positions[members]
    sums = np.column_stack([totals(cluster, axis, len(sizes)) for axis in places.T])
    off_centre = norm(places - (sums / sizes[:, np.newaxis])[cluster])
    return members[argmin_by_group(cluster, off_centre)]


def _growing_stops(field: Field, hops: csr_matrix, heads: Ints) -> Iterator[Ints]:
    """Yield the rendezvous points for 0, 1, 2, ... heads, with one in each cut-off component."""
    cut_off = required_rendezvous_points(field, hops)
    yield cut_off
    heads = heads[~np.isin(heads, cut_off)]
    for count in range(1, len(heads) + 1):
        yield np.union1d(cut_off, cluster_stops(field, hops, heads[:count]))
