"""A round as a row of slots, whose lengths the linear program chooses.

The drive is cut into pieces wherever a window opens or closes. Each piece has a slot for every
sensor that is heard all through it, and an idle one. Between pieces are slots for waiting.
"""

import enum
from dataclasses import dataclass

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints, ranks
from wsn_mobile_sink.schedule.timetable import Workload
from wsn_mobile_sink.schedule.windows import Windows

NONE = -1
SHORTEST_PIECE = 1e-3  # s; a shorter piece is not worth a slot


class Kind(enum.IntEnum):
    """What a slot is for, in the order in which the kinds come within a piece."""

    WAIT = 0  # standing at a sensor's closest point, hearing it
    EARLY = 1  # driving and hearing a sensor, from the start of the piece
    IDLE = 2
    LATE = 3  # the same, up to the end of the piece
    REST = 4  # at the base, at the end of the round


@dataclass(frozen=True, eq=False)
class Slots:
    """Slots in order of time."""

    kind: Ints
    round: Ints
    piece: Ints  # a round's last piece has no length, and holds what happens at its end
    window: Ints  # NONE where no sensor is heard
    remoteness: Floats  # from 0 at the window's closest point to 1 for the farthest slot
    piece_seconds: Floats  # by piece

    def __len__(self) -> int:
        return len(self.kind)


def lay_slots(work: Workload, most: int, *, stretch_contact: bool) -> Slots:
    """At most about `most` slots. With `stretch_contact`, a window's ends are never left out."""
    windows, rounds = work.windows, np.arange(len(work.driving))
    # One axis for all rounds, with a gap after each that no window spans.
    opening = np.cumsum(work.driving + 1) - (work.driving + 1)
    shift = opening[windows.round]
    enter, closest, leave = windows.enter + shift, windows.closest + shift, windows.leave + shift
    ends = opening + work.driving
    cuts = np.unique(np.concatenate([opening, ends, enter, closest[windows.innermost], leave]))
    last_piece = np.searchsorted(cuts, ends)
    piece_round = np.searchsorted(last_piece, np.arange(len(cuts)))
    piece_seconds = np.append(np.diff(cuts), 0.0)
    piece_seconds[last_piece] = 0.0

    usable = np.flatnonzero(piece_seconds >= SHORTEST_PIECE)
    first, middle, stop = (np.searchsorted(cuts[usable], at) for at in (enter, closest, leave))
    window, index = _near_closest(first, middle, stop, most, stretch_contact)
    fastest = _fastest_tier(windows, window, index)
    window, index = window[fastest], index[fastest]
    piece, receding = usable[index], index >= middle[window]
    early = receding.copy()
    if stretch_contact:
        early[index == first[window]] = True
        early[index == stop[window] - 1] = False
    away = np.abs(cuts[piece] + piece_seconds[piece] / 2 - closest[window])

    waits, idle = np.flatnonzero(work.can_wait), np.flatnonzero(piece_seconds > 0)
    groups = [
        (np.where(early, Kind.EARLY, Kind.LATE), piece, window, away / away.max(initial=1.0)),
        (Kind.WAIT, np.searchsorted(cuts, closest[waits]), waits, 0.0),
        (Kind.IDLE, idle, NONE, 0.0),
        (Kind.REST, last_piece[rounds], NONE, 0.0),
    ]
    columns = zip(*(np.broadcast_arrays(*group) for group in groups), strict=True)
    kind, piece, window, remoteness = map(np.concatenate, columns)
    order = np.lexsort((np.where(kind == Kind.LATE, -remoteness, remoteness), kind, piece))
    piece = piece[order]
    return Slots(
        kind[order], piece_round[piece], piece, window[order], remoteness[order], piece_seconds
    )


def _near_closest(
    first: Ints, middle: Ints, stop: Ints, most: int, with_ends: bool
) -> tuple[Ints, Ints]:
    """Pairs of a window and a piece in it: all, or those nearest each closest point if too many."""
    radius = int((stop - first).max(initial=0))
    while radius > 1 and np.minimum(stop - first, 2 * radius).sum() > most:
        radius = min(radius - 1, int(radius * 0.9))
    low, high = np.maximum(first, middle - radius), np.minimum(stop, middle + radius)
    window = np.repeat(np.arange(len(first)), high - low)
    index = low[window] + ranks(high - low)
    if with_ends:
        heads, tails = np.flatnonzero(first < low), np.flatnonzero(high < stop)
        window = np.concatenate([window, heads, tails])
        index = np.concatenate([index, first[heads], stop[tails] - 1])
    return window, index


def _fastest_tier(windows: Windows, window: Ints, index: Ints) -> Ints:
    """Of the pairs that are one sensor in one piece, the one with the fastest link."""
    pair = windows.sensor[window] * (index.max(initial=0) + 1) + index
    order = np.lexsort((-windows.throughput[window], pair))
    return order[np.diff(pair[order], prepend=-1) > 0]
