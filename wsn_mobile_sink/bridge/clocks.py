"""Whether the robot's own clock can be believed, and what to tell a sensor whose clock is off."""

import logging
from typing import Any

from wsn_mobile_sink.bridge.timestamps import SECOND, iso_time, microseconds
from wsn_mobile_sink.bridge.uplinks import Clock

log = logging.getLogger(__name__)

BELIEVABLE = range(microseconds("2025-01-01"), microseconds("2080-01-01"))
TOLERANCE = 5 * SECOND  # by which a sensor's clock may be off, as a report takes time to arrive
SMALL_STEP = 3600 * SECOND  # by which a clock is set back on the robot's word alone


class RobotClock:
    """Judges the robot's clock by the calendar, the store, and the sensors' clocks. Times are µs.

    A computer with no battery for its clock starts in 1970, or at the time when it was switched
    off. So a robot that is wrong is nearly always behind.
    """

    def __init__(self, last_stored: int) -> None:
        self._last_stored = last_stored
        self._agreeing: set[str] = set()
        self._ahead: set[str] = set()
        self._told: set[str] = set()  # whose agreement proves nothing
        self._doubt: str | None = None

    def is_believable(self, now: int) -> bool:
        """Whether it is not plainly wrong. Each new reason for doubt is logged."""
        doubt = None
        if now not in BELIEVABLE:
            doubt = "is outside the years 2025 to 2079"
        elif not self._agreeing and now < self._last_stored - SMALL_STEP:
            doubt = "is before the store's last reading came"
        elif not self._agreeing and len(self._ahead) > 1:
            doubt = "is more than an hour behind the sensors' clocks"
        if doubt and doubt != self._doubt:
            log.warning(
                "The robot's clock sets no sensor's and dates no reading, as %s %s",
                iso_time(now),
                doubt,
            )
        self._doubt = doubt
        return doubt is None

    def compare(self, sensor: str, clock: Clock, now: int) -> None:
        """Take a sensor's clock, from a report that has just been sent."""
        self._agreeing.discard(sensor)
        self._ahead.discard(sensor)
        if clock.started is not None:
            lead = clock.started + clock.uptime - now
            if lead > SMALL_STEP:
                self._ahead.add(sensor)
            elif abs(lead) < SMALL_STEP and sensor not in self._told:
                self._agreeing.add(sensor)

    def correction(self, sensor: str, clock: Clock, now: int) -> dict[str, Any] | None:
        """The downlink that sets the clock that was last compared, if it should be set.

        It names the time of the sensor's start, and so is right however late it arrives.
        """
        started = now - clock.uptime
        is_right = clock.started is not None and abs(clock.started - started) <= TOLERANCE
        is_disputed = sensor in self._ahead and not self._agreeing
        if is_right or is_disputed or not self.is_believable(now):
            return None
        if sensor not in self._agreeing:
            self._told.add(sensor)
        return {"boot": clock.boot, "started": round(started / SECOND)}
