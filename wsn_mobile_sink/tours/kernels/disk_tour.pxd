# cython: language_level=3

from libc.stdint cimport int64_t

from .memory cimport allocate
from .plane cimport Disk, Point
from .rng cimport Rng

cdef enum:
    NONE = -1


cdef struct Visit:
    # How the tour meets one disk: at a corner of its own, or as a rider on another's leg.
    Point at  # of a corner
    double leg  # the length from a corner to the next
    int next
    int previous
    int first_rider  # of the leg that leaves a corner
    int next_rider  # on the same leg as a rider
    int host  # a corner itself; an end of a rider's leg; NONE for a disk that is not met


cdef struct Bag:  # of disks
    int size
    int* items
    char* holds


cdef inline Bag new_bag(list owner, int room) except *:
    return Bag(0, <int*>allocate(owner, room, sizeof(int)), <char*>allocate(owner, room, 1))


cdef inline void add(Bag* bag, int disk) noexcept nogil:
    if not bag.holds[disk]:
        bag.holds[disk] = True
        bag.items[bag.size] = disk
        bag.size += 1


cdef inline int take(Bag* bag, int place) noexcept nogil:
    cdef int disk = bag.items[place]
    bag.size -= 1
    bag.items[place], bag.holds[disk] = bag.items[bag.size], False
    return disk


cdef inline void empty(Bag* bag) noexcept nogil:
    while bag.size:
        take(bag, bag.size - 1)


cdef inline bint is_corner(const Visit* visits, int disk) noexcept nogil:
    return disk != NONE and visits[disk].host == disk


cdef class DiskTour:
    cdef list memory
    cdef int size
    cdef Disk* disks
    cdef const int* neighbours
    cdef int width  # neighbours of each disk
    cdef Visit* visits
    cdef readonly int corners
    cdef readonly double length
    cdef double tolerance  # the least gain for which a corner moves
    cdef Rng rng
    cdef int64_t work

    # The trial in hand.
    cdef Bag edited
    cdef Visit* originals  # of the edited visits, in the bag's order
    cdef int corners_before
    cdef double length_before
    cdef Bag missed  # disks that no leg is known to meet
    cdef Bag slack  # corners that may not be at their best points
    cdef Bag changed  # corners whose legs have changed
    cdef Bag unchecked  # those of them whose riders may have fallen off
    cdef Bag inserted
    cdef Bag pinned  # inserted twice: they stay, or two could displace each other for ever
    cdef Bag nearby  # the legs that a missed disk may join
    cdef Bag path  # corners in a row, which a move works on

    cdef void keep(self) noexcept nogil
    cdef void undo(self) noexcept nogil
    cdef Visit* edit(self, int disk) noexcept nogil
    cdef void cut(self, int corner) noexcept nogil
    cdef void join(self, int corner, int following) noexcept nogil
    cdef void reverse(self, int first, int last) noexcept nogil
    cdef void enlist(self, int disk, Point at) noexcept nogil
    cdef void strike(self, int corner) noexcept nogil
    cdef void remove(self, int corner) noexcept nogil
    cdef bint repair(self, double limit) noexcept nogil
    cdef void shed(self, int corner) noexcept nogil
    cdef void tighten(self, int corner) noexcept nogil
    cdef bint share_corner(self, int first, int second) noexcept nogil
    cdef void move(self, int corner, Point to) noexcept nogil
    cdef void meet(self, int disk) noexcept nogil
    cdef bint ride(self, int disk, int corner) noexcept nogil
    cdef void insert(self, int disk) noexcept nogil
