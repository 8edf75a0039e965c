# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""A covering tour on a network: its visits, the targets that it meets, and the undoing of a move.

The tour is a doubly linked ring of visits, joined by cheapest routes. A target has at most one
visit, which has the target's own index. Most targets need none, since a leg between other visits
passes them. So each target counts how often it is passed, and is missed when that count is 0.
"""

from libc.math cimport INFINITY

from .memory cimport allocate
from .route_table cimport FAR, Run, estimated_cost, known_cost

import numpy as np


cdef class CoveringTour:
    """A tour of a `CoveringProblem`, which at first stays at the depot.

    Attributes:
        cost: That of its legs, plus the penalties of the optional targets that it misses.
        best_cost: The least cost that `keep_if_best` has seen.
    """

    def __init__(self, problem, RouteTable routes):
        self.memory, self.routes, self.table = [], routes, &routes.table
        self.first_met, self.met = problem.first_met, problem.met
        optional = np.where(np.isfinite(problem.penalty), problem.penalty, 0.0)
        self.penalty, self.best_cost = optional, INFINITY
        self.cost = self.penalties = optional.sum()
        self.depot = len(optional)
        cdef int size = self.depot + 1, visit
        self.visits = <Visit*>allocate(self.memory, size, sizeof(Visit))
        self.old_visits = <Visit*>allocate(self.memory, size, sizeof(Visit))
        self.targets = <Target*>allocate(self.memory, size, sizeof(Target))
        self.old_targets = <Target*>allocate(self.memory, size, sizeof(Target))
        self.changed_visits = <int*>allocate(self.memory, size, sizeof(int))
        self.changed_targets = <int*>allocate(self.memory, size, sizeof(int))
        self.missed = <int*>allocate(self.memory, size, sizeof(int))
        self.is_missed = <bint*>allocate(self.memory, size, sizeof(bint))
        self.best = <int*>allocate(self.memory, size, sizeof(int))
        for visit in range(self.depot):
            self.visits[visit].stop, self.targets[visit].leg = NONE, visit
        self.visits[self.depot].stop, self.size = 2 * (len(problem.chain) - 1), 1
        self.begin_move()
        self.join(self.depot, self.depot)

    def best_stops(self):
        """Stops that the best tour passes in order, without the depot.

        Any cheapest route through them meets the same targets. The visits alone would not do, as
        another route of the same cost may pass other points.
        """
        cdef int leg, number, start, end
        cdef Way way
        cdef Run run
        cdef list stops = []
        for leg in range(self.best_size):
            start, end = self.best[leg], self.best[(leg + 1) % self.best_size]
            known_cost(self.table, start, end, &way)
            for number in reversed(range(self.routes.trace(start, end, way))):
                run = self.routes.runs[number]
                stops.append(2 * run.first + 1 if run.backward else 2 * run.last)
        return np.array([stop for stop in stops if stop != self.best[0]], np.int64)

    cdef void begin_move(self) noexcept nogil:
        self.move += 1
        self.changed_visit_count = self.changed_target_count = 0
        self.old_cost, self.old_penalties, self.old_size = self.cost, self.penalties, self.size

    cdef void undo_move(self) noexcept nogil:
        cdef int k
        for k in range(self.changed_visit_count):
            self.visits[self.changed_visits[k]] = self.old_visits[k]
        for k in range(self.changed_target_count):
            self.targets[self.changed_targets[k]] = self.old_targets[k]
        for k in range(self.missed_count):
            self.is_missed[self.missed[k]] = False
        self.cost, self.penalties, self.size = self.old_cost, self.old_penalties, self.old_size
        self.missed_count = 0

    cdef Visit* edit(self, int visit) noexcept nogil:
        """A visit that is about to change, after saving it for `undo_move`."""
        if self.visits[visit].changed != self.move:
            self.old_visits[self.changed_visit_count] = self.visits[visit]
            self.changed_visits[self.changed_visit_count] = visit
            self.changed_visit_count += 1
            self.visits[visit].changed = self.move
        return &self.visits[visit]

    cdef void cut(self, int visit) noexcept nogil:
        """Take away the leg to a visit. The links stay until `join` replaces them."""
        self.count_passes(visit, -1)
        self.cost -= self.visits[visit].cost

    cdef void join(self, int before, int visit) noexcept nogil:
        """Add a leg from one visit to another."""
        cdef Visit* start = self.edit(before)
        cdef Visit* end = self.edit(visit)
        start.after, end.before = visit, before
        self.routes.prepare(start.stop)
        end.cost = known_cost(self.table, start.stop, end.stop, &end.way)
        end.estimated = end.way == FAR
        if end.estimated:
            end.cost = estimated_cost(self.table, start.stop, end.stop)
        self.cost += end.cost
        self.count_passes(visit, 1)

    cdef void count_passes(self, int visit, int change) noexcept nogil:
        """Add `change`, 1 or -1, to the count of each target that the leg to a visit passes."""
        cdef Visit* end = &self.visits[visit]
        cdef int runs = self.routes.trace(self.visits[end.before].stop, end.stop, end.way), run, met
        cdef int64_t k, first, stop
        cdef Target* target
        cdef double penalties = 0
        self.work += 4 + 2 * runs
        for run in range(runs):
            first = self.first_met[self.routes.runs[run].first]
            stop = self.first_met[self.routes.runs[run].last + 1]
            self.work += (stop - first + 1) // 2
            for k in range(first, stop):
                met = self.met[k]
                target = &self.targets[met]
                if target.changed != self.move:
                    self.old_targets[self.changed_target_count] = target[0]
                    self.changed_targets[self.changed_target_count] = met
                    self.changed_target_count += 1
                    target.changed = self.move
                target.passes += change
                if change > 0:
                    target.leg = visit
                    if target.passes == 1:
                        penalties -= self.penalty[met]
                elif not target.passes:
                    penalties += self.penalty[met]
                    self.mark_missed(met)
        self.cost += penalties
        self.penalties += penalties

    cdef void mark_missed(self, int target) noexcept nogil:
        if not self.is_missed[target]:
            self.is_missed[target], self.missed[self.missed_count] = True, target
            self.missed_count += 1

    cdef void insert(self, int target, int stop, int after) noexcept nogil:
        """Give a target that has no visit one at `stop`, in the leg to the visit `after`."""
        cdef int before = self.visits[after].before
        self.cut(after)
        self.edit(target).stop = stop
        self.join(before, target)
        self.join(target, after)
        self.size += 1

    cdef int remove(self, int first, int count) noexcept nogil:
        """Remove `count` visits in a row, or as far as the depot. Returns the visit after them."""
        cdef int visit = first, before = self.visits[first].before, _
        self.cut(visit)
        for _ in range(count):
            if visit == self.depot:
                break
            self.cut(self.visits[visit].after)
            self.edit(visit).stop = NONE
            self.size -= 1
            visit = self.visits[visit].after
        self.join(before, visit)
        return visit

    cdef void cost_far_legs(self) noexcept nogil:
        """Replace the guessed costs of this move's far legs by exact ones."""
        cdef Visit* end
        cdef int k
        for k in range(self.changed_visit_count):
            end = &self.visits[self.changed_visits[k]]
            if end.stop != NONE and end.estimated:
                self.cost -= end.cost
                end.cost = self.routes.far_cost(self.visits[end.before].stop, end.stop)
                end.estimated = False
                self.cost += end.cost

    cdef void keep_if_best(self) noexcept nogil:
        cdef int visit = self.depot, k
        if self.cost < self.best_cost * (1 - 1e-9):
            self.best_cost, self.best_size = self.cost, self.size
            for k in range(self.size):
                self.best[k], visit = self.visits[visit].stop, self.visits[visit].after
            self.work += self.size
