# cython: language_level=3, cdivision=True
"""The point on a disk's rim that makes the path start -> point -> end shortest.

This is Alhazen's problem: at the best point the path reflects off the rim, as light does off a
circular mirror. The exact answer is a root of a quartic, so the searches take Newton steps from the
point that they already have. Lengths are in metres.
"""

from libc.math cimport sqrt

from .plane cimport Disk, Point, distance, dot, leftward, minus, moved, scaled


cdef inline double length_via(Point start, Point at, Point end) noexcept nogil:
    """The length of the path start -> at -> end."""
    return distance(start, at) + distance(at, end)


cdef inline Point nearest_in_disk(Disk disk, Point target) noexcept nogil:
    """The point of the disk nearest to the target: the target itself if it is inside."""
    cdef double away = distance(target, disk.centre)
    if away <= disk.radius:
        return target
    return moved(disk.centre, minus(target, disk.centre), disk.radius / away)


cdef inline Point newton_step_on_rim(
    Disk disk, Point start, Point at, Point end, double leg_in, double leg_out
) noexcept nogil:
    """Move `at` along the rim by one Newton step, to shorten start -> at -> end.

    `leg_in` and `leg_out` are the distances from `at` to `start` and to `end`, which callers
    already know. The step may overshoot, so check that the path is shorter before using the result.
    """
    cdef Point radial = minus(at, disk.centre), tangent = leftward(radial)
    if leg_in * leg_out == 0:
        return at
    cdef double per_in = 1 / leg_in, per_out = 1 / leg_out
    cdef Point a = scaled(minus(at, start), per_in), b = scaled(minus(at, end), per_out)
    cdef double normal_a = dot(a, radial), normal_b = dot(b, radial)
    cdef double curvature = (
        normal_a * normal_a * per_in + normal_b * normal_b * per_out + abs(normal_a + normal_b)
    )
    if curvature == 0:
        return at
    # Rotating by the tangent of half the angle needs neither a square root nor a sine.
    cdef double half = -0.5 * (dot(a, tangent) + dot(b, tangent)) / curvature
    half = min(max(half, -0.5), 0.5)
    cdef double shrink = 1 / (1 + half * half)
    at = moved(disk.centre, radial, (1 - half * half) * shrink)
    return moved(at, tangent, 2 * half * shrink)


cdef inline bint rims_cross(Disk a, Disk b, Point near, Point* crossing) noexcept nogil:
    """Whether two disks' rims cross. If so, set `crossing` to the crossing nearer to `near`."""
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
