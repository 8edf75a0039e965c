"""Which radios are asleep, so that they are not asked, nor blamed for their silence."""

import numpy as np

from wsn_mobile_sink.control.local_clock import LocalClock
from wsn_mobile_sink.model.arrays import Bools, Floats
from wsn_mobile_sink.model.field import Field


class SleepSchedule:
    """The windows of all a field's radios, on the local clock. Arrays are by sensor."""

    def __init__(self, field: Field, clock: LocalClock) -> None:
        self._clock, self._sleeps = clock, field.awake is not None
        windows = [field.wake_window(sensor) for sensor in range(len(field))]
        self._length, self._period, self._offset = np.reshape(windows, (-1, 3)).T
        self._nobody: Bools = np.zeros(len(field), dtype=bool)

    def asleep(self, time: float) -> Bools:
        """Whether each radio is off at a ROS time."""
        return self._phase(time) >= self._length if self._sleeps else self._nobody

    def changes_in(self, time: float) -> Floats:
        """The seconds from a ROS time until each radio next wakes, or next falls asleep."""
        phase = self._phase(time)
        seconds = np.where(phase < self._length, self._length, self._period) - phase
        return np.where(self._length < self._period, seconds, np.inf)

    def _phase(self, time: float) -> Floats:
        phase: Floats = (self._clock.local(time) - self._offset) % self._period
        return phase
