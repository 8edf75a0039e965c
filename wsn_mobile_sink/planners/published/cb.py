"""CB, the cluster-based baseline: one rendezvous point in each cluster around a random head.

It is built from the descriptions in the papers on EARTH and on RP rotation, and not from the paper
that proposed it.
"""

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
from wsn_mobile_sink.planners.common.sensor_tours import quick_order, sensor_tour_length
from wsn_mobile_sink.schedule.scheduler import Draft, schedule


def plan(problem: Problem) -> Plan:
    """Add one random cluster head at a time, and keep the last tour before one that is too long."""
    field, hops = problem.field, by_hops(links(problem.field))
    heads = np.random.default_rng(problem.settings.seed).permutation(len(field))

    def within(metres: float) -> Plan:
        stops = _last_that_fits(field, hops, heads, metres)
        draft = Draft(field.positions[stops], shortest_path_forest(hops, stops))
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


def _last_that_fits(field: Field, hops: csr_matrix, heads: Ints, metres: float) -> Ints:
    """The stops, in visiting order, of the first 0, 1, 2, ... heads, until a tour is too long.

    Each cut-off component has a stop, even beyond `metres`.
    """
    cut_off = required_rendezvous_points(field, hops)
    tour, heads = quick_order(field, cut_off), heads[~np.isin(heads, cut_off)]
    for count in range(1, len(heads) + 1):
        trial = quick_order(field, np.union1d(cut_off, cluster_stops(field, hops, heads[:count])))
        if sensor_tour_length(field, trial) > metres:
            break
        tour = trial
    return tour
