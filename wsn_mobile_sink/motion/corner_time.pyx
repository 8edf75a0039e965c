# cython: language_level=3, cdivision=True
"""Python access to the inline functions of corner_time.pxd, for track graphs and for tests."""

from libc.math cimport cos, sin

import numpy as np


def isolated_delay(robot, double turn, double leg_in, double leg_out):
    """`isolated_corner_delay` in seconds, for a turn in radians between legs in metres."""
    cdef MotionLimits limits = motion_limits(robot)
    return isolated_corner_delay(&limits, sin(turn), cos(turn), leg_in, leg_out)


def crowded_delay(robot, double turn, double leg_in, double leg_out, bint stops=False):
    """`crowded_corner_delay` in seconds with no extra room, for radians and metres."""
    cdef MotionLimits limits = motion_limits(robot)
    return crowded_corner_delay(&limits, leg_in * leg_out * cos(turn), leg_in, leg_out, 0, stops)


def isolated_delays(
    robot,
    const double[::1] speeds,
    const double[::1] turns,
    const double[::1] legs_in,
    const double[::1] legs_out,
):
    """`isolated_delay` of many corners, each with a top speed of its own in m/s."""
    cdef MotionLimits limits = motion_limits(robot)
    delays = np.empty(turns.shape[0])
    cdef double[::1] seconds = delays
    cdef Py_ssize_t k
    for k in range(turns.shape[0]):
        limits.speed = speeds[k]
        seconds[k] = isolated_corner_delay(
            &limits, sin(turns[k]), cos(turns[k]), legs_in[k], legs_out[k]
        )
    return delays
