# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Build a trial walk from segments of the current one, and retime only what the joints change."""

from libc.string cimport memcpy

from .walk cimport Visit, Walk

cdef enum:
    MAX_SEGMENTS = 4
    RECHOSEN = 2  # visits on each side of a joint that may take another option


cdef struct Segment:
    int first  # index of the visit that is driven first
    int length
    int step  # 1, or -1 to drive it backwards


cdef inline Segment segment(int first, int length, int step) noexcept nogil:
    cdef Segment made
    made.first, made.length, made.step = first, length, step
    return made


cdef inline int wrap(int visit, int count) noexcept nogil:
    """A visit index modulo the walk's length, for an index at most one length out of bounds."""
    if visit < 0:
        return visit + count
    return visit - count if visit >= count else visit


cdef inline int assemble(
    Walk walk, const Segment* parts, int segments, int step, Visit* trial
) noexcept nogil:
    """Join `segments` parts of the walk into `trial`, retime the joints, and return its length.

    With a `step` of -1 the parts describe the walk backwards, and are reversed.
    """
    cdef int joints[MAX_SEGMENTS]
    cdef int count = 0, number, k, visit
    cdef Segment part
    for number in range(segments):
        part = parts[number if step > 0 else segments - 1 - number]
        if step < 0 and part.length:
            visit = wrap(part.first + (part.length - 1) * part.step, walk.count)
            part = segment(visit, part.length, -part.step)
        joints[number] = count
        copy_segment(walk, part, trial + count)
        count += part.length
    if walk.has_options:
        for number in range(segments):
            part = parts[number if step > 0 else segments - 1 - number]
            choose_options_at(walk, trial, count, joints[number], part.length * (part.step != step))
        return count
    if walk.has_disks:
        for number in range(segments):
            place_joint(walk, trial, count, joints[number])
    for number in range(segments):
        retime_joint(walk, trial, count, joints[number])
    return count


cdef inline void place_joint(Walk walk, Visit* trial, int count, int joint) noexcept nogil:
    """Move visit `joint`, and the one before it, to the best points of their disks."""
    walk.update_point(trial, count, joint % count)
    walk.update_point(trial, count, (joint + count - 1) % count)


cdef inline void retime_joint(Walk walk, Visit* trial, int count, int joint) noexcept nogil:
    """Time the drive to visit `joint`, and those nearby if points move or corners have delays."""
    cdef int k, visit
    for k in range(-walk.has_disks - walk.real_robot, 1 + walk.has_disks):
        visit = (joint + k + 2 * count) % count
        trial[visit].drive = walk.drive_to(trial, count, visit)
    walk.work += 8 + 40 * walk.has_disks + 60 * walk.real_robot


cdef inline void choose_options_at(
    Walk walk, Visit* trial, int count, int joint, int reversed_visits
) noexcept nogil:
    """Choose the trial's options again around a joint, and for the reversed visits after it."""
    cdef int length = min(2 * RECHOSEN + reversed_visits, count - 1), k, visit
    cdef int start = (joint - RECHOSEN - 1 + (RECHOSEN + 1) * count) % count
    walk.choose_options(trial, count, start, length)
    for k in range(1, length + 2):
        visit = (start + k) % count
        trial[visit].drive = walk.drive_to(trial, count, visit)
    walk.work += 12 * (length + 1)


cdef inline void copy_segment(Walk walk, Segment part, Visit* into) noexcept nogil:
    """Copy a segment's visits in driving order, retiming the drives if it is reversed."""
    cdef int k, unwrapped = min(part.length, walk.count - part.first)
    if part.step > 0:
        memcpy(into, walk.visits + part.first, unwrapped * sizeof(Visit))
        memcpy(into + unwrapped, walk.visits, (part.length - unwrapped) * sizeof(Visit))
        return
    for k in range(part.length):
        into[k] = walk.visits[wrap(part.first - k, walk.count)]
    for k in range(1, part.length):  # the turns at its ends are timed with the joints
        into[k].drive = walk.drive_to(into, part.length, k)
