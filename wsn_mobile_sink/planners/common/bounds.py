"""What no plan can achieve, so that planners do not search for it."""

from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse.csgraph import dijkstra

from wsn_mobile_sink.model.arrays import Bools, norm
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import links, reaches_base
from wsn_mobile_sink.planners.common.constraints import hop_limit, reachable_within_limits
from wsn_mobile_sink.planners.common.overflow import overflow_times
from wsn_mobile_sink.planners.objective import is_safe
from wsn_mobile_sink.tours.cetsp import tour_through_disks
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.tsp import tour_length

QUICK_TOUR_SCALE = 0.02  # of the usual steps
QUICK_TOUR_EXCESS = 1.3  # over the shortest tour; about twice what such a search leaves

_SERVED: "WeakKeyDictionary[Problem, tuple[Bools, Bools]]" = WeakKeyDictionary()


def needs_a_relay(problem: Problem) -> Bools:
    """By sensor: whether it has data that can be collected, but only through another sensor."""
    direct, routed = _served(problem)
    return routed & ~direct & (problem.field.rate > 0)


def unavoidable_loss(problem: Problem) -> float:
    """The share of the data that has no route, within --max-hops, to the robot or the base station.

    Every plan for one robot loses at least this much.
    """
    rate = problem.field.rate
    return float(rate[~_served(problem)[1]].sum() / (rate.sum() or 1.0))


def loses_only_unavoidable(plan: Plan) -> bool:
    """Whether a plan for one robot loses no data but that which every plan loses."""
    loss = plan.predicted.loss_share
    return not loss or loss <= unavoidable_loss(plan.problem) * (1 + 1e-6)


def is_as_safe_as_possible(plan: Plan) -> bool:
    """As `is_safe`, but also true of a plan whose only loss is unavoidable."""
    return loses_only_unavoidable(plan) if plan.predicted.loss_share else is_safe(plan)


def overflows_without_relays(problem: Problem) -> bool:
    """Whether buffers fill faster than the robot can come round, however often it visits each.

    In any span of t seconds the robot must pass every sensor that overflows within t. Its path is
    no shorter than their shortest tour, less the leg that would close it. That tour is estimated,
    with a wide margin, so this is strong evidence and not a proof. False says nothing.
    """
    field, link = problem.field, problem.safe_link
    seconds = overflow_times(problem) / max(1 - problem.robot.reserve, 1e-9)
    storing = _served(problem)[0] & ~reaches_base(field) & np.isfinite(seconds)
    if not storing.any():
        return False
    budget = SearchBudget(scale=QUICK_TOUR_SCALE)
    for span in np.unique(np.quantile(seconds[storing], [0.1, 0.5, 1.0])):
        urgent = storing & (seconds <= span)
        centres, radii = link.centres[urgent], problem.link.farthest[urgent]
        diagonal = float(norm(np.ptp(centres, axis=0)))
        # A sweep of the bounding box in strips is about this long. Most fields need no search.
        if diagonal * (np.sqrt(len(centres)) + 2) <= span * problem.robot.speed:
            continue
        tour = tour_through_disks(centres[0], centres, radii, budget)
        if tour_length(tour) / QUICK_TOUR_EXCESS - diagonal - 2 * radii[0] > (
            span * problem.robot.speed
        ):
            return True
    return False


def _served(problem: Problem) -> tuple[Bools, Bools]:
    """By sensor: whether the robot or the base station can hear it; and the same with relays."""
    if problem not in _SERVED:
        field = problem.field
        routed = direct = reaches_base(field) | reachable_within_limits(problem)
        if direct.any() and not direct.all():
            roots = np.flatnonzero(direct)
            hops = dijkstra(links(field).T, indices=roots, unweighted=True, min_only=True)
            routed = hops[:-1] <= hop_limit(problem)
        _SERVED[problem] = direct, routed
    return _SERVED[problem]
