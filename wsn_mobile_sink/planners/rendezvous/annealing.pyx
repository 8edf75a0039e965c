# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""Simulated annealing of the rendezvous points, the routing forest and the tour together.

The objective is the tour's length plus penalties, in metres. Moves are accepted by the Metropolis
rule (Kirkpatrick, Gelatt and Vecchi, "Optimization by Simulated Annealing"), and no accepted move
overloads a sensor. A move is one of:

- 2-opt or Or-opt on the tour (`tour_moves`).
- Ruin and recreate on the forest (Schrimpf and others, "Record Breaking Optimization Results Using
  the Ruin and Recreate Principle"). Subtrees are detached, and each then joins another tree or gets
  a rendezvous point of its own. It may eject other subtrees to make room, which forms an ejection
  chain.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from wsn_mobile_sink.tours.kernels.memory cimport allocate
from wsn_mobile_sink.tours.kernels.plane cimport point
from wsn_mobile_sink.tours.kernels.rng cimport acceptance_threshold, random_below, seeded, uniform

from .forest cimport (
    attach, capacity_of, detach, has_room, random_child, reroot_at_child, set_parent, spare_hops,
)
from .routing cimport RoutingForest
from .state cimport NONE, SINK, UNSERVED, Node, State, Totals, commit, roll_back
from .tour cimport Insertion, improve_waypoint, insert_rp, join, removal_gain, remove_rp
from .tour_moves cimport cheapest_insertion, or_opt, random_root, two_opt

import numpy as np

cdef enum:
    MAX_RECEIVERS = 12  # next hops that a detached tree checks for room
    MAX_EJECTIONS = 8  # splits and ejection steps in one move
    EJECTION_TRIES = 4  # to find a subtree to eject that has room elsewhere

# The probabilities of the two tour moves. All other moves are ruin and recreate.
cdef double P_TWO_OPT = 0.1, P_OR_OPT = 0.1
# Ruin: the probabilities of detaching a whole tree, and of adding the next on the tour.
cdef double P_WHOLE_TREE = 0.6, P_NEXT_RP = 0.2
# Recreate: the probabilities of rerooting a tree once more, and of not looking for room.
cdef double P_REROOT = 0.5, P_SKIP_RECEIVERS = 0.2
# The probabilities of ejecting although a rendezvous point would do, and then of splitting instead.
cdef double P_EJECT = 0.3, P_SPLIT = 0.1
cdef double P_DEEPER = 0.7  # of looking one hop further down for the subtree to eject
cdef double RELIEF_WEIGHT = 20, ENERGY_WEIGHT = 0.003  # of the tie-breakers in try_move


@cython.final
cdef class Annealer(RoutingForest):
    """Anneals a `Solution` that fits `capacity`, and remembers the best state seen.

    The best state has the shortest tour, and among equals the lowest energy.
    """

    cdef int* detached  # the roots of the trees that the current move has yet to place
    cdef int detached_count
    cdef Node* best
    cdef Totals best_totals
    cdef bint has_reach  # if not, every waypoint is fixed at its sensor

    def __init__(self, network, capacity, solution, seed):
        super().__init__(network, capacity, solution.next_hop)
        cdef State* state = &self.state
        cdef int rp, sensor, last = state.base
        state.rng = seeded(seed)
        self.has_reach = network.reach.max() > 0
        self.detached = <int*>allocate(self.memory, state.base, sizeof(int))
        self.best = <Node*>allocate(self.memory, state.base + 1, sizeof(Node))
        state.nodes[last].parent = SINK
        join(state, last, last)
        waypoints = solution.waypoints.tolist()
        for rp, (x, y) in zip(solution.rendezvous_points.tolist(), waypoints, strict=True):
            insert_rp(state, rp, last, point(x, y))
            last = rp
        for sensor in np.flatnonzero(solution.next_hop == UNSERVED):
            state.totals.length += state.sensors[sensor].penalty
        commit(state)
        self.best_totals.length = INFINITY
        self.save_if_best()

    def result(self):
        """The best state's next hops (sensors,), and its rendezvous points in the tour's order."""
        cdef int sensor, rp = self.best[self.state.base].next
        rendezvous_points = []
        while rp != self.state.base:
            rendezvous_points.append(rp)
            rp = self.best[rp].next
        next_hop = [self.best[sensor].parent for sensor in range(self.state.base)]
        return np.array(next_hop, np.int64), np.array(rendezvous_points, np.int64)

    def anneal(self, int64_t work, double temperature):
        """Try moves at a temperature in metres, until `work` units of work are done.

        Work counts elementary steps. It follows running time, but is the same on every machine.
        """
        cdef State* state = &self.state
        cdef int64_t saved = 0
        with nogil:
            state.work = 0
            while state.work < work:
                state.work += 15
                if not self.try_move(temperature):
                    roll_back(state)
                    continue
                commit(state)
                # Saving copies every node, so do it at most once per that much work.
                if state.work - saved > state.base and self.save_if_best():
                    saved = state.work
            self.save_if_best()

    cdef bint try_move(self, double temperature) noexcept nogil:
        """Make a random move, and return whether to accept it. The caller commits or rolls back."""
        cdef State* state = &self.state
        # Draw the acceptance threshold first, so that a move can give up once it exceeds it.
        cdef double limit = state.totals.length + acceptance_threshold(&state.rng, temperature)
        cdef double kind = uniform(&state.rng)
        if kind < P_TWO_OPT:
            two_opt(state, limit)
        elif kind < P_TWO_OPT + P_OR_OPT:
            or_opt(state, limit)
        else:
            self.ruin()
            if not self.recreate(limit):
                return False
        if self.has_reach:
            self.improve_edited_waypoints()
        cdef double cost = state.totals.length
        # Most routing moves leave the tour unchanged. Energy and relief give them a direction.
        cost += ENERGY_WEIGHT * temperature * (state.totals.energy - state.totals_before.energy)
        if abs(state.totals.length - state.totals_before.length) < 1e-9:
            cost -= RELIEF_WEIGHT * self.relief()
        return cost <= limit

    cdef double relief(self) noexcept nogil:
        """The reward, in metres, for taking load off rendezvous points that lengthen the tour.

        It sums the fraction of each one's capacity that the move frees, times its removal gain.
        Unloading such a point lets a later move shift or remove it.
        """
        cdef State* state = &self.state
        cdef double length = 0, freed
        cdef int entry, rp
        for entry in range(state.edits):
            rp = state.edited[entry]
            freed = state.originals[entry].load - state.nodes[rp].load
            if freed and state.nodes[rp].parent == state.originals[entry].parent == SINK:
                length += freed / state.sensors[rp].capacity * removal_gain(state, rp)
        return length

    cdef inline bint happens(self, double chance) noexcept nogil:
        return uniform(&self.state.rng) < chance

    cdef bint save_if_best(self) noexcept nogil:
        """Copy the current state if it is the best so far, and return whether it was."""
        cdef Totals now = self.state.totals
        cdef double longer = now.length - self.best_totals.length
        if longer > 1e-7 or (longer > -1e-7 and now.energy >= self.best_totals.energy):
            return False
        memcpy(self.best, self.state.nodes, (self.state.base + 1) * sizeof(Node))
        self.best_totals = now
        return True

    cdef void ruin(self) noexcept nogil:
        """Detach a random subtree. After a rendezvous point's, maybe detach the next ones too."""
        cdef State* state = &self.state
        cdef int sensor = random_below(&state.rng, state.base), before
        if self.happens(P_WHOLE_TREE):
            sensor = random_root(state)
        cdef bint is_rp = state.nodes[sensor].parent == SINK
        self.detached_count = 0
        self.detach_subtree(sensor)
        before = state.nodes[sensor].previous
        while is_rp and state.nodes[before].next != state.base and self.happens(P_NEXT_RP):
            self.detach_subtree(state.nodes[before].next)

    cdef void detach_subtree(self, int sensor) noexcept nogil:
        """Take a sensor's subtree off its route or off the tour, and queue it for `recreate`."""
        cdef State* state = &self.state
        if state.nodes[sensor].parent == SINK:
            remove_rp(state, sensor)
        elif state.nodes[sensor].parent == UNSERVED:
            state.totals.length -= state.sensors[sensor].penalty
        detach(state, sensor)
        self.detached[self.detached_count] = sensor
        self.detached_count += 1

    cdef bint recreate(self, double limit) noexcept nogil:
        """Give each detached tree a next hop or a rendezvous point, or leave a sensor unserved.

        Returns False, with the state incomplete, if the tour would be longer than `limit`, a
        rendezvous point could not store its load, or a sensor with children would be unserved.
        """
        cdef State* state = &self.state
        cdef int root, receiver, index, ejections = MAX_EJECTIONS
        cdef Insertion insertion
        cdef bint refused
        while self.detached_count:
            index = random_below(&state.rng, self.detached_count)
            self.detached_count -= 1
            root, self.detached[index] = self.detached[index], self.detached[self.detached_count]
            state.work += 10
            while self.happens(P_REROOT):
                root = reroot_at_child(state, root)
            receiver = NONE if self.happens(P_SKIP_RECEIVERS) else self.receiver_with_room(root)
            if receiver != NONE:
                attach(state, root, receiver)
                continue
            insertion = cheapest_insertion(state, root)
            # Allow half the reach, as improving the waypoints wins back part of the insertion.
            refused = state.nodes[root].load > state.sensors[root].capacity or (
                state.totals.length + insertion.length + state.sensors[root].penalty
                > limit + max(state.sensors[root].reach, 0) / 2
            )
            if ejections and (refused or insertion.after == NONE or self.happens(P_EJECT)):
                ejections -= 1
                if (self.happens(P_SPLIT) and self.split(root)) or self.attach_and_eject(root):
                    continue
            if refused or (insertion.after == NONE and state.nodes[root].first_child != NONE):
                return False
            if insertion.after == NONE:
                set_parent(state, root, UNSERVED, 0)
                state.totals.length += state.sensors[root].penalty
            else:
                insert_rp(state, root, insertion.after, insertion.at)
        return True

    cdef int receiver_with_room(self, int root) noexcept nogil:
        """A next hop whose whole route has room for the tree of `root`; NONE if none is found."""
        cdef State* state = &self.state
        cdef int count = state.sensors[root].receivers, hops = spare_hops(state, root)
        cdef int index = random_below(&state.rng, count), receiver, _
        for _ in range(min(count, MAX_RECEIVERS)):
            receiver = state.sensors[root].receiver[index]
            if has_room(state, receiver, root, state.nodes[root].load, hops):
                return receiver
            index = index + 1 if index + 1 < count else 0
        return NONE

    cdef bint split(self, int root) noexcept nogil:
        """Queue a root and each child's subtree separately. Return False if it has no child."""
        if self.state.nodes[root].first_child == NONE:
            return False
        while self.state.nodes[root].first_child != NONE:
            self.detach_subtree(self.state.nodes[root].first_child)
        self.detach_subtree(root)
        return True

    cdef bint attach_and_eject(self, int root) noexcept nogil:
        """Attach a tree to a random next hop, then eject subtrees until that route's loads fit.

        Returns False, with nothing changed, if that next hop could never take the tree.
        """
        cdef State* state = &self.state
        cdef int count = state.sensors[root].receivers
        if not count:
            return False
        cdef int relay = state.sensors[root].receiver[random_below(&state.rng, count)], ejected = NONE, _
        cdef int64_t excess, load = state.nodes[root].load
        if not has_room(state, relay, root, 0, spare_hops(state, root)):
            return False
        if relay != state.base and state.sensors[relay].flow + load > capacity_of(state, relay):
            return False
        attach(state, root, relay)
        while 0 <= relay < state.base:
            excess = state.nodes[relay].load - capacity_of(state, relay)
            if excess <= 0:
                relay = state.nodes[relay].parent
                continue
            for _ in range(EJECTION_TRIES):
                ejected = self.random_branch(relay, root, excess)
                if self.receiver_with_room(ejected) != NONE:
                    break
            self.detach_subtree(ejected)
        return True

    cdef int random_branch(self, int relay, int excluded, int64_t load) noexcept nogil:
        """Choose a subtree to eject from below `relay`, outside the subtree of `excluded`.

        It starts at a random child, and descends only to subtrees that carry at least `load`.
        """
        cdef int child, branch = random_child(&self.state, relay, excluded)
        while self.happens(P_DEEPER):
            child = random_child(&self.state, branch, excluded)
            if child == NONE or self.state.nodes[child].load < load:
                break
            branch = child
        return branch

    cdef void improve_edited_waypoints(self) noexcept nogil:
        """Improve the waypoint of each rendezvous point that the move touched, in two sweeps."""
        cdef State* state = &self.state
        cdef int entry, _
        for _ in range(2):
            for entry in range(state.edits):
                if state.nodes[state.edited[entry]].parent == SINK:
                    improve_waypoint(state, state.edited[entry])
