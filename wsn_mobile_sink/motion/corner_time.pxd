# cython: language_level=3, cdivision=True
"""Closed-form estimates of the time that a real robot loses at one corner.

A corner's delay is the time that it adds to driving both legs at top speed. The reference is
speed_profile.py, in which a corner's speed depends on all the corners within braking distance.
An annealing kernel retimes a few corners for each move, without the GIL, so it needs an estimate
from one corner and its two legs. No figure in a plan comes from these estimates.

There are two, because the two searches meet different paths:

- `isolated_corner_delay`, for close-enough, which places its corners freely and keeps them few,
  and for the turns of a track network. It is exact on long legs, and too high on short ones.
- `crowded_corner_delay`, for patrol, which has a corner at every visit, so that legs may be short
  or of no length. It allows for short legs and forced stops, but approximates the arc.

Replacing either with the other would change the plan that a seed gives.

test/motion/test_corner_time.py holds both to `Trajectory`, within the bounds stated below, for
0.1 to 10 m/s and legs of 5 cm to 200 m. The bounds are for a corner between others like it. Neither
estimate sees a slower corner nearby, so both can be too low for a gentle corner next to a stop.
"""

from libc.math cimport atan2, sqrt, tan


cdef struct MotionLimits:
    double speed  # m/s
    double acceleration  # m/s²
    double turn_rate  # rad/s
    double corner_cut  # m; this and the next two are the constants of speed_profile.py
    double tightest_arc  # m
    double straight_on  # rad


cdef inline MotionLimits motion_limits(object robot) except *:
    """Gather the limits of a `Robot` and the speed profile's constants."""
    from wsn_mobile_sink.motion.speed_profile import CORNER_CUT, STRAIGHT_ON, TIGHTEST_ARC

    cdef MotionLimits limits
    limits.speed, limits.acceleration = robot.speed, robot.acceleration
    limits.turn_rate, limits.corner_cut = robot.turn_rate, CORNER_CUT
    limits.tightest_arc, limits.straight_on = TIGHTEST_ARC, STRAIGHT_ON
    return limits


cdef inline double stop_delay(const MotionLimits* limits) noexcept nogil:
    """The seconds lost in braking from top speed to rest and accelerating back."""
    return limits.speed / limits.acceleration


cdef inline double isolated_corner_delay(
    const MotionLimits* limits, double sine, double cosine, double leg_in, double leg_out
) noexcept nogil:
    """The seconds lost at a corner, if the robot reaches top speed on both legs.

    `sine` and `cosine` are those of the turn, and the legs are in metres. The result can be
    slightly negative, because an arc is shorter than the corner that it replaces.

    On legs too short to reach top speed, the result is too high by less than `stop_delay`.
    """
    cdef double angle = atan2(abs(sine), cosine)
    if angle < limits.straight_on:
        return 0
    # The tangents of a quarter and of half of the turn.
    cdef double quarter = tan(angle / 4), half = 2 * quarter / max(1 - quarter * quarter, 1e-12)
    cdef double cut = min(leg_in / 2, leg_out / 2, limits.corner_cut / quarter)
    cdef double radius = min(cut / half, max(limits.speed / limits.turn_rate, limits.tightest_arc))
    if radius < limits.tightest_arc:
        return stop_delay(limits) + angle / limits.turn_rate
    cdef double passing = min(limits.speed, radius * limits.turn_rate)
    cdef double shed = limits.speed - passing
    cdef double braking = shed * shed / (limits.acceleration * limits.speed)
    return braking + radius * (angle / passing - 2 * half / limits.speed)


cdef inline double ramp_delay(
    const MotionLimits* limits, double passing, double room
) noexcept nogil:
    """The seconds lost in accelerating from `passing` m/s towards top speed, within `room` m."""
    cdef double peak = min(sqrt(passing * passing + 2 * limits.acceleration * room), limits.speed)
    return (peak - passing) / limits.acceleration * (1 - (peak + passing) / (2 * limits.speed))


cdef inline double crowded_corner_delay(
    const MotionLimits* limits,
    double dot_product,
    double leg_in,
    double leg_out,
    double extra_room,
    bint stops,
) noexcept nogil:
    """The seconds lost at a corner that has only half of each leg for braking and accelerating.

    `dot_product` is that of the two legs as vectors, and lengths are in metres. `extra_room` is
    how far the path is assumed to run straight on beyond those halves. `stops` forces a stop.
    The result is never negative.

    A forced stop is exact to 5 ms. An arc on long legs is too high by the distance that it saves,
    at most 1.25 * CORNER_CUT, at top speed. Short legs add up to 0.4 * `stop_delay` to that.
    """
    cdef double cosine = 0.5  # an empty leg counts as 60°, or a search could hide turns behind it
    if leg_in * leg_out > 1e-12:
        cosine = max(dot_product / (leg_in * leg_out), -0.999999)
    if cosine > 0.999999 and not stops:
        return 0.0
    cdef double tangent = sqrt(max(1 - cosine, 1e-12) / (1 + cosine))  # of half the turn
    cdef double cut = limits.corner_cut * (1 + sqrt(1 + tangent * tangent)) / tangent
    cdef double radius = min(cut, (min(leg_in, leg_out) + extra_room) / 2) / tangent
    cdef double passing = min(radius * limits.turn_rate, limits.speed)
    if stops or radius < limits.tightest_arc:
        passing = 0.0
    if passing == limits.speed:
        return 0.0
    return (
        2 * atan2(tangent, 1.0) / limits.turn_rate * (1 - passing / limits.speed)
        + ramp_delay(limits, passing, leg_in / 2 + extra_room)
        + ramp_delay(limits, passing, leg_out / 2 + extra_room)
    )
