"""The thorough schedule: a linear program that shares the link among sensors, tiers and passes.

It finds the least waiting with which every sensor uploads a whole cycle's data.
"""

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_matrix, vstack

from wsn_mobile_sink.model.arrays import Floats, totals
from wsn_mobile_sink.model.settings.shared import SHORTEST_ROUND
from wsn_mobile_sink.schedule.solvers.lp_slots import NONE, Kind, Slots, lay_slots
from wsn_mobile_sink.schedule.upload_problem import MARGIN, Timetable, UploadProblem

# Costs of a second, beside that of waiting where the robot stops anyway.
LISTENING_COST = 1e-4  # breaks ties towards short uploads near the closest approach
RESTING_COST = 0.5  # a round is no longer than it must be, but a rest never turns into a wait
NEW_STOP_COST = 10.0


def program_uploads(work: UploadProblem, *, waiting: bool = True) -> Timetable | None:
    """The best timetable; None if the link, or --round-time, leaves no time for all the data.

    The variables are each slot's seconds, then each round's, then the cycle's.
    """
    slots, rounds = lay_slots(work, waiting=waiting), len(work.driving)
    bounds = np.tile([0.0, np.inf], (len(slots) + rounds + 1, 1))
    bounds[len(slots) : -1] = work.limits.fixed_period or (SHORTEST_ROUND, np.inf)
    cost = np.append(_costs(work, slots), np.zeros(rounds + 1))
    result = linprog(cost, *_demands(work, slots), *_durations(work, slots), bounds=bounds)
    return _timetable(work, slots, result.x[: len(slots)]) if result.success else None


def _costs(work: UploadProblem, slots: Slots) -> Floats:
    waits = np.where(work.stops_anyway[slots.window], 1.0, NEW_STOP_COST)
    costs: Floats = (
        (slots.window != NONE) * LISTENING_COST * (1 + slots.remoteness)
        + (slots.kind == Kind.WAIT) * waits
        + (slots.kind == Kind.REST) * RESTING_COST
    )
    return costs


def _demands(work: UploadProblem, slots: Slots) -> tuple[coo_matrix, Floats]:
    """Rows that hold each sensor to uploading all that a cycle brings it."""
    hearing = np.flatnonzero(slots.window != NONE)
    heard, sensors = work.windows[slots.window[hearing]], np.unique(work.windows.sensor)
    cycle = len(slots) + len(work.driving)
    rows = np.append(np.searchsorted(sensors, heard.sensor), np.arange(len(sensors)))
    columns = np.append(hearing, np.full(len(sensors), cycle))
    # In seconds of the fastest link, since a few bytes could be within the solver's tolerance.
    unit = work.windows.throughput.max()
    values = np.append(-heard.throughput, (1 + MARGIN) * work.inflow[sensors]) / unit
    limits = -(1 + MARGIN) * work.backlog[sensors] / unit - MARGIN
    return coo_matrix((values, (rows, columns)), shape=(len(sensors), cycle + 1)), limits


def _durations(work: UploadProblem, slots: Slots) -> tuple[coo_matrix, Floats]:
    """Rows by which slots fill each piece, stops lengthen each round, and rounds make the cycle."""
    pieces, rounds = len(slots.piece_seconds), len(work.driving)
    standing = (slots.kind == Kind.WAIT) | (slots.kind == Kind.REST)
    rows = np.append(
        np.where(standing, pieces + slots.round, slots.piece), pieces + np.arange(rounds)
    )
    values = np.append(np.ones(len(slots)), -np.ones(rounds))
    shape = (pieces + rounds, len(rows) + 1)
    sums = coo_matrix((values, (rows, np.arange(len(rows)))), shape=shape)
    cycle = coo_matrix(np.concatenate([np.zeros(len(slots)), np.ones(rounds), [-1.0]])[np.newaxis])
    return vstack([sums, cycle]), np.concatenate([slots.piece_seconds, -work.driving, [0.0]])


def _timetable(work: UploadProblem, slots: Slots, seconds: Floats) -> Timetable:
    seconds = np.where(seconds > 1e-3 * MARGIN, seconds, 0.0)
    ends = np.cumsum(seconds)
    opening = np.append(0.0, ends[slots.kind == Kind.REST])[slots.round]
    used = (slots.window != NONE) & (seconds > 0)
    start, end = (np.append(0.0, ends[:-1]) - opening)[used], (ends - opening)[used]
    heard = work.windows[slots.window[used]]
    opens = np.ones(len(heard), dtype=bool)  # slots that run on are one transfer
    opens[1:] = (np.diff(heard.sensor) != 0) | (np.diff(heard.round) != 0) | (start[1:] > end[:-1])

    waiting = slots.kind == Kind.WAIT
    waits = totals(slots.window[waiting], seconds[waiting], len(work.windows))
    loads = work.inflow * work.periods(waits).sum() + work.backlog
    safe = (loads <= work.buffer * (1 - work.reserve) * (1 + 1e-12))[heard.sensor].all()
    closes = np.roll(opens, -1)
    return Timetable(
        waits, heard.round[opens], heard.sensor[opens], start[opens], end[closes], bool(safe)
    )
