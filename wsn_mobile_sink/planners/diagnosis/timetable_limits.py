"""What the battery, the hours, the radios' windows and --max-age leave for a field's work."""

from functools import cached_property

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.windows import DAY, Window
from wsn_mobile_sink.planners.common.windows import awake_windows, night, sleep_times
from wsn_mobile_sink.planners.timetable.lone_trips import LoneTrips

SAMPLES = 1440  # times of the clock's period at which radios and hours are compared


class TimetableLimits:
    """The limits on time as they bear on some `sensors`. Arrays have one entry for each."""

    def __init__(self, problem: Problem, sensors: Ints) -> None:
        self._problem, self._sensors = problem, sensors
        self.lone = LoneTrips(problem, sensors, problem.safe_link.farthest[sensors])

    @cached_property
    def sleep(self) -> Floats:
        """The seconds for which each radio sleeps."""
        return sleep_times(self._problem, self._sensors)

    @property
    def least_age(self) -> Floats:
        """The age that each one's data would reach, even if the robot served nothing else."""
        return self.lone.longest_absence + self.lone.seconds / 2

    def until_awake(self) -> Floats:
        """The seconds by which the hours must start sooner, or end later, to hear each radio."""
        problem, hours = self._problem, self._problem.limits.hours
        length, period, offset = awake_windows(problem, self._sensors).T
        first = hours.offset + self.lone.seconds / 2
        last = hours.offset + hours.length - self.lone.seconds / 2
        gaps: Floats = np.minimum((first - offset - length) % period, (offset - last) % period)
        seconds: Floats = gaps + length
        return seconds

    def window_loads(self, loads: Floats) -> Floats:
        """The share of each radio's time awake within the hours that uploads would take.

        `loads` has, by sensor of the field, the share of all time that its uploads take. All that
        have the same window count together.
        """
        problem = self._problem
        times = (np.arange(SAMPLES) + 0.5) * (problem.clock_period or DAY) / SAMPLES
        at_work = _is_open(problem.limits.hours, times)
        by_window: dict[Window, float] = {}
        for window, load in zip(problem.safe_awake, loads.tolist(), strict=True):
            by_window[window] = by_window.get(window, 0.0) + load
        shares = {}
        for window, load in by_window.items():
            usable = float((_is_open(window, times) * at_work).mean())
            shares[window] = load / usable if usable and not window.is_always else 0.0
        return np.array([shares[problem.safe_awake[sensor]] for sensor in self._sensors])


def charging_binds(problem: Problem) -> bool:
    """Whether the battery takes more of the robot's time than the working hours do."""
    battery = problem.limits.battery
    if battery is None or not battery.charge_time:
        return False
    by_day = max(DAY - night(problem) - battery.run_time, 0.0)
    resting = by_day * battery.charge_time / (battery.run_time + battery.charge_time)
    return resting > night(problem) or battery.charge_time > DAY


def _is_open(window: Window, times: Floats) -> Floats:
    return ((times - window.offset) % window.period <= window.length).astype(np.float64)
