"""The distribution of the latency of a plan's bytes, in the steady state.

A buffer is a first-in, first-out queue that fills at a steady rate. So the latencies of the bytes
of one contact are spread evenly between those of its first byte and its last, and the whole
distribution is a mixture of uniform ones.
"""

import numpy as np

from wsn_mobile_sink.model.arrays import Floats
from wsn_mobile_sink.sim.fleet import FleetSimulator
from wsn_mobile_sink.sim.interval import Interval

_BISECTIONS = 40


def latency_quantiles(simulator: FleetSimulator, shares: Floats) -> Floats | None:
    """The seconds within which each of `shares` (0 to 1) of the delivered bytes reach the base.

    None if no byte does. A buffer that overflows is taken to drop its oldest data.
    """
    parts = []
    for _, _, group in simulator.groups:
        held, cycles = group.steady.held, simulator.cycle_seconds / group.cycle_seconds
        for timed in group.rounds:
            # The first repeat clears any backlog, and the last stands for all the others.
            for count in filter(None, (1, timed.repeat - 1)):
                part, held = _one_repeat(timed, timed.drive(held, count - 1).held)
                parts.append(part * [[1], [1], [count * cycles]])
    least, most, amount = np.hstack(parts)
    if not (delivered := amount > 0).any():
        return None
    return _quantiles(least[delivered], most[delivered], amount[delivered], shares)


def _one_repeat(timed: Interval, held: Floats) -> tuple[Floats, Floats]:
    """Play one repeat. Return its contacts' latencies, and the bytes that are then held.

    The rows of the first are the least latency, the greatest and the bytes. A last column stands
    for the bytes that go straight to the base station, with no latency.
    """
    played, contacts = timed.play(held), timed.contacts
    inflow = timed.fluid_model.inflow[contacts.sensor]
    idle = contacts.end - contacts.start - played.busy
    sent = contacts.throughput * played.busy + inflow * idle
    ride = (timed.delivery_times - contacts.end).clip(0)
    last = ride + np.divide(played.left, inflow, out=np.zeros_like(ride), where=inflow > 0)
    direct = played.ledger.collected[~timed.fluid_model.routes.stores].sum()
    rows = [np.minimum(last, played.age), np.maximum(last, played.age), sent * (inflow > 0)]
    return np.column_stack([rows, [0.0, 0.0, direct]]), played.ledger.held


def _quantiles(least: Floats, most: Floats, amount: Floats, shares: Floats) -> Floats:
    """Invert the mixture's cumulative distribution, by bisection for all shares at once."""
    width, weight = np.maximum(most - least, 1e-9), amount / amount.sum()
    low, high = np.full(len(shares), least.min()), np.full(len(shares), most.max())
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        reached = ((middle[:, np.newaxis] - least) / width).clip(0, 1) @ weight >= shares
        low, high = np.where(reached, low, middle), np.where(reached, middle, high)
    return low
