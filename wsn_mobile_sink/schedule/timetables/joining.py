"""One plan's cycle from the timetables of its sets of routes, checked by the simulator.

Each set of routes has a cycle of its own that keeps the clock and ends with a full battery. So they
can follow one another in any order, and be repeated.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import SINK, UNSERVED, Figures, Round
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import SHORTEST_ROUND
from wsn_mobile_sink.schedule.backlogs import backlogs
from wsn_mobile_sink.schedule.timetables.cycle_search import MAX_TRIPS
from wsn_mobile_sink.schedule.timetables.trip_timing import TripTiming
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator, TimedRound
from wsn_mobile_sink.sim.timeline import Timeline

BUFFER_SHARES = (1.0, 0.5, 0.2, 0.01)
"""Of each buffer, to plan for in turn: a change of routes hands it the data of other buffers."""


class JoinedCycle(NamedTuple):
    rounds: tuple[Round, ...]
    start: float  # s on the plan's clock
    figures: Figures


def joined_cycle(timings: Sequence[TripTiming], repeats: list[int]) -> JoinedCycle:
    """Time each set of routes, and join them, each about `repeats` times in a row.

    Raises LimitError if the result breaks a limit.
    """
    problem, best = timings[0].problem, None
    for share in BUFFER_SHARES if len(timings) > 1 else BUFFER_SHARES[:1]:
        rounds, start = _from_midnight(_joined(timings, repeats, share), timings[0])
        simulator = PlanSimulator(problem, rounds, start)
        if not Timeline(problem, simulator).has_charge:
            raise LimitError("its rounds leave too little --charge-time where the routes change")
        made = JoinedCycle(rounds, start, simulator.figures)
        best = min(best or made, made, key=lambda each: _faults(problem, each.figures))
        if not any(_faults(problem, best.figures)):
            break
    assert best is not None
    if _faults(problem, best.figures)[0]:
        age, allowed = best.figures.max_age or 0.0, problem.settings.max_age or 0.0
        raise LimitError(
            f"its data reaches the base up to {age:.6g} s old, more than --max-age {allowed:g}",
            excess=age / allowed,
        )
    return best


def _faults(problem: Problem, figures: Figures) -> tuple[float, float, bool]:
    """The seconds beyond --max-age, the share lost, and whether a buffer's reserve is used."""
    too_old = (figures.max_age or 0.0) * (1 - 1e-9) - (problem.settings.max_age or np.inf)
    too_full = figures.peak_fill > 1 - problem.robot.reserve + 1e-6
    return max(too_old, 0.0), figures.loss_share, too_full


def _joined(timings: Sequence[TripTiming], repeats: list[int], share: float) -> list[Round]:
    for timing in timings:
        timing.buffer_share = share
    timed = [timing.rounds() for timing in timings]
    if len(timings) > 1:
        left = backlogs(timings, timed, _affordable(repeats, timed))
        for timing, backlog in zip(timings, left, strict=True):
            timing.backlog = backlog
        timed = [timing.rounds() for timing in timings]
    missed = ~np.any([timing.reached for timing in timings], axis=0)
    rounds = []
    for own, repeat in zip(timed, _affordable(repeats, timed), strict=True):
        next_hop = np.where((own[0].next_hop == SINK) & missed, UNSERVED, own[0].next_hop)
        own = [replace(round_, next_hop=next_hop) for round_ in own]
        rounds += own * repeat if len(own) > 1 else [replace(own[0], repeat=repeat)]
    return rounds


def _affordable(repeats: list[int], timed: list[list[Round]]) -> list[int]:
    """The repeats, in about the same proportions, but few enough to write out several rounds."""
    written = sum(n * len(own) for n, own in zip(repeats, timed, strict=True) if len(own) > 1)
    scale = min(MAX_TRIPS / max(written, 1), 1.0) if len(timed) > 1 else 0.0
    return [max(round(scale * repeat), 1) for repeat in repeats]


def _from_midnight(rounds: list[Round], timing: TripTiming) -> tuple[tuple[Round, ...], float]:
    """The rounds and their start. That is 0 if the last rest can be moved before the first trip."""
    origin, first, last = timing.calendar.origin, rounds[0], rounds[-1]
    is_fixed = timing.problem.limits.fixed_period or max(first.repeat, last.repeat) > 1
    if not origin or is_fixed:
        return tuple(rounds), origin
    timed = TimedRound(timing.problem, last)
    if timed.trajectory.period - origin < max(timed.tour_time, SHORTEST_ROUND):
        return tuple(rounds), origin
    rounds[-1] = _with_more_dwell(last, -1, -origin)
    first = _with_more_dwell(rounds[0], 0, origin)
    start, end = first.transfers.start + origin, first.transfers.end + origin
    rounds[0] = replace(first, transfers=replace(first.transfers, start=start, end=end))
    return tuple(rounds), 0.0


def _with_more_dwell(round_: Round, waypoint: int, seconds: float) -> Round:
    dwell = round_.waypoints.dwell.copy()
    dwell[waypoint] += seconds
    return replace(round_, waypoints=replace(round_.waypoints, dwell=dwell))
