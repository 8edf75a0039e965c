# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""The shortest path through disks in a fixed order, by a primal-dual barrier method.

Choosing one point in each disk is a second-order cone program; see Boyd and Vandenberghe, "Convex
Optimization", on interior-point methods. For a barrier weight b, in metres, the cost is

    sum over legs of (t - b * log(t))  -  sum over disks of b * log(1 - |offset|^2),

where t = sqrt(|leg|^2 + b^2) + b. Its minimum tends to the shortest path as b tends to 0.

A point is its disk's centre plus the radius times an `offset` in the unit disk, so a radius of 0
needs no special case. Each point interacts only with the two beside it, so the Newton system is
block tridiagonal, and one sweep each way solves it in linear time.
"""

cimport cython
from libc.math cimport INFINITY, log, sqrt

from .memory cimport allocate
from .plane cimport Disk, Point, dot, minus, moved, point, scaled, squared_gap

import numpy as np


cdef struct Matrix:  # symmetric
    double xx
    double xy
    double yy


cdef struct Node:
    Disk disk
    Point offset
    double disk_dual  # the multiplier of the constraint that the point is in the disk
    Point leg_dual  # of the leg to the next node; it converges to the leg's direction
    Point change  # of the offset, in a whole Newton step
    Point rhs  # the right-hand side, after elimination
    Matrix inverse  # of the pivot
    Matrix coupling  # to the next node, negated: the off-diagonal block


@cython.final
cdef class BarrierSolver:
    """A path with one point in each disk, which starts through the centres.

    `centres` is (n, 2) and `radii` is (n,), in metres. The first and last radii must be 0. Call
    `improve` until it returns true, for each of a falling series of barrier weights.
    """

    cdef list memory
    cdef int size
    cdef Node* nodes

    def __init__(self, const double[:, ::1] centres, const double[::1] radii):
        cdef int k
        self.memory = []
        self.size = radii.shape[0]
        self.nodes = <Node*>allocate(self.memory, self.size, sizeof(Node))
        for k in range(self.size):
            self.nodes[k].disk.centre = point(centres[k, 0], centres[k, 1])
            self.nodes[k].disk.radius = radii[k]

    def points(self):
        """The path's points, in the shape (n, 2). Each is inside its disk after every step."""
        points = np.empty((self.size, 2))
        cdef double[:, ::1] rows = points
        cdef int k
        for k in range(self.size):
            rows[k, 0], rows[k, 1] = self.at(k, 0).x, self.at(k, 0).y
        return points

    def improve(self, double barrier):
        """Take one Newton step for a barrier weight in metres. Return whether it converged."""
        cdef double decrement, share
        with nogil:
            self.eliminate(barrier)
            decrement = self.substitute()
            share = self.step_share(barrier, decrement)
            if share:
                self.update_duals(barrier)
            self.advance(share)
        return share == 0 or decrement < 2 * barrier

    def corners(self, double tolerance):
        """A mask (n,) of the points to keep: their path meets every disk, to `tolerance` metres."""
        keep = np.zeros(self.size, dtype=np.bool_)
        cdef unsigned char[::1] kept = keep
        cdef int[::1] ends = np.empty(self.size, dtype=np.intc)
        cdef int start = 0, pending = 1, corner
        kept[0], ends[0] = True, self.size - 1
        with nogil:
            while pending:  # Douglas-Peucker line simplification
                corner = self.corner_between(start, ends[pending - 1], tolerance)
                if corner < 0:
                    pending -= 1
                    start = ends[pending]
                    kept[start] = True
                else:
                    ends[pending] = corner
                    pending += 1
        return keep

    cdef int corner_between(self, int start, int end, double tolerance) noexcept nogil:
        """The point farthest from the short cut start-end, or -1 if that meets every disk."""
        cdef Point a = self.at(start, 0), b = self.at(end, 0)
        cdef int k, farthest = -1
        cdef double most = -1, gap, reach
        cdef bint misses = False
        for k in range(start + 1, end):
            reach = self.nodes[k].disk.radius + tolerance
            misses = misses or squared_gap(self.nodes[k].disk.centre, a, b) > reach * reach
            gap = squared_gap(self.at(k, 0), a, b)
            if gap > most:
                most, farthest = gap, k
        return farthest if misses else -1

    cdef inline Point at(self, int k, double share) noexcept nogil:
        """Point k after the fraction `share` of the pending Newton step."""
        cdef Node* node = &self.nodes[k]
        return moved(node.disk.centre, moved(node.offset, node.change, share), node.disk.radius)

    cdef void eliminate(self, double barrier) noexcept nogil:
        """Build the Newton system, and eliminate forwards (the block Thomas algorithm)."""
        cdef Matrix hessian_in = Matrix(0, 0, 0), hessian_out, pivot
        cdef Point gradient_in = point(0, 0), gradient_out, leg, carried
        cdef double root, per, room, radius
        cdef Node* node
        cdef Node* last
        cdef int k
        for k in range(self.size - 1):
            node = &self.nodes[k]
            radius = node.disk.radius
            leg = minus(self.at(k + 1, 0), self.at(k, 0))
            root = sqrt(dot(leg, leg) + barrier * barrier)
            per = 1 / (root + barrier)
            gradient_out = scaled(leg, per)
            hessian_out = outer(per * (1 + 1e-13), -per / root, node.leg_dual, leg)
            room = 1 / (1 - dot(node.offset, node.offset))
            node.disk_dual = max(node.disk_dual, 0.2 * barrier * room)
            pivot = outer(node.disk_dual, 2 * node.disk_dual * room, node.offset, node.offset)
            pivot = added(pivot, added(hessian_in, hessian_out, 1), radius * radius)
            node.rhs = moved(
                scaled(minus(gradient_out, gradient_in), radius), node.offset, -2 * barrier * room
            )
            if k:
                last = &self.nodes[k - 1]
                pivot = added(pivot, sandwich(last.coupling, last.inverse), -1)
                carried = times(last.coupling, times(last.inverse, last.rhs))
                node.rhs = moved(node.rhs, carried, 1)
            node.inverse = inverse(pivot)
            node.coupling = multiple(hessian_out, radius * node[1].disk.radius)
            hessian_in, gradient_in = hessian_out, gradient_out

    cdef double substitute(self) noexcept nogil:
        """Substitute backwards to get each node's `change`. Return the squared Newton decrement."""
        cdef double decrement = 0
        cdef Node* node
        cdef int k
        for k in range(self.size - 2, 0, -1):
            node = &self.nodes[k]
            node.change = times(
                node.inverse, moved(node.rhs, times(node.coupling, self.nodes[k + 1].change), 1)
            )
            decrement += dot(node.rhs, times(node.inverse, node.rhs))
        return decrement

    cdef double step_share(self, double barrier, double decrement) noexcept nogil:
        """Backtracking line search: the fraction of the step to take, or 0 if none gains."""
        cdef double share = 1
        while share > 1e-6 and decrement > 0:
            if self.rise(barrier, share) < -0.1 * share * decrement:
                return share
            share *= 0.5
        return 0

    cdef double rise(self, double barrier, double share) noexcept nogil:
        """The change in cost from a fraction of the step; infinite if a point nears its rim.

        It sums differences, as subtracting two totals would lose the digits that matter.
        """
        cdef double total = 0, ratio = 1, room, old_room, old_root, new_root
        cdef Point offset, old, change, new
        cdef Node* node
        cdef int k
        for k in range(self.size - 1):
            node = &self.nodes[k]
            offset = moved(node.offset, node.change, share)
            room, old_room = 1 - dot(offset, offset), 1 - dot(node.offset, node.offset)
            if not room > 0.1 * old_room:
                return INFINITY
            old = minus(self.at(k + 1, 0), self.at(k, 0))
            change = scaled(leg_change(node), share)
            new = moved(old, change, 1)
            old_root = sqrt(dot(old, old) + barrier * barrier)
            new_root = sqrt(dot(new, new) + barrier * barrier)
            total += dot(change, moved(old, new, 1)) / (old_root + new_root)
            ratio *= room * (new_root + barrier) / (old_room * (old_root + barrier))
            if not 1e-100 < ratio < 1e100:  # one logarithm serves many nodes
                total, ratio = total - barrier * log(ratio), 1
        return total - barrier * log(ratio)

    cdef void update_duals(self, double barrier) noexcept nogil:
        """Take the Newton step of the dual variables.

        A purely primal method would move the points along the rims in very small steps.
        """
        cdef Point leg, change, leg_dual
        cdef double root, room
        cdef Node* node
        cdef int k
        for k in range(self.size - 1):
            node = &self.nodes[k]
            room = 1 - dot(node.offset, node.offset)
            node.disk_dual = 2 * (barrier + node.disk_dual * dot(node.offset, node.change)) / room
            leg, change = minus(self.at(k + 1, 0), self.at(k, 0)), leg_change(node)
            root = sqrt(dot(leg, leg) + barrier * barrier)
            leg_dual = moved(moved(leg, change, 1), node.leg_dual, -dot(leg, change) / root)
            node.leg_dual = scaled(leg_dual, 1 / max(root + barrier, sqrt(dot(leg_dual, leg_dual))))

    cdef void advance(self, double share) noexcept nogil:
        """Apply the fraction `share` of the pending step, and clear the step."""
        cdef int k
        for k in range(self.size):
            if share:
                self.nodes[k].offset = moved(self.nodes[k].offset, self.nodes[k].change, share)
            self.nodes[k].change = point(0, 0)


cdef inline Point leg_change(const Node* node) noexcept nogil:
    """What a whole step does to the leg that leaves a node."""
    return minus(scaled(node[1].change, node[1].disk.radius), scaled(node.change, node.disk.radius))


cdef inline Matrix outer(double diagonal, double weight, Point a, Point b) noexcept nogil:
    """diagonal * I + weight * the symmetric part of a * b'"""
    cdef Matrix product = Matrix(a.x * b.x, 0.5 * (a.x * b.y + a.y * b.x), a.y * b.y)
    return added(Matrix(diagonal, 0, diagonal), product, weight)


cdef inline Matrix multiple(Matrix m, double weight) noexcept nogil:
    return Matrix(weight * m.xx, weight * m.xy, weight * m.yy)


cdef inline Matrix added(Matrix a, Matrix b, double weight) noexcept nogil:
    return Matrix(a.xx + weight * b.xx, a.xy + weight * b.xy, a.yy + weight * b.yy)


cdef inline Point times(Matrix m, Point v) noexcept nogil:
    return point(m.xx * v.x + m.xy * v.y, m.xy * v.x + m.yy * v.y)


cdef inline Matrix sandwich(Matrix a, Matrix b) noexcept nogil:
    """a * b * a"""
    cdef Point first = point(a.xx, a.xy), second = point(a.xy, a.yy), middle = times(b, second)
    return Matrix(dot(first, times(b, first)), dot(first, middle), dot(second, middle))


cdef inline Matrix inverse(Matrix m) noexcept nogil:
    """The inverse, or zero if rounding has left `m` not positive definite. Zero fixes the node."""
    cdef double determinant = m.xx * m.yy - m.xy * m.xy
    if not (determinant > 0 and m.xx > 0):
        return Matrix(0, 0, 0)
    return multiple(Matrix(m.yy, -m.xy, m.xx), 1 / determinant)
