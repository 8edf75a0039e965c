# cython: language_level=3, cdivision=True
"""Vector arithmetic on points, segments and disks, inlined into the kernels. Units are metres."""

from libc.math cimport sqrt


cdef struct Point:
    double x
    double y


cdef struct Disk:
    Point centre
    double radius


cdef inline Point point(double x, double y) noexcept nogil:
    cdef Point made
    made.x, made.y = x, y
    return made


cdef inline Point minus(Point a, Point b) noexcept nogil:
    return point(a.x - b.x, a.y - b.y)


cdef inline Point scaled(Point a, double factor) noexcept nogil:
    return point(a.x * factor, a.y * factor)


cdef inline Point moved(Point start, Point direction, double amount) noexcept nogil:
    """start + amount * direction. The direction need not have unit length."""
    return point(start.x + amount * direction.x, start.y + amount * direction.y)


cdef inline Point leftward(Point a) noexcept nogil:
    """The vector rotated anticlockwise by a right angle."""
    return point(-a.y, a.x)


cdef inline double dot(Point a, Point b) noexcept nogil:
    return a.x * b.x + a.y * b.y


cdef inline double squared_distance(Point a, Point b) noexcept nogil:
    return dot(minus(a, b), minus(a, b))


cdef inline double distance(Point a, Point b) noexcept nogil:
    return sqrt(squared_distance(a, b))


cdef inline Point nearest_on_segment(Point target, Point start, Point end) noexcept nogil:
    """The point nearest to `target` on the segment from `start` to `end`, which may coincide."""
    cdef Point along = minus(end, start)
    cdef double reached = dot(minus(target, start), along), whole = dot(along, along)
    if reached <= 0:
        return start
    if reached >= whole:
        return end
    return moved(start, along, reached / whole)


cdef inline double squared_gap(Point target, Point start, Point end) noexcept nogil:
    """The square of the distance from a point to a segment."""
    return squared_distance(target, nearest_on_segment(target, start, end))
