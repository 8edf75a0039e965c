# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""The obstacle corners that are visible from a point, by sweeping a growing circle outward.

The sweep keeps the sectors in which the view is still open. It takes the boxes of a `SegmentTree`
nearest first, and skips those that lie in no open sector, as occlusion culling does in graphics. A
wall closes its sector once the circle has passed all of it. So the cost depends on how much can be
seen from the point, and hardly on the size of the map.
"""

cimport cython
from cpython.mem cimport PyMem_Free
from libc.string cimport memmove

from wsn_mobile_sink.geometry.segment_tree cimport Segment, cross, squared_gap_to_box
from wsn_mobile_sink.tours.kernels.memory cimport allocate
from wsn_mobile_sink.tours.kernels.plane cimport Point, dot, minus, point

from .heap cimport Entry, pop, push

import numpy as np

cdef double TURN = 4  # a full turn, as a pseudo-angle
# A line counts as tangent if it misses by a few micrometres. A margin of angle covers that, once
# the sweep is no longer very near its origin.
cdef double MARGIN = 1e-3  # as a pseudo-angle
cdef double NEAR = 0.01 * 0.01  # m²


cdef inline Sector sector_between(Point first, Point last) noexcept nogil:
    """The sector anticlockwise between two vectors, which span less than half a turn."""
    cdef Sector sector
    sector.low, sector.high = pseudo_angle(first), pseudo_angle(last)
    if 0 < sector.low - sector.high < 1:  # no sector wraps round that far, so this is rounding
        sector.high = sector.low
    return sector


cdef inline bint holds(Sector sector, double angle) noexcept nogil:
    if sector.low <= sector.high:
        return sector.low <= angle <= sector.high
    return angle >= sector.low or angle <= sector.high


cdef inline double wrapped(double angle) noexcept nogil:
    return angle - TURN if angle > TURN else angle + TURN if angle < 0 else angle


cdef inline bint is_tangent(const Corner* corner, Point line, double tolerance) noexcept nogil:
    """Whether both edges at a corner lie on one side of a line through it."""
    cdef double back = cross(line, corner.back), forth = cross(line, corner.forth)
    return min(back, forth) > -tolerance or max(back, forth) < tolerance


@cython.final
cdef class Sweep:
    """Finds the tangent lines from a point to `corners`, that cross none of `walls`.

    `walls` is (w, 2, 2), with the free space on their left. `corners` is (n, 3, 2): each one's
    place, then the unit vectors back and forth along its ring. A line may miss being tangent by
    `tolerance` metres.
    """

    def __init__(self, walls, corners, double tolerance):
        self.corner_array, self.tolerance = corners, tolerance
        self.corners = <const Corner*>&self.corner_array[0, 0, 0]
        self.walls, self.corner_count = len(walls), len(corners)
        self.tree = SegmentTree(np.concatenate([walls, corners[:, :1].repeat(2, axis=1)]))
        self.memory = []
        self.open = <Sector*>allocate(self.memory, self.walls + 3, sizeof(Sector))
        self.active = <Wall*>allocate(self.memory, self.walls, sizeof(Wall))
        self.seen = <int*>allocate(self.memory, self.corner_count, sizeof(int))

    def __dealloc__(self):
        PyMem_Free(self.heap.entries)

    cdef int run(self, Point origin, const Corner* own) except -1:
        """Fill `seen`. If the origin is the corner `own`, the lines are tangent there too."""
        cdef Entry entry
        cdef bint narrowed = own == NULL
        cdef const Node* node
        self.origin, self.own = origin, own
        self.heap.size = self.active_count = self.seen_count = 0
        self.open[0].low, self.open[0].high, self.open_count = 0, TURN, 1
        push(&self.heap, 0, 0)
        while self.heap.size and self.open_count:
            entry = pop(&self.heap)
            if entry.key > NEAR and not narrowed:
                self.keep_tangents()
                narrowed = True
            self.pass_walls(entry.key)
            if entry.item < 0:
                if self.is_visible(minus(self.corners[-1 - entry.item].place, origin)):
                    self.seen[self.seen_count] = -1 - entry.item
                    self.seen_count += 1
                continue
            node = &self.tree.nodes[entry.item]
            if node.children:
                self.offer(node.children)
                self.offer(node.children + 1)
            elif entry.key == 0 or self.may_be_visible(node):
                self.enter_leaf(node)
        return 0

    cdef void keep_tangents(self) noexcept:
        """Close the directions into the origin's own obstacle, and those straight out of it."""
        cdef Sector inside = sector_between(self.own.back, self.own.forth)
        if wrapped(inside.high - inside.low) > 2 * MARGIN:
            self.close(wrapped(inside.low + MARGIN), wrapped(inside.high - MARGIN))
            self.close(wrapped(inside.low + MARGIN + 2), wrapped(inside.high - MARGIN + 2))

    cdef int offer(self, int index) except -1:
        """Queue a node of the tree, unless it is hidden."""
        cdef const Node* node = &self.tree.nodes[index]
        cdef double gap = squared_gap_to_box(node, self.origin)
        if gap == 0 or self.may_be_visible(node):
            push(&self.heap, gap, index)
        return 0

    cdef int enter_leaf(self, const Node* leaf) except -1:
        """Activate a leaf's walls that face the origin, and queue its tangent corners."""
        cdef const Segment* segment
        cdef const Corner* corner
        cdef Wall* wall
        cdef Point start, end
        cdef int index
        for index in range(leaf.first, leaf.last):
            segment = &self.tree.segments[index]
            start, end = minus(segment.start, self.origin), minus(segment.end, self.origin)
            if segment.number >= self.walls:
                corner = &self.corners[segment.number - self.walls]
                if corner != self.own and is_tangent(corner, start, self.tolerance):
                    if not self.own or is_tangent(self.own, start, self.tolerance):
                        push(&self.heap, dot(start, start), self.walls - segment.number - 1)
            elif cross(start, end) > 0:
                wall = &self.active[self.active_count]
                wall.start, wall.end, wall.sector = start, end, sector_between(start, end)
                wall.farthest = max(dot(start, start), dot(end, end))
                self.active_count += self.is_open(wall.sector)
        return 0

    cdef void pass_walls(self, double reached) noexcept:
        """Close the sectors of the active walls that lie wholly within a squared distance."""
        cdef int index = 0
        while index < self.active_count:
            if self.active[index].farthest < reached:
                self.close(self.active[index].sector.low, self.active[index].sector.high)
                self.active_count -= 1
                self.active[index] = self.active[self.active_count]
            else:
                index += 1

    cdef bint is_visible(self, Point offset) noexcept:
        """Whether a point on the sweep's circle is in an open sector, and behind no active wall."""
        cdef Sector ray = sector_between(offset, offset)
        cdef const Wall* wall
        cdef int index
        if not self.is_open(ray):
            return False
        for index in range(self.active_count):
            wall = &self.active[index]
            if holds(wall.sector, ray.low):
                if cross(minus(wall.end, wall.start), minus(offset, wall.start)) < 0:
                    return False
        return True

    cdef bint may_be_visible(self, const Node* node) noexcept:
        """Whether a box, which must not hold the origin, reaches into an open sector."""
        cdef Point low = minus(node.low, self.origin), high = minus(node.high, self.origin)
        cdef Point near = point(low.x if low.x > 0 else high.x, low.y if low.y > 0 else high.y)
        # Its outline, as seen from the origin, runs anticlockwise between two of its corners.
        cdef Point first = point(
            high.x if low.y > 0 else low.x if high.y < 0 else near.x,
            low.y if low.x > 0 else high.y if high.x < 0 else near.y,
        )
        cdef Point last = point(
            low.x if low.y > 0 else high.x if high.y < 0 else near.x,
            high.y if low.x > 0 else low.y if high.x < 0 else near.y,
        )
        return self.is_open(sector_between(first, last))

    cdef bint is_open(self, Sector sector) noexcept:
        """Whether any part of a sector is open."""
        cdef int index = self.first_open(sector.low)
        if sector.low > sector.high:
            return index < self.open_count or (self.open_count and self.open[0].low <= sector.high)
        return index < self.open_count and self.open[index].low <= sector.high

    cdef int first_open(self, double angle) noexcept:
        """The index of the first open sector that does not end before an angle."""
        cdef int first = 0, last = self.open_count, half
        while first < last:
            half = (first + last) >> 1
            if self.open[half].high < angle:
                first = half + 1
            else:
                last = half
        return first

    cdef void close(self, double low, double high) noexcept:
        """Take a sector out of the open ones."""
        if low > high:
            self.close(low, TURN)
            low = 0
        cdef int first = self.first_open(low), last = first, kept = 0, index
        cdef Sector[2] rest
        while last < self.open_count and self.open[last].low <= high:
            last += 1
        if first == last:
            return
        if self.open[first].low < low:
            rest[0].low, rest[0].high, kept = self.open[first].low, low, 1
        if self.open[last - 1].high > high:
            rest[kept].low, rest[kept].high = high, self.open[last - 1].high
            kept += 1
        memmove(
            &self.open[first + kept], &self.open[last], (self.open_count - last) * sizeof(Sector)
        )
        for index in range(kept):
            self.open[first + index] = rest[index]
        self.open_count += kept - (last - first)
