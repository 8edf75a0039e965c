"""Choosing a robot's start and its waits, so that it passes each zone at a delay that is free.

A delay grows by a wait before a zone, and shrinks where the robot would have stood idle. It must be
small enough at each upload for the radio's window and at each return for the working hours, and be
gone when the cycle ends. For a given start, the shortest wait at each zone is then the best.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Floats
from wsn_mobile_sink.planners.fleet.separation.conflicts import Zone
from wsn_mobile_sink.planners.fleet.separation.occupancy import Occupancy
from wsn_mobile_sink.schedule.dwell_points import SHORTEST_STOP
from wsn_mobile_sink.sim.plan_simulator import TimedRound

LATE_START_COST = 0.05  # of a second by which the robot starts later, where one of waiting costs 1
MAX_STARTS = 2000  # that are tried


class Idle(NamedTuple):
    """A dwell that has so many `seconds` without an upload to give up."""

    round: int
    waypoint: int
    seconds: float


class DelayLimit(NamedTuple):
    """A moment at which the delay may be at most so many `seconds`."""

    seconds: float


class Wait(NamedTuple):
    """So many `seconds` more, or fewer if negative, at an arc length of a round."""

    round: int
    arc_length: float
    seconds: float


class Delays(NamedTuple):
    start: float  # s by which the whole cycle is later
    waits: list[Wait]
    meetings: int  # zones that no allowed wait frees


Event = Zone | Idle | DelayLimit


def greatest_delay(own: Occupancy) -> float:
    """The most seconds of waiting that the robot could have made up by the end of its cycle."""
    return max(_allowances(list(_events(own, []))), default=0.0)


def choose_delays(
    own: Occupancy, zones: list[Zone], latest_start: float, *, may_wait: bool
) -> Delays:
    """The start, up to `latest_start` seconds later, with the fewest meetings and least waiting."""
    events, starts = list(_events(own, zones)), _starts(own, zones, latest_start)
    delay, waited, meetings = np.zeros((3, len(starts)))
    changes: list[tuple[int, float, Floats]] = []
    for event, allowed in zip(events, _allowances(events), strict=True):
        if isinstance(event, Idle):
            place = own.timed[event.round].trajectory.profile.arc_lengths[event.waypoint]
            changes.append((event.round, place, -np.minimum(delay, event.seconds)))
            delay = delay + changes[-1][2]
        elif isinstance(event, Zone):
            wait = _wait(own, event, starts + delay)
            fits = delay + wait <= allowed * may_wait
            changes.append((event.round, _waiting_place(own, event), wait * fits))
            delay, waited, meetings = delay + wait * fits, waited + wait * fits, meetings + ~fits
    best = np.lexsort((waited + LATE_START_COST * starts, meetings))[0]
    waits = [Wait(number, float(at), float(by[best])) for number, at, by in changes if by[best]]
    return Delays(float(starts[best]), waits, int(meetings[best]))


def _starts(own: Occupancy, zones: list[Zone], latest: float) -> Floats:
    """The delays of the whole cycle to try: those at which a zone gets free, or whole periods."""
    if period := own.plan.problem.clock_period:
        return np.arange(min(latest // period, MAX_STARTS) + 1) * period
    starts = np.unique(np.concatenate([[0.0], *(zone.forbidden.ends for zone in zones)]))
    return starts[(starts >= 0) & (starts <= latest)][:MAX_STARTS]


def _wait(own: Occupancy, zone: Zone, delays: Floats) -> Floats:
    """The least wait that frees the zone. A new stop loses some seconds however short it is."""
    robot = own.plan.problem.robot
    stop = 2 * robot.speed / robot.acceleration + math.pi / robot.turn_rate + SHORTEST_STOP
    shortest = stop if _waiting_place(own, zone) else 0.0
    is_free = zone.forbidden.next_free(delays) <= delays
    return np.where(is_free, 0.0, zone.forbidden.next_free(delays + shortest) - delays)


def _waiting_place(own: Occupancy, zone: Zone) -> float:
    """The arc length at which to wait: a piece short of the zone, which leaves room to brake."""
    return float(own.rounds[zone.round].arc_lengths[max(zone.first - 1, 0)])


def _allowances(events: list[Event]) -> list[float]:
    """By event: the greatest delay after it with which all later limits can be kept."""
    allowances, allowed = [], 0.0
    for event in reversed(events):
        allowances.append(allowed)
        if isinstance(event, Idle):
            allowed += event.seconds
        elif isinstance(event, DelayLimit):
            allowed = min(allowed, max(event.seconds, 0.0))
    return allowances[::-1]


def _events(own: Occupancy, zones: list[Zone]) -> Iterator[Event]:
    """The events of a cycle, in order of time."""
    problem = own.plan.problem
    is_rigid = problem.limits.fixed_period or any(each.round.repeat > 1 for each in own.timed)
    for number, timed in enumerate(own.timed):
        trajectory, transfers = timed.trajectory, timed.round.transfers
        mine = [zone for zone in zones if zone.round == number]
        places = np.array([_waiting_place(own, zone) for zone in mine])
        timed_events: list[tuple[float, Event]] = []
        timed_events += zip(trajectory.leaves(places).tolist(), mine, strict=True)
        ends = own.rounds[number].arc_lengths
        for time, idle in _idle_dwells(number, timed):
            # Within a zone, a shorter dwell would change the delay for which the zone is free.
            at = trajectory.profile.arc_lengths[idle.waypoint]
            is_inside = any(ends[zone.first] <= at <= ends[zone.last + 1] for zone in mine)
            if not is_inside or at in (0.0, trajectory.length):
                timed_events.append((time, idle))
        if problem.field.awake is not None:
            for sensor, end in zip(transfers.sensor.tolist(), transfers.end.tolist(), strict=True):
                closes = problem.safe_awake[sensor].closes(timed.start + end - 1e-6)
                timed_events.append((end, DelayLimit(closes - timed.start - end)))
        if trajectory.length:
            returns = timed.start + trajectory.driving_ends
            spare = problem.limits.hours.closes(returns - 1e-3) - returns
            timed_events.append((trajectory.driving_ends, DelayLimit(spare)))
        timed_events.sort(key=lambda each: (each[0], isinstance(each[1], Idle)))
        yield from (event for _, event in timed_events)
        if is_rigid:
            yield DelayLimit(0.0)


def _idle_dwells(number: int, timed: TimedRound) -> Iterator[tuple[float, Idle]]:
    """The times of the waits before a stop's first upload, and of the rest after the last."""
    trajectory, transfers = timed.trajectory, timed.round.transfers
    dwell = timed.round.waypoints.dwell
    for waypoint in np.flatnonzero(dwell[:-1] > SHORTEST_STOP).tolist():
        arrival, departure = trajectory.arrival[waypoint], trajectory.departure[waypoint]
        busy = transfers.start[transfers.end > arrival].min(initial=departure - SHORTEST_STOP)
        if busy > arrival:
            yield float(arrival), Idle(number, waypoint, float(busy - arrival))
    rest = min(trajectory.period - timed.tour_time, dwell[-1])
    if rest > 0 and trajectory.length:
        yield trajectory.period, Idle(number, len(dwell) - 1, float(rest))
