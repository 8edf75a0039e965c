"""The one unit in which a column of a table, or an axis of a plot, shows a measure."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from wsn_mobile_sink.study.measures import Measure

DIGITS = 4  # significant ones, of the greatest number

_SMALL = {"": 1.0, "m": 1e-3, "µ": 1e-6, "n": 1e-9}
_UNITS = {
    "share": {"%": 0.01},
    "s": {"days": 86400.0, "h": 3600.0, "s": 1.0},
    "m": {"km": 1e3, "m": 1.0},
    "B": {"MiB": 2.0**20, "KiB": 2.0**10, "B": 1.0},
    **{unit: {prefix + unit: size for prefix, size in _SMALL.items()} for unit in "JW"},
}
"""By a measure's SI unit: those that a column may take, largest first, with their sizes."""


class Scale(NamedTuple):
    """How the numbers of one column or axis are written."""

    unit: str
    size: float  # of that unit, in the measure's own
    decimals: int

    @classmethod
    def of(cls, measure: Measure, values: Iterable[float]) -> "Scale":
        """The largest unit in which the greatest of the values is 10 or more."""
        greatest = max(map(abs, values), default=0.0)
        units = list(_UNITS.get(measure.unit, {measure.unit: 1.0}).items())
        unit, size = next((each for each in units if greatest >= 10 * each[1]), units[-1])
        whole_digits = math.floor(math.log10(greatest / size)) + 1 if greatest else DIGITS
        return cls(unit, size, max(DIGITS - whole_digits, 0))

    def heading(self, label: str) -> str:
        return f"{label} ({self.unit})" if self.unit else label

    def number(self, value: float, sign: str = "") -> str:
        return f"{value / self.size:{sign}z.{self.decimals}f}"
