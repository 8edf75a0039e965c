"""Optimal RP rotation: the longest-lived mix of all sets of rendezvous points and all routes.

Section 4.1 of "Maximizing the Lifetime of Wireless Sensor Networks Using Multiple Sets of
Rendezvous". A pattern is a set of stops with routes to them. The sets are enumerated, as in the
paper. The routes are too many, so they are found by column generation, which gives the same
optimum: shortest paths under the linear program's dual prices supply each pattern that would help.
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
from wsn_mobile_sink.network.trees import required_rendezvous_points, shortest_path_forest
from wsn_mobile_sink.planners.common.constraints import plan_within_length
from wsn_mobile_sink.planners.common.sensor_tours import quick_order, sensor_tour_length
from wsn_mobile_sink.planners.published.feasible_sets import maximal_sets
from wsn_mobile_sink.planners.published.stop_sets import contact_cost, drains, repeat_by_shares
from wsn_mobile_sink.schedule.scheduler import Draft, schedule

MAX_SENSORS = 100
OPTIMALITY_GAP = 1e-5  # stop when no pattern could add this share to the lifetime
PATTERNS_PER_ITERATION = 8
NO_STOPS = np.empty(0, dtype=np.int64)


def plan(problem: Problem) -> Plan:
    """Make a round for each pattern in the optimal mix.

    Raises LimitError above MAX_SENSORS sensors, or if the sets are too many to enumerate.
    """
    if len(problem.field) > MAX_SENSORS:
        raise LimitError(
            f"it takes at most {MAX_SENSORS} sensors, not {len(problem.field)}; "
            "use --planner rp-rotation or lifetime"
        )
    return plan_within_length(problem, lambda metres: _plan(problem, metres))


def _plan(problem: Problem, metres: float) -> Plan:
    field, pricing = problem.field, _PatternPricing(problem, metres)
    found = pricing.cheapest(np.ones(len(field)))
    drained = drains(problem, (next_hop for _, next_hop in found))
    while True:
        mix = best_mix(drained)
        more = pricing.cheapest(mix.prices)
        rows = drains(problem, (next_hop for _, next_hop in more))
        # No mix can have a peak below the cheapest pattern's cost at these prices.
        helps = rows @ mix.prices < (drained @ mix.prices).min() * (1 - OPTIMALITY_GAP)
        if not helps.any():
            break
        found += [pattern for pattern, kept in zip(more, helps, strict=True) if kept]
        drained = np.vstack([drained, rows[helps]])
    drafts = [Draft(field.positions[stops], next_hop) for stops, next_hop in found]
    measures = {"sets_found": len(pricing.tours)}
    rounds = repeat_by_shares(problem, drafts, mix.shares)
    return schedule(problem, "rp-rotation-optimal", rounds, measures=measures)


class _PatternPricing:
    """The pricing step of column generation, over all maximal sets of stops that fit the tour."""

    def __init__(self, problem: Problem, metres: float) -> None:
        field, graph = problem.field, links(problem.field)
        self._problem, self._metres = problem, graph.toarray()
        cut_off = quick_order(field, required_rendezvous_points(field, graph))
        near = norm(field.positions - field.depot) <= metres / 2
        self.tours = [cut_off]
        if sensor_tour_length(field, cut_off) <= metres:
            candidates = np.flatnonzero(near & (self._metres[:-1, -1] == 0))
            self.tours += maximal_sets(field, candidates, metres)
        # Sets are padded to one length with the base station, which receives in every pattern.
        self._sets = np.full((len(self.tours), 1 + max(map(len, self.tours))), len(field))
        for row, stops in zip(self._sets, self.tours, strict=True):
            row[: len(stops)] = stops

    def cheapest(self, prices: Floats) -> list[tuple[Ints, Ints]]:
        """The stops and next hops of the few cheapest patterns at the sensors' dual prices."""
        problem, field = self._problem, self._problem.field
        per_joule = prices / np.maximum(field.energy, 1e-15)
        # A sensor with a dual price of 0 still prefers short routes.
        per_joule = np.append(per_joule / per_joule.max(initial=1e-300) + 1e-9, 0.0)
        hop = per_joule[:, np.newaxis] * problem.radio.send_cost(self._metres**2)
        hop = (hop + per_joule * problem.radio.receive_cost + 1e-30) * (self._metres > 0)
        upload = per_joule * contact_cost(problem) + 1e-30
        costs = self._costs(dijkstra(csr_matrix(hop)).T[:, :-1] + upload[:, np.newaxis])
        best = np.argsort(costs, kind="stable")[:PATTERNS_PER_ITERATION]
        return [self._route(self.tours[each], hop, upload) for each in best[costs[best] < np.inf]]

    def _costs(self, by_stop: Floats) -> Floats:
        """Each set's cost. `by_stop[stop, sensor]` is the cost of a byte sent via that stop."""
        least = by_stop[self._sets[:, 0]]
        for stops in self._sets.T[1:]:
            np.minimum(least, by_stop[stops], out=least)
        served: Bools = np.isfinite(least).all(axis=1)
        costs = np.full(len(least), np.inf)
        costs[served] = least[served] @ self._problem.field.rate
        return costs

    @staticmethod
    def _route(stops: Ints, hop: Floats, upload: Floats) -> tuple[Ints, Ints]:
        """The cheapest routes to `stops` and the base. Returns the stops used, and the next hops.

        An upload is modelled as a hop to the base. That is unambiguous, since no stop has a link to
        it.
        """
        weights = hop.copy()
        weights[stops, -1] = upload[stops]
        next_hop = shortest_path_forest(csr_matrix(weights), NO_STOPS)
        stops = stops[next_hop[stops] == BASE]
        next_hop[stops] = SINK
        return stops, next_hop
