# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""The tour that the close-enough search edits, with its repair and its undo.

At any moment each disk is one of three kinds:

- a *corner*: the tour bends at a point in the disk. The corners form a doubly linked cycle, and
  a corner's *leg* is the straight line to the next corner;
- a *crossed* disk: some leg passes through it. It is listed under one such leg, so a change to a
  leg tells at once which disks to check again;
- a *missed* disk: no leg is known to meet it. These exist only during a trial.

A *trial* is a series of edits, then `repair`, and then `commit` or `undo`. Only the edited disks
are saved and restored, so the cost of a trial depends little on the number of disks.
"""

cimport cython
from libc.math cimport INFINITY

from .bounce cimport newton_step_on_rim, nearest_in_disk, rims_cross, length_via
from .memory cimport allocate
from .plane cimport distance, nearest_on_segment, point, squared_distance, squared_gap
from .rng cimport random_below, seeded

cdef enum:
    RECENT = 24  # latest changed legs that a missed disk is tried on, before its neighbours' legs
    BLINK = 50  # one better insertion in this many is skipped at random, to vary the repairs
    MAX_DROPPED = 40  # net corners dropped in a trial; among large disks, removals would cascade
    REPAIR_WORK = 300  # work that a repair may take for each disk that it has edited

cdef double MERGE_DISTANCE = 0.3  # fraction of a radius within which two corners may merge
cdef double ROUNDING = 1e-9  # relative tolerance on a squared radius


cdef class DiskTour:
    """A closed tour that meets every disk. It starts through the centres, in the given order.

    `centres` is (n, 2) and `radii` is (n,), in metres. `neighbours` is (n, k): the candidate lists.
    `order` is a permutation of the disks.
    """

    def __init__(
        self, const double[:, ::1] centres, const double[::1] radii,
        const int[:, ::1] neighbours, const int[::1] order, seed,
    ):
        cdef int disk, size = radii.shape[0]
        self.memory = [neighbours]
        self.size = self.corners = size
        self.neighbours, self.neighbour_count = &neighbours[0, 0], neighbours.shape[1]
        self.rng = seeded(seed)
        self.disks = <Disk*>allocate(self.memory, size, sizeof(Disk))
        self.visits = <Visit*>allocate(self.memory, size, sizeof(Visit))
        self.originals = <Visit*>allocate(self.memory, size, sizeof(Visit))
        self.edited = new_index_set(self.memory, size)
        self.missed = new_index_set(self.memory, size)
        self.changed = new_index_set(self.memory, size)
        self.unchecked = new_index_set(self.memory, size)
        self.inserted = new_index_set(self.memory, size)
        self.pinned = new_index_set(self.memory, size)
        self.to_tighten = new_index_set(self.memory, size)
        self.nearby = new_index_set(self.memory, size)
        self.path = new_index_set(self.memory, size)
        for disk in range(size):
            self.disks[disk].centre = point(centres[disk, 0], centres[disk, 1])
            self.disks[disk].radius = radii[disk]
            self.visits[disk] = lone_corner(disk, self.disks[disk].centre)
        for disk in range(size):
            self.join(order[disk - 1 if disk else size - 1], order[disk])
        self.commit()

    cdef void commit(self) noexcept nogil:
        """Accept the current trial, and start the next."""
        empty(&self.edited)
        empty(&self.missed)
        empty(&self.to_tighten)
        empty(&self.changed)
        empty(&self.unchecked)
        empty(&self.inserted)
        empty(&self.pinned)
        self.corners_before, self.length_before = self.corners, self.length

    cdef void undo(self) noexcept nogil:
        """Restore the tour to its state before the current trial, and start the next."""
        cdef int place
        for place in range(self.edited.size):
            self.visits[self.edited.items[place]] = self.originals[place]
        self.corners, self.length = self.corners_before, self.length_before
        self.commit()

    @cython.final
    cdef Visit* edit(self, int disk) noexcept nogil:
        """A disk's visit, ready to be changed. The first call in a trial saves it for `undo`."""
        if not self.edited.contains[disk]:
            self.originals[self.edited.size] = self.visits[disk]
            add(&self.edited, disk)
            self.work += 1
        return &self.visits[disk]

    @cython.final
    cdef void cut(self, int corner) noexcept nogil:
        """Remove a corner's leg, whose crossed disks become missed. `next` is left as it was."""
        cdef Visit* visit = self.edit(corner)
        cdef int crossed = visit.first_crossed
        self.length -= visit.leg
        visit.leg, visit.first_crossed = 0, NONE
        while crossed != NONE:
            self.edit(crossed).host = NONE
            add(&self.missed, crossed)
            crossed = self.visits[crossed].next_crossed

    @cython.final
    cdef void join(self, int corner, int following) noexcept nogil:
        """Set a corner's leg to end at `following`. Its crossed disks stay listed until checked."""
        cdef Visit* visit = self.edit(corner)
        cdef double leg = distance(visit.at, self.visits[following].at)
        self.length += leg - visit.leg
        visit.next, visit.leg = following, leg
        self.edit(following).previous = corner
        add(&self.changed, corner)
        add(&self.unchecked, corner)
        add(&self.to_tighten, corner)
        add(&self.to_tighten, following)

    @cython.final
    cdef void reverse(self, int first, int last) noexcept nogil:
        """Reverse the path from `first` to `last`.

        The path must be cut at both ends, and have no crossed disks waiting to be checked. Each leg
        passes, with its crossed disks, to the corner at its other end.
        """
        cdef int corner = first, crossed_list = NONE
        cdef double leg = 0
        cdef bint changed = False, passed
        cdef Visit* visit
        while True:
            visit = self.edit(corner)
            visit.next, visit.previous = visit.previous, visit.next
            visit.leg, leg = leg, visit.leg
            visit.first_crossed, crossed_list = crossed_list, visit.first_crossed
            changed, passed = self.changed.contains[corner], changed
            if passed:
                add(&self.changed, corner)
            if corner == last:
                return
            corner = visit.previous

    @cython.final
    cdef void make_corner(self, int disk, Point at) noexcept nogil:
        """Make a missed disk a corner at the given point. The caller must join it to the tour."""
        self.edit(disk)[0] = lone_corner(disk, at)
        self.corners += 1

    @cython.final
    cdef void unmake_corner(self, int corner) noexcept nogil:
        """Make a corner a missed disk. The caller must close the gap in the tour."""
        self.cut(corner)
        self.visits[corner].host = NONE
        add(&self.missed, corner)
        self.corners -= 1

    @cython.final
    cdef void remove(self, int corner) noexcept nogil:
        """Make a corner a missed disk, and join the corners on either side of it."""
        self.unmake_corner(corner)
        self.join(self.visits[corner].previous, self.visits[corner].next)

    cdef bint repair(self, double limit) noexcept nogil:
        """Tighten the disturbed corners, and meet the missed disks in random order.

        Return whether the tour now meets every disk and is at most `limit` metres long. If not, or
        if the repair takes too much work, the result is false and the caller must `undo`.
        """
        cdef int corner
        cdef int64_t began = self.work
        while True:
            while self.to_tighten.size:
                corner = take(&self.to_tighten, random_below(&self.rng, self.to_tighten.size))
                if is_corner(self.visits, corner):
                    self.tighten(corner)
            if self.length > limit:  # meeting more disks will not shorten it
                return False
            if self.work - began > REPAIR_WORK * <int64_t>(self.edited.size + 8):
                return False
            while self.unchecked.size and not self.missed.size:
                self.detach_missed(take(&self.unchecked, self.unchecked.size - 1))
            if not self.missed.size:
                return True
            self.meet(take(&self.missed, random_below(&self.rng, self.missed.size)))

    @cython.final
    cdef void detach_missed(self, int corner) noexcept nogil:
        """Mark as missed each disk listed under a corner's leg that the leg no longer crosses."""
        cdef Visit* visit = &self.visits[corner]
        cdef int crossed = visit.first_crossed, ahead = NONE, behind
        while crossed != NONE:
            self.work += 1
            behind = self.visits[crossed].next_crossed
            if crosses(self.disks[crossed], visit.at, self.visits[visit.next].at):
                if self.visits[crossed].host != corner:
                    self.edit(crossed).host = corner
                ahead = crossed
            else:
                if ahead == NONE:
                    self.edit(corner).first_crossed = behind
                else:
                    self.edit(ahead).next_crossed = behind
                self.edit(crossed).host = NONE
                add(&self.missed, crossed)
            crossed = behind

    @cython.final
    cdef void tighten(self, int corner) noexcept nogil:
        """Move a corner towards its best point, or remove it if the short cut crosses its disk."""
        if self.corners == 1:
            return
        cdef Visit* visit = &self.visits[corner]
        cdef Visit* before = &self.visits[visit.previous]
        cdef Disk disk = self.disks[corner]
        cdef Point start = before.at, end = self.visits[visit.next].at, to
        cdef Point nearest = nearest_on_segment(disk.centre, start, end)
        cdef double rim = disk.radius * disk.radius, goal = before.leg + visit.leg - self.tolerance
        self.work += 6
        if squared_distance(nearest, disk.centre) < rim * (1 - ROUNDING):
            if self.corners_before - self.corners >= MAX_DROPPED:
                return
            if not self.pinned.contains[corner]:
                self.remove(corner)
            elif distance(start, end) < goal:
                self.move(corner, nearest)
            return
        if rim == 0:
            return
        if before.leg < MERGE_DISTANCE * disk.radius and self.share_corner(visit.previous, corner):
            return
        if visit.leg < MERGE_DISTANCE * disk.radius and self.share_corner(corner, visit.next):
            return
        to = newton_step_on_rim(disk, start, visit.at, end, before.leg, visit.leg)
        if squared_distance(to, disk.centre) < rim * (1 - ROUNDING):
            to = nearest_in_disk(disk, nearest)
        if length_via(start, to, end) < goal:
            self.move(corner, to)

    @cython.final
    cdef bint share_corner(self, int first, int second) noexcept nogil:
        """Move two consecutive corners to where their rims cross, if that shortens the tour.

        Moving them one at a time would converge on that point very slowly. Return whether they
        moved.
        """
        cdef Visit* before = &self.visits[self.visits[first].previous]
        cdef Visit* after = &self.visits[self.visits[second].next]
        cdef double now = before.leg + self.visits[first].leg + self.visits[second].leg
        cdef Point to
        if self.corners < 3:
            return False
        if not rims_cross(self.disks[first], self.disks[second], self.visits[first].at, &to):
            return False
        if length_via(before.at, to, after.at) >= now - self.tolerance:
            return False
        self.move(first, to)
        self.move(second, to)
        return True

    @cython.final
    cdef void move(self, int corner, Point to) noexcept nogil:
        """Move a corner to a new point, and update both of its legs."""
        cdef Visit* visit = self.edit(corner)
        visit.at = to
        self.join(visit.previous, corner)
        self.join(corner, visit.next)

    @cython.final
    cdef void meet(self, int disk) noexcept nogil:
        """Attach a missed disk to a nearby leg that crosses it, or else insert it as a corner."""
        cdef int rank, host
        if self.visits[disk].host != NONE:
            return
        empty(&self.nearby)
        rank = self.changed.size
        while rank and (rank > self.changed.size - RECENT or not self.nearby.size):
            rank -= 1
            if self.try_attach(disk, self.changed.items[rank]):
                return
        for rank in range(self.neighbour_count):
            host = self.visits[self.neighbours[disk * self.neighbour_count + rank]].host
            if host == NONE:
                continue
            if self.try_attach(disk, host) or self.try_attach(disk, self.visits[host].previous):
                return
        self.insert(disk)

    @cython.final
    cdef bint try_attach(self, int disk, int corner) noexcept nogil:
        """List the disk under a corner's leg if the leg crosses it, and return whether it did.

        A leg that misses the disk is added to `nearby`, as a candidate for `insert`.
        """
        cdef Visit* host = &self.visits[corner]
        cdef Visit* crossed
        if self.nearby.contains[corner] or host.host != corner:
            return False
        self.work += 1
        if not crosses(self.disks[disk], host.at, self.visits[host.next].at):
            add(&self.nearby, corner)
            return False
        crossed = self.edit(disk)
        crossed.host, crossed.next_crossed = corner, host.first_crossed
        self.edit(corner).first_crossed = disk
        return True

    @cython.final
    cdef void insert(self, int disk) noexcept nogil:
        """Cheapest insertion: make the disk a corner on the `nearby` leg where it adds least."""
        cdef int rank, corner, chosen = NONE
        cdef double least = INFINITY, detour, gap
        cdef Point start, end, at, nearest, best = self.disks[disk].centre
        cdef const Visit* visit
        for rank in range(self.nearby.size):
            corner = self.nearby.items[rank]
            visit = &self.visits[corner]
            start, end = visit.at, self.visits[visit.next].at
            nearest = nearest_on_segment(self.disks[disk].centre, start, end)
            gap = distance(nearest, self.disks[disk].centre) - self.disks[disk].radius
            self.work += 1
            # A gap costs least at the middle of a leg, which gives a lower bound on the detour.
            if 4 * gap * gap >= least * (least + 2 * visit.leg):
                continue
            at = nearest_in_disk(self.disks[disk], nearest)
            detour = length_via(start, at, end) - visit.leg
            if detour < least and (chosen == NONE or random_below(&self.rng, BLINK)):
                least, chosen, best = detour, corner, at
        self.make_corner(disk, best)
        self.join(disk, self.visits[chosen].next)
        self.join(chosen, disk)
        add(&self.pinned if self.inserted.contains[disk] else &self.inserted, disk)


cdef inline Visit lone_corner(int disk, Point at) noexcept nogil:
    """A corner that is not yet joined to any other."""
    cdef Visit visit
    visit.at, visit.leg, visit.host = at, 0, disk
    visit.next = visit.previous = visit.first_crossed = visit.next_crossed = NONE
    return visit


cdef inline bint crosses(Disk disk, Point start, Point end) noexcept nogil:
    """Whether a segment meets a disk, allowing for rounding."""
    return squared_gap(disk.centre, start, end) <= disk.radius * disk.radius * (1 + ROUNDING)
