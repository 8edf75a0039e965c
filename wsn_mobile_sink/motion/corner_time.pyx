# cython: language_level=3, cdivision=True
"""Python access to the inline functions of corner_time.pxd, so that they can be tested."""

from libc.math cimport cos, sin


def isolated_delay(robot, double turn, double leg_in, double leg_out):
    """`isolated_corner_delay` in seconds, for a turn in radians between legs in metres."""
    cdef MotionLimits limits = motion_limits(robot)
    return isolated_corner_delay(&limits, sin(turn), cos(turn), leg_in, leg_out)


def crowded_delay(robot, double turn, double leg_in, double leg_out, bint stops=False):
    """`crowded_corner_delay` in seconds with no extra room, for radians and metres."""
    cdef MotionLimits limits = motion_limits(robot)
    return crowded_corner_delay(&limits, leg_in * leg_out * cos(turn), leg_in, leg_out, 0, stops)
