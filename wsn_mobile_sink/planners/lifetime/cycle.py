"""Rounds with one routing tree each, levelled together, and their shares of the time."""

from collections.abc import Sequence

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints
from wsn_mobile_sink.model.plan import UNSERVED
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.mixing import best_mix, whole_repeats
from wsn_mobile_sink.planners.lifetime.balancing import Balancer
from wsn_mobile_sink.planners.lifetime.course import Course
from wsn_mobile_sink.planners.lifetime.network import Network
from wsn_mobile_sink.schedule.scheduler import Draft
from wsn_mobile_sink.tours.search_budget import SearchBudget, between

SLICES = 60  # of annealing, without a time limit
SETTLING_SLICES = 6
SWEEPS = 10  # over every sensor of every round, in a slice
MOST_MOVES = 150_000  # in a slice, so that a large field is no slower to stop
SHARPNESS = 3.0, 300.0  # of the soft maximum, at the start and at the end
HEAT = 0.04, 0.025  # in shares of the peak, times the sensors and the rounds
REMIXES = (0.3, 0.5, 0.7, 0.85)  # when the linear program shares out the time again


class Cycle:
    def __init__(
        self,
        problem: Problem,
        network: Network,
        courses: Sequence[Course],
        trees: Sequence[Ints],
        shares: Floats,
    ) -> None:
        self._problem, self._network = problem, network
        self._buffer = problem.safe_buffer
        self._unmodelled = np.zeros(len(network))
        # A backlog has least far to go between rounds that head the same way.
        order = np.argsort([each.bearing(problem.field.base) for each in courses], kind="stable")
        self._take([courses[i] for i in order], np.array(trees)[order], shares[order])

    @property
    def drain(self) -> Floats:
        """The share of each battery that goes in a second."""
        drain: Floats = self._shares @ self._balancer.drains() + self._unmodelled
        return drain

    @property
    def excess(self) -> float:
        """How far the loads are over the buffers and the link; 0 if they fit."""
        return float(self._balancer.excesses().mean())

    @property
    def rank(self) -> tuple[float, ...]:
        """Less is better: the sensors left unserved, the excess, then the peak."""
        unserved = (self._balancer.trees() == UNSERVED).sum(axis=1).max()
        return float(unserved), self.excess, float(self.drain.max())

    @property
    def sound(self) -> bool:
        """Whether, by its own model, it serves every sensor and loses nothing."""
        return not any(self.rank[:2])

    def drafts(self) -> list[Draft]:
        parts = zip(self._courses, self._balancer.trees(), self._repeats.tolist(), strict=True)
        return [Draft(course.corners, tree, repeat) for course, tree, repeat in parts]

    def settle(self) -> None:
        """Anneal briefly, to spread out trees of cheapest routes, which crowd a few relays."""
        for _ in range(SETTLING_SLICES):
            self._anneal(0.0)

    def level(self, budget: SearchBudget, begin: float = 0.0) -> None:
        """Anneal the trees, from some way along the cooling to its end."""
        remixes = [each for each in REMIXES if each > begin]
        for used in budget.steps(SLICES, "Levelling the drain", most=20 * len(self._network)):
            cooled = begin + (1 - begin) * used
            if remixes and cooled >= remixes[0]:
                del remixes[0]
                self._remix()
            self._anneal(cooled)

    def correct(self, simulated: Floats) -> None:
        """Allow for what the simulator adds: backlogs, and uploads that cannot all be closest."""
        self._unmodelled += simulated - self.drain

    def tighten(self, buffers: Floats, link: float) -> None:
        """Count on only these shares of what was counted on, as the simulator found it too much."""
        self._buffer = self._buffer * buffers
        courses = [course.tightened(link) for course in self._courses]
        self._take(courses, self._balancer.trees(), self._shares)

    def _anneal(self, cooled: float) -> None:
        size = len(self._network) * len(self._courses)
        sharpness, heat = between(SHARPNESS, cooled), between(HEAT, cooled) / size
        moves = min(SWEEPS * size, MOST_MOVES)
        self._balancer.anneal(self._shares, self.drain + 1e-30, sharpness, heat, moves)

    def _remix(self) -> None:
        excesses = self._balancer.excesses()
        usable: Bools = excesses == 0 if excesses.min() == 0 else excesses > 0
        shares = np.zeros(len(usable))
        shares[usable] = best_mix(self._balancer.drains()[usable] + self._unmodelled).shares
        self._take(self._courses, self._balancer.trees(), shares)

    def _take(self, courses: Sequence[Course], trees: Ints, shares: Floats) -> None:
        """Round the shares to whole repeats, and drop the rounds that get none."""
        settings, periods = self._problem.settings, np.array([each.period for each in courses])
        repeats = whole_repeats(shares, periods, settings.cycle_rounds)
        used = np.flatnonzero(repeats)
        self._courses = [courses[each] for each in used.tolist()]
        self._repeats = repeats[used] if len(used) > 1 else np.ones(1, dtype=np.int64)
        self._shares = (repeats * periods)[used] / (repeats @ periods)
        self._balancer = Balancer(
            self._network, self._courses, trees[used], self._buffer, settings.seed
        )
