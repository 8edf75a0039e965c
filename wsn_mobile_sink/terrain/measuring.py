"""How the searches for a matrix of driving distances keep to a search budget."""

import math
from collections.abc import Iterator

from wsn_mobile_sink.tours.search_budget import SearchBudget

QUICK = 200_000
"""Vertices that searches settle in about a tenth of a second."""


class Measuring:
    """The budget of a matrix whose searches settle about `work` vertices in all.

    A quick one is always finished, since straight lines would spoil a small field's plan to save
    next to nothing. With no `budget`, only Ctrl-C or the end of the whole time limit stops it.
    """

    def __init__(self, budget: SearchBudget | None, work: int) -> None:
        endless = SearchBudget(token=None, cutoff=math.inf)
        self.budget = endless if work <= QUICK else budget or SearchBudget()

    def steps(self, count: int) -> Iterator[int]:
        """Count from 0 to `count` - 1, with progress shown, until the budget is spent."""
        for step, _ in enumerate(self.budget.steps(math.inf, "Measuring distances", most=count)):
            yield step
