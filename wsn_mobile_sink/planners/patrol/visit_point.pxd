# cython: language_level=3, cdivision=True
"""Where in a site's disk to place a visit, given the visits before and after it."""

from libc.math cimport sqrt

from wsn_mobile_sink.tours.kernels.bounce cimport newton_step_on_rim, nearest_in_disk
from wsn_mobile_sink.tours.kernels.plane cimport (
    Disk, Point, distance, dot, minus, moved, nearest_on_segment, squared_gap,
)


cdef inline Point visit_point(Disk disk, Point start, Point end) noexcept nogil:
    """A point of the disk that nearly minimises the distance from `start` through it to `end`.

    If the segment misses the disk, this is one Newton step along the boundary from the nearest
    point.
    """
    if disk.radius == 0:
        return disk.centre
    cdef Point at
    if squared_gap(disk.centre, start, end) > disk.radius * disk.radius:
        at = nearest_in_disk(disk, nearest_on_segment(disk.centre, start, end))
        return newton_step_on_rim(disk, start, at, end, distance(start, at), distance(at, end))
    # The middle of the chord leaves both neighbours room to move.
    cdef Point along = minus(end, start), offset = minus(disk.centre, start)
    cdef double whole = dot(along, along)
    if whole < 1e-18:
        return start
    cdef double middle = dot(offset, along) / whole
    cdef double inside = (disk.radius * disk.radius - dot(offset, offset)) / whole
    cdef double half = sqrt(max(middle * middle + inside, 0.0))
    return moved(start, along, (max(middle - half, 0.0) + min(middle + half, 1.0)) / 2)
