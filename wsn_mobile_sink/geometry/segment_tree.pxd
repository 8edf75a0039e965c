# cython: language_level=3

cimport cython

from wsn_mobile_sink.tours.kernels.plane cimport Point


cdef struct Segment:
    Point start
    Point end
    int number  # its index in the caller's array


cdef struct Node:
    Point low  # the corners of its bounding box
    Point high
    int first  # it holds the segments from `first` to `last` - 1
    int last
    int children  # the index of the first of its two children; 0 for a leaf


cdef struct Nearest:
    double squared_gap
    int number


cdef inline double cross(Point a, Point b) noexcept nogil:
    return a.x * b.y - a.y * b.x


cdef inline double squared_gap_to_box(const Node* box, Point place) noexcept nogil:
    cdef double east = max(box.low.x - place.x, place.x - box.high.x, 0.0)
    cdef double north = max(box.low.y - place.y, place.y - box.high.y, 0.0)
    return east * east + north * north


@cython.final
cdef class SegmentTree:
    cdef list memory  # owns the C arrays
    cdef Segment* segments
    cdef Node* nodes  # the root is the first
    cdef int size  # nodes

    cdef void build(self, int index, int first, int last) noexcept
    cdef bint crossed(self, int index, Point start, Point end) noexcept nogil
    cdef void approach(self, int index, Point place, Nearest* best) noexcept nogil
    cdef int gather(self, int index, Point start, Point end, double radius, list found) except -1
    cdef int winding(self, int index, Point place) noexcept nogil
