"""Divide rounds into time slots, whose durations are the linear program's variables.

The driving time is cut into pieces wherever a contact window opens, closes or has its closest
approach. Each piece has a slot for every sensor that is in reach all through it, and an idle slot.
Between the pieces are slots for waiting.
"""

import enum
from dataclasses import dataclass

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints, ranks
from wsn_mobile_sink.schedule.contact_windows import ContactWindows
from wsn_mobile_sink.schedule.upload_problem import UploadProblem

NONE = -1
SHORTEST_PIECE = 1e-3  # s; a shorter piece is not worth a slot
MAX_SLOTS = 50_000  # about as many as HiGHS manages in a second


class SlotKind(enum.IntEnum):
    """What a slot is for, in the order in which the kinds come within a piece."""

    WAIT = 0  # standing at a sensor's closest point, hearing it
    RECEDING = 1  # hearing a sensor that the robot has passed, so as early as possible
    IDLE = 2
    NEARING = 3  # hearing a sensor that is still ahead, so as late as possible
    REST = 4  # at the depot, at the end of the round


@dataclass(frozen=True, eq=False)
class Slots:
    """Slots in order of time. All arrays but `piece_seconds` have one entry for each slot."""

    kind: Ints
    round: Ints
    piece: Ints  # a round's last piece has no length, and holds what happens at its end
    window: Ints  # NONE where no sensor is heard
    remoteness: Floats  # from 0 at the window's closest point to 1 for the farthest slot
    piece_seconds: Floats  # by piece

    def __len__(self) -> int:
        return len(self.kind)


def build_slots(upload_problem: UploadProblem, *, waiting: bool) -> Slots:
    """The slots of all rounds of a problem. Without `waiting`, there are no `WAIT` slots."""
    passes = np.flatnonzero(~upload_problem.windows.extra)
    windows = upload_problem.windows[passes]
    # One axis for all rounds, with a gap after each that no window spans.
    opening = np.cumsum(upload_problem.driving + 1) - (upload_problem.driving + 1)
    shift, ends = opening[windows.round], opening + upload_problem.driving
    enter, closest, leave = windows.enter + shift, windows.closest + shift, windows.leave + shift
    cuts = np.unique(np.concatenate([opening, ends, enter, closest[windows.innermost], leave]))
    last_pieces = np.searchsorted(cuts, ends)
    piece_seconds = np.append(np.diff(cuts), 0.0)
    piece_seconds[last_pieces] = 0.0

    usable = np.flatnonzero(piece_seconds >= SHORTEST_PIECE)
    first, middle, stop = (np.searchsorted(cuts[usable], at) for at in (enter, closest, leave))
    window, index = _fastest_tier(windows, *_near_closest(first, middle, stop))
    piece, moving = (
        usable[index],
        np.where(index < middle[window], SlotKind.NEARING, SlotKind.RECEDING),
    )
    away = np.abs(cuts[piece] + piece_seconds[piece] / 2 - closest[window])

    waits = np.flatnonzero(windows.innermost & waiting)
    groups = [
        np.broadcast_arrays(moving, piece, passes[window], away / away.max(initial=1.0)),
        np.broadcast_arrays(
            SlotKind.WAIT, np.searchsorted(cuts, closest[waits]), passes[waits], 0.0
        ),
        np.broadcast_arrays(SlotKind.IDLE, np.flatnonzero(piece_seconds > 0), NONE, 0.0),
        np.broadcast_arrays(SlotKind.REST, last_pieces, NONE, 0.0),
    ]
    kind, piece, window, remoteness = map(np.concatenate, zip(*groups, strict=True))
    order = np.lexsort((np.where(kind == SlotKind.NEARING, -remoteness, remoteness), kind, piece))
    rounds = np.searchsorted(last_pieces, piece[order])
    return Slots(kind[order], rounds, piece[order], window[order], remoteness[order], piece_seconds)


def _near_closest(first: Ints, middle: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """Pairs of a window and a piece in it: all, or those nearest each closest point if too many."""
    radius = int((stop - first).max(initial=0))
    while radius > 1 and np.minimum(stop - first, 2 * radius).sum() > MAX_SLOTS:
        radius = int(radius * 0.9)
    low, high = np.maximum(first, middle - radius), np.minimum(stop, middle + radius)
    window = np.repeat(np.arange(len(first)), high - low)
    return window, low[window] + ranks(high - low)


def _fastest_tier(windows: ContactWindows, window: Ints, index: Ints) -> tuple[Ints, Ints]:
    """Of the (window, piece) pairs of one sensor and one piece, keep the fastest link's."""
    pair = windows.sensor[window] * (index.max(initial=0) + 1) + index
    order = np.lexsort((-windows.throughput[window], pair))
    kept = order[np.diff(pair[order], prepend=-1) > 0]
    return window[kept], index[kept]
