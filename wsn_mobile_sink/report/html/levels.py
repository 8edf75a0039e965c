"""Each buffer's level over a round as a piecewise linear curve, which the report interpolates."""

from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints
from wsn_mobile_sink.sim.interval import Interval


class Levels(NamedTuple):
    """The curves' breakpoints, sorted by sensor and then by time from the start of the round."""

    sensor: Ints
    time: Floats  # s
    held: Floats  # B


def levels(timed: Interval, held: Floats) -> Levels:
    """The curves of one repeat of a round, starting from `held` bytes, of shape (sensors,).

    A sensor that forwards its data stores nothing, and has no breakpoints.
    """
    sensor, time, level, slope = _events(timed, held)

    # The simulator gives no level at the start of a contact, so extend the previous level to it.
    before, seconds = np.roll(level, 1), np.diff(time, prepend=0.0).clip(0)
    arrived = np.minimum(before + slope * seconds, timed.fluid_model.buffer[sensor])
    level = np.where(np.isnan(level), arrived, level)

    # A buffer that fills or empties between two events then stays level, which adds a breakpoint.
    changing = np.divide(level - np.roll(level, 1), slope, out=seconds.copy(), where=slope != 0)
    resting = (seconds - changing).clip(0, seconds)
    early = resting > 1e-6
    kept = np.column_stack([np.ones_like(early), early]).ravel()
    time = np.column_stack([time - resting * early, time]).ravel()[kept]
    slope = np.column_stack([slope, np.zeros_like(slope)]).ravel()[kept]
    sensor, level = sensor.repeat(1 + early), level.repeat(1 + early)
    return _without_collinear(Levels(sensor, time, level), slope)


def _events(timed: Interval, held: Floats) -> tuple[Ints, Floats, Floats, Floats]:
    """Each event's sensor, time, level (NaN if unknown), and the level's slope before it in B/s."""
    contacts, inflow, played = timed.contacts, timed.fluid_model.inflow, timed.play(held)
    storing, heard = np.flatnonzero(timed.fluid_model.routes.stores), contacts.sensor

    def in_turn(first: Floats | float, start: Floats, end: Floats, last: Floats | float) -> Floats:
        opening, closing = (np.broadcast_to(part, held.shape)[storing] for part in (first, last))
        return np.concatenate([opening, np.column_stack([start, end]).ravel(), closing])

    sensor = np.concatenate([storing, heard.repeat(2), storing])
    time = in_turn(0.0, contacts.start, contacts.end, timed.period)
    level = in_turn(held, np.full(len(heard), np.nan), played.left, played.ledger.held)
    slope = in_turn(0.0, inflow[heard], inflow[heard] - contacts.throughput, inflow)
    order = np.argsort(sensor, kind="stable")
    return sensor[order], time[order], level[order], slope[order]


def _without_collinear(corners: Levels, slope: Floats) -> Levels:
    """Drop breakpoints with no change of slope, as where a change of speed splits an upload."""
    opens = np.diff(corners.sensor, prepend=-1) != 0
    kept = np.flatnonzero(opens | (np.diff(corners.time, prepend=0.0) > 0))
    opens, slope = opens[kept], slope[kept]
    kept = kept[opens | np.roll(opens, -1) | (slope != np.roll(slope, -1))]
    return Levels(*(part[kept] for part in corners))
