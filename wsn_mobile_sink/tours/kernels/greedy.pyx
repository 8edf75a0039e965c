# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""The greedy edge heuristic, which builds the first tour for the Lin-Kernighan search.

It takes the candidate edges from shortest to longest, and skips any that would give a node three
edges or close a cycle. The resulting paths are then joined by the nearest-neighbour rule.
"""

from libc.math cimport INFINITY

from .plane cimport Point, squared_distance

import numpy as np


def greedy_tour(const double[:, ::1] places, bint is_matrix, const int[:, ::1] neighbours):
    """The order of a tour through all n nodes, in the shape (n,).

    `places` is the nodes' points (n, 2) or, if `is_matrix`, their distances (n, n). `neighbours` is
    (n, k): the candidate lists.
    """
    cdef int size = neighbours.shape[0], width = neighbours.shape[1], a, b, rank
    cdef double[::1] lengths = np.empty(size * width)
    with nogil:
        for a in range(size):
            for rank in range(width):
                lengths[a * width + rank] = distance_key(places, is_matrix, a, neighbours[a, rank])

    cdef Py_ssize_t[::1] edges = np.argsort(lengths, kind="stable")
    cdef int[:, ::1] links = np.full((size, 2), -1, dtype=np.intc)
    cdef int[::1] far_end = np.arange(size, dtype=np.intc)  # for a path's end, its other end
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
    return join_paths(places, is_matrix, links)


cdef join_paths(const double[:, ::1] places, bint is_matrix, int[:, ::1] links):
    """Order the nodes by following each path to its end, then going to the nearest free end.

    `links` is (n, 2): the nodes that each node is joined to, or -1.
    """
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
                    gap = distance_key(places, is_matrix, node, ends[rank])
                    if gap <= least:
                        least, following = gap, ends[rank]
            node = following
    return order


cdef inline double distance_key(
    const double[:, ::1] places, bint is_matrix, int a, int b
) noexcept nogil:
    """A value that sorts as the distance does. For points it is squared, to save the root."""
    if is_matrix:
        return places[a, b]
    return squared_distance((<const Point*>&places[a, 0])[0], (<const Point*>&places[b, 0])[0])
