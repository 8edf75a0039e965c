"""The buffers' levels over a round, as the corners of what the simulator played."""

from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints
from wsn_mobile_sink.sim.plan_simulator import TimedRound


class Levels(NamedTuple):
    """Breakpoints, by sensor and then by time. Between two of a sensor's, its level is linear."""

    sensor: Ints
    time: Floats  # s
    held: Floats  # B


def levels(timed: TimedRound, held: Floats) -> Levels:
    """Play one repeat from some levels. A sensor that forwards holds nothing, and has none."""
    sensor, time, level, slope = _events(timed, held)

    # The simulator gives no level where a contact starts, but the one before it settles that.
    before, seconds = np.roll(level, 1), np.diff(time, prepend=0.0).clip(0)
    arrived = np.minimum(before + slope * seconds, timed.traffic.buffer[sensor])
    level = np.where(np.isnan(level), arrived, level)

    # A level that gets to its end early, being full or empty, stays there: that is one more corner.
    changing = np.divide(level - np.roll(level, 1), slope, out=seconds.copy(), where=slope != 0)
    resting = (seconds - changing).clip(0, seconds)
    early = resting > 1e-6
    kept = np.column_stack([np.ones_like(early), early]).ravel()
    time = np.column_stack([time - resting * early, time]).ravel()[kept]
    slope = np.column_stack([slope, np.zeros_like(slope)]).ravel()[kept]
    sensor, level = sensor.repeat(1 + early), level.repeat(1 + early)
    return _without_straights(Levels(sensor, time, level), slope)


def _events(timed: TimedRound, held: Floats) -> tuple[Ints, Floats, Floats, Floats]:
    """Each event's sensor, time and level (NaN if not known), and the B/s that led up to it."""
    contacts, inflow, played = timed.contacts, timed.traffic.inflow, timed.play(held)
    storing, heard = np.flatnonzero(timed.traffic.routes.stores), contacts.sensor

    def in_turn(first: Floats | float, start: Floats, end: Floats, last: Floats | float) -> Floats:
        opening, closing = (np.broadcast_to(part, held.shape)[storing] for part in (first, last))
        return np.concatenate([opening, np.column_stack([start, end]).ravel(), closing])

    sensor = np.concatenate([storing, heard.repeat(2), storing])
    time = in_turn(0.0, contacts.start, contacts.end, timed.trajectory.period)
    level = in_turn(held, np.full(len(heard), np.nan), played.left, played.ledger.held)
    slope = in_turn(0.0, inflow[heard], inflow[heard] - contacts.throughput, inflow)
    order = np.argsort(sensor, kind="stable")
    return sensor[order], time[order], level[order], slope[order]


def _without_straights(corners: Levels, slope: Floats) -> Levels:
    """An upload is cut wherever the robot changes speed, which makes no corner in the level."""
    opens = np.diff(corners.sensor, prepend=-1) != 0
    kept = np.flatnonzero(opens | (np.diff(corners.time, prepend=0.0) > 0))
    opens, slope = opens[kept], slope[kept]
    kept = kept[opens | np.roll(opens, -1) | (slope != np.roll(slope, -1))]
    return Levels(*(part[kept] for part in corners))
