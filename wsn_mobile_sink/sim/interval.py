"""An interval of time under one set of routes, simulated once or many times in a row.

Repeats in which the buffers only drift linearly are summed in closed form, so a long mission costs
little more than a short one.
"""

from collections.abc import Callable

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.sim.contacts import Contacts
from wsn_mobile_sink.sim.fluid_model import FluidModel, Played
from wsn_mobile_sink.sim.ledger import ROUNDING_SHARE, Ledger


class Interval:
    """`period` seconds with their contacts, which come `repeat` times in a row.

    It is one robot's round, or the whole cycle of robots that share sensors. `delivery_times` is by
    contact: when its robot next gets to its depot. Times count from the start of the interval.
    """

    def __init__(
        self,
        problem: Problem,
        next_hop: Ints,
        period: float,
        contacts: Contacts | None = None,
        delivery_times: Floats | None = None,
        repeat: int = 1,
    ) -> None:
        self.next_hop, self.period, self.repeat = next_hop, period, repeat
        self.fluid_model = FluidModel(problem, next_hop)
        self.contacts = Contacts.standing([]) if contacts is None else contacts
        self.delivery_times = np.zeros(0) if delivery_times is None else delivery_times

    def play(self, held: Floats) -> Played:
        """Simulate one repeat from `held` bytes by sensor. Its routes must already be in force."""
        return self.fluid_model.play(held, self.period, self.contacts, self.delivery_times)

    def drive(self, held: Floats, repeats: int) -> Ledger:
        """Switch to these routes, and simulate `repeats` of the interval from `held` bytes."""
        start, buffer = self.fluid_model.switch_routes(held), self.fluid_model.buffer
        return add_repeats(start, lambda held: self.play(held).ledger, repeats, buffer)

    def drive_for(self, held: Floats, seconds: float) -> Ledger:
        """Switch to these routes, and simulate only the first `seconds` of one repeat."""
        start = self.fluid_model.switch_routes(held)
        contacts, kept = self.contacts.between(0.0, seconds)
        played = self.fluid_model.play(start.held, seconds, contacts, self.delivery_times[kept])
        return start.then(played.ledger)


def add_repeats(
    ledger: Ledger, play: Callable[[Floats], Ledger], times: int, buffer: Floats
) -> Ledger:
    """Add many repeats of the same events to a ledger, playing only those that differ.

    A buffer that ends as it began will go on doing so. One that drifts does so at a fixed pace
    until it is first full or empty. Buffers are independent, so each skips ahead on its own.
    """
    left = np.full_like(buffer, max(times, 0))
    while left.any():
        once = play(ledger.held)
        drift = once.held - ledger.held
        steady = np.abs(drift) <= 1e-3 * ROUNDING_SHARE * np.maximum(once.fullest, once.collected)
        drift[steady] = 0.0
        free = (once.emptiest > 0) & (once.fullest < buffer)
        room = np.where(drift > 0, buffer - once.fullest, once.emptiest) * free
        alike = np.floor(np.divide(room, np.abs(drift), out=left.copy(), where=~steady))
        count = np.minimum(alike + 1, left)
        shift = drift * (count - 1)
        played = count > 0

        sums = {name: getattr(once, name) * count for name in Ledger.SUMS}
        sums["waiting"] += shift * once.seconds * count / 2
        repeats = Ledger(
            held=np.where(played, (once.held + shift).clip(0.0, buffer), ledger.held),
            fullest=np.where(played, once.fullest + shift.clip(min=0), ledger.held),
            emptiest=np.where(played, once.emptiest + shift.clip(max=0), ledger.held),
            **sums,
        )
        ledger, left = ledger.then(repeats), left - count
    return ledger
