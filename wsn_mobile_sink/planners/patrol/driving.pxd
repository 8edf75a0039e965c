# cython: language_level=3, cdivision=True
"""One corner of a walk: where it touches its disk, and the time that a real robot loses there."""

from libc.math cimport atan2, sqrt

from wsn_mobile_sink.tours.kernels.bounce cimport better_bounce, rim_towards
from wsn_mobile_sink.tours.kernels.plane cimport (
    Disk, Point, distance, dot, minus, moved, nearest_on_segment, squared_gap,
)


cdef struct Robot:
    double speed
    double acceleration
    double turn_rate
    double corner_cut
    double tightest_arc


cdef inline Point touch(Disk disk, Point start, Point end) noexcept nogil:
    """A point of the disk on a short way between two others."""
    if disk.radius == 0:
        return disk.centre
    cdef Point at
    if squared_gap(disk.centre, start, end) > disk.radius * disk.radius:
        at = rim_towards(disk, nearest_on_segment(disk.centre, start, end))
        return better_bounce(disk, start, at, end, distance(start, at), distance(at, end))
    # The middle of the chord leaves both neighbours room to move.
    cdef Point along = minus(end, start), offset = minus(disk.centre, start)
    cdef double whole = dot(along, along)
    if whole < 1e-18:
        return start
    cdef double middle = dot(offset, along) / whole
    cdef double inside = (disk.radius * disk.radius - dot(offset, offset)) / whole
    cdef double half = sqrt(max(middle * middle + inside, 0.0))
    return moved(start, along, (max(middle - half, 0.0) + min(middle + half, 1.0)) / 2)


cdef inline double ramp_delay(Robot* robot, double passing, double room) noexcept nogil:
    """The seconds lost in getting from a corner's speed towards the robot's, within some metres."""
    cdef double peak = min(sqrt(passing * passing + 2 * robot.acceleration * room), robot.speed)
    return (peak - passing) / robot.acceleration * (1 - (peak + passing) / (2 * robot.speed))


cdef inline double corner_delay(
    Robot* robot, Point start, Point at, Point end, double reach, bint stops
) noexcept nogil:
    """The seconds lost to braking, turning and speeding up again.

    It estimates motion/speed_profile.py from one corner alone, which is given half of each leg. Within
    `reach` the next visits are mostly straight on, so that is room too.
    """
    cdef Point a = minus(at, start), b = minus(end, at)
    cdef double leg_in = sqrt(dot(a, a)), leg_out = sqrt(dot(b, b))
    cdef double cosine = 0.5  # between visits at one point, a turn must not go unpaid
    if leg_in * leg_out > 1e-12:
        cosine = max(dot(a, b) / (leg_in * leg_out), -0.999999)
    if cosine > 0.999999 and not stops:
        return 0.0
    cdef double tangent = sqrt(max(1 - cosine, 1e-12) / (1 + cosine))  # of half the turn
    cdef double cut = robot.corner_cut * (1 + sqrt(1 + tangent * tangent)) / tangent
    cdef double radius = min(cut, (min(leg_in, leg_out) + reach) / 2) / tangent
    cdef double passing = min(radius * robot.turn_rate, robot.speed)
    if stops or radius < robot.tightest_arc:
        passing = 0.0
    if passing == robot.speed:
        return 0.0
    return (
        2 * atan2(tangent, 1.0) / robot.turn_rate * (1 - passing / robot.speed)
        + ramp_delay(robot, passing, leg_in / 2 + reach)
        + ramp_delay(robot, passing, leg_out / 2 + reach)
    )
