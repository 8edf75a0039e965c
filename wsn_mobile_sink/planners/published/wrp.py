"""WRP (weighted rendezvous planning): stop at the sensors that send most packets over most hops.

It is built from the descriptions in the papers on EARTH and on RP rotation, and not from the paper
that proposed it.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.sparse import csr_matrix

from wsn_mobile_sink.model.arrays import Floats, Ints
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import links
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.network.trees import by_hops, required_rendezvous_points, shortest_path_forest
from wsn_mobile_sink.planners.common.constraints import plan_within_length
from wsn_mobile_sink.planners.common.sensor_tours import quick_order, sensor_tour_length
from wsn_mobile_sink.schedule.scheduler import Draft, schedule

FULL = 0.99  # of --round-time; in a longer tour the scheduler may have cut waits short
SHORTENING, MAX_SHORTENINGS = 0.95, 12


def plan(problem: Problem) -> Plan:
    """Add the heaviest sensor as a stop, again and again, while the tour is short enough."""
    field, hops = problem.field, by_hops(links(problem.field))

    def within(metres: float) -> Plan:
        stops = _heaviest_stops(field, hops, metres, fill=problem.settings.fill_tour)
        draft = Draft(field.positions[stops], shortest_path_forest(hops, stops))
        return schedule(problem, "wrp", [draft])

    return plan_within_length(problem, partial(_with_time_to_upload, within))


def _with_time_to_upload(plan: Callable[[float], Plan], metres: float) -> Plan:
    """Shorten a tour that loses data because --round-time leaves it too little time to wait."""
    made = best = plan(metres)
    for _ in range(MAX_SHORTENINGS):
        (round_,), figures = made.rounds, made.predicted
        is_full = figures.tour_time > FULL * made.problem.limits.time
        if not (figures.loss_share and is_full and round_.waypoints.dwell[:-1].any()):
            break
        metres *= SHORTENING
        try:
            made = plan(metres)
        except LimitError:
            break
        best = min(best, made, key=lambda each: each.predicted.loss_share)
    return best


def weights(routes: Routes) -> Floats:
    """Each sensor's weight: the packets it sends, times its hops to a stop or the base station.

    Every sensor makes one packet, whatever its rate.
    """
    return routes.gather(np.ones(len(routes.field))) * routes.total_hops


def _heaviest_stops(field: Field, hops: csr_matrix, metres: float, *, fill: bool) -> Ints:
    """The stops in visiting order. Each cut-off component has one, even beyond `metres`.

    The first sensor that does not fit ends the search. It is passed over instead with `fill`, or
    while there is no stop yet, as the robot would else stay at the base.
    """
    stops = required_rendezvous_points(field, hops)
    tour, untried = quick_order(field, stops), ~np.isin(np.arange(len(field)), stops)
    weight = weights(Routes(field, shortest_path_forest(hops, stops)))
    while untried.any() and sensor_tour_length(field, tour) <= metres:
        heaviest = np.where(untried, weight, -1).argmax()
        untried[heaviest] = False
        trial = quick_order(field, np.append(stops, heaviest))
        if sensor_tour_length(field, trial) <= metres:
            stops, tour = np.append(stops, heaviest), trial
            weight = weights(Routes(field, shortest_path_forest(hops, stops)))
        elif len(stops) and not fill:
            break
    return tour
