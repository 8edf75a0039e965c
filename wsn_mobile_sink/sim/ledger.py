"""The simulators' accounts of each sensor's bytes and joules over an interval of time."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints
from wsn_mobile_sink.model.problem import Problem

ROUNDING_SHARE = 1e-9
"""The share of a buffer, or of all data, below which an amount is rounding error."""

TOTALS = ("made", "collected", "stored", "lost")


@dataclass(eq=False)
class Ledger:
    """The accounts of one interval, as arrays by sensor.

    Summed over the field, bytes held at the start + made = collected + held + lost.
    """

    held: Floats  # B in the buffer at the end
    fullest: Floats  # B
    emptiest: Floats  # B
    made: Floats  # B
    collected: Floats  # B sent to the robot or the base station
    lost: Floats  # B
    spent: Floats  # J
    waiting: Floats  # B·s in the buffer, and on the robot after leaving it
    seconds: Floats  # the length of the interval

    SUMS = ("made", "collected", "lost", "spent", "waiting", "seconds")

    @classmethod
    def opening(cls, held: Floats) -> "Ledger":
        """The ledger of an interval of no length, with `held` bytes in each buffer."""
        return cls(held.copy(), held.copy(), held.copy(), *np.zeros((len(cls.SUMS), len(held))))

    def then(self, later: "Ledger") -> "Ledger":
        """The ledger of this interval followed by `later`."""
        return dataclasses.replace(
            later,
            fullest=np.maximum(self.fullest, later.fullest),
            emptiest=np.minimum(self.emptiest, later.emptiest),
            **{name: getattr(self, name) + getattr(later, name) for name in self.SUMS},
        )

    def of(self, sensors: Ints | slice) -> "Ledger":
        """The accounts of only some sensors."""
        return Ledger(*(getattr(self, column.name)[sensors] for column in dataclasses.fields(self)))

    def scaled(self, factor: Floats | float) -> "Ledger":
        """The ledger of so many times this interval, if each leaves the buffers as this does."""
        sums = {name: factor * getattr(self, name) for name in self.SUMS}
        return dataclasses.replace(self, **sums)

    def energy_used(self, problem: Problem) -> Floats:
        """The joules taken from each battery: the radio's and the idle drain, less the harvest."""
        return self.spent + problem.settings.background_power * self.seconds

    def energy_left(self, problem: Problem) -> Floats:
        """The joules in each battery at the end, if it was full at the start."""
        full = problem.field.energy
        return (full - self.energy_used(problem)).clip(0, full)

    def totals(self) -> dict[str, float]:
        """The whole field's bytes, by the names in `TOTALS`. A loss within rounding error is 0."""
        made, lost = float(self.made.sum()), float(self.lost.sum())
        sums = (
            made,
            float(self.collected.sum()),
            float(self.held.sum()),
            lost * (lost > ROUNDING_SHARE * made),
        )
        return dict(zip(TOTALS, sums, strict=True))

    @property
    def loss_share(self) -> float:
        """Bytes lost over bytes made, from 0 to 1."""
        totals = self.totals()
        return min(totals["lost"] / totals["made"], 1.0) if totals["made"] else 0.0
