"""What is predicted for a field, whether one robot serves it or several.

`Prediction` is the interface, and derives the figures from a steady cycle. `CycleSimulator` finds
that cycle for sensors whose contacts all repeat with one period.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints
from wsn_mobile_sink.model.plan import UNSERVED, Figures
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.sleep import forwarding_delays
from wsn_mobile_sink.sim.interval import Interval, add_repeats
from wsn_mobile_sink.sim.ledger import ROUNDING_SHARE, Ledger

WARM_UP_CYCLES = 3
"""After so many cycles, backlogs have been handed on and only slow drifts are left."""
_ROUNDING = 1e-13  # of a span of time


class Driving(NamedTuple):
    """The `Figures` that follow from one robot's rounds alone."""

    length: float
    tour_time: float
    period: float
    top_speed: float
    daily_distance: float


class Prediction(ABC):
    """A field's buffers and batteries without faults. Arrays are by sensor."""

    def __init__(self, problem: Problem, cycle_seconds: float) -> None:
        self.problem, self.field, self.cycle_seconds = problem, problem.field, cycle_seconds

    @cached_property
    @abstractmethod
    def steady(self) -> Ledger:
        """The ledger of `cycle_seconds` in the steady state."""

    @cached_property
    @abstractmethod
    def ages(self) -> Floats:
        """The greatest age, in seconds, at which each sensor's data reaches the base."""

    @cached_property
    @abstractmethod
    def served(self) -> Bools:
        """Whether a sensor has a next hop at some time."""

    @cached_property
    def losses(self) -> Floats:
        """The bytes that each sensor loses in a steady cycle. Mere rounding error is given as 0."""
        steady = self.steady
        rounding = ROUNDING_SHARE * steady.made.sum() / max(len(self.field), 1)
        return np.where(steady.lost > rounding, steady.lost, 0.0)

    @cached_property
    def net_power(self) -> Floats:
        """By sensor: the watts that its battery loses, with the idle drain and less the harvest."""
        return self.steady.spent / self.cycle_seconds + self.problem.settings.background_power

    @cached_property
    def lifetimes(self) -> Floats:
        """By sensor: the seconds until its battery is empty; infinite if it never is."""
        power = self.net_power
        never = np.full_like(power, np.inf)
        return np.divide(self.field.energy, power, out=never, where=power > 0)

    def figures_of(
        self, driving: Sequence[Driving], sensors: Ints | slice = slice(None)
    ) -> Figures:
        """The steady state's figures for some robots and sensors, by default all the sensors."""
        steady, served = self.steady.of(sensors), self.served[sensors]
        lifetime = float(self.lifetimes[sensors].min(initial=np.inf))
        collected = float(steady.collected.sum())
        return Figures(
            length=max(each.length for each in driving),
            tour_time=max(each.tour_time for each in driving),
            period=max(each.period for each in driving),
            top_speed=max(each.top_speed for each in driving),
            loss_share=steady.loss_share,
            lifetime=lifetime if np.isfinite(lifetime) else None,
            # Little's law: the mean wait is the time that all bytes waited, over their number.
            latency=float(steady.waiting[served].sum()) / collected if collected else None,
            peak_fill=float((steady.fullest / self.field.buffer[sensors]).max(initial=0.0)),
            max_age=float(self.ages[sensors].max()) if collected else None,
            daily_distance=sum(each.daily_distance for each in driving),
        )


class CycleSimulator(Prediction):
    """Simulates `rounds` that follow each other for ever. The first begins at `start`.

    `opening` makes the very first cycle, if that differs because robots join one by one.
    """

    def __init__(
        self,
        problem: Problem,
        rounds: Sequence[Interval],
        start: float = 0.0,
        opening: Callable[[], Interval] | None = None,
    ) -> None:
        super().__init__(problem, sum(each.repeat * each.period for each in rounds))
        self.start, self.rounds, self._opening = start, rounds, opening

    @cached_property
    def intervals(self) -> Sequence[Interval]:
        """One cycle as it is played."""
        return self.rounds

    @cached_property
    def served(self) -> Bools:
        served: Bools = np.any([each.next_hop != UNSERVED for each in self.rounds], axis=0)
        return served

    @cached_property
    def steady(self) -> Ledger:
        """The ledger of a cycle that leaves the buffers as it found them."""
        buffer = self.field.buffer
        always_stores = np.all([each.fluid_model.routes.stores for each in self.intervals], axis=0)
        held = np.zeros(len(self.field))
        for cycle in range(1, 10 * WARM_UP_CYCLES):
            ledger = self._cycle(held)
            gain = ledger.held - held
            if (np.abs(gain) <= ROUNDING_SHARE * np.minimum(buffer, ledger.made.sum())).all():
                break
            # A buffer that only ever gains will fill, however large it is.
            filling = (
                always_stores & (gain > ROUNDING_SHARE * ledger.made.sum()) & (ledger.emptiest > 0)
            )
            held = np.where(filling & (cycle >= WARM_UP_CYCLES), buffer, ledger.held)
        return ledger

    @cached_property
    def ages(self) -> Floats:
        held, oldest = self.steady.held, np.zeros(len(self.field))
        for interval in self.intervals:
            delays = forwarding_delays(interval.fluid_model.routes)
            oldest, heard = np.maximum(oldest, delays), interval.contacts.sensor
            # A buffer's level drifts one way over the repeats, so the first or the last is worst.
            for skipped in (0, interval.repeat - 2)[: interval.repeat]:
                played = interval.play(interval.drive(held, skipped).held)
                np.maximum.at(oldest, heard, played.age + delays[heard])
                held = played.ledger.held
        return oldest

    def during(self, seconds: float, wait: float = 0.0) -> Ledger:
        """The ledger of a mission's first `seconds`, from empty buffers.

        No robot sets out in the first `wait` seconds of these.
        """
        ledger, slack = Ledger.opening(np.zeros(len(self.field))), _ROUNDING * seconds
        if wait:
            ledger = self.intervals[0].fluid_model.play(ledger.held, min(wait, seconds)).ledger
            seconds = max(seconds - wait, 0.0)
        if self._opening is not None:
            ledger = ledger.then(
                self._opening().drive_for(ledger.held, min(seconds, self.cycle_seconds))
            )
            seconds = max(seconds - self.cycle_seconds, 0.0)
        cycles = int((seconds + slack) // self.cycle_seconds)
        for _ in range(min(cycles, WARM_UP_CYCLES)):
            ledger = ledger.then(self._cycle(ledger.held))
        ledger = add_repeats(ledger, self._cycle, cycles - WARM_UP_CYCLES, self.field.buffer)
        seconds -= cycles * self.cycle_seconds
        for interval in self.intervals:
            if repeats := min(int((max(seconds, 0) + slack) // interval.period), interval.repeat):
                ledger = ledger.then(interval.drive(ledger.held, repeats))
                seconds -= repeats * interval.period
            if repeats < interval.repeat:
                if seconds > slack:
                    ledger = ledger.then(interval.drive_for(ledger.held, seconds))
                break
        return ledger

    def _cycle(self, held: Floats) -> Ledger:
        ledger = Ledger.opening(held)
        for interval in self.intervals:
            ledger = ledger.then(interval.drive(ledger.held, interval.repeat))
        return ledger
