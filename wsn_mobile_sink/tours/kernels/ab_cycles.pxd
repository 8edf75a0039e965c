# cython: language_level=3, cdivision=True
"""AB-cycles: closed walks that take edges of tour A and of tour B in turn, and none that both have.

A tour is stored as `Links`, one for each node.
"""

from .rng cimport Rng, random_below


cdef struct Links:  # a node's two neighbours on a tour, in no order
    int to[2]


cdef struct Unused:  # a node's edges of A (0) and of B (1) that the walk may still take
    int to[2][2]
    int count[2]
    int seen[2]  # its place on the walk, where it is left by such an edge; -1 if it has none


cdef struct CycleFinder:
    Unused* unused  # by node
    int* starts  # the nodes at which the tours differ, and no walk has begun yet
    int start_count
    int* walk  # room for twice the nodes
    int last  # the place of the walk's last node; -1 if there is no walk


cdef inline bint has_edge(const Links* links, int node) noexcept nogil:
    return links.to[0] == node or links.to[1] == node


cdef inline int other_link(const Links* links, int node) noexcept nogil:
    return links.to[links.to[0] == node]


cdef inline void compare(
    CycleFinder* finder, const Links* a, const Links* b, int size
) noexcept nogil:
    """Start finding the AB-cycles of two tours of `size` nodes."""
    cdef int node, side
    cdef Unused* unused
    finder.start_count, finder.last = 0, -1
    for node in range(size):
        if has_edge(&b[node], a[node].to[0]) and has_edge(&b[node], a[node].to[1]):
            continue
        finder.starts[finder.start_count] = node
        finder.start_count += 1
        unused = &finder.unused[node]
        unused.count[0] = unused.count[1] = 0
        for side in range(2):
            unused.seen[side] = -1
            unused.to[0][unused.count[0]] = a[node].to[side]
            unused.count[0] += not has_edge(&b[node], a[node].to[side])
            unused.to[1][unused.count[1]] = b[node].to[side]
            unused.count[1] += not has_edge(&a[node], b[node].to[side])


cdef inline int next_cycle(CycleFinder* finder, Rng* rng, int* cycle) noexcept nogil:
    """Write a random new AB-cycle to `cycle`, and return its length; 0 if none is left.

    The edges from the even places are A's. The first node is repeated after the last.
    """
    cdef int node, onward, tour, first, place
    while finder.last < 0 or (finder.last == 0 and not finder.unused[finder.walk[0]].count[0]):
        if not finder.start_count:
            return 0
        place = random_below(rng, finder.start_count)
        finder.start_count -= 1
        finder.walk[0], finder.last = finder.starts[place], 0
        finder.starts[place] = finder.starts[finder.start_count]
        finder.unused[finder.walk[0]].seen[0] = 0
    while True:
        node, tour = finder.walk[finder.last], finder.last % 2
        onward = finder.unused[node].to[tour][random_below(rng, finder.unused[node].count[tour])]
        use_edge(&finder.unused[node], tour, onward)
        use_edge(&finder.unused[onward], tour, node)
        finder.last += 1
        finder.walk[finder.last], first = onward, finder.unused[onward].seen[1 - tour]
        if first >= 0:
            break
        finder.unused[onward].seen[1 - tour] = finder.last
    cdef int length = finder.last - first
    for place in range(length):
        cycle[place] = finder.walk[first + first % 2 + place]
    cycle[length] = cycle[0]
    for place in range(first + 1, finder.last):
        finder.unused[finder.walk[place]].seen[place % 2] = -1
    finder.last = first
    return length


cdef inline void use_edge(Unused* unused, int tour, int node) noexcept nogil:
    unused.count[tour] -= 1
    if unused.to[tour][0] == node:
        unused.to[tour][0] = unused.to[tour][1]
