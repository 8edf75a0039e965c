"""The linear-programming solver, which shares the link among sensors, tiers and passes.

It minimises the robot's waiting, subject to every sensor uploading a whole cycle's data. The
variables are the durations of the slots of `lp_slots`, and HiGHS solves it.
"""

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_matrix, vstack

from wsn_mobile_sink.model.arrays import Floats, totals
from wsn_mobile_sink.model.settings.shared import SHORTEST_ROUND
from wsn_mobile_sink.schedule.solvers.lp_slots import NONE, SlotKind, Slots, build_slots
from wsn_mobile_sink.schedule.upload_problem import MARGIN, Timetable, UploadProblem

# The cost of a second, where a second of waiting at an existing stop costs 1.
LISTENING_COST = 1e-4  # breaks ties towards short uploads near the closest approach
RESTING_COST = 0.5  # a round is no longer than it must be, but a rest never turns into a wait
NEW_STOP_COST = 10.0


def lp_timetable(upload_problem: UploadProblem, *, waiting: bool = True) -> Timetable | None:
    """The optimal timetable; None if the link, or --round-time, leaves no time for all the data.

    Without `waiting`, the robot may not stop for an upload. The variables are the seconds of each
    slot, then of each round, then of the cycle.
    """
    slots, rounds = build_slots(upload_problem, waiting=waiting), len(upload_problem.driving)
    bounds = np.tile([0.0, np.inf], (len(slots) + rounds + 1, 1))
    bounds[len(slots) : -1] = upload_problem.limits.fixed_period or (SHORTEST_ROUND, np.inf)
    bounds[-1, 0] = upload_problem.least_cycle
    cost = np.append(_costs(upload_problem, slots), np.zeros(rounds + 1))
    result = linprog(
        cost, *_demands(upload_problem, slots), *_durations(upload_problem, slots), bounds=bounds
    )
    return _timetable(upload_problem, slots, result.x[: len(slots)]) if result.success else None


def _costs(upload_problem: UploadProblem, slots: Slots) -> Floats:
    waits = np.where(upload_problem.stops_anyway[slots.window], 1.0, NEW_STOP_COST)
    costs: Floats = (
        (slots.window != NONE) * LISTENING_COST * (1 + slots.remoteness)
        + (slots.kind == SlotKind.WAIT) * waits
        + (slots.kind == SlotKind.REST) * RESTING_COST
    )
    return costs


def _demands(upload_problem: UploadProblem, slots: Slots) -> tuple[coo_matrix, Floats]:
    """The inequalities (A_ub, b_ub): each sensor uploads all the data that a cycle brings it."""
    hearing = np.flatnonzero(slots.window != NONE)
    heard = upload_problem.windows[slots.window[hearing]]
    sensors = np.unique(upload_problem.windows.sensor)
    cycle = len(slots) + len(upload_problem.driving)
    rows = np.append(np.searchsorted(sensors, heard.sensor), np.arange(len(sensors)))
    columns = np.append(hearing, np.full(len(sensors), cycle))
    # Scale to seconds of the fastest link, so that HiGHS's tolerance is negligible beside MARGIN.
    unit = upload_problem.windows.throughput.max()
    values = np.append(-heard.throughput, (1 + MARGIN) * upload_problem.inflow[sensors]) / unit
    limits = -(1 + MARGIN) * upload_problem.backlog[sensors] / unit - MARGIN
    return coo_matrix((values, (rows, columns)), shape=(len(sensors), cycle + 1)), limits


def _durations(upload_problem: UploadProblem, slots: Slots) -> tuple[coo_matrix, Floats]:
    """The equalities (A_eq, b_eq) between the durations.

    Slots fill each piece, a round is its driving plus its stops, and the rounds sum to the cycle.
    """
    pieces, rounds = len(slots.piece_seconds), len(upload_problem.driving)
    standing = (slots.kind == SlotKind.WAIT) | (slots.kind == SlotKind.REST)
    rows = np.append(
        np.where(standing, pieces + slots.round, slots.piece), pieces + np.arange(rounds)
    )
    values = np.append(np.ones(len(slots)), -np.ones(rounds))
    shape = (pieces + rounds, len(rows) + 1)
    sums = coo_matrix((values, (rows, np.arange(len(rows)))), shape=shape)
    cycle = coo_matrix(np.concatenate([np.zeros(len(slots)), np.ones(rounds), [-1.0]])[np.newaxis])
    return vstack([sums, cycle]), np.concatenate(
        [slots.piece_seconds, -upload_problem.driving, [0.0]]
    )


def _timetable(upload_problem: UploadProblem, slots: Slots, seconds: Floats) -> Timetable:
    seconds = np.where(seconds > 1e-3 * MARGIN, seconds, 0.0)
    ends = np.cumsum(seconds)
    opening = np.append(0.0, ends[slots.kind == SlotKind.REST])[slots.round]
    used = (slots.window != NONE) & (seconds > 0)
    start, end = (np.append(0.0, ends[:-1]) - opening)[used], (ends - opening)[used]
    heard = upload_problem.windows[slots.window[used]]
    opens = np.ones(len(heard), dtype=bool)  # adjacent slots of one sensor are one transfer
    opens[1:] = (np.diff(heard.sensor) != 0) | (np.diff(heard.round) != 0) | (start[1:] > end[:-1])

    waiting = slots.kind == SlotKind.WAIT
    waits = totals(slots.window[waiting], seconds[waiting], len(upload_problem.windows))
    loads = upload_problem.inflow * upload_problem.periods(waits).sum() + upload_problem.backlog
    room = upload_problem.buffer * (1 - upload_problem.reserve) * (1 + 1e-12)
    safe = (loads <= room)[heard.sensor].all()
    closes = np.roll(opens, -1)
    return Timetable(
        waits, heard.round[opens], heard.sensor[opens], start[opens], end[closes], bool(safe)
    )
