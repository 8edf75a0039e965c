"""WRP (weighted rendezvous planning): stop at the sensors that send most packets over most hops.

It is built from the descriptions in the papers on EARTH and on RP rotation, and not from the paper
that proposed it.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_matrix

from wsn_mobile_sink.model.arrays import Floats, Ints
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import links
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.network.trees import by_hops, required_rendezvous_points, shortest_path_forest
from wsn_mobile_sink.planners.common.constraints import plan_within_length
from wsn_mobile_sink.planners.published.stop_sets import last_that_fits
from wsn_mobile_sink.schedule.scheduler import schedule


def plan(problem: Problem) -> Plan:
    """Add the heaviest sensor as a stop, and keep the last tour before one that is too long."""
    hops = by_hops(links(problem.field))

    def within(metres: float) -> Plan:
        draft = last_that_fits(problem.field, hops, _growing_stops(problem.field, hops), metres)
        return schedule(problem, "wrp", [draft])

    return plan_within_length(problem, within)


def weights(routes: Routes) -> Floats:
    """Each sensor's weight: the packets it sends, times its hops to a stop or the base station.

    Every sensor makes one packet, whatever its rate.
    """
    return routes.gather(np.ones(len(routes.field))) * routes.total_hops


def _growing_stops(field: Field, hops: csr_matrix) -> Iterator[Ints]:
    """Yield ever larger sets of stops, starting with one in each cut-off component."""
    stops = required_rendezvous_points(field, hops)
    yield stops
    while len(stops) < len(field):
        stops = np.append(stops, weights(Routes(field, shortest_path_forest(hops, stops))).argmax())
        yield stops
