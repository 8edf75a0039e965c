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
from wsn_mobile_sink.sim.fleet import FleetSimulator, Group
from wsn_mobile_sink.sim.fluid_model import Played
from wsn_mobile_sink.sim.interval import Interval
from wsn_mobile_sink.sim.ledger import ROUNDING_SHARE
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator, TimedRound
from wsn_mobile_sink.sim.prediction import CycleSimulator

_SAME_TIME = 1e-3  # s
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


def visit_measures(fleet: FleetSimulator) -> dict[str, float | None]:
    """The measures `visit_spread` (s), `missed_share` and `collecting_share`; None if undefined."""
    visits = missed = uploading = touring = 0.0
    spreads = np.full(len(fleet.field), np.nan)
    for group in (group for group in fleet.groups if group.robots):
        simulator, rounds = group.simulator, _group_visits(group)
        cycles = fleet.cycle_seconds / simulator.cycle_seconds
        for timed, each in zip(simulator.rounds, rounds, strict=True):
            is_missed = each.found_full & (simulator.losses[each.sensor] > 0)
            visits += cycles * timed.repeat * len(each.sensor)
            missed += cycles * timed.repeat * int(is_missed.sum())
            uploading += cycles * timed.repeat * each.uploading
        for robot in group.robots:
            touring += cycles * sum(each.repeat * each.tour_time for each in robot.simulator.rounds)
        spreads[group.sensors] = gap_spreads(simulator, rounds)
    spread = float(np.nanmean(spreads)) if visits else 0.0
    return {
        "visit_spread": spread * (spread > ROUNDING_SHARE * fleet.cycle_seconds)
        if visits
        else None,
        "missed_share": missed / visits if visits else None,
        "collecting_share": uploading / touring if touring else None,
    }


def _group_visits(group: Group) -> list[Visits]:
    """The visits in each of a group's rounds. Robots that share sensors have one for them all."""
    simulator, found = group.simulator, []
    if isinstance(simulator, PlanSimulator):
        return steady_visits(simulator.problem, simulator)
    for _, sensors, own in group.robots:
        numbers = np.searchsorted(group.sensors, sensors)
        for timed, each in zip(own.rounds, steady_visits(own.problem, own), strict=True):
            for repeat in range(timed.repeat if len(each.sensor) else 0):
                began = timed.start + repeat * timed.period - simulator.start
                start = (began + each.start) % simulator.cycle_seconds
                found.append([numbers[each.sensor], start, start + each.end - each.start])
    table = np.hstack([np.empty((3, 0)), *found])
    sensor, start, end = table[:, np.lexsort(table[1::-1])]
    # A visit finds its buffer as its first contact does, in the cycle of all the robots.
    (cycle,), span = simulator.rounds, 2 * simulator.cycle_seconds
    played = cycle.play(simulator.steady.held)
    keys = span * cycle.contacts.sensor + cycle.contacts.start
    order = np.argsort(keys)
    first = np.searchsorted(keys[order], span * sensor + start - _SAME_TIME).clip(max=len(keys) - 1)
    full = _found_full(cycle, played)[order[first]]
    return [Visits(sensor.astype(np.int64), start, end, full, float(played.busy.sum()))]


def _found_full(interval: Interval, played: Played) -> Bools:
    """By contact: whether the buffer was full when it began."""
    contacts, fluid_model = interval.contacts, interval.fluid_model
    buffer, inflow = fluid_model.buffer[contacts.sensor], fluid_model.inflow[contacts.sensor]
    drained = (contacts.throughput - inflow).clip(0) * played.busy
    full: Bools = played.left + drained >= (1 - ROUNDING_SHARE) * buffer
    return full


def _visits(problem: Problem, timed: TimedRound, held: Floats) -> Visits:
    """Group a round's uploads into visits. `held` is each buffer's bytes as the round starts."""
    contacts, played = timed.contacts, timed.play(held)
    full = _found_full(timed, played)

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


def gap_spreads(simulator: CycleSimulator, rounds: list[Visits]) -> Floats:
    """By sensor: the standard deviation of the seconds between its visits; NaN if it has none."""
    sensors = len(simulator.field)
    last, began = np.full(sensors, np.nan), 0.0
    for _ in range(2):  # the first pass only finds each sensor's last visit of the cycle before
        gaps = []
        for timed, (sensor, start, *_rest) in zip(simulator.rounds, rounds, strict=True):
            repeat, period = timed.repeat, timed.period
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
