"""How long real sensors had been filling their buffers when the mission began."""

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats

UNKNOWN = -1.0


class HeadStart:
    """Lets a sensor that is never heard borrow what the others' first reports show.

    A mission takes the buffers to be empty, and a sensor's first report corrects that. One that
    never reports was most likely switched on, or last emptied, together with the rest.
    """

    LASTING = ("head_start", "mission_age")

    def __init__(self, sensors: int) -> None:
        self.head_start = np.full(sensors, UNKNOWN)
        """By sensor, in seconds."""
        self.mission_age = np.zeros(1)

    def advance(self, seconds: float) -> None:
        self.mission_age += seconds

    def note_first_report(self, sensor: int, gathered: float, *, was_full: bool) -> None:
        """`gathered` is the seconds that the sensor needs to make what it held."""
        head_start = gathered - self.mission_age[0]
        if head_start > 0 or not was_full:  # else the mission alone has filled it
            self.head_start[sensor] = max(head_start, 0.0)

    def lend(self, never_heard: Bools) -> Floats:
        """By sensor, the seconds of readings to add to its buffer. None is given them twice."""
        known = self.head_start != UNKNOWN
        if not known.any():
            return np.zeros(len(known))
        borrows, usual = never_heard & ~known, float(np.median(self.head_start[known]))
        self.head_start[borrows] = usual
        return np.where(borrows, usual, 0.0)
