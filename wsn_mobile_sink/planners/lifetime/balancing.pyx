# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""Simulated annealing of one routing tree for each round, to level the drain over a cycle.

A move gives one sensor in one round another next hop, and all that it relays goes with it.
"""

cimport cython
from libc.math cimport INFINITY, exp, fabs
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from wsn_mobile_sink.tours.kernels.memory cimport allocate
from wsn_mobile_sink.tours.kernels.rng cimport Rng, allowance, below, seeded

import numpy as np

from wsn_mobile_sink.model import plan

cdef int SINK = plan.SINK, BASE = plan.BASE, UNSERVED = plan.UNSERVED
cdef double THRIFT = 0.02  # the weight of the mean drain, which keeps idle sensors' routes short
cdef double ROUNDING = 1e-9


cdef struct Node:  # a sensor in a round
    int next_hop
    double flow  # B/s
    double spend  # J to pass a byte on
    double backlog  # B that pass or reach it as the round's routes are taken up


cdef struct Upload:  # what a round offers a sensor
    double cost  # J/B
    double wait  # s from the start of the round
    double airtime  # s in a round for each B/s
    double window  # s in which the robot need not stop for it


cdef struct Round:
    Node* nodes
    Upload* uploads
    Round* following
    double share, period, spare, free_air
    double waiting, airtime, overflow


cdef struct Battery:
    double per_joule  # in peaks
    double drain
    double weight  # what it adds to the soft maximum
    int64_t arc_length


@cython.final
cdef class Balancer:
    cdef int size, count, max_hops
    cdef int64_t stamp
    cdef double receive_cost, sharpness, thrift
    cdef Rng rng
    cdef list memory
    cdef Round* rounds
    cdef Battery* batteries
    cdef const int64_t[::1] first, receiver, first_in, sender
    cdef const double[::1] send_cost, rate, per_joule, buffer

    def __init__(self, network, courses, trees, buffer, seed):
        """Start from a tree for each course. The rounds follow each other in this order."""
        self.size, self.count, self.max_hops = len(network), len(courses), network.max_hops
        self.first, self.receiver = network.outgoing.first, network.outgoing.other
        self.first_in, self.sender = network.incoming.first, network.incoming.other
        self.send_cost, self.receive_cost = network.outgoing.cost, network.receive_cost
        self.rate, self.per_joule, self.buffer = network.rate, network.per_joule, buffer
        self.rng, self.memory = seeded(seed), []
        self.rounds = <Round*>allocate(self.memory, self.count, sizeof(Round))
        self.batteries = <Battery*>allocate(self.memory, self.size, sizeof(Battery))
        for number, (course, tree) in enumerate(zip(courses, trees, strict=True)):
            self.rounds[number].following = &self.rounds[(number + 1) % self.count]
            self.offer(&self.rounds[number], course)
            self.plant(&self.rounds[number], tree)
        cdef int each, sensor
        for each in range(self.count):
            for sensor in range(self.size):
                self.carry(&self.rounds[each], sensor, self.rate[sensor], 0)

    cdef offer(self, Round* round_, course):
        cdef const double[:, ::1] terms = np.column_stack(
            [course.upload_cost, course.wait, course.airtime, course.window]
        )
        round_.period, round_.spare, round_.free_air = course.period, course.spare, course.free_air
        round_.uploads = <Upload*>allocate(self.memory, self.size, sizeof(Upload))
        memcpy(round_.uploads, &terms[0, 0], self.size * sizeof(Upload))

    cdef plant(self, Round* round_, const int64_t[::1] tree):
        cdef int sensor
        cdef int64_t arc
        round_.nodes = <Node*>allocate(self.memory, self.size, sizeof(Node))
        for sensor in range(self.size):
            round_.nodes[sensor].next_hop = tree[sensor]
            if tree[sensor] == SINK:
                round_.nodes[sensor].spend = round_.uploads[sensor].cost
            for arc in range(self.first[sensor], self.first[sensor + 1]):
                if self.target(arc) == tree[sensor]:
                    round_.nodes[sensor].spend = self.send_cost[arc]

    def trees(self):
        """The next hops, with a row for each round."""
        cdef int each, sensor
        cdef int64_t[:, ::1] trees = np.empty((self.count, self.size), np.int64)
        for each in range(self.count):
            for sensor in range(self.size):
                trees[each, sensor] = self.rounds[each].nodes[sensor].next_hop
        return np.asarray(trees)

    def drains(self):
        """The share of each battery that goes in a second, with a row for each round."""
        cdef int each, sensor
        cdef Node* node
        cdef double[:, ::1] drains = np.empty((self.count, self.size))
        for each in range(self.count):
            for sensor in range(self.size):
                node = &self.rounds[each].nodes[sensor]
                drains[each, sensor] = self.per_joule[sensor] * (
                    node.flow * node.spend + (node.flow - self.rate[sensor]) * self.receive_cost
                )
        return np.asarray(drains)

    def excesses(self):
        """By round: how far its loads are over the buffers and the link; 0 if they fit."""
        found = np.array([excess(&self.rounds[each]) for each in range(self.count)])
        return found * (found > 1e3 * ROUNDING)

    def anneal(self, shares, drain, double sharpness, double temperature, int64_t moves):
        """Lower a soft maximum of `drain`, the mean over a cycle with these shares of the time.

        The temperature is in shares of the peak. No move adds to an excess.
        """
        cdef double peak = drain.max(), total = 0
        cdef const double[::1] relative = drain / peak
        cdef int sensor
        for each in range(self.count):
            self.rounds[each].share = shares[each]
        self.sharpness = sharpness
        with nogil:
            for sensor in range(self.size):
                self.batteries[sensor].per_joule = self.per_joule[sensor] / peak
                self.batteries[sensor].drain = relative[sensor]
                self.batteries[sensor].weight = exp(sharpness * (relative[sensor] - 1))
                total += self.batteries[sensor].weight
            self.thrift = THRIFT * total / self.size
            while moves > 0:
                moves -= self.sweep(
                    &self.rounds[below(&self.rng, self.count)], temperature * sharpness * total
                )

    cdef int sweep(self, Round* round_, double temperature) noexcept nogil:
        """Try one other next hop for each sensor."""
        cdef int sensor, target
        cdef int64_t arc
        cdef double spend, rise
        cdef bint worth, over = excess(round_) > 1e3 * ROUNDING
        for sensor in range(self.size):
            arc = self.first[sensor]
            arc += below(&self.rng, self.first[sensor + 1] - arc + 1)
            if arc < self.first[sensor + 1]:
                target, spend = self.target(arc), self.send_cost[arc]
            else:
                target, spend = SINK, round_.uploads[sensor].cost
            if spend == INFINITY or target == round_.nodes[sensor].next_hop:
                continue
            rise = self.reprice(round_, sensor, target, spend, False)
            worth = rise < 8 * temperature and rise < allowance(&self.rng, temperature)
            if (worth or (over and rise < INFINITY)) and self.allows(round_, sensor, target):
                self.attempt(round_, sensor, target, spend, worth)
        return self.size

    cdef void attempt(
        self, Round* round_, int sensor, int target, double spend, bint worth
    ) noexcept nogil:
        """Make a move if it lessens the excess, or if it is worth making and adds none."""
        cdef int old = round_.nodes[sensor].next_hop
        cdef double change = -excess(round_) - excess(round_.following)
        self.relink(round_, sensor, target)
        change += excess(round_) + excess(round_.following)
        self.relink(round_, sensor, old)
        if change < (ROUNDING if worth else -ROUNDING):
            self.reprice(round_, sensor, target, spend, True)
            self.relink(round_, sensor, target)
            round_.nodes[sensor].spend = spend

    cdef inline double reprice(
        self, Round* round_, int sensor, int target, double spend, bint commit
    ) noexcept nogil:
        """What a move adds to the soft maximum; infinite if it makes a loop or a dead end."""
        cdef Node* nodes = round_.nodes
        cdef int relay = target
        cdef double flow = nodes[sensor].flow * round_.share
        self.stamp += 1
        while relay >= 0:
            if relay == sensor:
                return INFINITY
            self.batteries[relay].arc_length = self.stamp
            relay = nodes[relay].next_hop
        if relay == UNSERVED:
            return INFINITY
        cdef double rise = self.charge(sensor, flow * (spend - nodes[sensor].spend), commit)
        relay = nodes[sensor].next_hop
        while relay >= 0 and self.batteries[relay].arc_length != self.stamp:
            rise += self.charge(relay, -flow * (nodes[relay].spend + self.receive_cost), commit)
            relay = nodes[relay].next_hop
        while target >= 0 and target != relay:  # beyond where the routes meet, nothing changes
            rise += self.charge(target, flow * (nodes[target].spend + self.receive_cost), commit)
            target = nodes[target].next_hop
        return rise

    cdef inline double charge(self, int sensor, double watts, bint commit) noexcept nogil:
        cdef Battery* battery = &self.batteries[sensor]
        cdef double x = watts * battery.per_joule * self.sharpness
        if commit:
            battery.drain += watts * battery.per_joule
            battery.weight = exp(min(self.sharpness * (battery.drain - 1), 500))
            return 0
        if fabs(x) < 1:  # nearly always, and the series is much quicker
            return x * (self.thrift + battery.weight * (1 + x * (0.5 + x * (1 / 6.0 + x / 24))))
        cdef double weight = exp(min(self.sharpness * (battery.drain - 1) + x, 500))
        return x * self.thrift + weight - battery.weight

    cdef void relink(self, Round* round_, int sensor, int target) noexcept nogil:
        cdef Node* node = &round_.nodes[sensor]
        cdef double flow = node.flow, backlog = node.backlog
        self.carry(round_, sensor, -flow, -backlog)
        node.next_hop = target
        self.carry(round_, sensor, flow, backlog)

    cdef void carry(self, Round* round_, int sensor, double flow, double backlog) noexcept nogil:
        """Add to what a sensor and its relays carry, and to what their stop leaves behind."""
        cdef Node* node = &round_.nodes[sensor]
        while node.next_hop >= 0:
            node.flow += flow
            node.backlog += backlog
            sensor = node.next_hop
            node = &round_.nodes[sensor]
        if node.next_hop == SINK:
            self.tally(round_, sensor, -1)
        node.flow += flow
        node.backlog += backlog
        if node.next_hop == SINK:
            self.tally(round_, sensor, 1)
            if flow != 0 and self.count > 1:
                backlog = flow * (round_.period - round_.uploads[sensor].wait)
                self.carry(round_.following, sensor, 0, backlog)

    cdef inline void tally(self, Round* round_, int stop, double sign) noexcept nogil:
        cdef Node* node = &round_.nodes[stop]
        cdef Upload* upload = &round_.uploads[stop]
        cdef double fullest = max(node.flow * round_.period, node.backlog + node.flow * upload.wait)
        round_.overflow += sign * max(fullest / self.buffer[stop] - 1, 0)
        round_.airtime += sign * node.flow * upload.airtime
        round_.waiting += sign * max(node.flow * upload.airtime - upload.window, 0)

    cdef bint allows(self, Round* round_, int sensor, int target) noexcept nogil:
        """Whether every route through a sensor would keep to the most hops."""
        cdef int left = self.max_hops
        if left >= self.size:
            return True
        while target >= 0:
            target, left = round_.nodes[target].next_hop, left - 1
        return self.within(round_, sensor, left)

    cdef bint within(self, Round* round_, int sensor, int hops) noexcept nogil:
        cdef int64_t arc
        if hops < 0:
            return False
        for arc in range(self.first_in[sensor], self.first_in[sensor + 1]):
            if round_.nodes[self.sender[arc]].next_hop == sensor:
                if not self.within(round_, self.sender[arc], hops - 1):
                    return False
        return True

    cdef inline int target(self, int64_t arc) noexcept nogil:
        return BASE if self.receiver[arc] == self.size else self.receiver[arc]


cdef inline double excess(Round* round_) noexcept nogil:
    cdef double late = max(round_.waiting - round_.spare, 0)
    late += max(round_.airtime - round_.spare - round_.free_air, 0)
    return round_.overflow + late / round_.period
