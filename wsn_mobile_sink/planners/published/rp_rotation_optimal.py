"""The best mix of every set of stops that fits the tour, with every way to route to them.

Section 4.1 of the paper on using several sets of rendezvous points. The sets are listed, as
there. The routes are too many to list, so each is made only when the linear program's prices
show that it would help; the optimum is the same.
"""

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, norm
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import BASE, SINK, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import links
from wsn_mobile_sink.network.mixing import best_mix
from wsn_mobile_sink.network.trees import cut_off_stops, nearest_stop_tree
from wsn_mobile_sink.planners.common.constraints import plan_within_budget
from wsn_mobile_sink.planners.common.sensor_tours import quick_order, round_length
from wsn_mobile_sink.planners.published.feasible_sets import largest_sets
from wsn_mobile_sink.planners.published.stop_sets import contact_cost, drains, in_turn
from wsn_mobile_sink.schedule.scheduler import Draft, schedule

MOST_SENSORS = 100
GAP = 1e-5  # the share of the lifetime that may be left unproven
PATTERNS_A_PASS = 8
NOWHERE = np.empty(0, dtype=np.int64)


def plan(problem: Problem) -> Plan:
    if len(problem.field) > MOST_SENSORS:
        raise LimitError(
            f"it takes at most {MOST_SENSORS} sensors, not {len(problem.field)}; "
            "use --planner rp-rotation or lifetime"
        )
    return plan_within_budget(problem, lambda metres: _plan(problem, metres))


def _plan(problem: Problem, metres: float) -> Plan:
    field, search = problem.field, _Patterns(problem, metres)
    found = search.cheapest(np.ones(len(field)))
    drained = drains(problem, (next_hop for _, next_hop in found))
    while True:
        mix = best_mix(drained)
        more = search.cheapest(mix.prices)
        rows = drains(problem, (next_hop for _, next_hop in more))
        # No mix can have a peak below the cheapest pattern's cost at these prices.
        helps = rows @ mix.prices < (drained @ mix.prices).min() * (1 - GAP)
        if not helps.any():
            break
        found += [pattern for pattern, kept in zip(more, helps, strict=True) if kept]
        drained = np.vstack([drained, rows[helps]])
    drafts = [Draft(field.positions[stops], next_hop) for stops, next_hop in found]
    measures = {"sets_found": len(search.tours)}
    rounds = in_turn(problem, drafts, mix.shares)
    return schedule(problem, "rp-rotation-optimal", rounds, measures=measures)


class _Patterns:
    """The sets of stops that fit, and the cheapest routes to them at any prices."""

    def __init__(self, problem: Problem, metres: float) -> None:
        field, heard = problem.field, links(problem.field)
        self._problem, self._metres = problem, heard.toarray()
        cut_off = quick_order(field, cut_off_stops(field, heard))
        near = norm(field.positions - field.depot) <= metres / 2
        self.tours = [cut_off]
        if round_length(field, cut_off) <= metres:
            candidates = np.flatnonzero(near & (self._metres[:-1, -1] == 0))
            self.tours += largest_sets(field, candidates, metres)
        # Each set is padded with the base, which belongs to them all.
        self._sets = np.full((len(self.tours), 1 + max(map(len, self.tours))), len(field))
        for row, stops in zip(self._sets, self.tours, strict=True):
            row[: len(stops)] = stops

    def cheapest(self, prices: Floats) -> list[tuple[Ints, Ints]]:
        """The stops and next hops of the few sets whose routes drain the least priced energy."""
        problem, field = self._problem, self._problem.field
        per_joule = prices / np.maximum(field.energy, 1e-15)
        # A sensor with no price still prefers short routes.
        per_joule = np.append(per_joule / per_joule.max(initial=1e-300) + 1e-9, 0.0)
        hop = per_joule[:, np.newaxis] * problem.radio.send_cost(self._metres**2)
        hop = (hop + per_joule * problem.radio.receive_cost + 1e-30) * (self._metres > 0)
        upload = per_joule * contact_cost(problem) + 1e-30
        costs = self._costs(dijkstra(csr_matrix(hop)).T[:, :-1] + upload[:, np.newaxis])
        best = np.argsort(costs, kind="stable")[:PATTERNS_A_PASS]
        return [self._route(self.tours[each], hop, upload) for each in best[costs[best] < np.inf]]

    def _costs(self, by_stop: Floats) -> Floats:
        """Each set's cost, given what a byte from each sensor (column) costs by each stop (row)."""
        least = by_stop[self._sets[:, 0]]
        for stops in self._sets.T[1:]:
            np.minimum(least, by_stop[stops], out=least)
        served: Bools = np.isfinite(least).all(axis=1)
        costs = np.full(len(least), np.inf)
        costs[served] = least[served] @ self._problem.field.rate
        return costs

    @staticmethod
    def _route(stops: Ints, hop: Floats, upload: Floats) -> tuple[Ints, Ints]:
        """An upload is taken as a hop to the base, which no stop can reach by itself."""
        weights = hop.copy()
        weights[stops, -1] = upload[stops]
        next_hop = nearest_stop_tree(csr_matrix(weights), NOWHERE)
        stops = stops[next_hop[stops] == BASE]
        next_hop[stops] = SINK
        return stops, next_hop
