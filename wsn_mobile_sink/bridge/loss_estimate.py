"""How many readings real sensors have lost: for certain, and by the best estimate.

A gap in a sensor's counter is not yet a loss, as the sensor may still hold that reading. It is a
certain loss once the sensor has shown that it does not. An overflow leaves no gap until a later
reading is fetched, so until then it is estimated from the sensor's rate and buffer.
"""

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats

NEARLY_FULL = 0.9  # of its declared buffer, at which a sensor may have overflowed
TOLERANCE = 0.2  # of a confirmed loss, by which its estimate may have been too high
MATCH = 0.5  # of an estimated overflow, by which a gap may differ from it and be the same loss


class LossEstimate:
    """The certain and the estimated loss of each sensor. Arrays are by sensor, in readings."""

    LASTING = ("certain", "presumed", "overflow", "unreported", "older", "recent", "shown")

    def __init__(self, sensors: int) -> None:
        self.gaps, self._earlier_gaps, self.certain = np.zeros((3, sensors))
        self.presumed = np.zeros(sensors)
        """The gaps of sensors that never report what they hold, which late readings may close."""
        self.overflow = np.zeros(sensors)
        """What each buffer is estimated to have dropped, and no gap shows yet."""
        self.unreported = np.zeros(sensors)
        """The part of that since the sensor's last report."""
        self.older = np.zeros(sensors)
        """`overflow` as it was when the sensor last showed that it can fill none of its gaps."""
        self.recent = np.zeros(sensors)
        """The overflow that has been estimated since then."""
        self.shown = np.zeros(sensors)
        """The gaps that have become certain losses since then."""

    @property
    def lost(self) -> Floats:
        """The best estimate."""
        return np.maximum(self.certain, self.presumed) + self.overflow

    def note_gaps(self, gaps: Floats) -> None:
        """Take how many numbers each sensor's counter has skipped, among the stored readings."""
        self.gaps = gaps
        self.certain, self.presumed = np.minimum([self.certain, self.presumed], gaps)

    def note_overflow(self, readings: Floats) -> None:
        """Add what each buffer should have dropped, by its rate and its size."""
        self.overflow += readings
        self.unreported += readings
        self.recent += readings

    def note_fill(self, sensor: int, *, was_full: bool) -> None:
        """Take whether a sensor reports a full buffer.

        If it does not, the overflow that was estimated since its last report is taken back.
        """
        if not was_full:
            for estimate in (self.overflow, self.recent):
                estimate[sensor] = max(estimate[sensor] - self.unreported[sensor], 0.0)
        self.unreported[sensor] = 0.0

    def confirm(self, sensor: int, makers: Bools, still_held: float) -> None:
        """Count as certain the gaps that a sensor has shown it cannot fill.

        `makers` marks the sensors whose readings it stores. `still_held` is the most readings that
        it may yet send to fill their gaps.
        """
        confirmed = (self.gaps - still_held - self.certain).clip(0) * makers
        self.certain += confirmed
        if newly := float(confirmed.sum()):
            left = self.overflow[sensor] - newly
            self.overflow[sensor] = left if left > TOLERANCE * newly else 0.0
            self.shown[sensor] += newly
        if not still_held:
            self._replace_older_estimate(sensor)

    def close_round(self, resending: Bools) -> None:
        """For sensors that resend unasked, presume lost the gaps that have outlasted a round."""
        lasting, self._earlier_gaps = np.minimum(self.gaps, self._earlier_gaps), self.gaps
        self.presumed = np.where(resending, lasting, self.presumed)

    def presume(self, sensors: Bools, *, certain: Bools) -> None:
        """Presume lost all the gaps of `sensors`, and count those of `certain` as certain."""
        self.presumed = np.where(sensors, self.gaps, self.presumed)
        self.certain = np.where(certain, self.gaps, self.certain)

    def _replace_older_estimate(self, sensor: int) -> None:
        """Drop the `older` estimate if gaps of about its size have appeared: they are that loss.

        A buffer that drops its newest readings shows each overflow one visit late, so some overflow
        is always an estimate. Merely subtracting each gap would carry every error forward for good.
        """
        older, shown = self.older[sensor], self.shown[sensor]
        if shown and abs(shown - older) <= MATCH * older:
            self.overflow[sensor] = self.recent[sensor]
        self.older[sensor] = self.overflow[sensor]
        self.recent[sensor] = self.shown[sensor] = 0.0
