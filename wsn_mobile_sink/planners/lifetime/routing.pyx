# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""The routing tree with the lowest price-weighted drain, for a given tour.

This is Dijkstra's algorithm ("A Note on Two Problems in Connexion with Graphs") from several
sources: the base station, and each sensor that can upload to the robot. A hop costs the sender's
and the receiver's energy, each weighted by the price of its battery. Buffers are ignored.

Unlike `network.trees.shortest_path_forest`, it chooses the rendezvous points itself, keeps to
--max-hops, and runs without the GIL.
"""

cimport cython
from libc.math cimport INFINITY

import numpy as np

from wsn_mobile_sink.model import plan

cdef int SINK = plan.SINK, BASE = plan.BASE, UNSERVED = plan.UNSERVED
cdef int UNSEEN = -1, SETTLED = -2  # values of heap_index for a sensor that is not in the heap


@cython.final
cdef class Router:
    """Finds shortest-path trees in an `EnergyNetwork`. Every joule has the price 1 at first."""

    def __init__(self, network):
        self.size, self.max_hops = len(network), network.max_hops
        self.first, self.sender = network.incoming.first, network.incoming.other
        self.send_cost, self.receive_cost = network.incoming.cost, network.receive_cost
        self.rate, self.drain_per_joule = network.rate, network.drain_per_joule
        self.price, self.label, self.hop_cost, self.flow = np.ones((4, self.size))
        self.next_hop, self.hops, self.heap, self.heap_index, self.settled = np.zeros(
            (5, self.size), np.int64
        )

    def set_prices(self, const double[::1] prices):
        """Set the price of each sensor's whole battery: an array (sensors,).

        Raises ValueError if the length is wrong.
        """
        cdef int sensor
        if len(prices) != self.size:
            raise ValueError("there must be one price for each sensor")
        for sensor in range(self.size):
            self.price[sensor] = prices[sensor] * self.drain_per_joule[sensor]

    def route(self, const double[::1] upload):
        """Return the cheapest tree's next hops and drains (1/s), each an array (sensors,).

        `upload` is each sensor's cost of uploading to the robot, in J/B, and infinite if it cannot.
        A next hop is a sensor's index, SINK, BASE or UNSERVED. Raises ValueError if the length of
        `upload` is wrong.
        """
        cdef int rank, sensor
        cdef double[::1] drain = np.zeros(self.size)
        if len(upload) != self.size:
            raise ValueError("there must be one cost for each sensor")
        with nogil:
            self.solve(&upload[0])
            self.flow[:] = self.rate
            # Leaves first, so that a sensor's flow is complete before it is passed on.
            for rank in range(self.served - 1, -1, -1):
                sensor = self.settled[rank]
                drain[sensor] = self.drain_per_joule[sensor] * (
                    self.flow[sensor] * self.hop_cost[sensor]
                    + (self.flow[sensor] - self.rate[sensor]) * self.receive_cost
                )
                if self.next_hop[sensor] >= 0:
                    self.flow[self.next_hop[sensor]] += self.flow[sensor]
        return np.array(self.next_hop), np.asarray(drain)

    cdef double solve(self, const double* upload) noexcept nogil:
        """Route as many sensors as possible, and return the price-weighted drain."""
        cdef double cost = self.dijkstra(upload, 0)
        if self.served < self.size and 0 < self.max_hops < self.size:
            # The cheapest routes may use up hops that farther sensors need, so penalise hops.
            cost = self.dijkstra(upload, 4 * cost + 1e-300)
        return cost

    cdef double dijkstra(self, const double* upload, double hop_penalty) noexcept nogil:
        """Build the tree, and return its price-weighted drain without the hop penalties.

        A sensor whose route already has the most hops allowed relays for no other.
        """
        cdef int sensor, other
        cdef int64_t arc
        cdef double cost = 0, onward, label
        self.heap_size = self.served = 0
        for sensor in range(self.size):
            self.label[sensor], self.heap_index[sensor] = INFINITY, UNSEEN
            self.next_hop[sensor] = UNSERVED
            if upload[sensor] < INFINITY:
                self.relax(sensor, self.price[sensor] * upload[sensor], SINK, upload[sensor])
        for arc in range(self.first[self.size], self.first[self.size + 1]):
            other = self.sender[arc]
            label = self.price[other] * self.send_cost[arc]
            if label < self.label[other]:
                self.relax(other, label, BASE, self.send_cost[arc])
        while self.heap_size:
            sensor = self.pop()
            self.settled[self.served] = sensor
            self.served += 1
            other = self.next_hop[sensor]
            self.hops[sensor] = self.hops[other] + 1 if other >= 0 else 0
            cost += self.rate[sensor] * (self.label[sensor] - hop_penalty * self.hops[sensor])
            if self.hops[sensor] == self.max_hops:
                continue
            onward = self.label[sensor] + self.price[sensor] * self.receive_cost + hop_penalty
            for arc in range(self.first[sensor], self.first[sensor + 1]):
                other = self.sender[arc]
                label = onward + self.price[other] * self.send_cost[arc]
                if label < self.label[other] and self.heap_index[other] != SETTLED:
                    self.relax(other, label, sensor, self.send_cost[arc])
        return cost

    cdef void relax(self, int sensor, double label, int next_hop, double hop_cost) noexcept nogil:
        """Give a sensor a cheaper route, and insert it in the heap or sift it up."""
        cdef int64_t heap_index = self.heap_index[sensor], parent
        self.label[sensor], self.next_hop[sensor], self.hop_cost[sensor] = label, next_hop, hop_cost
        if heap_index == UNSEEN:
            heap_index = self.heap_size
            self.heap_size += 1
        while heap_index:
            parent = self.heap[(heap_index - 1) >> 1]
            if self.label[parent] <= label:
                break
            self.heap[heap_index], self.heap_index[parent] = parent, heap_index
            heap_index = (heap_index - 1) >> 1
        self.heap[heap_index], self.heap_index[sensor] = sensor, heap_index

    cdef int pop(self) noexcept nogil:
        """Remove the sensor with the lowest label from the heap, and mark it settled."""
        cdef int64_t top = self.heap[0], last = self.heap[self.heap_size - 1]
        cdef int64_t heap_index = 0, child = 1
        self.heap_size -= 1
        while child < self.heap_size:
            if child + 1 < self.heap_size:
                child += self.label[self.heap[child + 1]] < self.label[self.heap[child]]
            if self.label[last] <= self.label[self.heap[child]]:
                break
            self.heap[heap_index] = self.heap[child]
            self.heap_index[self.heap[heap_index]] = heap_index
            heap_index, child = child, 2 * child + 1
        self.heap[heap_index], self.heap_index[last] = last, heap_index
        self.heap_index[top] = SETTLED
        return top
