"""The fluid model of the sensors' buffers and batteries.

Data is a continuous quantity, made and sent at piecewise constant rates. So levels, losses and
energy have closed forms between events, and the model needs no time step.
"""

import copy
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints
from wsn_mobile_sink.model.plan import BASE, UNSERVED
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.network.sleep import unheard
from wsn_mobile_sink.sim.contacts import Contacts
from wsn_mobile_sink.sim.ledger import Ledger

BROKEN_HOP = 0.1  # the delivery below which a packet would take over a hundred tries


class Played(NamedTuple):
    """The result of `FluidModel.play`. Its arrays have one entry for each contact."""

    ledger: Ledger
    left: Floats  # B that the sensor still holds after each contact
    busy: Floats  # s of each contact before the buffer was empty
    age: Floats  # s, of the first byte of each contact when the robot hands it over


class FluidModel:
    """A field under one set of routes. Buffer levels are passed in and out, not kept here.

    All arrays are by sensor. A `dead` sensor makes nothing, and loses all that is sent to it.
    `hop_delivery` is the chance that a packet reaches the next hop; by default it comes from the
    field's link estimates. A sensor whose delivery is below `BROKEN_HOP` is `cut_off`, and stores
    its data as an unserved sensor does. So is one that sleep keeps from its next hop.
    """

    def __init__(
        self,
        problem: Problem,
        next_hop: Ints,
        dead: Bools | None = None,
        hop_delivery: Floats | None = None,
    ) -> None:
        field, self._radio = problem.field, problem.radio
        self.alive = np.ones(len(field), dtype=bool) if dead is None else ~dead
        self.routes = Routes(field, np.where(self.alive, next_hop, UNSERVED), hop_delivery)
        self.cut_off: Bools = (self.routes.hop_delivery < BROKEN_HOP) | unheard(self.routes)
        if self.cut_off.any():
            working = np.where(self.cut_off, UNSERVED, self.routes.next_hop)
            self.routes = Routes(field, working, hop_delivery)
        self.buffer = field.buffer * self.alive
        self._rate = field.rate * self.alive
        self._passing = self.routes.gather(self._rate)
        self.inflow = self._passing * self.routes.stores
        """The bytes a second that go into each buffer."""

    def with_rates(self, rates: Floats) -> "FluidModel":
        """The same routes, with each living sensor making so many bytes a second."""
        other = copy.copy(self)
        other._rate = rates * self.alive
        other._passing = self.routes.gather(other._rate)
        other.inflow = other._passing * self.routes.stores
        return other

    def switch_routes(self, held: Floats) -> Ledger:
        """Switch to these routes, with `held` bytes in each buffer. No time passes.

        A sensor that no longer stores forwards its backlog at once, which may overflow the buffer
        at the end of its route.
        """
        ledger = Ledger.opening(held)
        backlog = np.where(self.routes.stores, 0.0, held)
        passing = self.routes.gather(backlog)
        self._forward(ledger, backlog, passing)
        offered = np.where(self.routes.stores, held + passing, 0.0)
        ledger.held = np.minimum(offered, self.buffer)
        ledger.lost = offered - ledger.held
        return ledger.then(Ledger.opening(ledger.held))

    def play(
        self,
        held: Floats,
        seconds: float,
        contacts: Contacts | None = None,
        delivery_times: Floats | None = None,
    ) -> Played:
        """Simulate `seconds`, starting with `held` bytes in each buffer.

        The `contacts` are timed from the start of that interval. `delivery_times` gives, by
        contact, when the robot hands those bytes over at the depot; it affects only their age.
        """
        ledger = Ledger.opening(held)
        ledger.made = self._rate * seconds
        self._forward(ledger, ledger.made, self._passing * seconds)
        left, busy, age = np.zeros((3, len(contacts or ())))
        if contacts is not None:
            for batch in contacts.batches:
                sensors, start = contacts.sensor[batch], contacts.start[batch]
                self._flow(ledger, sensors, start, 0.0)
                if delivery_times is not None:
                    age[batch] = self._age(ledger, sensors, (delivery_times[batch] - start).clip(0))
                busy[batch] = self._upload(ledger, contacts, batch, delivery_times)
                left[batch] = ledger.held[sensors]
        self._flow(ledger, slice(None), np.full_like(held, seconds), 0.0)
        return Played(ledger, left, busy, age)

    def _forward(self, ledger: Ledger, own: Floats, passing: Floats) -> None:
        ledger.spent += self.routes.relaying_cost(self._radio, own, passing) * self.alive
        ledger.collected += np.where(self.routes.next_hop == BASE, passing, 0.0)

    def _age(self, ledger: Ledger, sensors: Ints, ride: Floats) -> Floats:
        """A buffer sends its oldest byte first, which then stays on the robot for `ride` s."""
        inflow = self.inflow[sensors]
        waited: Floats = np.divide(ledger.held[sensors], inflow, out=-ride, where=inflow > 0)
        return waited + ride

    def _upload(
        self, ledger: Ledger, contacts: Contacts, batch: Ints, delivery_times: Floats | None
    ) -> Floats:
        """Send at the link's rate until the buffer is empty, then as the data comes."""
        sensors, throughput = contacts.sensor[batch], contacts.throughput[batch]
        start, end = contacts.start[batch], contacts.end[batch]
        efficiency = contacts.efficiency[batch]
        busy = self._flow(ledger, sensors, end, throughput)
        phases = (np.zeros_like(busy), busy, throughput), (busy, end - start, self.inflow[sensors])
        for early, late, rate in phases:
            sent = rate * (late - early)
            squared_distance = contacts.mean_squared_distance(
                batch, early, late, self._radio.exponent
            )
            ledger.collected[sensors] += sent
            cost = self._radio.send_cost(squared_distance, throughput / efficiency)
            ledger.spent[sensors] += sent / efficiency * cost
            if delivery_times is not None:
                ledger.waiting[sensors] += sent * (
                    delivery_times[batch] - start - (early + late) / 2
                ).clip(0)
        return busy

    def _flow(
        self, ledger: Ledger, sensors: Ints | slice, until: Floats, outflow: Floats | float
    ) -> Floats:
        """Advance some buffers to the times `until`, while they send at `outflow` (B/s).

        Returns the seconds until each ran empty, or the whole interval if it did not.
        """
        seconds = np.maximum(until - ledger.seconds[sensors], 0.0)
        before, gain = ledger.held[sensors].copy(), self.inflow[sensors] - outflow
        unbounded = before + gain * seconds
        after = unbounded.clip(0.0, self.buffer[sensors])
        changing = np.divide(after - before, gain, out=seconds.copy(), where=gain != 0)
        changing = np.where(after == unbounded, seconds, changing.clip(0.0, seconds))

        ledger.seconds[sensors] += seconds
        ledger.held[sensors] = after
        ledger.lost[sensors] += np.maximum(unbounded - after, 0.0)
        ledger.waiting[sensors] += after * seconds + (before - after) / 2 * changing
        ledger.fullest[sensors] = np.maximum(ledger.fullest[sensors], after)
        ledger.emptiest[sensors] = np.minimum(ledger.emptiest[sensors], after)
        return np.where(gain < 0, changing, seconds)
