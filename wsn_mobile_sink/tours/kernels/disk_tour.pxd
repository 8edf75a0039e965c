# cython: language_level=3
"""The data layout of `DiskTour`. disk_tour.pyx documents its methods."""

from libc.stdint cimport int64_t

from .memory cimport allocate
from .plane cimport Disk, Point
from .rng cimport Rng

cdef enum:
    NONE = -1


cdef struct Visit:
    # How the tour meets one disk. disk_tour.pyx defines corner, crossed and missed disks.
    Point at  # corner: the tour's point in the disk
    double leg  # corner: the length of the leg to the next corner
    int next  # corner: the corners after and before it
    int previous
    int first_crossed  # corner: the head of the linked list of its leg's crossed disks
    int next_crossed  # crossed disk: the next in that list
    int host  # corner: itself; crossed disk: a corner at either end of its leg; missed: NONE


cdef struct IndexSet:  # a set of small integers, with constant-time insertion and removal
    int size
    int* items  # the members, in order of insertion until one is taken
    char* contains  # a flag for each possible member


cdef inline IndexSet new_index_set(list owner, int room) except *:
    """An empty set for the integers below `room`. `owner` keeps its memory alive."""
    return IndexSet(
        0, <int*>allocate(owner, room, sizeof(int)), <char*>allocate(owner, room, 1)
    )


cdef inline void add(IndexSet* indices, int disk) noexcept nogil:
    if not indices.contains[disk]:
        indices.contains[disk] = True
        indices.items[indices.size] = disk
        indices.size += 1


cdef inline int take(IndexSet* indices, int place) noexcept nogil:
    """Remove and return the member at this position of `items`. The last member fills the gap."""
    cdef int disk = indices.items[place]
    indices.size -= 1
    indices.items[place], indices.contains[disk] = indices.items[indices.size], False
    return disk


cdef inline void empty(IndexSet* indices) noexcept nogil:
    while indices.size:
        take(indices, indices.size - 1)


cdef inline bint is_corner(const Visit* visits, int disk) noexcept nogil:
    return disk != NONE and visits[disk].host == disk


cdef class DiskTour:
    cdef list memory
    cdef int size
    cdef Disk* disks
    cdef const int* neighbours  # the candidate lists, row by row
    cdef int neighbour_count  # neighbours of each disk
    cdef Visit* visits
    cdef readonly int corners
    cdef readonly double length
    cdef double tolerance  # m, the least gain for which a corner moves
    cdef Rng rng
    cdef int64_t work  # elementary operations in the current call

    # The current trial.
    cdef IndexSet edited  # disks whose visits have changed
    cdef Visit* originals  # those visits before the trial, in the order of `edited`
    cdef int corners_before
    cdef double length_before
    cdef IndexSet missed  # disks that no leg is known to meet
    cdef IndexSet to_tighten  # corners that may not be at their best points
    cdef IndexSet changed  # corners whose legs have changed
    cdef IndexSet unchecked  # changed corners whose legs may now miss their crossed disks
    cdef IndexSet inserted  # disks that the repair has made corners
    cdef IndexSet pinned  # inserted twice: never removed, or two could displace each other for ever
    cdef IndexSet nearby  # corners on whose legs the current missed disk may be inserted
    cdef IndexSet path  # consecutive corners that the current move works on

    cdef void commit(self) noexcept nogil
    cdef void undo(self) noexcept nogil
    cdef Visit* edit(self, int disk) noexcept nogil
    cdef void cut(self, int corner) noexcept nogil
    cdef void join(self, int corner, int following) noexcept nogil
    cdef void reverse(self, int first, int last) noexcept nogil
    cdef void make_corner(self, int disk, Point at) noexcept nogil
    cdef void unmake_corner(self, int corner) noexcept nogil
    cdef void remove(self, int corner) noexcept nogil
    cdef bint repair(self, double limit) noexcept nogil
    cdef void detach_missed(self, int corner) noexcept nogil
    cdef void tighten(self, int corner) noexcept nogil
    cdef bint share_corner(self, int first, int second) noexcept nogil
    cdef void move(self, int corner, Point to) noexcept nogil
    cdef void meet(self, int disk) noexcept nogil
    cdef bint try_attach(self, int disk, int corner) noexcept nogil
    cdef void insert(self, int disk) noexcept nogil
