# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""The routes that drain the least priced energy: Dijkstra's search from the base and the robot.

Unlike `network.trees.nearest_stop_tree`, it chooses who stores, keeps to --max-hops, and runs
without the GIL: the shaper calls it for every change that it tries on a tour.
"""

cimport cython
from libc.math cimport INFINITY

import numpy as np

from wsn_mobile_sink.model import plan

cdef int SINK = plan.SINK, BASE = plan.BASE, UNSERVED = plan.UNSERVED
cdef int UNSEEN = -1, SETTLED = -2


@cython.final
cdef class Router:
    def __init__(self, network):
        self.size, self.max_hops = len(network), network.max_hops
        self.first, self.sender = network.incoming.first, network.incoming.other
        self.send_cost, self.receive_cost = network.incoming.cost, network.receive_cost
        self.rate, self.per_joule = network.rate, network.per_joule
        self.price, self.label, self.spend, self.flow = np.ones((4, self.size))
        self.next_hop, self.hops, self.heap, self.place, self.settled = np.zeros(
            (5, self.size), np.int64
        )

    def set_prices(self, const double[::1] prices):
        """Set what the whole of each battery is worth."""
        cdef int sensor
        if len(prices) != self.size:
            raise ValueError("there must be one price for each sensor")
        for sensor in range(self.size):
            self.price[sensor] = prices[sensor] * self.per_joule[sensor]

    def route(self, const double[::1] upload):
        """The next hops and the drains, given the joules for each sensor to upload a byte."""
        cdef int rank, sensor
        cdef double[::1] drain = np.zeros(self.size)
        if len(upload) != self.size:
            raise ValueError("there must be one cost for each sensor")
        with nogil:
            self.solve(&upload[0])
            self.flow[:] = self.rate
            for rank in range(self.served - 1, -1, -1):
                sensor = self.settled[rank]
                drain[sensor] = self.per_joule[sensor] * (
                    self.flow[sensor] * self.spend[sensor]
                    + (self.flow[sensor] - self.rate[sensor]) * self.receive_cost
                )
                if self.next_hop[sensor] >= 0:
                    self.flow[self.next_hop[sensor]] += self.flow[sensor]
        return np.array(self.next_hop), np.asarray(drain)

    cdef double solve(self, const double* upload) noexcept nogil:
        """Route all that can be routed, and return the priced drain."""
        cdef double cost = self.grow(upload, 0)
        if self.served < self.size and 0 < self.max_hops < self.size:
            # The cheapest routes may use up the hops that farther sensors need.
            cost = self.grow(upload, 4 * cost + 1e-300)
        return cost

    cdef double grow(self, const double* upload, double toll) noexcept nogil:
        """Settle the sensors in order of their cost for a byte, with a toll on each hop."""
        cdef int sensor, other
        cdef int64_t arc
        cdef double cost = 0, onward, label
        self.waiting = self.served = 0
        for sensor in range(self.size):
            self.label[sensor], self.place[sensor] = INFINITY, UNSEEN
            self.next_hop[sensor] = UNSERVED
            if upload[sensor] < INFINITY:
                self.offer(sensor, self.price[sensor] * upload[sensor], SINK, upload[sensor])
        for arc in range(self.first[self.size], self.first[self.size + 1]):
            other = self.sender[arc]
            label = self.price[other] * self.send_cost[arc]
            if label < self.label[other]:
                self.offer(other, label, BASE, self.send_cost[arc])
        while self.waiting:
            sensor = self.pop()
            self.settled[self.served] = sensor
            self.served += 1
            other = self.next_hop[sensor]
            self.hops[sensor] = self.hops[other] + 1 if other >= 0 else 0
            cost += self.rate[sensor] * (self.label[sensor] - toll * self.hops[sensor])
            if self.hops[sensor] == self.max_hops:
                continue
            onward = self.label[sensor] + self.price[sensor] * self.receive_cost + toll
            for arc in range(self.first[sensor], self.first[sensor + 1]):
                other = self.sender[arc]
                label = onward + self.price[other] * self.send_cost[arc]
                if label < self.label[other] and self.place[other] != SETTLED:
                    self.offer(other, label, sensor, self.send_cost[arc])
        return cost

    cdef void offer(self, int sensor, double label, int next_hop, double spend) noexcept nogil:
        cdef int64_t place = self.place[sensor], above
        self.label[sensor], self.next_hop[sensor], self.spend[sensor] = label, next_hop, spend
        if place == UNSEEN:
            place = self.waiting
            self.waiting += 1
        while place:
            above = self.heap[(place - 1) >> 1]
            if self.label[above] <= label:
                break
            self.heap[place], self.place[above] = above, place
            place = (place - 1) >> 1
        self.heap[place], self.place[sensor] = sensor, place

    cdef int pop(self) noexcept nogil:
        cdef int64_t least = self.heap[0], last = self.heap[self.waiting - 1], place = 0, child = 1
        self.waiting -= 1
        while child < self.waiting:
            if child + 1 < self.waiting:
                child += self.label[self.heap[child + 1]] < self.label[self.heap[child]]
            if self.label[last] <= self.label[self.heap[child]]:
                break
            self.heap[place] = self.heap[child]
            self.place[self.heap[place]] = place
            place, child = child, 2 * child + 1
        self.heap[place], self.place[last] = last, place
        self.place[least] = SETTLED
        return least
