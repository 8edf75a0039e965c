"""Measures of the robot's visits in the steady state: their regularity, and missed deadlines.

A visit is one unbroken stay within a sensor's reach during which the sensor uploads. It may hold
several uploads. It misses its deadline if it finds the buffer overflowing.
"""

from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.geometry.polyline import interpolate
from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, norm, totals
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.radio import SLACK
from wsn_mobile_sink.sim.ledger import ROUNDING_SHARE
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator, TimedRound

GAP_SAMPLES = 7
"""How often the robot's position is sampled between two uploads, to tell if it left the reach."""


class Visits(NamedTuple):
    """The visits of one round. The arrays have an entry for each, by sensor and then by time."""

    sensor: Ints
    start: Floats  # s into the round at which the first upload starts
    end: Floats  # s into the round at which the last upload ends
    found_full: Bools
    uploading: float  # s of uploading in the whole round


def steady_visits(problem: Problem, simulator: PlanSimulator) -> list[Visits]:
    """The visits of each of a plan's rounds, in the steady state."""
    held, rounds = simulator.steady.held, []
    for timed in simulator.rounds:
        # A round's last repeat stands for all, since a change of routes disturbs only the first.
        rounds.append(_visits(problem, timed, timed.drive(held, timed.round.repeat - 1).held))
        held = timed.drive(held, timed.round.repeat).held
    return rounds


def visit_measures(problem: Problem, simulator: PlanSimulator) -> dict[str, float | None]:
    """The measures `visit_spread` (s), `missed_share` and `collecting_share`; None if undefined."""
    rounds = steady_visits(problem, simulator)

    def total(values: list[float]) -> float:
        pairs = zip(simulator.rounds, values, strict=True)
        return float(sum(timed.round.repeat * value for timed, value in pairs))

    visits = total([len(each.sensor) for each in rounds])
    missed = total(
        [(each.found_full & (simulator.losses[each.sensor] > 0)).sum() for each in rounds]
    )
    uploading = total([each.uploading for each in rounds])
    touring = total([timed.tour_time for timed in simulator.rounds])
    return {
        "visit_spread": _gap_spread(simulator, rounds) if visits else None,
        "missed_share": missed / visits if visits else None,
        "collecting_share": uploading / touring if touring else None,
    }


def _visits(problem: Problem, timed: TimedRound, held: Floats) -> Visits:
    """Group a round's uploads into visits. `held` is each buffer's bytes as the round starts."""
    contacts, fluid_model, played = timed.contacts, timed.fluid_model, timed.play(held)
    drained = (contacts.throughput - fluid_model.inflow[contacts.sensor]).clip(0) * played.busy
    full = played.left + drained >= fluid_model.buffer[contacts.sensor] * (1 - ROUNDING_SHARE)

    order = np.argsort(contacts.sensor, kind="stable")
    sensor, start, end = contacts.sensor[order], contacts.start[order], contacts.end[order]
    opens = np.diff(sensor, prepend=-1) != 0
    profile, position = timed.trajectory.profile, problem.link.centres[sensor[1:]]
    for moments in np.linspace(end[:-1], start[1:], GAP_SAMPLES + 2)[1:-1]:
        robot = interpolate(
            profile.points, profile.arc_lengths, timed.trajectory.arc_length_at(moments)
        )
        opens[1:] |= norm(robot - position) > problem.link.farthest[sensor[1:]] + SLACK
    closes, uploading = np.roll(opens, -1), float(played.busy.sum())
    return Visits(sensor[opens], start[opens], end[closes], full[order][opens], uploading)


def _gap_spread(simulator: PlanSimulator, rounds: list[Visits]) -> float:
    spread = float(np.nanmean(gap_spreads(simulator, rounds)))
    return spread if spread > ROUNDING_SHARE * simulator.cycle_seconds else 0.0


def gap_spreads(simulator: PlanSimulator, rounds: list[Visits]) -> Floats:
    """By sensor: the standard deviation of the seconds between its visits; NaN if it has none."""
    sensors = len(simulator.field)
    last, began = np.full(sensors, np.nan), 0.0
    for _ in range(2):  # the first pass only finds each sensor's last visit of the cycle before
        gaps = []
        for timed, (sensor, start, *_rest) in zip(simulator.rounds, rounds, strict=True):
            repeat, period = timed.round.repeat, timed.trajectory.period
            first, final = np.diff(sensor, prepend=-1) != 0, np.diff(sensor, append=-1) != 0
            heard = sensor[first]
            gaps += [
                (heard, began + start[first] - last[heard], 1),
                (sensor[~first], start[~first] - start[~final], repeat),
                (heard, period + start[first] - start[final], repeat - 1),
            ]
            last[heard] = began + (repeat - 1) * period + start[final]
            began += repeat * period
    whose, seconds = (np.concatenate([gap[part] for gap in gaps]) for part in (0, 1))
    weight = np.concatenate([np.full(len(heard), float(times)) for heard, _, times in gaps])
    count = totals(whose, weight, sensors)
    deviation = seconds - simulator.cycle_seconds / count[whose]
    return np.sqrt(totals(whose, weight * deviation**2, sensors) / np.where(count, count, np.nan))
