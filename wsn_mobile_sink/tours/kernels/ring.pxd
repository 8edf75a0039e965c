# cython: language_level=3, cdivision=True
"""The array representation of a closed tour, with each node's position for constant-time queries.

The tour has no fixed direction. To reverse a path, `reverse` may reverse the rest of the tour
instead, which gives the same cycle for fewer swaps.
"""


cdef struct ArrayTour:
    int size
    int* order  # the node at each position
    int* position  # the position of each node


cdef inline int step(const ArrayTour* tour, int node, bint forward) noexcept nogil:
    """The node after this one if `forward`, and otherwise the node before it."""
    cdef int position = tour.position[node]
    if forward:
        return tour.order[position + 1 if position + 1 < tour.size else 0]
    return tour.order[position - 1 if position else tour.size - 1]


cdef inline int steps_to(const ArrayTour* tour, int start, int end, bint forward) noexcept nogil:
    """The number of edges from `start` to `end`, in the given direction."""
    cdef int count = tour.position[end] - tour.position[start]
    if not forward:
        count = -count
    return count + tour.size if count < 0 else count


cdef inline int separation(const ArrayTour* tour, int a, int b) noexcept nogil:
    """The fewest edges between two nodes along the tour. A reversal's cost grows with this."""
    cdef int count = steps_to(tour, a, b, True)
    return min(count, tour.size - count)


cdef inline int reverse(ArrayTour* tour, int before, int first, int last) noexcept nogil:
    """Reverse the path from `first` to `last`, and return the number of swaps made.

    `before` is the node next to `first` outside the path, which tells which way the path runs.
    """
    if step(tour, before, True) != first:
        first, last = last, first
    cdef int size = tour.size, count = steps_to(tour, first, last, True) + 1
    cdef int low = tour.position[first], high = tour.position[last], a, b, _
    if 2 * count > size:
        low, high, count = high + 1, low - 1, size - count
    for _ in range(count // 2):
        if low == size:
            low = 0
        if high < 0:
            high = size - 1
        a, b = tour.order[low], tour.order[high]
        tour.order[low], tour.order[high] = b, a
        tour.position[b], tour.position[a] = low, high
        low += 1
        high -= 1
    return count // 2
