# cython: language_level=3, cdivision=True
"""Where the shortest way between two points touches a disk off it: Alhazen's problem."""

from libc.math cimport sqrt

from .plane cimport Disk, Point, distance, dot, leftward, minus, moved, scaled


cdef inline double via(Point start, Point at, Point end) noexcept nogil:
    return distance(start, at) + distance(at, end)


cdef inline Point rim_towards(Disk disk, Point target) noexcept nogil:
    """The point of the disk that is nearest to the target."""
    cdef double away = distance(target, disk.centre)
    if away <= disk.radius:
        return target
    return moved(disk.centre, minus(target, disk.centre), disk.radius / away)


cdef inline Point better_bounce(
    Disk disk, Point start, Point at, Point end, double leg_in, double leg_out
) noexcept nogil:
    """One step of Newton's method along the rim, from `at`, whose legs have the given lengths."""
    cdef Point spoke = minus(at, disk.centre), tangent = leftward(spoke)
    if leg_in * leg_out == 0:
        return at
    cdef double per_in = 1 / leg_in, per_out = 1 / leg_out
    cdef Point a = scaled(minus(at, start), per_in), b = scaled(minus(at, end), per_out)
    cdef double normal_a = dot(a, spoke), normal_b = dot(b, spoke)
    cdef double curvature = (
        normal_a * normal_a * per_in + normal_b * normal_b * per_out + abs(normal_a + normal_b)
    )
    if curvature == 0:
        return at
    # Half the angle's tangent turns the spoke with no root and no sine.
    cdef double half = -0.5 * (dot(a, tangent) + dot(b, tangent)) / curvature
    half = min(max(half, -0.5), 0.5)
    cdef double shrink = 1 / (1 + half * half)
    at = moved(disk.centre, spoke, (1 - half * half) * shrink)
    return moved(at, tangent, 2 * half * shrink)


cdef inline bint rims_cross(Disk a, Disk b, Point near, Point* crossing) noexcept nogil:
    """Whether two rims cross; if so, give the crossing on the side of `near`."""
    cdef Point axis = minus(b.centre, a.centre)
    cdef double apart = dot(axis, axis)
    if not (a.radius - b.radius) * (a.radius - b.radius) < apart:
        return False
    cdef double along = 0.5 + 0.5 * (a.radius - b.radius) * (a.radius + b.radius) / apart
    cdef double across = a.radius * a.radius / apart - along * along
    if across <= 0:
        return False
    across = sqrt(across) if dot(minus(near, a.centre), leftward(axis)) > 0 else -sqrt(across)
    crossing[0] = moved(moved(a.centre, axis, along), leftward(axis), across)
    return True
