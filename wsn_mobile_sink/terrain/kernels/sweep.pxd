# cython: language_level=3, cdivision=True

cimport cython
from libc.math cimport fabs

from wsn_mobile_sink.geometry.segment_tree cimport Node, SegmentTree
from wsn_mobile_sink.tours.kernels.plane cimport Point

from .heap cimport Heap


cdef struct Corner:
    Point place
    Point back  # unit vectors along the obstacle's two edges
    Point forth


cdef struct Sector:
    double low  # pseudo-angles; it runs anticlockwise from `low` to `high`
    double high


cdef struct Wall:
    Point start  # from the origin of the sweep
    Point end
    Sector sector
    double farthest  # m², the squared distance of its farther end


cdef inline double pseudo_angle(Point offset) noexcept nogil:
    """A number from 0 to 4 that rises with the bearing, and is cheaper than `atan2`."""
    cdef double east = offset.x / (fabs(offset.x) + fabs(offset.y) + 1e-300)
    return 3 + east if offset.y < 0 else 1 - east


@cython.final
cdef class Sweep:
    cdef list memory  # owns the C arrays
    cdef SegmentTree tree  # the walls, and after them the corners
    cdef const double[:, :, ::1] corner_array
    cdef const Corner* corners
    cdef int walls, corner_count
    cdef double tolerance

    cdef Point origin
    cdef const Corner* own  # the corner at the origin, if any
    cdef Heap heap  # by squared distance: the tree's nodes, and corner c as the item -1 - c
    cdef Sector* open  # the directions that are not yet known to be hidden, in order
    cdef int open_count
    cdef Wall* active  # the walls that the sweep has reached, and not yet passed
    cdef int active_count
    cdef int* seen  # the result
    cdef int seen_count

    cdef int run(self, Point origin, const Corner* own) except -1
    cdef void keep_tangents(self) noexcept
    cdef int offer(self, int index) except -1
    cdef int enter_leaf(self, const Node* leaf) except -1
    cdef void pass_walls(self, double reached) noexcept
    cdef bint is_visible(self, Point offset) noexcept
    cdef bint may_be_visible(self, const Node* node) noexcept
    cdef bint is_open(self, Sector sector) noexcept
    cdef int first_open(self, double angle) noexcept
    cdef void close(self, double low, double high) noexcept
