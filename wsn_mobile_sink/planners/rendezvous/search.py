"""Annealing a layout again and again, while the round's time and its loads come to agree."""

from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from wsn_mobile_sink.model.arrays import Ints
from wsn_mobile_sink.model.plan import SINK, UNSERVED
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import SHORTEST_ROUND
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.planners.common.period_iteration import agree_on_period
from wsn_mobile_sink.planners.common.sensor_tours import driving_order, tour_within
from wsn_mobile_sink.planners.rendezvous import layouts
from wsn_mobile_sink.planners.rendezvous.layouts import Layout
from wsn_mobile_sink.planners.rendezvous.network import Network
from wsn_mobile_sink.schedule.scheduler import Draft, drivable, estimate_tour_time
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.tsp import tour_length

GLANCE = 0.02  # of the effort, for each guess at the round's time
HEATS = (0.8, 0.8, 0.5, 0.25)  # of the passes, as shares of the tour's mean leg
PASSES_SHARE = 0.85  # of the effort; the rest is for the tour of the chosen stops
BOLDEST = 0.7  # of the best round's time: the least that a pass hopes for


def longest_period(problem: Problem, next_hop: Ints) -> float:
    """The seconds in which the first safe buffer fills, of those that take in others' data."""
    flow = Routes(problem.field, next_hop).flow
    relays = flow > problem.field.rate
    return float((problem.safe_buffer[relays] / flow[relays]).min(initial=np.inf)) * (1 + 1e-9)


@dataclass(frozen=True, eq=False)
class Found:
    """A draft as the robot would drive it."""

    draft: Draft
    period: float  # s
    fits: bool  # whether the loads of that period do
    rank: tuple[int, int, float]  # less is better: unserved, overfull by their own data, metres

    @classmethod
    def of(cls, problem: Problem, draft: Draft) -> "Found":
        period = problem.limits.fixed_period or estimate_tour_time(problem, draft)
        period = max(period, SHORTEST_ROUND)
        metres = tour_length(drivable(problem, draft))
        overfull = (draft.next_hop == SINK) & (problem.field.rate * period > problem.safe_buffer)
        rank = int((draft.next_hop == UNSERVED).sum()), int(overfull.sum()), round(metres, 6)
        return cls(draft, period, period <= longest_period(problem, draft.next_hop), rank)

    def beats(self, other: "Found") -> bool:
        return self.fits and self.rank <= other.rank


class Search:
    def __init__(self, problem: Problem, budget: SearchBudget) -> None:
        self._problem, self._effort = problem, budget
        self._network, self._seeds = Network(problem), count(budget.seed << 16)
        self._layouts: dict[Draft, Layout] = {}
        self._last: Layout | None = None

    def run(self) -> list[Draft]:
        """The shortest tour found whose loads fit: with cheap routes, then with fewer uploads."""
        draft, _ = agree_on_period(self._problem, self._draw)
        best = self._shortened(Found.of(self._problem, draft))
        for draft in self._other_tours(self._layouts[best.draft]):
            best = self._better(best, draft)
        tour = drivable(self._problem, best.draft)
        capacity = self._network.capacity(best.period)
        routes = layouts.cheapened(self._network, capacity, best.draft.next_hop, tour)
        cheap = self._better(best, replace(best.draft, next_hop=routes))
        return list(dict.fromkeys([cheap.draft, best.draft]))

    def _shortened(self, best: Found) -> Found:
        """A shorter round has lighter loads, so each pass but the last plans for one, in hope."""
        fixed, hopeless = self._problem.limits.fixed_period, 0.0
        for left, heat in zip(range(len(HEATS), 0, -1), HEATS, strict=True):
            if self._effort.spent:
                break
            hoped = (max(hopeless, BOLDEST * best.period) + best.period) / 2
            period = fixed or (min(hoped, best.period) if left > 1 else best.period)
            self._last = self._layouts[best.draft]
            share = PASSES_SHARE / (left if self._effort.deadline else len(HEATS))
            best = self._better(best, self._draw(period, heat, share))
            hopeless = period if best.period > period else hopeless
        return best

    def _draw(self, period: float, heat: float = HEATS[-1], share: float = GLANCE) -> Draft:
        """Anneal the last layout for a round of so many seconds."""
        network, start = self._network, self._last
        capacity = network.capacity(period)
        routes = layouts.first_routes(network) if start is None else start.next_hop
        fitted = layouts.cut_to_fit(network, capacity, routes)
        if start is None or not np.array_equal(fitted, routes):
            start = layouts.laid_out(network, fitted)
        budget = replace(self._effort.share(share), seed=next(self._seeds))
        self._last = layouts.annealed(network, capacity, start, heat, budget)
        draft = self._draft(self._last)
        self._layouts[draft] = self._last
        return draft

    def _draft(self, layout: Layout) -> Draft:
        return Draft(layout.points + self._problem.field.base, layout.next_hop)

    def _other_tours(self, layout: Layout) -> list[Draft]:
        """Tours of the same stops, by the searches that do nothing else."""
        problem, terrain = self._problem, TravelModel.of(self._problem)
        budget = self._effort if self._effort.deadline else self._effort.share(1 - PASSES_SHARE)
        if terrain.is_euclidean:
            return [tour_within(problem.field, layout.next_hop, self._network.reach, budget)]
        stops = driving_order(problem, layout.stops, budget)
        tight = layouts.pulled_tight(self._network, layout.next_hop, stops)
        return [self._draft(tight), Draft(terrain.approaches[stops], layout.next_hop)]

    def _better(self, best: Found, draft: Draft) -> Found:
        found = Found.of(self._problem, draft)
        return found if found.beats(best) else best
