"""A thin way to state a sparse linear program in blocks, and solve it with HiGHS."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linprog
from scipy.sparse import coo_matrix

from wsn_mobile_sink.model.arrays import Floats, Ints

Term = tuple[ArrayLike, ArrayLike, ArrayLike]
"""Rows within a block, variables, and coefficients. The three broadcast together."""


class _Rows:
    def __init__(self) -> None:
        self.limits: list[Floats] = []
        self.entries: list[list[Floats]] = []

    def add(self, limits: Floats, terms: tuple[Term, ...]) -> None:
        offset = sum(map(len, self.limits))
        self.limits.append(limits)
        for term in terms:
            rows, variables, coefficients = np.broadcast_arrays(*map(np.atleast_1d, term))
            self.entries.append([rows + offset, variables, coefficients])

    def matrix(self, variables: int) -> tuple[coo_matrix, Floats]:
        rows, columns, values = map(np.concatenate, zip(*self.entries, strict=True))
        limits = np.concatenate(self.limits)
        return coo_matrix((values, (rows, columns)), shape=(len(limits), variables)), limits


class LinearProgram:
    """Variables are at least 0 unless `lower` is changed. Bounds may change between solves."""

    def __init__(self) -> None:
        self.lower, self.upper = np.zeros(0), np.zeros(0)
        self._equal, self._at_most = _Rows(), _Rows()

    def __len__(self) -> int:
        return len(self.lower)

    def variables(self, count: int, upper: ArrayLike = np.inf) -> Ints:
        numbers = np.arange(len(self), len(self) + count)
        self.lower = np.append(self.lower, np.zeros(count))
        self.upper = np.append(self.upper, np.broadcast_to(upper, count))
        return numbers

    def equal(self, limits: Floats, *terms: Term) -> None:
        self._equal.add(limits, terms)

    def at_most(self, limits: Floats, *terms: Term) -> None:
        self._at_most.add(limits, terms)

    def minimise(self, cost: Floats) -> Floats | None:
        """The best values of the variables, or None if none keep to the rows."""
        result = linprog(
            cost,
            *self._at_most.matrix(len(self)),
            *self._equal.matrix(len(self)),
            bounds=np.column_stack([self.lower, self.upper]),
        )
        return result.x.clip(self.lower, self.upper) if result.success else None
