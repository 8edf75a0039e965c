# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""Quadrant-neighbour candidate lists, from a k-d tree.

SciPy's KDTree cannot restrict a query to a quadrant, which is why this tree exists. See Bentley,
"K-d Trees for Semidynamic Point Sets".
"""

cimport cython
from libc.math cimport INFINITY

from .memory cimport allocate
from .plane cimport Point, point, squared_distance

import numpy as np

cdef enum:
    LEAF_SIZE = 8  # points
    MAX_NEIGHBOURS = 32  # neighbours of one point
    ANYWHERE = 4  # in place of a quadrant, 0 to 3


cdef struct Entry:
    Point at
    int number


cdef struct Box:
    Point low
    Point high


cdef struct Nearest:  # the points found so far, nearest first
    int wanted
    int count
    double bound  # the squared distance that a new point must beat
    int number[MAX_NEIGHBOURS]
    double squared[MAX_NEIGHBOURS]


def quadrant_neighbours(const double[:, ::1] points, int count, int per_quadrant):
    """The indices of `count` neighbours of each point, nearest first, in the shape (n, count).

    `points` is (n, 2), with no repeats. Each row has the `per_quadrant` nearest points in each of
    the four quadrants, and is filled up with the nearest of the rest. Raises ValueError unless 0 <
    count < n, count <= 32 and 4 * per_quadrant <= count.
    """
    if not 0 < count < min(points.shape[0], MAX_NEIGHBOURS + 1) or 4 * per_quadrant > count:
        raise ValueError(f"cannot list {count} neighbours among {points.shape[0]} points")
    lists = np.empty((points.shape[0], count), dtype=np.intc)
    cdef int[:, ::1] rows = lists
    cdef KdTree tree = KdTree(points)
    cdef int place
    with nogil:
        for place in range(tree.size):
            tree.list_neighbours(
                tree.entries[place], count, per_quadrant, &rows[tree.entries[place].number, 0]
            )
    return lists


@cython.final
cdef class KdTree:
    """A balanced tree in arrays: node k has the children 2k and 2k + 1, and the root is 1.

    A node covers a contiguous run of `entries`, and each child covers half of that run. `boxes`
    holds each node's bounding box.
    """

    cdef list memory
    cdef int size
    cdef Entry* entries
    cdef Box* boxes

    def __init__(self, const double[:, ::1] points):
        cdef int number
        self.memory = []
        self.size = points.shape[0]
        self.entries = <Entry*>allocate(self.memory, self.size, sizeof(Entry))
        self.boxes = <Box*>allocate(self.memory, 4 * (self.size // LEAF_SIZE + 1), sizeof(Box))
        with nogil:
            for number in range(self.size):
                self.entries[number].at = point(points[number, 0], points[number, 1])
                self.entries[number].number = number
            self.build(1, 0, self.size)

    cdef void build(self, int node, int start, int end) noexcept nogil:
        """Build the subtree of entries[start:end], splitting at the median of the longer side."""
        cdef Point low = self.entries[start].at, high = low, at
        cdef int place, middle = (start + end) // 2
        for place in range(start, end):
            at = self.entries[place].at
            low = point(min(low.x, at.x), min(low.y, at.y))
            high = point(max(high.x, at.x), max(high.y, at.y))
        self.boxes[node].low, self.boxes[node].high = low, high
        if end - start > LEAF_SIZE:
            select(self.entries, start, end - 1, middle, high.x - low.x > high.y - low.y)
            self.build(2 * node, start, middle)
            self.build(2 * node + 1, middle, end)

    cdef void list_neighbours(self, Entry of, int count, int per_quadrant, int* row) noexcept nogil:
        """Write one point's candidate list to `row`."""
        cdef Nearest chosen, found
        cdef int quadrant, rank
        clear(&chosen, count)
        for quadrant in range(0 if per_quadrant else ANYWHERE, ANYWHERE + 1):
            clear(&found, count if quadrant == ANYWHERE else per_quadrant)
            self.search(1, 0, self.size, &of, quadrant, &found)
            for rank in range(found.count):
                if chosen.count < count and not contains(&chosen, found.number[rank]):
                    insert_sorted(&chosen, found.number[rank], found.squared[rank])
        for rank in range(count):
            row[rank] = chosen.number[rank]

    cdef void search(
        self, int node, int start, int end, const Entry* of, int quadrant, Nearest* found
    ) noexcept nogil:
        """Add to `found` the subtree's nearest points to `of` that lie in the quadrant."""
        cdef int place, middle = (start + end) // 2
        cdef double squared, left, right
        cdef Point at
        if end - start <= LEAF_SIZE:
            for place in range(start, end):
                at = self.entries[place].at
                squared = squared_distance(at, of.at)
                if squared < found.bound and self.entries[place].number != of.number:
                    if reaches(at, at, of.at, quadrant):
                        insert_sorted(found, self.entries[place].number, squared)
            return
        left = squared_gap(&self.boxes[2 * node], of.at, quadrant)
        right = squared_gap(&self.boxes[2 * node + 1], of.at, quadrant)
        if left <= right and left < found.bound:
            self.search(2 * node, start, middle, of, quadrant, found)
        if right < found.bound:
            self.search(2 * node + 1, middle, end, of, quadrant, found)
        if right < left < found.bound:
            self.search(2 * node, start, middle, of, quadrant, found)


cdef inline bint reaches(Point low, Point high, Point origin, int quadrant) noexcept nogil:
    """Whether a box reaches into a quadrant. Each half axis belongs to one quadrant."""
    if quadrant == 0:
        return high.x > origin.x and high.y >= origin.y
    if quadrant == 1:
        return low.x <= origin.x and high.y > origin.y
    if quadrant == 2:
        return low.x < origin.x and low.y <= origin.y
    if quadrant == 3:
        return high.x >= origin.x and low.y < origin.y
    return True


cdef inline double squared_gap(const Box* box, Point at, int quadrant) noexcept nogil:
    """The squared distance from a point to a box; infinite if the box is outside the quadrant."""
    if not reaches(box.low, box.high, at, quadrant):
        return INFINITY
    return squared_distance(
        at, point(min(max(at.x, box.low.x), box.high.x), min(max(at.y, box.low.y), box.high.y))
    )


cdef inline void clear(Nearest* found, int wanted) noexcept nogil:
    found.wanted, found.count, found.bound = wanted, 0, INFINITY


cdef inline bint contains(const Nearest* found, int number) noexcept nogil:
    cdef int rank
    for rank in range(found.count):
        if found.number[rank] == number:
            return True
    return False


cdef inline void insert_sorted(Nearest* found, int number, double squared) noexcept nogil:
    """Insert a point by its distance. If the list is full, the farthest point is dropped."""
    found.count = min(found.count + 1, found.wanted)
    cdef int rank = found.count - 1
    while rank and found.squared[rank - 1] > squared:
        found.number[rank], found.squared[rank] = found.number[rank - 1], found.squared[rank - 1]
        rank -= 1
    found.number[rank], found.squared[rank] = number, squared
    if found.count == found.wanted:
        found.bound = found.squared[found.count - 1]


cdef void select(Entry* entries, int first, int last, int middle, bint by_x) noexcept nogil:
    """Partition entries[first:last + 1] about `middle`, by x or y (Hoare's quickselect)."""
    cdef int low, high
    cdef double pivot
    while first < last:
        pivot = entries[middle].at.x if by_x else entries[middle].at.y
        low, high = first, last
        while low <= high:
            while (entries[low].at.x if by_x else entries[low].at.y) < pivot:
                low += 1
            while (entries[high].at.x if by_x else entries[high].at.y) > pivot:
                high -= 1
            if low <= high:
                entries[low], entries[high] = entries[high], entries[low]
                low += 1
                high -= 1
        if high < middle:
            first = low
        if middle < low:
            last = high
