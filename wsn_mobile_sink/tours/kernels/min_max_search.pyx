# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""Simulated annealing for the min-max multiple travelling salesman problem.

A trial is a ruin and recreate (`ruin_recreate.pxd`), or an exchange of paths (`cross_exchange.pxd`)
that a ruin and recreate may then repair.

The largest cost is a poor guide, as most moves leave it unchanged. The search follows an augmented
Lagrangian of "minimise z, where no tour costs more than z" instead. Each tour has a multiplier,
which says how much a metre of it matters, and which grows while the tour costs more than the
others. `softness` is the excess of cost that adds 1 to it at once. The best tours so far are judged
by the true aim: the largest cost, and then the total length.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from .cross_exchange cimport Exchange, Total, add_up, make, propose
from .memory cimport allocate
from .multi_tour cimport NONE, Node, Tour, Tours, cost_of, insert, join, undo
from .plane cimport Disk, point
from .rng cimport acceptance_threshold, random_below, seeded
from .ruin_recreate cimport (
    Insertion, Ruin, anywhere, beside_neighbours, recreate, remove_string, remove_strings_near,
)

import numpy as np

cdef double ROUNDING = 1e-11  # relative; costs that differ by less are equal
cdef double LENGTH_PRICE = 0.1  # while balancing; it keeps tours with time to spare from wandering
cdef double LEARNING_RATE = 0.2  # of the multipliers, in each sweep
cdef double EXCHANGE_SHARE = 0.1  # of the work

cdef enum:
    SWEEP_WORK = 20  # for each node
    REPAIR_STRING = 3  # the most points removed at each end of an exchanged path
    FEW_NODES = 300  # below this, a missing point is tried in every leg


@cython.final
cdef class MinMaxSearch:
    """m tours through n points, with a copy of their best state so far. Call `load` first.

    The arrays' rows are the m depots, then the points. `disks` is (m + n, 3): x, y and radius.
    `matrix` is (m + n, m + n), or None for straight lines. `service` is (m + n, m) or (m + n, 1),
    and infinite where a tour may not visit a point. `neighbours` is (n, k): the nodes of some
    points near each point. `paces` and `weights` are (m,).
    """

    cdef list memory
    cdef Tours s
    cdef Total* totals
    cdef Exchange move  # the latest proposal
    cdef int* spare  # room for every node
    cdef double* multipliers
    cdef double softness
    cdef bint balancing  # whether the targets follow the costs

    cdef Node* best
    cdef int* stale  # the nodes that have changed since `best` was last renewed
    cdef char* is_stale
    cdef int stale_count
    cdef readonly double best_cost, best_length

    def __init__(
        self, const double[:, ::1] disks, const double[:, ::1] matrix, const double[:, ::1] service,
        const int[:, ::1] neighbours, const double[::1] paces, const double[::1] weights, seed,
    ):
        cdef Tours* s = &self.s
        cdef int tour
        self.best_cost = self.best_length = INFINITY
        self.memory = [disks, matrix, service, neighbours]
        s.count, s.size, s.rng = paces.shape[0], disks.shape[0], seeded(seed)
        if matrix is not None:
            s.matrix = &matrix[0, 0]
        elif np.any(disks[:, 2]):
            s.disks = <const Disk*>&disks[0, 0]
        s.service, s.service_columns = &service[0, 0], service.shape[1]
        s.neighbours, s.width = &neighbours[0, 0], neighbours.shape[1]
        s.nodes = <Node*>allocate(self.memory, s.size, sizeof(Node))
        s.nodes_before = <Node*>allocate(self.memory, s.size, sizeof(Node))
        s.tours = <Tour*>allocate(self.memory, s.count, sizeof(Tour))
        s.tours_before = <Tour*>allocate(self.memory, s.count, sizeof(Tour))
        s.changes = <int*>allocate(self.memory, s.size, sizeof(int))
        self.totals = <Total*>allocate(self.memory, s.size, sizeof(Total))
        self.spare = <int*>allocate(self.memory, s.size, sizeof(int))
        self.multipliers = <double*>allocate(self.memory, s.count, sizeof(double))
        self.best = <Node*>allocate(self.memory, s.size, sizeof(Node))
        self.stale = <int*>allocate(self.memory, s.size, sizeof(int))
        self.is_stale = <char*>allocate(self.memory, s.size, sizeof(char))
        for tour in range(s.count):
            s.tours[tour].pace, s.tours[tour].weight = paces[tour], weights[tour]
            self.multipliers[tour] = 1 / paces[tour]

    def load(
        self, orders, const double[:, ::1] visits, const int64_t[::1] missing, double softness
    ):
        """Go on from these tours.

        `orders` lists each tour's nodes without its depot, and `visits` is (m + n, 2). The
        `missing` nodes, which must be all the rest, are inserted greedily in that order.
        """
        cdef Tours* s = &self.s
        cdef Insertion place
        cdef int node, tour, previous, index
        for node in range(s.size):
            s.nodes[node].at, s.nodes[node].tour = point(visits[node, 0], visits[node, 1]), NONE
        for tour in range(s.count):
            previous = tour
            for node in [*orders[tour], tour]:
                join(s, previous, node)
                s.nodes[node].tour, previous = tour, node
            add_up(s, self.totals, tour)
        self.balancing = False
        self.softness, s.length_price = softness, LENGTH_PRICE
        with nogil:
            for index in range(missing.shape[0]):
                self.set_targets(0)
                place = beside_neighbours(s, missing[index])
                if place.after == NONE or s.size < FEW_NODES:
                    place = anywhere(s, missing[index])
                insert(s, missing[index], place.after)
        self.accept()

    def tours(self):
        """The best tours so far, as `load` takes them: `orders` and `visits`."""
        cdef int tour, node, count
        cdef Node* nodes = self.best
        orders, visits = [], np.empty((self.s.size, 2))
        cdef double[:, ::1] rows = visits
        for node in range(self.s.size):
            rows[node, 0], rows[node, 1] = nodes[node].at.x, nodes[node].at.y
        for tour in range(self.s.count):
            count, node = 0, nodes[tour].link[1]
            while node != tour:
                self.spare[count] = node
                count, node = count + 1, nodes[node].link[1]
            orders.append(np.array(<int[:count + 1]>self.spare, dtype=np.int64)[:count])
        return orders, visits

    def balance(self, int64_t work, double temperature, double softness, double slack):
        """Lower the largest cost, for about `work` units. The other arguments are lengths.

        An exchange that fails by less than `slack` is given a repair.
        """
        self.softness, self.balancing, self.s.length_price = softness, True, LENGTH_PRICE
        with nogil:
            self.anneal(work, temperature, slack)

    def shorten(self, int64_t work, double temperature, double slack):
        """As `balance`, but lower the total length, and let no tour cost more than `best_cost`."""
        cdef int tour
        self.balancing = False
        cdef double cap = self.best_cost * (1 + ROUNDING)
        self.s.length_price, self.s.stiffness = 1, 1 / (ROUNDING * max(cap, 1e-9))
        for tour in range(self.s.count):
            self.s.tours[tour].target = cap
        with nogil:
            self.anneal(work, temperature, slack)

    cdef void anneal(self, int64_t work, double temperature, double slack) noexcept nogil:
        """Make trials in batches: first ruins, and then exchanges, which need running totals."""
        cdef Tours* s = &self.s
        cdef int64_t sweep = SWEEP_WORK * <int64_t>s.size, batch = min(work, sweep), began
        cdef int tour
        s.work = 0
        while s.work < work:
            began = s.work
            if self.balancing:
                self.set_targets(LEARNING_RATE * batch / sweep)
            while s.work - began < (1 - EXCHANGE_SHARE) * batch:
                self.try_ruin(acceptance_threshold(&s.rng, temperature))
            for tour in range(s.count):
                add_up(s, self.totals, tour)
            began = s.work
            while s.work - began < EXCHANGE_SHARE * batch:
                self.try_exchange(temperature, slack)

    cdef void try_ruin(self, double threshold) noexcept nogil:
        cdef Tours* s = &self.s
        cdef Ruin ruin
        ruin.count = 0
        remove_strings_near(s, &ruin, s.count + random_below(&s.rng, s.size - s.count))
        if recreate(s, &ruin, threshold):
            self.accept()
        else:
            undo(s)

    cdef void try_exchange(self, double temperature, double slack) noexcept nogil:
        cdef Tours* s = &self.s
        cdef Ruin ruin
        cdef int tour
        propose(s, self.totals, slack, &self.move)
        cdef Exchange move = self.move
        if move.rise > slack + 8 * temperature:  # hopeless, so spare the logarithm
            return
        cdef double threshold = acceptance_threshold(&s.rng, temperature)
        if move.rise > threshold + slack:
            return
        cdef bint accepted = make(s, move, self.spare)
        if accepted and s.rise >= threshold:
            ruin.count = 0
            remove_string(s, &ruin, move.a.before, REPAIR_STRING)
            remove_string(s, &ruin, move.a.first, REPAIR_STRING)
            remove_string(s, &ruin, move.a.last, REPAIR_STRING)
            remove_string(s, &ruin, move.a.after, REPAIR_STRING)
            accepted = recreate(s, &ruin, threshold)
        if not accepted:
            undo(s)
            return
        for tour in range(s.count):
            if s.nodes[tour].changed:
                add_up(s, self.totals, tour)
        self.accept()

    cdef void accept(self) noexcept nogil:
        """End the trial and keep its changes."""
        cdef Tours* s = &self.s
        cdef double cost = 0, length = 0
        cdef int index, node
        for index in range(s.count):
            cost, length = max(cost, cost_of(&s.tours[index])), length + s.tours[index].length
        for index in range(s.change_count):
            node = s.changes[index]
            s.nodes[node].changed = False
            if not self.is_stale[node]:
                self.is_stale[node], self.stale[self.stale_count] = True, node
                self.stale_count += 1
        s.change_count, s.rise = 0, 0
        s.work += s.count // 2
        if self.balancing:
            self.set_targets(0)
        if cost < self.best_cost * (1 - ROUNDING) or (
            cost <= self.best_cost * (1 + ROUNDING) and length < self.best_length
        ):
            self.best_cost, self.best_length = min(cost, self.best_cost), length
            for index in range(self.stale_count):
                node = self.stale[index]
                self.best[node], self.is_stale[node] = s.nodes[node], False
            self.stale_count = 0

    cdef void set_targets(self, double rate) noexcept nogil:
        """Set the targets so that the penalties' slopes average 1.

        `level` is the best z for the present costs. Then move each multiplier towards its tour's
        slope, by the fraction `rate`.
        """
        cdef Tours* s = &self.s
        cdef double level = -INFINITY, total, raised, excess
        cdef int tour, above, before = s.count + 1
        while True:  # a projection onto a simplex: drop the tours below the level, and repeat
            total, above = 0, 0
            for tour in range(s.count):
                raised = cost_of(&s.tours[tour]) + self.softness * self.multipliers[tour]
                if raised >= level:
                    total, above = total + raised, above + 1
            if not 0 < above < before:
                break
            level, before = (total - self.softness * s.count) / above, above
        s.stiffness = 0.5 / self.softness
        for tour in range(s.count):
            s.tours[tour].target = level - self.softness * self.multipliers[tour]
            if rate:
                excess = max(cost_of(&s.tours[tour]) - s.tours[tour].target, 0.0)
                self.multipliers[tour] += rate * (excess / self.softness - self.multipliers[tour])
