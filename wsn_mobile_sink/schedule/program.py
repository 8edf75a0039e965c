"""The thorough schedule: a linear program that shares the robot's ear among tiers and visits."""

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints, ranks, totals
from wsn_mobile_sink.model.settings import SHORTEST_ROUND
from wsn_mobile_sink.schedule.linear import LinearProgram
from wsn_mobile_sink.schedule.slots import NONE, Kind, lay_slots
from wsn_mobile_sink.schedule.timetable import MARGIN, Timetable, Workload

# As many slots as HiGHS manages in about a second, without and with the buffers' levels.
MOST_SLOTS = 50_000
MOST_WATCHED_SLOTS = 3_000

# Costs, beside that of one second of the tour.
LISTENING_COST = 1e-4  # breaks ties towards short uploads near the closest approach
NEW_STOP_COST = 10.0  # a second's wait where the robot would have to brake for it
OVERRIDING_COST = 1e3  # what is wanted before a short tour: a slow pace, or a second's data

LOSS_PASSES = 5


class UploadProgram:
    """With `watch_buffers` it follows each level from slot to slot. Without, none may run short."""

    def __init__(self, work: Workload, *, watch_buffers: bool) -> None:
        self._work, self._program = work, LinearProgram()
        most = MOST_WATCHED_SLOTS if watch_buffers else MOST_SLOTS
        self._slots = slots = lay_slots(work, most, stretch_contact=watch_buffers)
        self._hearing = np.flatnonzero(slots.window != NONE)
        self._heard = work.windows[slots.window[self._hearing]]
        self._waiting = np.flatnonzero(slots.kind == Kind.WAIT)

        self._seconds = self._program.variables(len(slots))
        self._pace, self._cycle, self._overdraft = self._program.variables(3)
        self._lost = self._program.variables(len(self._hearing) if watch_buffers else 0)
        self._keep_time()
        self._keep_up()
        if watch_buffers:
            self._keep_levels()

    def lossless(
        self, paces: tuple[float, float] = (1.0, 1.0), *, slowest: bool = False
    ) -> Timetable | None:
        """The quickest, or the slowest-paced, timetable that keeps every reserve."""
        self._allow(paces, overdraft=0.0, loss=0.0)
        cost = self._time_cost()
        if slowest:
            cost[self._pace] *= -OVERRIDING_COST
        values = self._program.minimise(cost)
        return None if values is None else self._timetable(values)

    def least_loss(self) -> Timetable | None:
        """The timetable that loses the least share, then takes least from the reserves."""
        work, best, share = self._work, None, 0.0
        self._allow((1.0, 1.0), overdraft=work.reserve, loss=np.inf)
        # A share is a ratio: price each second at the last share found (Dinkelbach's method).
        seconds_of_data = work.buffer[self._heard.sensor] / self._total_inflow()
        for _ in range(LOSS_PASSES):
            cost = self._time_cost()
            cost[self._overdraft] = NEW_STOP_COST * work.periods(work.driving).sum()
            cost[self._lost] = OVERRIDING_COST * seconds_of_data
            cost[self._cycle] = -OVERRIDING_COST * share
            if (values := self._program.minimise(cost)) is None:
                break
            best, before = values, share
            share = float(values[self._lost] @ seconds_of_data / values[self._cycle])
            if abs(share - before) < 1e-3:
                break
        return None if best is None else self._timetable(best)

    def _total_inflow(self) -> float:
        return float(self._work.inflow[np.unique(self._work.windows.sensor)].sum()) or 1.0

    def _keep_time(self) -> None:
        """Slots fill each piece, each round lasts as it must, and together they make the cycle."""
        work, slots, program, seconds = self._work, self._slots, self._program, self._seconds
        driving = np.flatnonzero((slots.kind != Kind.WAIT) & (slots.kind != Kind.REST))
        pieces = np.arange(len(slots.piece_seconds))
        program.equal(
            np.zeros(len(pieces)),
            (slots.piece[driving], seconds[driving], 1.0),
            (pieces, self._pace, -slots.piece_seconds),
        )
        standing = np.setdiff1d(np.arange(len(slots)), driving)
        periods = program.variables(len(work.driving), work.round_time or np.inf)
        program.lower[periods] = work.round_time or SHORTEST_ROUND
        rounds = np.arange(len(periods))
        program.equal(
            np.zeros(len(rounds)),
            (slots.round[standing], seconds[standing], 1.0),
            (rounds, self._pace, work.driving),
            (rounds, periods, -1.0),
        )
        program.equal(np.zeros(1), (0, periods, 1.0), (0, self._cycle, -1.0))
        if not work.round_time:
            # Else the least share lost could be to park for ever beside the busiest sensor.
            waited = work.windows[slots.window[self._waiting]]
            bufferful = work.time_to_empty(waited) * (1 + 10 * MARGIN) + 10 * MARGIN
            program.upper[seconds[self._waiting]] = bufferful
            program.upper[seconds[slots.kind == Kind.REST]] = SHORTEST_ROUND

    def _keep_up(self) -> None:
        """Each sensor uploads all that a cycle brings it, or loses the rest."""
        work, heard = self._work, self._heard
        sensors = np.unique(work.windows.sensor)
        # Rows in seconds of the fastest link, since bytes could be below the solver's tolerance.
        unit = work.windows.throughput.max()
        rows, losing = np.searchsorted(sensors, heard.sensor), slice(len(self._lost))
        self._program.at_most(
            -(1 + MARGIN) * work.backlog[sensors] / unit - MARGIN,
            (rows, self._seconds[self._hearing], -heard.throughput / unit),
            (rows[losing], self._lost, -work.buffer[heard.sensor[losing]] / unit),
            (np.arange(len(sensors)), self._cycle, (1 + MARGIN) * work.inflow[sensors] / unit),
        )

    def _keep_levels(self) -> None:
        """Follow each buffer from one of its slots to the next, as a share of its size."""
        work, program, slots = self._work, self._program, np.arange(len(self._slots))
        start = program.variables(len(slots) + 1)
        program.upper[start[0]] = 0.0
        program.equal(
            np.zeros(len(slots)),
            (slots, start[1:], 1.0),
            (slots, start[:-1], -1.0),
            (slots, self._seconds, -1.0),
        )

        sensor, rows = self._heard.sensor, np.arange(len(self._hearing))
        following = _next_of_same(sensor)
        wraps = following <= rows
        level = program.variables(len(rows))  # before each slot
        inflow = (1 + MARGIN) * work.inflow[sensor] / work.buffer[sensor]
        backlog = wraps * work.backlog[sensor] / work.buffer[sensor]
        begins, seconds = start[self._hearing], self._seconds[self._hearing]
        refilled = (
            (rows, begins[following], inflow),
            (rows, self._cycle, inflow * wraps),
            (rows, begins, -inflow),
            (rows, level[following], -1.0),
            (rows, self._lost, -1.0),
        )
        drained = -self._heard.throughput / work.buffer[sensor]
        program.at_most(-backlog, *refilled, (rows, level, 1.0), (rows, seconds, drained))
        program.at_most(-backlog, *refilled, (rows, seconds, -inflow))  # were it emptied
        room = np.full(len(rows), 1 - work.reserve)
        program.at_most(room, (rows, level, 1.0), (rows, self._overdraft, -1.0))

    def _allow(self, paces: tuple[float, float], overdraft: float, loss: float) -> None:
        program = self._program
        program.lower[self._pace], program.upper[self._pace] = paces
        program.upper[self._overdraft], program.upper[self._lost] = overdraft, loss

    def _time_cost(self) -> Floats:
        work, slots, cost = self._work, self._slots, np.zeros(len(self._program))
        cost[self._pace] = work.driving.sum()
        cost[self._seconds[self._hearing]] = LISTENING_COST * (1 + slots.remoteness[self._hearing])
        free = work.stops_anyway[slots.window[self._waiting]]
        cost[self._seconds[self._waiting]] += np.where(free, 1.0, NEW_STOP_COST)
        if not work.round_time:
            cost[self._seconds[slots.kind == Kind.REST]] = 0.5  # shorter, but never by a wait
        return cost

    def _timetable(self, values: Floats) -> Timetable:
        slots, seconds = self._slots, values[self._seconds]
        seconds[seconds < 1e-3 * MARGIN] = 0.0
        ends = np.cumsum(seconds)
        opening = np.append(0.0, ends[slots.kind == Kind.REST])[slots.round]
        start, end = np.append(0.0, ends[:-1]) - opening, ends - opening
        used = end[self._hearing] > start[self._hearing]
        heard, start, end = self._heard[used], start[self._hearing][used], end[self._hearing][used]

        opens = np.ones(len(heard), dtype=bool)  # slots that run on are one transfer
        opens[1:] = (np.diff(heard.sensor) != 0) | (np.diff(heard.round) != 0)
        opens[1:] |= start[1:] > end[:-1]
        return Timetable(
            totals(slots.window[self._waiting], seconds[self._waiting], len(self._work.windows)),
            heard.round[opens],
            heard.sensor[opens],
            start[opens],
            end[np.roll(opens, -1)],
            float(values[self._pace]),
        )


def _next_of_same(labels: Ints) -> Ints:
    """For each entry, the next with its label; for the last of them, the first."""
    order, counts = np.argsort(labels, kind="stable"), np.bincount(labels)
    rank = ranks(counts)
    following = np.empty_like(order)
    following[order] = order[np.arange(len(order)) - rank + (rank + 1) % np.repeat(counts, counts)]
    return following
