# cython: language_level=3, cdivision=True
"""A closed tour kept as an array. It has no fixed direction: a reversal may turn either part."""


cdef struct Ring:
    int size
    int* order  # the node in each place
    int* place  # the place of each node


cdef inline int step(const Ring* ring, int node, bint forward) noexcept nogil:
    """The node after this one, or before it."""
    cdef int place = ring.place[node]
    if forward:
        return ring.order[place + 1 if place + 1 < ring.size else 0]
    return ring.order[place - 1 if place else ring.size - 1]


cdef inline int steps_to(const Ring* ring, int start, int end, bint forward) noexcept nogil:
    cdef int count = ring.place[end] - ring.place[start]
    if not forward:
        count = -count
    return count + ring.size if count < 0 else count


cdef inline int separation(const Ring* ring, int a, int b) noexcept nogil:
    """The steps between two nodes by the shorter way, which is what a reversal there costs."""
    cdef int count = steps_to(ring, a, b, True)
    return min(count, ring.size - count)


cdef inline int reverse(Ring* ring, int before, int first, int last) noexcept nogil:
    """Turn round the path from `first` to `last` that follows `before`. Return the swaps made."""
    if step(ring, before, True) != first:
        first, last = last, first
    cdef int size = ring.size, count = steps_to(ring, first, last, True) + 1
    cdef int low = ring.place[first], high = ring.place[last], a, b, _
    if 2 * count > size:
        low, high, count = high + 1, low - 1, size - count
    for _ in range(count // 2):
        if low == size:
            low = 0
        if high < 0:
            high = size - 1
        a, b = ring.order[low], ring.order[high]
        ring.order[low], ring.order[high] = b, a
        ring.place[b], ring.place[a] = low, high
        low += 1
        high -= 1
    return count // 2
