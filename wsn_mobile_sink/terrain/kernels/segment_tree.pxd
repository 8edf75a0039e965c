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


cdef inline double cross(Point a, Point b) noexcept nogil:
    return a.x * b.y - a.y * b.x


@cython.final
cdef class SegmentTree:
    cdef list memory  # owns the C arrays
    cdef Segment* segments
    cdef Node* nodes  # the root is the first
    cdef int size  # nodes

    cdef void build(self, int index, int first, int last) noexcept
    cdef bint crossed(self, int index, Point start, Point end) noexcept nogil
    cdef int winding(self, int index, Point place) noexcept nogil
