"""The delays at which each piece of a robot's path would bring it near a robot with fixed times."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints
from wsn_mobile_sink.planners.fleet.separation.occupancy import Occupancy, Pieces, common_divisor
from wsn_mobile_sink.tours.search_budget import SearchBudget

HEADWAY = 5.0  # s between one robot's leaving a place and another's coming near it
MAX_REPEATS = 64  # of a common divisor in a robot's period; with more, the two count as drifting
MAX_ROUND_PAIRS = 3000  # that are compared for one robot
FEW_TRIPS = 10  # that are compared even when the time limit is over


class TooComplexError(Exception):
    """The robots' cycles drift, have too many rounds to compare, or the time for that is over."""


class Spans(NamedTuple):
    """Open intervals of delay in seconds, apart and in rising order."""

    starts: Floats
    ends: Floats

    @classmethod
    def merged(cls, starts: Floats, ends: Floats) -> "Spans":
        order = np.argsort(starts)
        starts, ends = starts[order], np.maximum.accumulate(ends[order])
        opens = np.append(True, starts[1:] >= ends[:-1])
        return cls(starts[opens], ends[np.roll(opens, -1)])

    def next_free(self, delays: Floats) -> Floats:
        """For each delay, the least that is no smaller and lies in no interval."""
        last = np.searchsorted(self.starts, delays) - 1
        return np.where(last >= 0, np.maximum(self.ends[last], delays), delays)


class Zone(NamedTuple):
    """A run of pieces of one round that others use too. It must be driven without a new wait."""

    round: int
    first: int
    last: int
    forbidden: Spans


def conflict_zones(
    own: Occupancy, others: Sequence[Occupancy], latest: float, headway: float = HEADWAY
) -> list[Zone]:
    """A robot's zones in order, with their forbidden delays from 0 to `latest` seconds.

    Raises TooComplexError.
    """
    found: dict[int, list[tuple[Ints, Floats, Floats]]] = {}
    for number, other, theirs, period in _round_pairs(own, others, latest, headway):
        if len(own.rounds) > FEW_TRIPS and SearchBudget().is_cut_off:
            raise TooComplexError
        pieces = own.rounds[number]
        mine, near = pieces.near(theirs, own.gap(other))
        if len(mine) and period * MAX_REPEATS < min(own.period, other.period):
            raise TooComplexError
        starts = theirs.enter[near] - pieces.leave[mine] - headway
        ends = theirs.leave[near] - pieces.enter[mine] + headway
        first, last = np.floor(-ends / period) + 1, np.ceil((latest - starts) / period) - 1
        counts = (last - first + 1).clip(0).astype(np.int64)
        row = np.repeat(np.arange(len(mine)), counts)
        shift = period * (first[row] + np.arange(len(row)) - (np.cumsum(counts) - counts)[row])
        found.setdefault(number, []).append((mine[row], starts[row] + shift, ends[row] + shift))
    return [zone for number in sorted(found) for zone in _zones(number, found[number])]


def _round_pairs(
    own: Occupancy, others: Sequence[Occupancy], latest: float, headway: float
) -> list[tuple[int, Occupancy, Pieces, float]]:
    """The rounds that may be under way together, with the period after which that comes again."""
    pairs = []
    for other in others:
        period = common_divisor(own.period, other.period)
        for number, pieces in enumerate(own.rounds):
            for theirs in filter(len, other.rounds if len(pieces) else ()):
                start = theirs.enter[0] - pieces.leave[-1] - headway
                end = theirs.leave[-1] - pieces.enter[0] + headway
                if math.floor(-end / period) + 1 < (latest - start) / period:
                    pairs.append((number, other, theirs, period))
        if len(pairs) > MAX_ROUND_PAIRS:
            raise TooComplexError
    return pairs


def _zones(number: int, found: list[tuple[Ints, Floats, Floats]]) -> Iterator[Zone]:
    piece, starts, ends = (np.concatenate(column) for column in zip(*found, strict=True))
    order = np.argsort(piece, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(piece[order]) > 1) + 1):
        if len(rows):
            spans = Spans.merged(starts[rows], ends[rows])
            yield Zone(number, int(piece[rows[0]]), int(piece[rows[-1]]), spans)
