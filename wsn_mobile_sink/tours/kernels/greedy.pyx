# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""A first tour, by taking the shortest edges that keep it a set of paths."""

from libc.math cimport INFINITY

from .plane cimport Point, squared_distance

import numpy as np


def greedy_tour(const double[:, ::1] places, bint explicit, const int[:, ::1] neighbours):
    """The order of a tour. `places` holds the nodes' points or, if `explicit`, their distances."""
    cdef int size = neighbours.shape[0], width = neighbours.shape[1], a, b, rank
    cdef double[::1] lengths = np.empty(size * width)
    with nogil:
        for a in range(size):
            for rank in range(width):
                lengths[a * width + rank] = remoteness(places, explicit, a, neighbours[a, rank])

    cdef Py_ssize_t[::1] edges = np.argsort(lengths, kind="stable")
    cdef int[:, ::1] links = np.full((size, 2), -1, dtype=np.intc)
    cdef int[::1] far_end = np.arange(size, dtype=np.intc)  # of the path that a node ends
    cdef int end_a, end_b
    with nogil:
        for rank in range(size * width):
            a = edges[rank] // width
            b = neighbours[a, edges[rank] % width]
            if links[a, 1] < 0 and links[b, 1] < 0 and far_end[a] != b:
                links[a, <int>(links[a, 0] >= 0)] = b
                links[b, <int>(links[b, 0] >= 0)] = a
                end_a, end_b = far_end[a], far_end[b]
                far_end[end_a], far_end[end_b] = end_b, end_a
    return join_paths(places, explicit, links)


cdef join_paths(const double[:, ::1] places, bint explicit, int[:, ::1] links):
    """Follow each path to its end, and go on to the nearest end of another."""
    cdef int size = links.shape[0]
    order = np.empty(size, dtype=np.intc)
    cdef int[::1] visits = order
    cdef int[::1] ends = np.flatnonzero(np.asarray(links)[:, 1] < 0).astype(np.intc)
    cdef char[::1] seen = np.zeros(size, dtype=np.byte)
    cdef int place, rank, left = ends.shape[0], node = ends[0], following
    cdef double least, gap
    with nogil:
        for place in range(size):
            visits[place], seen[node] = node, True
            following = links[node, 0]
            if following < 0 or seen[following]:
                following = links[node, 1]
            if following < 0 or seen[following]:
                least = INFINITY
                for rank in range(left - 1, -1, -1):
                    if seen[ends[rank]]:
                        left -= 1
                        ends[rank] = ends[left]
                        continue
                    gap = remoteness(places, explicit, node, ends[rank])
                    if gap <= least:
                        least, following = gap, ends[rank]
            node = following
    return order


cdef inline double remoteness(
    const double[:, ::1] places, bint explicit, int a, int b
) noexcept nogil:
    """A number that grows with the distance."""
    if explicit:
        return places[a, b]
    return squared_distance((<const Point*>&places[a, 0])[0], (<const Point*>&places[b, 0])[0])
