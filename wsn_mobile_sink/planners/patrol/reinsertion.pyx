# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""The ruin-and-recreate move: remove every visit to a few sites, and choose their visits anew.

A site whose gaps are all nearly full cannot go to other passes one visit at a time, because each
step would make a visit very late. This move changes all its visits at once, and their number too.
The sites are those of a random segment, as in Christiaens and Vanden Berghe, "Slack Induction by
String Removals for Vehicle Routing Problems". Each is put back by dynamic programming.

Gaps are measured on the walk's clock from before the move, when the removed sites still took their
time. The annealer then evaluates the result exactly.
"""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memmove

from wsn_mobile_sink.tours.kernels.memory cimport allocate
from wsn_mobile_sink.tours.kernels.rng cimport random_below, uniform

from .segments cimport place_joint, retime_joint
from .visit_point cimport visit_point
from .walk cimport DEPOT, lateness_cost

cdef enum:
    MAX_REMOVED = 14  # sites
    SLOTS_PER_GAP = 5  # spans into which a site's overflow time is divided

cdef double UNTIMED = -1  # the `drive` of a visit that follows a joint
cdef double PRICE_WEIGHT = 0.6  # prices are marginal, and overstate what a whole detour changes
cdef double LATEST = 1.1  # the longest gap tried, in overflow times, unless no slot is nearer


@cython.final
cdef class Reinserter:
    """The move's working memory, for a walk of `size` sites and up to `capacity` visits."""

    def __init__(self, int size, int capacity):
        self.memory = []
        self.slots = <Slot*>allocate(self.memory, 2 * capacity + 1, sizeof(Slot))
        self.removed = <char*>allocate(self.memory, size, sizeof(char))
        self.joints = <int*>allocate(self.memory, capacity, sizeof(int))

    cdef int propose(self, Walk walk, Visit* trial, double visit_cost, Rng* rng) noexcept nogil:
        """Write a changed, timed walk to `trial`. Return its count of visits, or 0 to give up."""
        cdef int sites[MAX_REMOVED]
        cdef int left = 0, head = random_below(rng, walk.count), k, site, first
        self.trial, self.visit_cost = trial, visit_cost
        for k in range(1 + random_below(rng, MAX_REMOVED)):
            site = walk.visits[(head + k) % walk.count].site
            if site != DEPOT and not self.removed[site]:
                self.removed[site], sites[left] = True, site
                left += 1
        self.copy_others(walk)
        for k in range(left):
            self.removed[sites[k]] = False
        # Where the first site goes, the others tend to follow.
        cdef bint at_random = random_below(rng, 2)
        while left:
            k = random_below(rng, left)
            left -= 1
            site, sites[k] = sites[k], sites[left]
            self.find_slots(walk, site, uniform(rng))
            first = self.best_start(walk, &walk.sites[site], at_random, rng)
            if not self.insert_cycle(walk, site, first):
                return 0
            at_random = False
        self.retime(walk)
        return self.count

    cdef void copy_others(self, Walk walk) noexcept nogil:
        """Make the trial the walk without the removed sites."""
        cdef bint cut = self.removed[walk.visits[walk.count - 1].site]
        cdef int visit
        self.count = 0
        for visit in range(walk.count):
            if not self.removed[walk.visits[visit].site]:
                self.trial[self.count] = walk.visits[visit]
                self.trial[self.count].time = walk.arrival[visit]
                if cut:
                    self.trial[self.count].drive = UNTIMED
                self.count += 1
            cut = self.removed[walk.visits[visit].site]
        walk.work += walk.count

    cdef void find_slots(self, Walk walk, int number, double phase) noexcept nogil:
        """Find a site's slots. `phase`, from 0 to 1, shifts the ends of their spans."""
        cdef Site* site = &walk.sites[number]
        cdef Visit* trial = self.trial
        cdef Slot* slot = self.slots
        cdef Visit centre, nearest
        cdef double span = min(site.overflow_time, walk.period) / SLOTS_PER_GAP
        cdef double end = trial[0].time + span * phase, per_metre = 1 / walk.limits.speed
        cdef double away, onward, leg, added, price, seconds
        cdef int visit, following
        centre.site = nearest.site = number
        centre.at = site.disk.centre
        onward, slot.cost = walk.metres(&centre, &trial[0]), INFINITY
        for visit in range(self.count):
            following = visit + 1 if visit + 1 < self.count else 0
            away, onward = onward, walk.metres(&centre, &trial[following])
            if trial[visit].time > end and slot.cost < INFINITY:
                slot, end = slot + 1, end + span
                slot.cost = INFINITY
            price = max(1 + PRICE_WEIGHT * (trial[following].price - 1), 0.1)
            leg = walk.metres(&trial[visit], &trial[following])
            added = away + onward - leg
            if price * max(added - 2 * site.disk.radius, 0.0) * per_metre >= slot.cost:
                continue
            if site.disk.radius:
                nearest.at = visit_point(site.disk, trial[visit].at, trial[following].at)
                added = walk.metres(&trial[visit], &nearest) - leg
                added += walk.metres(&nearest, &trial[following])
                walk.work += 6
            if price * added * per_metre < slot.cost:
                seconds = trial[following].time + walk.period * (following == 0) - trial[visit].time
                slot.after, slot.cost, slot.price = visit, price * added * per_metre, price
                slot.time = trial[visit].time + seconds * away / (away + onward + 1e-9)
        self.slot_count = slot - self.slots + (slot.cost < INFINITY)
        for visit in range(self.slot_count):
            self.slots[visit].gap = -1
            self.slots[self.slot_count + visit] = self.slots[visit]
            self.slots[self.slot_count + visit].time += walk.period
        walk.work += 2 * self.count

    cdef int best_start(self, Walk walk, Site* site, bint at_random, Rng* rng) noexcept nogil:
        """The slot of a site's first visit, which must be within its overflow time."""
        cdef int starts = 1, best = 0, first
        cdef double least = INFINITY, cost, latest = self.slots[0].time + site.overflow_time
        while starts < self.slot_count and self.slots[starts].time < latest:
            starts += 1
        if at_random:
            return random_below(rng, starts)
        for first in range(starts):
            cost = self.cheapest_cycle(walk, site, first)
            if cost < least:
                least, best = cost, first
        return best

    cdef double cheapest_cycle(self, Walk walk, Site* site, int first) noexcept nogil:
        """The least cost of a period's visits from slot `first`, which `previous` then links."""
        cdef Slot* slots = self.slots
        cdef int slot, before = first
        cdef double gap, cost
        slots[first].total = 0
        for slot in range(first + 1, first + self.slot_count + 1):
            slots[slot].total, slots[slot].previous = INFINITY, slot - 1
            for before in range(slot - 1, first - 1, -1):
                gap = slots[slot].time - slots[before].time
                cost = slots[before].total + slots[slot].price * site.dwell_share * gap
                cost += lateness_cost(site, gap / (1 + site.dwell_share) - site.overflow_time)
                if cost < slots[slot].total:
                    slots[slot].total, slots[slot].previous = cost, before
                if gap > LATEST * site.overflow_time:
                    break
            walk.work += (slot - before) // 2
            slots[slot].total += slots[slot].cost + self.visit_cost
        return slots[first + self.slot_count].total

    cdef bint insert_cycle(self, Walk walk, int number, int first) noexcept nogil:
        """Insert a site's cheapest visits from slot `first`. Return whether they fit the trial."""
        cdef Site* site = &walk.sites[number]
        cdef Slot* slots = self.slots
        cdef Visit* visit
        cdef int slot = first + self.slot_count, place
        cdef double longest = site.overflow_time * walk.top_speed / walk.limits.speed
        self.cheapest_cycle(walk, site, first)
        while slot != first:
            slots[slot % self.slot_count].gap = abs(slots[slot].time - slots[slots[slot].previous].time)
            slot = slots[slot].previous
        for slot in range(self.slot_count - 1, -1, -1):  # backwards, so that `after` stays valid
            if slots[slot].gap < 0:
                continue
            if self.count == walk.capacity:
                return False
            place = slots[slot].after + 1
            visit = &self.trial[place]
            memmove(visit, visit - 1, (self.count - place + 1) * sizeof(Visit))
            self.count += 1
            place = (place + 1) % self.count
            visit.site, visit.time = number, slots[slot].time
            visit.at = visit_point(site.disk, visit.at, self.trial[place].at)
            visit.upload = site.dwell_share * min(slots[slot].gap / (1 + site.dwell_share), longest)
            visit.drive = self.trial[place].drive = UNTIMED
            walk.work += self.count // 8
        return True

    cdef void retime(self, Walk walk) noexcept nogil:
        """Place and time the trial's visits at each joint."""
        cdef int joints = 0, k
        for k in range(self.count):
            self.joints[joints] = k
            joints += self.trial[k].drive == UNTIMED
        for k in range(joints * walk.has_disks):
            place_joint(walk, self.trial, self.count, self.joints[k])
        for k in range(joints):
            retime_joint(walk, self.trial, self.count, self.joints[k])
