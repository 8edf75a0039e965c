# cython: language_level=3, cdivision=True

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint16_t, uint32_t

from .plane cimport Point, distance
from .router cimport Router


cdef enum Way:  # how a leg gets from one stop to the next; bit 0 says that it begins with a U-turn
    ALONG_CHAIN = 0
    BACK_ALONG_CHAIN = 1
    ONWARD = 2
    BACK = 3
    FAR = 4  # by a route that is not in the table


cdef struct Stop:  # a point with a heading; stop 2p + 1 is point p on its chain's second arc
    int row  # of its arc, in the table
    double before  # the cost from the start of its arc
    double beyond  # the cost to the end of its arc
    double u_turn  # the cost of turning back here
    Point at


cdef struct Entry:
    int key  # the row of the arc that it leads to, plus 1; 0 for an empty slot
    float cost  # from the end of the row's arc to the start of that arc


cdef struct Run:  # the points from `first` to `last`, which a leg passes on one arc
    int first
    int last
    bint backward


cdef struct Table:
    Stop* stops
    Entry* entries  # `slots` for each row: a hash table with linear probing
    float* horizon  # by row: no arc that it lacks costs less; negative until it is filled
    int64_t slots
    uint32_t multiplier, shift, mask  # of the hash function; `shift` is 0 if the rows are complete
    double pace


cdef inline int64_t slot_of(const Table* table, int row, int to) noexcept nogil:
    """The index of the entry from one row's arc to another's, or of the empty slot for it."""
    cdef int64_t first = row * table.slots
    cdef uint32_t slot = (<uint32_t>to * table.multiplier) >> table.shift
    while table.entries[first + slot].key != to + 1 and table.entries[first + slot].key:
        slot = (slot + 1) & table.mask
    return first + slot


cdef inline double known_cost(const Table* table, int start, int end, Way* way) noexcept nogil:
    """The least cost in the table from a prepared stop to another; infinite if it has none."""
    cdef const Stop* a = &table.stops[start]
    cdef const Stop* b = &table.stops[end]
    cdef const Entry* entry
    cdef double least = INFINITY, cost
    way[0] = FAR
    if a.row >> 1 == b.row >> 1 and (start >> 1 >= end >> 1 if end & 1 else start >> 1 <= end >> 1):
        if a.row == b.row:
            way[0] = ALONG_CHAIN
            return b.before - a.before
        if a.u_turn < INFINITY:
            way[0] = BACK_ALONG_CHAIN
            return a.u_turn + b.before - a.beyond
    entry = &table.entries[slot_of(table, a.row, b.row)]
    if entry.key:
        least, way[0] = a.beyond + entry.cost, ONWARD
    if a.u_turn + a.before < least:
        entry = &table.entries[slot_of(table, a.row ^ 1, b.row)]
        cost = a.u_turn + a.before + entry.cost
        if entry.key and cost < least:
            least, way[0] = cost, BACK
    return least + b.before


cdef inline double straight_cost(const Table* table, int start, int end) noexcept nogil:
    """A lower bound on the cost from one stop to another: that of the straight line."""
    return table.pace * distance(table.stops[start].at, table.stops[end].at)


cdef inline double estimated_cost(const Table* table, int start, int end) noexcept nogil:
    """`known_cost`, or else a guess from two lower bounds: the horizon and the straight line."""
    cdef Way way
    cdef double cost = known_cost(table, start, end, &way)
    if way != FAR:
        return cost
    cdef const Stop* a = &table.stops[start]
    cdef const Stop* b = &table.stops[end]
    cost = min(a.beyond + table.horizon[a.row], a.u_turn + a.before + table.horizon[a.row ^ 1])
    return 1.2 * max(cost + b.before, straight_cost(table, start, end))


cdef struct FarLeg:
    int start
    int end
    double cost


cdef class RouteTable:
    cdef list memory  # owns the C arrays
    cdef Table table
    cdef Router router
    cdef int row_size  # the most entries in a row
    cdef const int64_t[::1] chain, first_point  # by pair of rows
    cdef const double[::1] along  # by point
    cdef int* row_of  # by arc; -1 if it has no point
    cdef int* last_slot  # by arc, while a row is filled: the slot of the last entry on its route
    cdef uint16_t* previous  # by entry: the slot of the entry before it on its route
    cdef FarLeg* far_legs
    cdef Run* runs

    cdef void prepare(self, int stop) noexcept nogil
    cdef void fill(self, int row) noexcept nogil
    cdef double far_cost(self, int start, int end) noexcept nogil
    cdef int trace(self, int start, int end, Way way) noexcept nogil
    cdef int add_run(self, int count, int row, int after, int until) noexcept nogil
