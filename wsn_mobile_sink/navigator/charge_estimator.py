"""The charge of a battery whose run time is stated, and how well that statement holds.

Between the gauge's reports, or without any, the charge follows the linear model (dead reckoning).
The run time and the charge time are ratio estimates: seconds over the charge that they moved.
"""

import logging
import math
from dataclasses import replace

from wsn_mobile_sink.formats.wording import duration
from wsn_mobile_sink.model.battery import Battery

log = logging.getLogger(__name__)

GAUGE_STEP = 0.01  # of the charge, by which a report may be off
PRIOR = 0.1  # of a charge; the stated figures weigh as much as measuring that much
SAMPLE = 0.3  # of a charge that must be measured before the field is planned again
MEMORY = 2.0  # charges; older measurements fade
WORSE, BETTER = 0.95, 1.1  # times the figure that was planned with, beyond which it is reported
TAPER = 0.9  # the charge above which real chargers slow down
STALLED = 4.0  # times faster or slower than stated, beyond which something else is at work
LEAP = 0.1  # of the charge; a gauge that moves so much more than that has been reset
TOPPED_UP = 0.1  # of the charge time, without a rise, after which the battery takes no more
SILENCE = 60.0  # s without a report after which the model takes over
LEAST_CHARGE_TIME = 60.0  # s that a swap is taken to last while the robot waits for one


class _Ratio:
    """Seconds for each whole charge."""

    def __init__(self) -> None:
        self.seconds = self.charge = 0.0

    def add(self, seconds: float, charge: float) -> None:
        weight = min(MEMORY / max(self.charge + charge, MEMORY), 1.0)
        self.seconds = weight * (self.seconds + seconds)
        self.charge = weight * (self.charge + charge)

    def belief(self, stated: float) -> float:
        """Shrunk towards the stated figure, with any gap that the gauge's steps explain removed."""
        excess = self.charge - self.seconds / stated
        excess = math.copysign(max(abs(excess) - GAUGE_STEP, 0.0), excess)
        return (self.seconds + PRIOR * stated) / (self.seconds / stated + excess + PRIOR)

    @property
    def measured(self) -> float | None:
        return self.seconds / self.charge if self.charge >= SAMPLE and self.seconds else None


class ChargeEstimator:
    """Charges are shares from 0 to 1. Above `enough`, one that stops rising counts as full."""

    def __init__(self, stated: Battery, enough: float) -> None:
        self.stated = stated
        """The battery that the current plan is for."""
        self._enough = enough
        self.charge, self.is_measured = 1.0, False
        self.run_time: float | None = None
        self.charge_time: float | None = None
        """These two are the measured figures, once they are worth a new plan."""
        self._draining, self._charging = _Ratio(), _Ratio()
        self._reported: float | None = None
        self._reading: float | None = None  # one that waits for the next step
        self._worked = self._rested = 0.0  # s since that report; standing counts for its draw
        self._unchanged = 0.0  # s at the base since the charge last rose
        self._silent = 0.0  # s since the last report

    @property
    def battery(self) -> Battery:
        """The battery to reckon with. It is never better than stated."""
        stated = self.stated
        run_time = min(stated.run_time, self.run_time or math.inf)
        run_time = min(self._draining.belief(run_time), stated.run_time)
        charge_time = max(stated.charge_time, self.charge_time or 0.0)
        return replace(stated, run_time=run_time, charge_time=charge_time)

    @property
    def shortfall(self) -> str | None:
        """A sentence, while the plan is for a better battery than has been measured."""
        stated = self.stated
        if self.run_time and self.run_time < WORSE * stated.run_time:
            return f"A charge lasts {duration(self.run_time)}, not {duration(stated.run_time)}"
        if self.charge_time and WORSE * self.charge_time > stated.charge_time:
            return (
                f"Charging takes {duration(self.charge_time)}, not {duration(stated.charge_time)}"
            )
        return None

    def report(self, charge: float) -> None:
        """Take the gauge's reading. It counts as made at the end of the next step."""
        self._reading, self.is_measured, self._silent = charge, True, 0.0

    def advance(self, seconds: float, *, moving: bool, at_base: bool) -> None:
        """Let time pass."""
        if self._silent > SILENCE:
            self.is_measured, self._reported = False, None
        self._silent += seconds
        if at_base and not moving:
            self._rested, self._unchanged = self._rested + seconds, self._unchanged + seconds
            if not self.is_measured:  # a gauge is believed; the charger may be off
                self.charge = self.battery.charged(self.charge, seconds)
        else:
            work = seconds * (1.0 if moving else self.stated.standing_draw)
            self._worked, self._unchanged = self._worked + work, 0.0
            self.charge = max(self.charge - work / self.battery.run_time, 0.0)
        if self._reading is not None:
            self._correct(self._reading)

    def _correct(self, charge: float) -> None:
        before, self.charge, self._reading, self._silent = self._reported, charge, None, 0.0
        if before is not None and not self._rested:
            most = LEAP + STALLED * self._worked / self.stated.run_time
            if charge > 0 and abs(before - charge) <= most:
                self._draining.add(self._worked, before - charge)
        elif before is not None and not self._worked:
            if charge == before:
                return  # a gauge moves in steps, so the rest goes on adding up
            slowest = self._rested / (STALLED * max(self.stated.charge_time, 1e-9))
            if charge <= TAPER and charge - before >= slowest:
                self._charging.add(self._rested, charge - before)
        if before is None or charge > before:
            self._unchanged = 0.0
        self._reported, self._worked, self._rested = charge, 0.0, 0.0
        self._review()

    def rest_needed(self, wanted: float) -> float:
        """The seconds at the base until the charge is `wanted`, or as high as it will get."""
        charge_time = max(self.battery.charge_time, LEAST_CHARGE_TIME)
        missing = wanted - self.charge
        is_full = self.charge >= self._enough and self._unchanged >= TOPPED_UP * charge_time
        return 0.0 if is_full or missing < 1e-6 else missing * charge_time

    def _review(self) -> None:
        stated = self.stated
        if run_time := self._draining.measured:
            share = run_time / (self.run_time or stated.run_time)
            if share < WORSE or (share > BETTER and self.run_time):
                self.run_time = float(max(math.floor(run_time), 1))
                log.warning("A full charge is measured to last %.0f s", self.run_time)
        if (charge_time := self._charging.measured) and stated.charge_time:
            share = (self.charge_time or stated.charge_time) / charge_time
            if share < WORSE or (share > BETTER and self.charge_time):
                self.charge_time = float(math.ceil(charge_time))
                log.warning("A full charging is measured to take %.0f s", self.charge_time)
