"""The order in which to meet disks: a few annealed tours, which take each other's better parts."""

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

NEIGHBOURS = 12
SLICE = 100_000  # of the kernel's units of work
SLICE_TIME = 0.002  # s, roughly; it only sizes the population
HOT, COLD = 0.25, 0.015  # temperatures, as shares of the mean leg
FOUNDING = 0.4  # the share of the effort that makes the population
GENERATIONS = 3
SMALLEST_POPULATION = 8  # with effort for fewer, one long anneal does better
LARGEST_POPULATION = 100
LARGEST_CROSSED = 3000  # disks; a crossover takes time in proportion to the whole tour
CROSSOVERS = 30  # tried on one pair of tours at a time
IDLE_ROUNDS = 5  # of pairing with no gain, after which a population has no more to give
JITTER = 0.4  # a share of each radius


def disk_order(centres: Points, radii: Floats, budget: SearchBudget) -> Ints:
    """The order, from index 0, in which a short tour meets disks with distinct centres."""
    if len(radii) < 4 or not radii.any():
        return shortest_tour(centres, budget)
    # Numbered along a tour, disks that are near each other are near in memory too.
    numbering = shortest_tour(centres, budget.share(0.02 if len(radii) <= LARGEST_CROSSED else 0.1))
    order = numbering[_Population(centres[numbering], radii[numbering], budget).evolve()]
    return np.roll(order, -order.argmin())


class _Population:
    """Each stage runs until a given share of the whole effort is used."""

    def __init__(self, centres: Points, radii: Floats, budget: SearchBudget) -> None:
        size = len(radii)
        self.centres, self.radii, self.budget = centres, radii, budget
        self.neighbours = neighbours_of(centres, NEIGHBOURS)
        self.random = np.random.default_rng(budget.seed)
        self.tours: list[DiskSearch] = []
        self.used = 0.0

        usual, most = min(size, 9.5 * size**0.5), (size / 3) ** 2.5
        self.pace = budget.steps(usual, "Shortening the tour", most)
        slices = usual * budget.scale
        if budget.deadline is not None:
            slices = max(budget.deadline - time.monotonic(), 0) / SLICE_TIME
        self.slices_per_disk = min(slices, most) / size

    def evolve(self) -> Ints:
        with closing(self.pace):
            # More effort buys both more tours and longer anneals, in equal measure.
            count = min(int(math.sqrt(130 * self.slices_per_disk)), LARGEST_POPULATION)
            if count < SMALLEST_POPULATION or len(self.radii) > LARGEST_CROSSED:
                self._found(until=1)
            else:
                self._breed(count)
        return min(self.tours, key=lambda tour: tour.best_length).order()

    def _breed(self, count: int) -> None:
        while len(self.tours) < count and (not self.tours or self.used < FOUNDING):
            self._found(self._share_of(FOUNDING, count - len(self.tours)))
        for left in range(GENERATIONS, 0, -1):
            until = self._share_of(1, left)
            self._cross(until)
            self.tours.sort(key=lambda tour: tour.best_length)
            del self.tours[1 if left == 1 else max(2, len(self.tours) // 2) :]
            for done, tour in enumerate(self.tours):
                self._anneal(tour, self._share_of(until, len(self.tours) - done))

    def _share_of(self, until: float, parts: int) -> float:
        """The end of the first of so many equal parts, from now until then."""
        return self.used + (until - self.used) / parts

    def _step(self, until: float) -> bool:
        self.used = next(self.pace, 1.0)
        return self.used < until

    def _found(self, until: float) -> None:
        """Add a tour. All but the first start through points off the centres, so as to differ."""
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
                disk = tour.pull_tight(disk, 10 * SLICE)
        self._anneal(tour, until)
        self.tours.append(tour)

    def _anneal(self, tour: DiskSearch, until: float) -> None:
        began = self.used
        while self._step(until):
            heat = HOT * (COLD / HOT) ** ((self.used - began) / (until - began))
            tour.anneal(SLICE, heat * tour.length / tour.corners)
        tour.return_to_best()

    def _cross(self, until: float) -> None:
        idle = 0
        while len(self.tours) > 1 and idle < IDLE_ROUNDS and self._step(until):
            tours = [self.tours[number] for number in self.random.permutation(len(self.tours))]
            pairs = zip(tours, [*tours[1:], tours[0]], strict=True)
            gains = sum(tour.borrow(donor, CROSSOVERS) for tour, donor in pairs)
            idle = 0 if gains else idle + 1
            for _ in range(len(tours) * len(self.radii) // 2000):  # a large round counts for more
                self._step(until)
