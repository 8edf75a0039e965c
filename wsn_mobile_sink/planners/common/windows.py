"""The radios' windows and the working hours, less their reserves, as planners need them."""

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.windows import DAY


def awake_windows(problem: Problem, sensors: Ints) -> Floats:
    """The length, period and offset of each sensor's window, in seconds: shape (n, 3)."""
    return np.reshape([problem.safe_awake[sensor] for sensor in sensors], (-1, 3))


def sleep_times(problem: Problem, sensors: Ints) -> Floats:
    """The seconds from the end of each sensor's window to the start of its next."""
    length, period, _ = awake_windows(problem, sensors).T
    seconds: Floats = period - length
    return seconds


def night(problem: Problem) -> float:
    """The seconds of a day that are outside the working hours."""
    hours = problem.limits.hours
    return 0.0 if hours.is_always else DAY - hours.length
