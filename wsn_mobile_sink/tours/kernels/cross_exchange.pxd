# cython: language_level=3, cdivision=True
"""Moves of whole paths, of any length, within a tour or between two.

All are cases of the CROSS exchange of Taillard and others, "A Tabu Search Heuristic for the Vehicle
Routing Problem with Soft Time Windows", in which two paths change places. If both paths end at
their depots it is a tail exchange (2-opt*). If one is empty it is Or-opt. A path that is put back
in its own place, reversed, is 2-opt.

Running totals along each tour price a move in constant time.
"""

from libc.math cimport INFINITY

from .multi_tour cimport NONE, Tours, charge, gap, join, neighbour, price_rise, service_of
from .rng cimport random_below

cdef enum:
    FEWEST_MOVED = 3  # points; ruin and recreate makes the smaller moves
    FIRST_NEIGHBOURS = 8  # of a point, that an exchange's first new leg may go to
    LATER_NEIGHBOURS = 5  # the same for its other new legs
    LONGEST_CROSS = 50  # points in the first path, unless it is a tail or the second is empty


cdef struct Total:  # from the depot to a node, with that node's service
    double length
    double service
    int rank


cdef struct Path:  # before, first ... last, after; if it is empty, `first` is `after`
    int before
    int first
    int last
    int after
    int forward  # 1 if that is the tour's direction, and otherwise 0


cdef struct Exchange:  # `a.first` will follow `b.before`, and `b.first` will follow `a.before`
    Path a
    Path b  # `before` is NONE for 2-opt, which reverses `a` in its place
    double rise


cdef inline void add_up(Tours* s, Total* totals, int tour) noexcept nogil:
    """Renew a tour's running totals, and clear the rounding that its own have gathered."""
    cdef Total total = Total(s.nodes[tour].leg, 0, 0)
    cdef int node = s.nodes[tour].link[1]
    while node != tour:
        total.rank += 1
        total.service += service_of(s, node, tour)
        totals[node] = total
        total.length += s.nodes[node].leg
        node = s.nodes[node].link[1]
    s.tours[tour].length, s.tours[tour].service = total.length, total.service
    s.work += total.rank // 2


cdef inline Path empty_path(const Tours* s, int before, int forward) noexcept nogil:
    """The place in the leg that leaves `before` in this direction."""
    cdef int after = s.nodes[before].link[forward]
    return Path(before, after, before, after, forward)


cdef inline Path up_to(const Tours* s, Path path, int last) noexcept nogil:
    """The path from the same start to another last node."""
    path.last, path.after = last, s.nodes[last].link[path.forward]
    return path


cdef inline Path tail(const Tours* s, Path path) noexcept nogil:
    """The path from the same start to the end of the tour."""
    return up_to(s, path, s.nodes[s.nodes[path.before].tour].link[1 - path.forward])


cdef inline bint reaches(const Tours* s, const Total* totals, Path path, int node) noexcept nogil:
    """Whether a node is a point of the path's tail."""
    if node < s.count or path.first < s.count or s.nodes[node].tour != s.nodes[path.first].tour:
        return False
    cdef int steps = totals[node].rank - totals[path.first].rank
    return steps >= 0 if path.forward else steps <= 0


cdef inline Total inside(const Tours* s, const Total* totals, Path path) noexcept nogil:
    """The length, the service and the number of points, from a path's first point to its last."""
    if path.first == path.after:
        return Total(0, 0, 0)
    cdef int low = path.first if path.forward else path.last
    cdef int high = path.last if path.forward else path.first
    return Total(
        totals[high].length - totals[low].length,
        totals[high].service - totals[s.nodes[low].link[0]].service,
        totals[high].rank - totals[low].rank + 1,
    )


cdef inline double joints(const Tours* s, Path place, Path path) noexcept nogil:
    """The length of the legs that would join `path` to the tour in place of `place`."""
    if path.first == path.after:
        return gap(s, place.before, place.after)
    return gap(s, place.before, path.first) + gap(s, path.last, place.after)


cdef inline void offer(
    Tours* s, const Total* totals, Path a, Path b, Exchange* best
) noexcept nogil:
    """Make the exchange of two paths the best, if it is cheaper.

    The price is an estimate if a point's service depends on its tour.
    """
    cdef int one = s.nodes[a.before].tour, other = s.nodes[b.before].tour
    cdef Total of_a = inside(s, totals, a), of_b = inside(s, totals, b)
    if of_a.rank + of_b.rank < FEWEST_MOVED:
        return
    cdef double length = of_b.length - of_a.length, service = of_b.service - of_a.service, rise
    cdef double at_a = joints(s, a, b) - joints(s, a, a), at_b = joints(s, b, a) - joints(s, b, b)
    s.work += 6
    if one == other:
        rise = price_rise(s, one, at_a + at_b, 0)
    else:
        rise = price_rise(s, one, at_a + length, service)
        rise += price_rise(s, other, at_b - length, -service)
    if rise < best.rise:
        best.a, best.b, best.rise = a, b, rise


cdef inline void propose(
    Tours* s, const Total* totals, double slack, Exchange* best
) noexcept nogil:
    """Find a cheap exchange that joins a random point to one of its neighbours, or to a depot.

    `best.rise` is infinite if there is none. The exchanges that take long to find are tried only if
    their first legs add little, as measured by `slack`.
    """
    cdef int first = s.count + random_below(&s.rng, s.size - s.count), near
    cdef int forward = random_below(&s.rng, 2)
    best.rise = INFINITY
    s.work += 4
    if random_below(&s.rng, 16):
        near = neighbour(s, first, random_below(&s.rng, min(s.width, FIRST_NEIGHBOURS)))
    else:
        near = random_below(&s.rng, s.count)
        if random_below(&s.rng, 4) == 0:  # so that two depots may swap their whole tours
            first = s.nodes[s.nodes[first].tour].link[forward]
    cdef Path a = empty_path(s, s.nodes[first].link[1 - forward], forward)
    cdef Path b = empty_path(s, near, random_below(&s.rng, 2))
    if near == a.before or near == first or near == s.nodes[first].link[forward]:
        return
    cdef double opened = gap(s, first, near) - gap(s, a.before, first) - gap(s, near, b.first)
    cdef double closed = opened + gap(s, a.before, b.first)
    if s.nodes[near].tour != s.nodes[first].tour:
        offer(s, totals, tail(s, a), tail(s, b), best)
        if closed < slack / 2:
            offer_crosses(s, totals, a, b, best)
    elif b.forward != forward and reaches(s, totals, a, near):
        best.a, best.b = up_to(s, a, b.first), Path(NONE, NONE, NONE, NONE, 0)
        best.rise = price_rise(s, s.nodes[near].tour, closed, 0)
    if opened < slack and b.first >= s.count:
        offer_or_opts(s, totals, a, b, best)


cdef inline void offer_or_opts(
    Tours* s, const Total* totals, Path a, Path b, Exchange* best
) noexcept nogil:
    """Offer to move paths that start as `a` does into the place of the empty path `b`."""
    cdef bint apart = s.nodes[a.before].tour != s.nodes[b.before].tour
    cdef int rank, last
    for rank in range(min(s.width, LATER_NEIGHBOURS)):
        last = neighbour(s, b.after, rank)
        if reaches(s, totals, a, last):
            a = up_to(s, a, last)
            if apart or not (holds(totals, a, b.before) or holds(totals, a, b.after)):
                offer(s, totals, a, b, best)


cdef inline void offer_crosses(
    Tours* s, const Total* totals, Path a, Path b, Exchange* best
) noexcept nogil:
    """Offer to exchange paths that start as `a` and `b` do, and end where their tours next meet."""
    cdef int last = a.first, rank, near, _
    for _ in range(LONGEST_CROSS):
        for rank in range(min(s.width, LATER_NEIGHBOURS)):
            near = neighbour(s, last, rank)
            if near != b.first and reaches(s, totals, b, near):
                b = up_to(s, b, s.nodes[near].link[1 - b.forward])
                offer(s, totals, up_to(s, a, last), b, best)
        s.work += 2
        last = s.nodes[last].link[a.forward]
        if last < s.count:
            return


cdef inline bint holds(const Total* totals, Path path, int node) noexcept nogil:
    """Whether a node of a path's tour is one of its points. The path must not be empty."""
    cdef int rank = totals[node].rank
    return (rank - totals[path.first].rank) * <double>(rank - totals[path.last].rank) <= 0


cdef inline int cut(Tours* s, Path path, int* points) noexcept nogil:
    """Take a path out of its tour, list its points, and return their number."""
    cdef int count = 0, node = path.first, tour = s.nodes[path.before].tour
    if node == path.after:
        return 0
    cdef double length = s.nodes[path.before if path.forward else path.after].leg, service = 0
    while node != path.after:
        points[count] = node
        count += 1
        length += s.nodes[node].leg
        service += service_of(s, node, tour)
        node = s.nodes[node].link[path.forward]
    charge(s, tour, link(s, path.before, path.after, path.forward) - length, -service)
    return count


cdef inline bint splice(Tours* s, Path place, const int* points, int count) noexcept nogil:
    """Put points where a path was cut. Return False if the tour may not visit one of them."""
    cdef int tour = s.nodes[place.before].tour, previous = place.before, index
    cdef double length = -gap(s, place.before, place.after), service = 0
    for index in range(count):
        length += link(s, previous, points[index], place.forward)
        previous = points[index]
        s.nodes[previous].tour = tour
        service += service_of(s, previous, tour)
    s.work += 2 * count
    if service == INFINITY:
        return False
    charge(s, tour, length + link(s, previous, place.after, place.forward), service)
    return True


cdef inline double link(Tours* s, int a, int b, int forward) noexcept nogil:
    """As `join`, in either direction."""
    return join(s, a, b) if forward else join(s, b, a)


cdef inline bint make(Tours* s, Exchange move, int* points) noexcept nogil:
    """Make an exchange. `points` is room for all the points.

    If the result is False, the exchange is not allowed, and the trial must be undone.
    """
    cdef int in_a = cut(s, move.a, points), index
    if move.b.before == NONE:
        for index in range(in_a // 2):
            points[index], points[in_a - 1 - index] = points[in_a - 1 - index], points[index]
        return splice(s, move.a, points, in_a)
    cdef int in_b = cut(s, move.b, points + in_a)
    if in_b and not splice(s, move.a, points + in_a, in_b):
        return False
    return splice(s, move.b, points, in_a)
