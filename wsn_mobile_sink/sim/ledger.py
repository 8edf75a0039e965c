"""What became of each sensor's bytes and joules over some time."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from wsn_mobile_sink.model.arrays import Floats

DUST = 1e-9
"""The share of a buffer, or of all data, below which an amount is rounding error."""

TOTALS = ("made", "collected", "stored", "lost")


@dataclass(eq=False)
class Ledger:
    """Arrays by sensor. Over the field, held at the start + made = collected + held + lost."""

    held: Floats  # B in the buffer at the end
    fullest: Floats  # B
    emptiest: Floats  # B
    made: Floats  # B
    collected: Floats  # B handed to the robot or the base
    lost: Floats  # B
    spent: Floats  # J
    waiting: Floats  # B·s in the buffer, and on the robot after leaving it
    seconds: Floats

    SUMS = ("made", "collected", "lost", "spent", "waiting", "seconds")

    @classmethod
    def opening(cls, held: Floats) -> "Ledger":
        return cls(held.copy(), held.copy(), held.copy(), *np.zeros((len(cls.SUMS), len(held))))

    def then(self, later: "Ledger") -> "Ledger":
        """The ledger of this time and the one that follows it."""
        return dataclasses.replace(
            later,
            fullest=np.maximum(self.fullest, later.fullest),
            emptiest=np.minimum(self.emptiest, later.emptiest),
            **{name: getattr(self, name) + getattr(later, name) for name in self.SUMS},
        )

    def totals(self) -> dict[str, float]:
        """The whole field's bytes, with no loss that is only rounding error."""
        made, lost = float(self.made.sum()), float(self.lost.sum())
        sums = (
            made,
            float(self.collected.sum()),
            float(self.held.sum()),
            lost * (lost > DUST * made),
        )
        return dict(zip(TOTALS, sums, strict=True))

    @property
    def loss_share(self) -> float:
        totals = self.totals()
        return min(totals["lost"] / totals["made"], 1.0) if totals["made"] else 0.0
