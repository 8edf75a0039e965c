# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""Simulated annealing of one routing tree per round, to balance the drain over a cycle.

A move gives one sensor in one round another next hop, and its whole subtree follows. The objective
is a soft maximum of the mean drains: the sum over sensors of exp(sharpness * (drain / peak - 1)).
Moves are accepted by the Metropolis rule (Kirkpatrick, Gelatt and Vecchi, "Optimization by
Simulated Annealing").

Buffers and upload time are constraints, whose violation is a round's overload. A move that adds
overload is rejected. In an overloaded round, a move that reduces it is accepted at any cost.
"""

cimport cython
from libc.math cimport INFINITY, exp, fabs
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from wsn_mobile_sink.tours.kernels.memory cimport allocate
from wsn_mobile_sink.tours.kernels.rng cimport Rng, acceptance_threshold, random_below, seeded

import numpy as np

from wsn_mobile_sink.model import plan

cdef int SINK = plan.SINK, BASE = plan.BASE, UNSERVED = plan.UNSERVED
cdef double MEAN_DRAIN_WEIGHT = 0.02  # in the objective; keeps routes short away from the peak
cdef double TOLERANCE = 1e-9  # a smaller change of overload is a rounding error


cdef struct Node:  # one sensor in one round
    int next_hop
    double flow  # B/s of its own and relayed data
    double hop_cost  # J/B to send to the next hop
    double backlog  # B left over from the previous round's routes that reach or pass this sensor


cdef struct Upload:  # one sensor's entries of a TimedTour, in the order that load_uploads copies
    double cost  # J/B
    double upload_start  # s from the start of the round
    double airtime  # s per round for each B/s
    double window  # s of upload that need no dwell


cdef struct Round:
    Node* nodes
    Upload* uploads
    Round* next_round
    double share  # of the cycle's time
    double period, spare_time, free_airtime  # s, as in TimedTour
    # Sums over the rendezvous points: s of dwell, s of upload, and overflow in buffers.
    double dwell, airtime, overflow


cdef struct Battery:
    double drain_per_joule  # divided by the peak drain
    double drain  # divided by the peak drain
    double weight  # its term of the soft maximum
    int64_t stamp  # equals the balancer's stamp if the sensor is on the route being tried


@cython.final
cdef class TreeBalancer:
    """The routing trees of a cycle's rounds, with their loads kept up to date under moves."""

    cdef int size, count, max_hops
    cdef int64_t stamp
    cdef double receive_cost, sharpness, mean_weight
    cdef Rng rng
    cdef list memory
    cdef Round* rounds
    cdef Battery* batteries
    cdef const int64_t[::1] first, receiver, first_in, sender
    cdef const double[::1] send_cost, rate, drain_per_joule, buffer

    def __init__(self, network, timed_tours, trees, buffer, seed):
        """Start from one tree of next hops, an array (sensors,), for each `TimedTour`.

        The rounds are driven in this order, and the first follows the last. `buffer` is the bytes
        that each sensor may hold.
        """
        self.size, self.count, self.max_hops = len(network), len(timed_tours), network.max_hops
        self.first, self.receiver = network.outgoing.first, network.outgoing.other
        self.first_in, self.sender = network.incoming.first, network.incoming.other
        self.send_cost, self.receive_cost = network.outgoing.cost, network.receive_cost
        self.rate, self.drain_per_joule, self.buffer = network.rate, network.drain_per_joule, buffer
        self.rng, self.memory = seeded(seed), []
        self.rounds = <Round*>allocate(self.memory, self.count, sizeof(Round))
        self.batteries = <Battery*>allocate(self.memory, self.size, sizeof(Battery))
        for number, (timed_tour, tree) in enumerate(zip(timed_tours, trees, strict=True)):
            self.rounds[number].next_round = &self.rounds[(number + 1) % self.count]
            self.load_uploads(&self.rounds[number], timed_tour)
            self.load_tree(&self.rounds[number], tree)
        cdef int each, sensor
        for each in range(self.count):
            for sensor in range(self.size):
                self.add_load(&self.rounds[each], sensor, self.rate[sensor], 0)

    cdef load_uploads(self, Round* round_, timed_tour):
        """Copy a `TimedTour` into a round."""
        cdef const double[:, ::1] terms = np.column_stack(
            [timed_tour.upload_cost, timed_tour.upload_start, timed_tour.airtime, timed_tour.window]
        )
        round_.period, round_.spare_time = timed_tour.period, timed_tour.spare_time
        round_.free_airtime = timed_tour.free_airtime
        round_.uploads = <Upload*>allocate(self.memory, self.size, sizeof(Upload))
        memcpy(round_.uploads, &terms[0, 0], self.size * sizeof(Upload))

    cdef load_tree(self, Round* round_, const int64_t[::1] tree):
        """Set a round's next hops and their costs. The flows are left at zero."""
        cdef int sensor
        cdef int64_t arc
        round_.nodes = <Node*>allocate(self.memory, self.size, sizeof(Node))
        for sensor in range(self.size):
            round_.nodes[sensor].next_hop = tree[sensor]
            if tree[sensor] == SINK:
                round_.nodes[sensor].hop_cost = round_.uploads[sensor].cost
            for arc in range(self.first[sensor], self.first[sensor + 1]):
                if self.target(arc) == tree[sensor]:
                    round_.nodes[sensor].hop_cost = self.send_cost[arc]

    def trees(self):
        """The current next hops: (rounds, sensors)."""
        cdef int each, sensor
        cdef int64_t[:, ::1] trees = np.empty((self.count, self.size), np.int64)
        for each in range(self.count):
            for sensor in range(self.size):
                trees[each, sensor] = self.rounds[each].nodes[sensor].next_hop
        return np.asarray(trees)

    def drains(self):
        """The fraction of each battery spent per second in each round: (rounds, sensors)."""
        cdef int each, sensor
        cdef Node* node
        cdef double[:, ::1] drains = np.empty((self.count, self.size))
        for each in range(self.count):
            for sensor in range(self.size):
                node = &self.rounds[each].nodes[sensor]
                drains[each, sensor] = self.drain_per_joule[sensor] * (
                    node.flow * node.hop_cost + (node.flow - self.rate[sensor]) * self.receive_cost
                )
        return np.asarray(drains)

    def overloads(self):
        """Each round's violation of the buffer and upload time limits, 0 if it fits: (rounds,)."""
        found = np.array([overload(&self.rounds[each]) for each in range(self.count)])
        return found * (found > 1e3 * TOLERANCE)

    def anneal(self, shares, drain, double sharpness, double temperature, int64_t moves):
        """Try about `moves` moves at one temperature, given as a fraction of the peak drain.

        `shares` (rounds,) are the rounds' fractions of the time. `drain` (sensors,) is the current
        mean drain over the cycle, in 1/s; its maximum must be positive.
        """
        cdef double peak = drain.max(), total = 0
        cdef const double[::1] relative = drain / peak
        cdef int sensor
        for each in range(self.count):
            self.rounds[each].share = shares[each]
        self.sharpness = sharpness
        with nogil:
            for sensor in range(self.size):
                self.batteries[sensor].drain_per_joule = self.drain_per_joule[sensor] / peak
                self.batteries[sensor].drain = relative[sensor]
                self.batteries[sensor].weight = exp(sharpness * (relative[sensor] - 1))
                total += self.batteries[sensor].weight
            self.mean_weight = MEAN_DRAIN_WEIGHT * total / self.size
            while moves > 0:
                moves -= self.sweep(
                    &self.rounds[random_below(&self.rng, self.count)], temperature * sharpness * total
                )

    cdef int sweep(self, Round* round_, double temperature) noexcept nogil:
        """Try one random next hop for each sensor of a round. Return the number of sensors."""
        cdef int sensor, target
        cdef int64_t arc
        cdef double hop_cost, delta
        cdef bint accepted, overloaded = overload(round_) > 1e3 * TOLERANCE
        for sensor in range(self.size):
            arc = self.first[sensor]
            # One choice more than the sensor has links: the last is an upload to the robot.
            arc += random_below(&self.rng, self.first[sensor + 1] - arc + 1)
            if arc < self.first[sensor + 1]:
                target, hop_cost = self.target(arc), self.send_cost[arc]
            else:
                target, hop_cost = SINK, round_.uploads[sensor].cost
            if hop_cost == INFINITY or target == round_.nodes[sensor].next_hop:
                continue
            delta = self.move_cost(round_, sensor, target, hop_cost, False)
            # Above 8 temperatures acceptance is so rare that the random draw is skipped.
            accepted = delta < 8 * temperature and delta < acceptance_threshold(&self.rng, temperature)
            if accepted or (overloaded and delta < INFINITY):
                if self.keeps_max_hops(round_, sensor, target):
                    self.try_move(round_, sensor, target, hop_cost, accepted)
        return self.size

    cdef void try_move(
        self, Round* round_, int sensor, int target, double hop_cost, bint accepted
    ) noexcept nogil:
        """Make a move if it reduces the overload, or if it is `accepted` and adds none.

        The next round's overload counts too, as that round inherits this one's backlog.
        """
        cdef int old = round_.nodes[sensor].next_hop
        cdef double change = -overload(round_) - overload(round_.next_round)
        self.relink(round_, sensor, target)
        change += overload(round_) + overload(round_.next_round)
        self.relink(round_, sensor, old)
        if change < (TOLERANCE if accepted else -TOLERANCE):
            self.move_cost(round_, sensor, target, hop_cost, True)
            self.relink(round_, sensor, target)
            round_.nodes[sensor].hop_cost = hop_cost

    cdef inline double move_cost(
        self, Round* round_, int sensor, int target, double hop_cost, bint commit
    ) noexcept nogil:
        """The change of the objective if `sensor` sends to `target`, at `hop_cost` J/B.

        It is infinite if the new route has a loop or ends at an unserved sensor. With `commit`, the
        batteries are updated instead, and the result is 0.
        """
        cdef Node* nodes = round_.nodes
        cdef int relay = target
        cdef double flow = nodes[sensor].flow * round_.share
        self.stamp += 1
        while relay >= 0:
            if relay == sensor:
                return INFINITY
            self.batteries[relay].stamp = self.stamp
            relay = nodes[relay].next_hop
        if relay == UNSERVED:
            return INFINITY
        cdef double watts = flow * (hop_cost - nodes[sensor].hop_cost)
        cdef double delta = self.add_power(sensor, watts, commit)
        relay = nodes[sensor].next_hop
        while relay >= 0 and self.batteries[relay].stamp != self.stamp:
            watts = -flow * (nodes[relay].hop_cost + self.receive_cost)
            delta += self.add_power(relay, watts, commit)
            relay = nodes[relay].next_hop
        while target >= 0 and target != relay:  # nothing changes after the two routes merge
            watts = flow * (nodes[target].hop_cost + self.receive_cost)
            delta += self.add_power(target, watts, commit)
            target = nodes[target].next_hop
        return delta

    cdef inline double add_power(self, int sensor, double watts, bint commit) noexcept nogil:
        """The change of the objective if a sensor spends `watts` more. `commit` applies it."""
        cdef Battery* battery = &self.batteries[sensor]
        cdef double x = watts * battery.drain_per_joule * self.sharpness
        if commit:
            battery.drain += watts * battery.drain_per_joule
            battery.weight = exp(min(self.sharpness * (battery.drain - 1), 500))
            return 0
        if fabs(x) < 1:  # nearly always; a Taylor series is much quicker than exp
            return x * (
                self.mean_weight + battery.weight * (1 + x * (0.5 + x * (1 / 6.0 + x / 24)))
            )
        cdef double weight = exp(min(self.sharpness * (battery.drain - 1) + x, 500))
        return x * self.mean_weight + weight - battery.weight

    cdef void relink(self, Round* round_, int sensor, int target) noexcept nogil:
        """Change a sensor's next hop, and move its flow and backlog to the new route."""
        cdef Node* node = &round_.nodes[sensor]
        cdef double flow = node.flow, backlog = node.backlog
        self.add_load(round_, sensor, -flow, -backlog)
        node.next_hop = target
        self.add_load(round_, sensor, flow, backlog)

    cdef void add_load(self, Round* round_, int sensor, double flow, double backlog) noexcept nogil:
        """Add a flow (B/s) and a backlog (B) to every sensor on the route from `sensor`.

        What reaches a rendezvous point after its upload becomes backlog in the next round.
        """
        cdef Node* node = &round_.nodes[sensor]
        while node.next_hop >= 0:
            node.flow += flow
            node.backlog += backlog
            sensor = node.next_hop
            node = &round_.nodes[sensor]
        if node.next_hop == SINK:
            self.count_upload(round_, sensor, -1)
        node.flow += flow
        node.backlog += backlog
        if node.next_hop == SINK:
            self.count_upload(round_, sensor, 1)
            if flow != 0 and self.count > 1:
                backlog = flow * (round_.period - round_.uploads[sensor].upload_start)
                self.add_load(round_.next_round, sensor, 0, backlog)

    cdef inline void count_upload(self, Round* round_, int sensor, double sign) noexcept nogil:
        """Add a rendezvous point to the round's totals (`sign` 1), or remove it (`sign` -1)."""
        cdef Node* node = &round_.nodes[sensor]
        cdef Upload* upload = &round_.uploads[sensor]
        cdef double fullest = max(
            node.flow * round_.period, node.backlog + node.flow * upload.upload_start
        )
        round_.overflow += sign * max(fullest / self.buffer[sensor] - 1, 0)
        round_.airtime += sign * node.flow * upload.airtime
        round_.dwell += sign * max(node.flow * upload.airtime - upload.window, 0)

    cdef bint keeps_max_hops(self, Round* round_, int sensor, int target) noexcept nogil:
        """Whether every route through `sensor` would keep to --max-hops if it sent to `target`."""
        cdef int left = self.max_hops
        if left >= self.size:
            return True
        while target >= 0:
            target, left = round_.nodes[target].next_hop, left - 1
        return self.subtree_within(round_, sensor, left)

    cdef bint subtree_within(self, Round* round_, int sensor, int hops) noexcept nogil:
        """Whether no sensor is more than `hops` hops below `sensor` in the round's tree."""
        cdef int64_t arc
        if hops < 0:
            return False
        for arc in range(self.first_in[sensor], self.first_in[sensor + 1]):
            if round_.nodes[self.sender[arc]].next_hop == sensor:
                if not self.subtree_within(round_, self.sender[arc], hops - 1):
                    return False
        return True

    cdef inline int target(self, int64_t arc) noexcept nogil:
        """The next hop that an outgoing link leads to: a sensor's index, or BASE."""
        return BASE if self.receiver[arc] == self.size else self.receiver[arc]


cdef inline double overload(Round* round_) noexcept nogil:
    """A round's overflow, in buffers, plus the upload time that does not fit, in periods."""
    cdef double late = max(round_.dwell - round_.spare_time, 0)
    late += max(round_.airtime - round_.spare_time - round_.free_airtime, 0)
    return round_.overflow + late / round_.period
