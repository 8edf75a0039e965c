"""Type aliases for numpy arrays, and three array helpers that most folders use."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Points: TypeAlias = NDArray[np.float64]
"""Metres east and north in the last axis: shape (n, 2), or (2,) for one point."""


def norm(offsets: Points) -> Floats:
    """The Euclidean length of each vector: the shape (..., 2) gives (...)."""
    lengths: Floats = np.hypot(offsets[..., 0], offsets[..., 1])
    return lengths


def ranks(counts: Ints) -> Ints:
    """Count from 0 within runs of the given lengths: [2, 3] gives [0, 1, 0, 1, 2]."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def totals(groups: Ints, values: Floats, size: int) -> Floats:
    """The sum of `values` in each of `size` groups. `groups` has each value's group number."""
    return np.bincount(groups, values, minlength=size).astype(np.float64)
