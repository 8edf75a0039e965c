# cython: language_level=3, cdivision=True
"""Ruin and recreate: remove strings of points that lie near each other, and insert them greedily.

This follows Christiaens and Vanden Berghe, "Slack Induction by String Removals for Vehicle Routing
Problems". Here a point is tried only beside its neighbours, so that a trial's work does not grow
with the number of points.
"""

from libc.math cimport INFINITY

from .multi_tour cimport (
    NONE, Tours, detour, insert, neighbour, price_rise, remove, service_of, slide,
)
from .rng cimport random_below

cdef enum:
    MAX_STRINGS = 5
    LONGEST_STRING = 7  # points
    NEIGHBOURS_TRIED = 8  # for each insertion, not counting those that are removed
    MAX_SLIDES = 64  # at a time; an exchange of paths may have changed thousands of nodes


cdef struct Ruin:
    int count
    int nodes[MAX_STRINGS * LONGEST_STRING]


cdef struct Insertion:
    int after  # the node that the point would follow
    double rise


cdef inline void remove_string(Tours* s, Ruin* ruin, int node, int longest) noexcept nogil:
    """Remove up to `longest` consecutive points, among them `node`. A string ends at a depot."""
    cdef int length = 1 + random_below(&s.rng, longest), following, _
    cdef int forward = random_below(&s.rng, 2)
    if node < s.count or s.nodes[node].tour == NONE:
        return
    for _ in range(random_below(&s.rng, length)):
        if s.nodes[node].link[1 - forward] >= s.count:
            node = s.nodes[node].link[1 - forward]
    for _ in range(length):
        following = s.nodes[node].link[forward]
        remove(s, node)
        ruin.nodes[ruin.count] = node
        ruin.count += 1
        node = following
        if node < s.count:
            break


cdef inline void remove_strings_near(Tours* s, Ruin* ruin, int node) noexcept nogil:
    """Remove a string at a point, and up to four more along a random walk over its neighbours."""
    cdef int near = node, string, attempt
    remove_string(s, ruin, node, LONGEST_STRING)
    for string in range(random_below(&s.rng, MAX_STRINGS)):
        for attempt in range(4):
            near = neighbour(s, node, random_below(&s.rng, s.width))
            if s.nodes[near].tour != NONE:
                break
        node = near
        remove_string(s, ruin, node, LONGEST_STRING)


cdef inline void consider(Tours* s, int node, int after, Insertion* best) noexcept nogil:
    """Make the leg that leaves `after` the best place for a node, if it is cheaper."""
    cdef int tour = s.nodes[after].tour
    cdef double rise = price_rise(s, tour, detour(s, node, after), service_of(s, node, tour))
    if rise < best.rise:
        best.after, best.rise = after, rise


cdef inline Insertion beside_neighbours(Tours* s, int node) noexcept nogil:
    """The cheapest place for a node next to one of its neighbours. There may be none."""
    cdef Insertion best = Insertion(NONE, INFINITY)
    cdef int rank, near, found = 0
    for rank in range(s.width):
        near = neighbour(s, node, rank)
        if s.nodes[near].tour != NONE and service_of(s, node, s.nodes[near].tour) < INFINITY:
            consider(s, node, near, &best)
            consider(s, node, s.nodes[near].link[0], &best)
            found += 1
            if found == NEIGHBOURS_TRIED:
                break
    s.work += 8 + 2 * found
    return best


cdef inline Insertion anywhere(Tours* s, int node) noexcept nogil:
    """The cheapest place of all for a node."""
    cdef Insertion best = Insertion(NONE, INFINITY)
    cdef int tour, after
    for tour in range(s.count):
        after = tour
        while service_of(s, node, tour) < INFINITY:
            consider(s, node, after, &best)
            after = s.nodes[after].link[1]
            if after == tour:
                break
    return best


cdef inline bint recreate(Tours* s, Ruin* ruin, double threshold) noexcept nogil:
    """Insert the removed points, and return whether the trial's rise is below the threshold.

    If it is not, some points may be left out, and the trial must be undone.
    """
    cdef Insertion best
    cdef int node, place, former, tour
    cdef bint shuffled = random_below(&s.rng, 5) != 0
    if s.disks != NULL:
        slide_changed(s)
    while ruin.count:
        place = random_below(&s.rng, ruin.count) if shuffled else ruin.count - 1
        node = ruin.nodes[place]
        ruin.count -= 1
        ruin.nodes[place] = ruin.nodes[ruin.count]
        best = beside_neighbours(s, node)
        # A long leg may pass a point with neither end among its neighbours. So also try the leg
        # that the point came from, and the legs at one depot, which may be an unused tour's.
        former = s.nodes[node].link[0]
        while s.nodes[former].tour == NONE:
            former = s.nodes[former].link[0]
        consider(s, node, former, &best)
        tour = random_below(&s.rng, s.count)
        consider(s, node, tour, &best)
        consider(s, node, s.nodes[tour].link[0], &best)
        # Further insertions can only add to the rise, unless visits then slide.
        if best.after == NONE or (s.disks == NULL and s.rise + best.rise >= threshold):
            return False
        insert(s, node, best.after)
    if s.disks != NULL:
        slide_changed(s)
    return s.rise < threshold


cdef inline void slide_changed(Tours* s) noexcept nogil:
    """Slide each visit that the trial has changed so far, the latest first."""
    cdef int change, node
    for change in range(s.change_count - 1, max(s.change_count - MAX_SLIDES, 0) - 1, -1):
        node = s.changes[change]
        if node >= s.count and s.nodes[node].tour != NONE:
            slide(s, node)
