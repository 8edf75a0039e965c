"""WRP: make a stop of the sensor with the most packets times hops, until the tour is too long.

Weighted rendezvous planning, as the papers on EARTH and on RP rotation describe it.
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
from wsn_mobile_sink.network.trees import by_hops, cut_off_stops, nearest_stop_tree
from wsn_mobile_sink.planners.common.constraints import plan_within_budget
from wsn_mobile_sink.planners.published.stop_sets import last_that_fits
from wsn_mobile_sink.schedule.scheduler import schedule


def plan(problem: Problem) -> Plan:
    hops = by_hops(links(problem.field))

    def within(metres: float) -> Plan:
        draft = last_that_fits(problem.field, hops, _growing_stops(problem.field, hops), metres)
        return schedule(problem, "wrp", [draft])

    return plan_within_budget(problem, within)


def weights(routes: Routes) -> Floats:
    """The packets that each sensor sends, at one for each sensor, times its hops to a stop."""
    return routes.gather(np.ones(len(routes.field))) * routes.sendings


def _growing_stops(field: Field, hops: csr_matrix) -> Iterator[Ints]:
    stops = cut_off_stops(field, hops)
    yield stops
    while len(stops) < len(field):
        stops = np.append(stops, weights(Routes(field, nearest_stop_tree(hops, stops))).argmax())
        yield stops
