# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""A tour that meets disks: its edits, its repair after them, and their undoing.

Only the disks that bend the tour are corners. Each of the others rides on one leg that crosses it,
so a change to a leg says at once which disks to look at again.
"""

cimport cython
from libc.math cimport INFINITY

from .bounce cimport better_bounce, rim_towards, rims_cross, via
from .memory cimport allocate
from .plane cimport distance, nearest_on_segment, point, squared_distance, squared_gap
from .rng cimport below, seeded

cdef enum:
    RECENT = 24  # changed legs that a missed disk is tried on, besides its neighbours'
    BLINK = 50  # one best insertion in so many is passed over, to vary the repairs
    MOST_DROPPED = 40  # corners in one trial, or among large disks the whole tour would unravel
    PATIENCE = 300  # work that a repair may take for each disk that it has edited

cdef double CLOSE = 0.3  # a share of a radius, within which two corners may become one
cdef double GRAZE = 1e-9  # a share of a squared radius, which rounding may take or give


cdef class DiskTour:
    """It starts through the disks' centres, in the given order."""

    def __init__(
        self, const double[:, ::1] centres, const double[::1] radii,
        const int[:, ::1] neighbours, const int[::1] order, seed,
    ):
        cdef int disk, size = radii.shape[0]
        self.memory = [neighbours]
        self.size = self.corners = size
        self.neighbours, self.width = &neighbours[0, 0], neighbours.shape[1]
        self.rng = seeded(seed)
        self.disks = <Disk*>allocate(self.memory, size, sizeof(Disk))
        self.visits = <Visit*>allocate(self.memory, size, sizeof(Visit))
        self.originals = <Visit*>allocate(self.memory, size, sizeof(Visit))
        self.edited, self.missed = new_bag(self.memory, size), new_bag(self.memory, size)
        self.changed, self.unchecked = new_bag(self.memory, size), new_bag(self.memory, size)
        self.inserted, self.pinned = new_bag(self.memory, size), new_bag(self.memory, size)
        self.slack, self.nearby = new_bag(self.memory, size), new_bag(self.memory, size)
        self.path = new_bag(self.memory, size)
        for disk in range(size):
            self.disks[disk] = Disk(point(centres[disk, 0], centres[disk, 1]), radii[disk])
            self.visits[disk] = Visit(self.disks[disk].centre, 0, NONE, NONE, NONE, NONE, disk)
        for disk in range(size):
            self.join(order[disk - 1 if disk else size - 1], order[disk])
        self.keep()

    cdef void keep(self) noexcept nogil:
        """End the trial, and start the next from the tour as it is."""
        empty(&self.edited)
        empty(&self.missed)
        empty(&self.slack)
        empty(&self.changed)
        empty(&self.unchecked)
        empty(&self.inserted)
        empty(&self.pinned)
        self.corners_before, self.length_before = self.corners, self.length

    cdef void undo(self) noexcept nogil:
        cdef int place
        for place in range(self.edited.size):
            self.visits[self.edited.items[place]] = self.originals[place]
        self.corners, self.length = self.corners_before, self.length_before
        self.keep()

    @cython.final
    cdef Visit* edit(self, int disk) noexcept nogil:
        if not self.edited.holds[disk]:
            self.originals[self.edited.size] = self.visits[disk]
            add(&self.edited, disk)
            self.work += 1
        return &self.visits[disk]

    @cython.final
    cdef void cut(self, int corner) noexcept nogil:
        """Take away the leg that leaves a corner."""
        cdef Visit* visit = self.edit(corner)
        cdef int rider = visit.first_rider
        self.length -= visit.leg
        visit.leg, visit.first_rider = 0, NONE
        while rider != NONE:
            self.edit(rider).host = NONE
            add(&self.missed, rider)
            rider = self.visits[rider].next_rider

    @cython.final
    cdef void join(self, int corner, int following) noexcept nogil:
        """Lay a corner's leg afresh. Any riders stay on it until they are checked."""
        cdef Visit* visit = self.edit(corner)
        cdef double leg = distance(visit.at, self.visits[following].at)
        self.length += leg - visit.leg
        visit.next, visit.leg = following, leg
        self.edit(following).previous = corner
        add(&self.changed, corner)
        add(&self.unchecked, corner)
        add(&self.slack, corner)
        add(&self.slack, following)

    @cython.final
    cdef void reverse(self, int first, int last) noexcept nogil:
        """Turn round a path that is cut at both ends, and has no riders left to check.

        Each leg passes, with its riders, to the corner at its other end.
        """
        cdef int corner = first, riders = NONE
        cdef double leg = 0
        cdef bint changed = False, passed
        cdef Visit* visit
        while True:
            visit = self.edit(corner)
            visit.next, visit.previous = visit.previous, visit.next
            visit.leg, leg = leg, visit.leg
            visit.first_rider, riders = riders, visit.first_rider
            changed, passed = self.changed.holds[corner], changed
            if passed:
                add(&self.changed, corner)
            if corner == last:
                return
            corner = visit.previous

    @cython.final
    cdef void enlist(self, int disk, Point at) noexcept nogil:
        """Make a missed disk a corner, not yet joined to any."""
        self.edit(disk)[0] = Visit(at, 0, NONE, NONE, NONE, NONE, disk)
        self.corners += 1

    @cython.final
    cdef void strike(self, int corner) noexcept nogil:
        """Make a corner a missed disk, and leave the gap open."""
        self.cut(corner)
        self.visits[corner].host = NONE
        add(&self.missed, corner)
        self.corners -= 1

    @cython.final
    cdef void remove(self, int corner) noexcept nogil:
        self.strike(corner)
        self.join(self.visits[corner].previous, self.visits[corner].next)

    cdef bint repair(self, double limit) noexcept nogil:
        """Pull the tour tight and meet the missed disks in turn. Give up past the limit."""
        cdef int corner
        cdef int64_t began = self.work
        while True:
            while self.slack.size:
                corner = take(&self.slack, below(&self.rng, self.slack.size))
                if is_corner(self.visits, corner):
                    self.tighten(corner)
            if self.length > limit:  # meeting more disks will not shorten it
                return False
            if self.work - began > PATIENCE * <int64_t>(self.edited.size + 8):
                return False
            while self.unchecked.size and not self.missed.size:
                self.shed(take(&self.unchecked, self.unchecked.size - 1))
            if not self.missed.size:
                return True
            self.meet(take(&self.missed, below(&self.rng, self.missed.size)))

    @cython.final
    cdef void shed(self, int corner) noexcept nogil:
        """Count as missed the riders that a corner's leg no longer crosses."""
        cdef Visit* visit = &self.visits[corner]
        cdef int rider = visit.first_rider, ahead = NONE, behind
        while rider != NONE:
            self.work += 1
            behind = self.visits[rider].next_rider
            if crosses(self.disks[rider], visit.at, self.visits[visit.next].at):
                if self.visits[rider].host != corner:
                    self.edit(rider).host = corner
                ahead = rider
            else:
                if ahead == NONE:
                    self.edit(corner).first_rider = behind
                else:
                    self.edit(ahead).next_rider = behind
                self.edit(rider).host = NONE
                add(&self.missed, rider)
            rider = behind

    @cython.final
    cdef void tighten(self, int corner) noexcept nogil:
        """Move a corner towards its best point, or remove it if the tour would meet it anyway."""
        if self.corners == 1:
            return
        cdef Visit* visit = &self.visits[corner]
        cdef Visit* before = &self.visits[visit.previous]
        cdef Disk disk = self.disks[corner]
        cdef Point start = before.at, end = self.visits[visit.next].at, to
        cdef Point nearest = nearest_on_segment(disk.centre, start, end)
        cdef double rim = disk.radius * disk.radius, goal = before.leg + visit.leg - self.tolerance
        self.work += 6
        if squared_distance(nearest, disk.centre) < rim * (1 - GRAZE):
            if self.corners_before - self.corners >= MOST_DROPPED:
                return
            if not self.pinned.holds[corner]:
                self.remove(corner)
            elif distance(start, end) < goal:
                self.move(corner, nearest)
            return
        if rim == 0:
            return
        if before.leg < CLOSE * disk.radius and self.share_corner(visit.previous, corner):
            return
        if visit.leg < CLOSE * disk.radius and self.share_corner(corner, visit.next):
            return
        to = better_bounce(disk, start, visit.at, end, before.leg, visit.leg)
        if squared_distance(to, disk.centre) < rim * (1 - GRAZE):
            to = rim_towards(disk, nearest)
        if via(start, to, end) < goal:
            self.move(corner, to)

    @cython.final
    cdef bint share_corner(self, int first, int second) noexcept nogil:
        """Try two corners at the crossing of their rims, to which one by one they only creep."""
        cdef Visit* before = &self.visits[self.visits[first].previous]
        cdef Visit* after = &self.visits[self.visits[second].next]
        cdef double now = before.leg + self.visits[first].leg + self.visits[second].leg
        cdef Point to
        if self.corners < 3:
            return False
        if not rims_cross(self.disks[first], self.disks[second], self.visits[first].at, &to):
            return False
        if via(before.at, to, after.at) >= now - self.tolerance:
            return False
        self.move(first, to)
        self.move(second, to)
        return True

    @cython.final
    cdef void move(self, int corner, Point to) noexcept nogil:
        cdef Visit* visit = self.edit(corner)
        visit.at = to
        self.join(visit.previous, corner)
        self.join(corner, visit.next)

    @cython.final
    cdef void meet(self, int disk) noexcept nogil:
        """Find a leg nearby that crosses the disk, or else bend one to it."""
        cdef int rank, host
        if self.visits[disk].host != NONE:
            return
        empty(&self.nearby)
        rank = self.changed.size
        while rank and (rank > self.changed.size - RECENT or not self.nearby.size):
            rank -= 1
            if self.ride(disk, self.changed.items[rank]):
                return
        for rank in range(self.width):
            host = self.visits[self.neighbours[disk * self.width + rank]].host
            if host == NONE:
                continue
            if self.ride(disk, host) or self.ride(disk, self.visits[host].previous):
                return
        self.insert(disk)

    @cython.final
    cdef bint ride(self, int disk, int corner) noexcept nogil:
        """Put the disk on a corner's leg if that crosses it, and else note the leg as nearby."""
        cdef Visit* host = &self.visits[corner]
        cdef Visit* rider
        if self.nearby.holds[corner] or host.host != corner:
            return False
        self.work += 1
        if not crosses(self.disks[disk], host.at, self.visits[host.next].at):
            add(&self.nearby, corner)
            return False
        rider = self.edit(disk)
        rider.host, rider.next_rider = corner, host.first_rider
        self.edit(corner).first_rider = disk
        return True

    @cython.final
    cdef void insert(self, int disk) noexcept nogil:
        """Make the disk a corner, on the nearby leg where that costs least."""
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
            if 4 * gap * gap >= least * (least + 2 * visit.leg):  # even from its middle
                continue
            at = rim_towards(self.disks[disk], nearest)
            detour = via(start, at, end) - visit.leg
            if detour < least and (chosen == NONE or below(&self.rng, BLINK)):
                least, chosen, best = detour, corner, at
        self.enlist(disk, best)
        self.join(disk, self.visits[chosen].next)
        self.join(chosen, disk)
        add(&self.pinned if self.inserted.holds[disk] else &self.inserted, disk)


cdef inline bint crosses(Disk disk, Point start, Point end) noexcept nogil:
    return squared_gap(disk.centre, start, end) <= disk.radius * disk.radius * (1 + GRAZE)
