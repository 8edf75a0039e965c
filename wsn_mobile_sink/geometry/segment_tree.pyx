# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""A bounding volume hierarchy of line segments, split at medians like a k-d tree.

Unlike a grid, it does not mind a boundary that is a thousand times as large as the field. Shapely's
prepared geometries answer the same questions, but not to another kernel, nor to two threads.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t

from wsn_mobile_sink.tours.kernels.memory cimport allocate
from wsn_mobile_sink.tours.kernels.plane cimport Point, minus, point, squared_gap

import numpy as np

cdef int LEAF = 12  # segments at most
cdef double PADDING = 1e-7  # m round each box, so that rounding never hides a segment


cdef inline double middle(const Segment* segment, bint along_x) noexcept nogil:
    """Twice a coordinate of the segment's midpoint."""
    return segment.start.x + segment.end.x if along_x else segment.start.y + segment.end.y


cdef inline void enclose(Node* box, Point place, double padding) noexcept nogil:
    box.low = point(min(box.low.x, place.x - padding), min(box.low.y, place.y - padding))
    box.high = point(max(box.high.x, place.x + padding), max(box.high.y, place.y + padding))


cdef void select(Segment* segments, int low, int high, int rank, bint along_x) noexcept nogil:
    """Hoare's quickselect: partition the segments from `low` to `high` about the one at `rank`."""
    cdef int left, right
    cdef double pivot
    while low < high:
        left, right, pivot = low, high, middle(&segments[rank], along_x)
        while left <= right:
            while middle(&segments[left], along_x) < pivot:
                left += 1
            while middle(&segments[right], along_x) > pivot:
                right -= 1
            if left <= right:
                segments[left], segments[right] = segments[right], segments[left]
                left, right = left + 1, right - 1
        if right < rank:
            low = left
        if rank < left:
            high = right


cdef inline bint separates(Point start, Point end, Point a, Point b) noexcept nogil:
    """Whether the line through `start` and `end` has `a` on one side and `b` on the other."""
    cdef Point along = minus(end, start)
    return (cross(along, minus(a, start)) > 0) != (cross(along, minus(b, start)) > 0)


cdef inline bint intersects(const Segment* segment, Point start, Point end) noexcept nogil:
    return separates(start, end, segment.start, segment.end) and separates(
        segment.start, segment.end, start, end
    )


cdef inline bint meets_box(const Node* box, Point start, Point end, double margin) noexcept nogil:
    """Whether a leg meets a box that is grown by a margin: no axis separates the two."""
    cdef Point low = point(box.low.x - margin, box.low.y - margin)
    cdef Point high = point(box.high.x + margin, box.high.y + margin)
    if max(start.x, end.x) < low.x or min(start.x, end.x) > high.x:
        return False
    if max(start.y, end.y) < low.y or min(start.y, end.y) > high.y:
        return False
    cdef Point along = minus(end, start), sides = minus(high, low)
    cdef double aside = cross(along, minus(low, start)) + cross(along, sides) / 2
    return 2 * fabs(aside) <= fabs(along.x) * sides.y + fabs(along.y) * sides.x


@cython.final
cdef class SegmentTree:
    """Indexes segments (n, 2, 2). One of no length is indexed too, but nothing crosses it."""

    def __init__(self, const double[:, :, :] segments):
        cdef int number, count = segments.shape[0]
        self.memory = []
        self.segments = <Segment*>allocate(self.memory, count, sizeof(Segment))
        self.nodes = <Node*>allocate(self.memory, 4 * count // LEAF + 1, sizeof(Node))
        for number in range(count):
            self.segments[number].start = point(segments[number, 0, 0], segments[number, 0, 1])
            self.segments[number].end = point(segments[number, 1, 0], segments[number, 1, 1])
            self.segments[number].number = number
        self.size = 1
        self.build(0, 0, count)

    def crosses(self, const double[:, :] starts, const double[:, :] ends):
        """Whether each leg, from a start (n, 2) to an end (n, 2), crosses a segment."""
        found = np.empty(starts.shape[0], np.uint8)
        cdef unsigned char[::1] crosses = found
        cdef Py_ssize_t leg
        for leg in range(starts.shape[0]):
            crosses[leg] = self.crossed(
                0, point(starts[leg, 0], starts[leg, 1]), point(ends[leg, 0], ends[leg, 1])
            )
        return found.view(np.bool_)

    def encloses(self, const double[:, :] points):
        """Whether each point (n, 2) is in the area on the left of the segments, which are rings."""
        found = np.empty(points.shape[0], np.uint8)
        cdef unsigned char[::1] inside = found
        cdef Py_ssize_t index
        for index in range(points.shape[0]):
            inside[index] = self.winding(0, point(points[index, 0], points[index, 1])) > 0
        return found.view(np.bool_)

    def nearest(self, const double[:, :] points):
        """The index of the nearest segment to each point (n, 2). The first wins a tie."""
        found = np.empty(points.shape[0], np.int64)
        cdef int64_t[::1] numbers = found
        cdef Nearest best
        cdef Py_ssize_t index
        for index in range(points.shape[0]):
            best.squared_gap, best.number = INFINITY, 0
            self.approach(0, point(points[index, 0], points[index, 1]), &best)
            numbers[index] = best.number
        return found

    def near(self, const double[:, :] starts, const double[:, :] ends, const double[:] radii):
        """Every pair of a leg and a segment within that leg's radius, as two sorted index arrays.

        A leg of no length is a point.
        """
        cdef list numbers = [], counts = [], found
        cdef Py_ssize_t leg
        cdef Point start, end
        for leg in range(starts.shape[0]):
            start, end = point(starts[leg, 0], starts[leg, 1]), point(ends[leg, 0], ends[leg, 1])
            found = []
            self.gather(0, start, end, radii[leg], found)
            numbers += sorted(found)
            counts.append(len(found))
        legs = np.arange(starts.shape[0]).repeat(np.array(counts, np.int64))
        return legs, np.array(numbers, np.int64)

    cdef void build(self, int index, int first, int last) noexcept:
        cdef Node* node = &self.nodes[index]
        cdef Node middles  # a few long segments must not decide which way the others are split
        cdef Segment* segment
        cdef int number, half = (first + last) // 2
        node.first, node.last = first, last
        node.low = middles.low = point(INFINITY, INFINITY)
        node.high = middles.high = point(-INFINITY, -INFINITY)
        for number in range(first, last):
            segment = &self.segments[number]
            enclose(node, segment.start, PADDING)
            enclose(node, segment.end, PADDING)
            enclose(&middles, point(middle(segment, True), middle(segment, False)), 0)
        if last - first > LEAF:
            middles.high = minus(middles.high, middles.low)
            select(self.segments, first, last - 1, half, middles.high.x > middles.high.y)
            node.children, self.size = self.size, self.size + 2
            self.build(node.children, first, half)
            self.build(node.children + 1, half, last)

    cdef bint crossed(self, int index, Point start, Point end) noexcept nogil:
        """Whether a leg crosses a segment of the node `index`."""
        cdef const Node* node = &self.nodes[index]
        cdef int number
        if not meets_box(node, start, end, 0):
            return False
        if node.children:
            return self.crossed(node.children, start, end) or self.crossed(
                node.children + 1, start, end
            )
        for number in range(node.first, node.last):
            if intersects(&self.segments[number], start, end):
                return True
        return False

    cdef int gather(self, int index, Point start, Point end, double radius, list found) except -1:
        """Add the numbers of the segments of the node `index` that are within a radius of a leg."""
        cdef const Node* node = &self.nodes[index]
        cdef const Segment* segment
        cdef double gap
        cdef int number
        if not meets_box(node, start, end, radius):
            return 0
        if node.children:
            self.gather(node.children, start, end, radius, found)
            return self.gather(node.children + 1, start, end, radius, found)
        for number in range(node.first, node.last):
            segment = &self.segments[number]
            gap = min(
                squared_gap(start, segment.start, segment.end),
                squared_gap(end, segment.start, segment.end),
                squared_gap(segment.start, start, end),
                squared_gap(segment.end, start, end),
            )
            if gap <= radius * radius or intersects(segment, start, end):
                found.append(segment.number)
        return 0

    cdef void approach(self, int index, Point place, Nearest* best) noexcept nogil:
        """Improve `best` by the segments of the node `index`, its nearer child first."""
        cdef const Node* node = &self.nodes[index]
        cdef const Segment* segment
        cdef double gap, other
        cdef int number, swap
        if node.children:
            gap = squared_gap_to_box(&self.nodes[node.children], place)
            other = squared_gap_to_box(&self.nodes[node.children + 1], place)
            swap = other < gap
            if min(gap, other) <= best.squared_gap:
                self.approach(node.children + swap, place, best)
            if max(gap, other) <= best.squared_gap:
                self.approach(node.children + 1 - swap, place, best)
            return
        for number in range(node.first, node.last):
            segment = &self.segments[number]
            gap = squared_gap(place, segment.start, segment.end)
            if gap < best.squared_gap or gap == best.squared_gap and segment.number < best.number:
                best.squared_gap, best.number = gap, segment.number

    cdef int winding(self, int index, Point place) noexcept nogil:
        """The segments that cross the ray east of a place northwards, less those southwards."""
        cdef const Node* node = &self.nodes[index]
        cdef Point start, end
        cdef int number, turns = 0
        if place.x > node.high.x or not node.low.y <= place.y <= node.high.y:
            return 0
        if node.children:
            return self.winding(node.children, place) + self.winding(node.children + 1, place)
        for number in range(node.first, node.last):
            start = minus(self.segments[number].start, place)
            end = minus(self.segments[number].end, place)
            if (start.y > 0) != (end.y > 0) and (cross(start, end) > 0) == (end.y > 0):
                turns += 1 if end.y > 0 else -1
        return turns
