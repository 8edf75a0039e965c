"""The order of the disks in a close-enough tour, by a memetic algorithm.

A population of tours is built by simulated annealing from different starts. Each generation then
applies edge assembly crossover, keeps the better half, and anneals those tours again. With a small
budget or very many disks, one tour is annealed instead. `kernels/disk_search.pyx` has the moves,
and `kernels/disk_crossover.pyx` the crossover and its source.
"""

import math
import time
from contextlib import closing
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints, Points
from wsn_mobile_sink.tours.candidate_lists import neighbours_of
from wsn_mobile_sink.tours.kernels.disk_search import DiskSearch
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.tsp import shortest_tour

NEIGHBOURS = 12  # in each candidate list
STEP_WORK = 100_000  # units of the kernel's work in one step of the budget
STEP_TIME = 0.002  # s, roughly; it only sizes the population
HOT, COLD = 0.25, 0.015  # temperatures, as fractions of the mean leg
INITIAL_SHARE = 0.4  # of the budget, for building the population
GENERATIONS = 3
SMALLEST_POPULATION = 8  # with a budget for fewer, one long anneal does better
LARGEST_POPULATION = 100
LARGEST_CROSSED = 3000  # disks; a crossover takes time in proportion to the whole tour
CROSSOVERS = 30  # tried on one pair of tours at a time
IDLE_PASSES = 5  # of crossover with no gain, after which the population has converged
JITTER = 0.4  # the standard deviation of a centre's offset, as a fraction of its radius


def disk_order(centres: Points, radii: Floats, budget: SearchBudget) -> Ints:
    """The order (n,), starting with index 0, in which a short tour meets the disks.

    `centres` is (n, 2), with no repeats, and `radii` is (n,). The caller must have checked both.
    """
    if len(radii) < 4 or not radii.any():
        return shortest_tour(centres, budget)
    # Numbered along a tour, disks that are near each other are near in memory too.
    numbering = shortest_tour(centres, budget.share(0.02 if len(radii) <= LARGEST_CROSSED else 0.1))
    order = numbering[_Population(centres[numbering], radii[numbering], budget).evolve()]
    return np.roll(order, -order.argmin())


class _Population:
    """The tours of one search. Each stage runs `until` a given fraction of the budget is used."""

    def __init__(self, centres: Points, radii: Floats, budget: SearchBudget) -> None:
        size = len(radii)
        self.centres, self.radii, self.budget = centres, radii, budget
        self.neighbours = neighbours_of(centres, NEIGHBOURS)
        self.random = np.random.default_rng(budget.seed)
        self.tours: list[DiskSearch] = []
        self.used = 0.0

        usual, most = min(size, 9.5 * size**0.5), (size / 3) ** 2.5
        self.steps = budget.steps(usual, "Shortening the tour", most)
        affordable = usual * budget.scale
        if budget.deadline is not None:
            affordable = max(budget.deadline - time.monotonic(), 0) / STEP_TIME
        self.steps_per_disk = min(affordable, most) / size

    def evolve(self) -> Ints:
        """Spend the budget, and return the best tour's order of the disks."""
        with closing(self.steps):
            # A larger budget buys both more tours and longer anneals, in equal measure.
            count = min(int(math.sqrt(130 * self.steps_per_disk)), LARGEST_POPULATION)
            if count < SMALLEST_POPULATION or len(self.radii) > LARGEST_CROSSED:
                self._add_tour(until=1)
            else:
                self._run_generations(count)
        return min(self.tours, key=lambda tour: tour.best_length).order()

    def _run_generations(self, count: int) -> None:
        """Build up to `count` tours, then alternate crossover, selection and annealing."""
        while len(self.tours) < count and (not self.tours or self.used < INITIAL_SHARE):
            self._add_tour(self._share_of(INITIAL_SHARE, count - len(self.tours)))
        for left in range(GENERATIONS, 0, -1):
            until = self._share_of(1, left)
            self._cross(until)
            self.tours.sort(key=lambda tour: tour.best_length)
            del self.tours[1 if left == 1 else max(2, len(self.tours) // 2) :]
            for done, tour in enumerate(self.tours):
                self._anneal(tour, self._share_of(until, len(self.tours) - done))

    def _share_of(self, until: float, parts: int) -> float:
        """Where the first of `parts` equal parts of the budget from now to `until` ends."""
        return self.used + (until - self.used) / parts

    def _step(self, until: float) -> bool:
        """Take one step of the budget, and return whether the stage may go on."""
        self.used = next(self.steps, 1.0)
        return self.used < until

    def _add_tour(self, until: float) -> None:
        """Add an annealed tour. For variety, all but the first start from jittered centres."""
        size, seed = len(self.radii), int(self.random.integers(2**63))
        order = np.arange(size)
        if self.tours:
            offsets = self.random.normal(size=(size, 2)) * JITTER * self.radii[:, None]
            budget = replace(self.budget, seed=seed).share(0.1 * (until - self.used))
            order = shortest_tour(self.centres + offsets, budget)
        tour = DiskSearch(self.centres, self.radii, self.neighbours, order.astype(np.intc), seed)
        disk = 0
        for _ in range(10 + size // 200):  # several times what it usually takes
            if disk < size and not self.budget.spent:
                disk = tour.tighten_from(disk, 10 * STEP_WORK)
        self._anneal(tour, until)
        self.tours.append(tour)

    def _anneal(self, tour: DiskSearch, until: float) -> None:
        began = self.used
        while self._step(until):
            temperature = HOT * (COLD / HOT) ** ((self.used - began) / (until - began))
            tour.anneal(STEP_WORK, temperature * tour.length / tour.corners)
        tour.restore_best()

    def _cross(self, until: float) -> None:
        """Cross each tour with another at random, in passes, until that stops gaining."""
        idle = 0
        while len(self.tours) > 1 and idle < IDLE_PASSES and self._step(until):
            tours = [self.tours[number] for number in self.random.permutation(len(self.tours))]
            pairs = zip(tours, [*tours[1:], tours[0]], strict=True)
            gains = sum(tour.cross_with(donor, CROSSOVERS) for tour, donor in pairs)
            idle = 0 if gains else idle + 1
            for _ in range(len(tours) * len(self.radii) // 2000):  # a long pass costs more steps
                self._step(until)
