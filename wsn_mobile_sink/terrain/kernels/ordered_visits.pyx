# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""The cheapest route on a network that meets some disks in a given order.

It is a shortest path through layers. Each layer has the entries to one disk, and those places of
the layer before that lie in that disk already.
"""

from libc.math cimport INFINITY, hypot
from libc.stdint cimport int64_t

from wsn_mobile_sink.tours.kernels.memory cimport allocate
from wsn_mobile_sink.tours.kernels.router cimport Router, Source, place

import numpy as np


def cheapest_visits(
    Router router,
    const int64_t[::1] arcs,
    const double[::1] along,
    const double[:, :] points,
    const double[:] homeward,
    const int64_t[:] bounds,
    const double[:, :] centres,
    const double[:] radii,
):
    """For each disk, the index of the place at which the cheapest tour meets it.

    `arcs`, `along`, `points` and the costs `homeward` are by place, and the last place is the
    depot. The entries to disk d are the places from bounds[d] to bounds[d + 1] - 1.
    """
    cdef list memory = []
    cdef int places = arcs.shape[0], size = 1, kept, disk, entry, index, origin
    cdef int* before = <int*>allocate(memory, places, sizeof(int))  # by entry, on its best route
    cdef double* costs = <double*>allocate(memory, places, sizeof(double))
    cdef bint* stays = <bint*>allocate(memory, places, sizeof(bint))
    cdef int* layer = <int*>allocate(memory, places, sizeof(int))
    cdef Source* sources = <Source*>allocate(memory, places, sizeof(Source))
    layer[0] = places - 1
    for disk in range(radii.shape[0]):
        for index in range(size):
            entry = layer[index]
            sources[index].at, sources[index].cost = place(arcs[entry], along[entry]), costs[entry]
            stays[entry] = radii[disk] >= hypot(
                points[entry, 0] - centres[disk, 0], points[entry, 1] - centres[disk, 1]
            )
        router.search_from(sources, size, &arcs[bounds[disk]], bounds[disk + 1] - bounds[disk])
        for entry in range(bounds[disk], bounds[disk + 1]):
            costs[entry] = router.cheapest(sources, size, place(arcs[entry], along[entry]), &origin)
            before[entry] = layer[origin]
        kept = 0
        for index in range(size):
            layer[kept] = layer[index]
            kept += stays[layer[index]]
        size = kept
        for entry in range(bounds[disk], bounds[disk + 1]):
            layer[size] = entry
            size += not stays[before[entry]]  # from inside the disk, staying is no worse

    cdef double least = INFINITY
    entry = layer[0]
    for index in range(size):
        if costs[layer[index]] + homeward[layer[index]] < least:
            entry = layer[index]
            least = costs[entry] + homeward[entry]
    visits = np.empty(radii.shape[0], np.int64)
    cdef int64_t[::1] chosen = visits
    for disk in reversed(range(radii.shape[0])):
        chosen[disk] = entry
        if bounds[disk] <= entry < bounds[disk + 1]:
            entry = before[entry]
    return visits
