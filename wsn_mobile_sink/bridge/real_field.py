"""Real sensors, made to look to the rest of the node as the emulated ones do."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from wsn_mobile_sink.bridge.asking import BATCH, Asker
from wsn_mobile_sink.bridge.inbox import Inbox
from wsn_mobile_sink.bridge.link import Link
from wsn_mobile_sink.bridge.silence import Silence
from wsn_mobile_sink.bridge.store import Store
from wsn_mobile_sink.bridge.uplinks import Reading, Report, Roster
from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm
from wsn_mobile_sink.model.plan import BASE, SINK
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.values import LARGEST
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.sim.emulated_field import Request
from wsn_mobile_sink.sim.ledger import Ledger

ROUTES_PERIOD = 60.0  # s after which the routes are announced again
HAIL_PERIOD = 10.0  # s between asks that the plan did not call for
LEAST_HORIZON = 10.0  # s over which a rate is measured, if a round is shorter


class RealField:
    """A reading counts as `packet_size` bytes. Between its reports a sensor's fill is reckoned."""

    def __init__(self, problem: Problem, link: Link, store: Store, *, asks: bool = True) -> None:
        field = problem.field
        self.problem, self._link, self._store, self._asks = problem, link, store, asks
        self._size = problem.settings.packet_size
        self._inbox = Inbox(link, store, Roster(field.ids), answers=asks)
        self._asker, self._silence = Asker(len(field), self._ask), Silence(len(field))
        self.ledger = Ledger.opening(np.zeros(len(field)))
        self.heard: int | None = None
        self._rate = np.full(len(field), math.nan)  # B/s, where it has been measured
        self._lorawan, self._speaks = np.zeros((2, len(field)), dtype=bool)  # our protocol
        self._quiet = np.zeros(len(field))  # s since each was heard
        self._last_asked = np.full(len(field), -math.inf)
        self._unmeasured = set(store.tallies()) & set(field.ids)
        self._time, self._horizon = 0.0, LEAST_HORIZON
        self.route(np.full(len(field), SINK))
        self._count()
        link.open(self._inbox.keep)

    @property
    def trouble(self) -> str | None:
        return self._inbox.trouble or self._link.trouble

    @property
    def dead(self) -> Bools:
        return self._silence.silent

    @property
    def charge(self) -> Floats:
        return self.problem.field.energy - self.ledger.spent

    def rates(self) -> Floats:
        index, root = self.problem.field.index, self._routes.root
        # The oldest come first, so half an upload would tell of the past.
        for name in [each for each in self._unmeasured if root[index[each]] != self._asker.asking]:
            self._unmeasured.remove(name)
            if (rate := self._store.rate(name, self._horizon)) is not None:
                self._rate[index[name]] = min(rate * self._size, LARGEST)
        rates = np.where(np.isnan(self._rate), self.problem.field.rate, self._rate)
        self._inflow = self._routes.gather(rates * ~self.dead) * self._routes.stores
        return rates

    def route(self, next_hop: Ints) -> None:
        self._routes, self._announced = Routes(self.problem.field, next_hop), (0, 0.0)
        self.ledger.held = self._routes.gather(self.ledger.held) * self._routes.stores
        self.rates()

    def within_reach(self, position: Points) -> list[Request]:
        near = self._in_reach(position) & ~self._deaf
        near &= self._time - self._last_asked >= HAIL_PERIOD
        asking = [] if self._asker.asking is None else [self._asker.asking]
        return [Request(sensor, 0.0) for sensor in [*asking, *np.flatnonzero(near).tolist()]]

    def advance(
        self, seconds: float, way: Points | None, requests: Sequence[Request]
    ) -> list[bool]:
        ledger, time = self.ledger, self._time + seconds
        self._time, self._quiet = time, self._quiet + seconds
        ledger.held = np.minimum(ledger.held + self._inflow * seconds, self.problem.field.buffer)
        ledger.made = ledger.collected + ledger.held + ledger.lost
        wanted: dict[int, float] = {}
        if way is not None:
            near = self._in_reach(way[-1]) & ~self._deaf
            hailed = [each for each in self.within_reach(way[-1]) if self.dead[each.sensor]]
            for sensor, down_to in [*requests, *hailed]:
                if near[sensor] and down_to >= 0:
                    wanted.setdefault(sensor, down_to / self._size)
        self._asker.serve(time, wanted)
        if self.heard != self._asker.asking:
            self.heard = None
        deaf = self._deaf
        return [deaf[sensor] or self._asker.done(time, sensor) for sensor, _ in requests]

    def close_round(self, period: float) -> None:
        self._horizon = max(period, LEAST_HORIZON)
        pushes = self._deaf | ((self.ledger.collected > 0) & ~self._speaks)
        overdue = self._quiet * self.rates() / self._size
        overdue[pushes & np.isnan(self._rate)] = 0.0  # its habits are not known yet
        self._silence.close_round(self._routes, overdue, pushes)

    def receive(self) -> list[Reading]:
        """Take in what the link has stored since the last call, and return what is new of it."""
        if self.trouble:
            self._silence.excuse()
        self._announce_routes()
        deliveries = self._inbox.take()
        for item in (item for delivery in deliveries for item in delivery.heard):
            self._hear(item)
        if new := [reading for delivery in deliveries for reading in delivery.new]:
            self._unmeasured |= {reading.sensor for reading in new}
            self._count()
        return new

    def state(self) -> dict[str, Any]:
        return {name: array.tolist() for name, array in self._remembered().items()}

    def restore(self, state: dict[str, Any]) -> None:
        for name, array in self._remembered().items():
            array[:] = state[name]

    def close(self) -> None:
        self._link.close()

    @property
    def _deaf(self) -> Bools:
        """Those that cannot be asked, and so are never waited for."""
        return self._lorawan | (not self._asks)

    def _remembered(self) -> dict[str, Any]:
        known = {"held": self.ledger.held, "spent": self.ledger.spent, "quiet": self._quiet}
        kinds = {"lorawan": self._lorawan, "speaks": self._speaks}
        return known | kinds | {name: getattr(self._silence, name) for name in Silence.LASTING}

    def _hear(self, item: Reading | Report) -> None:
        field, held = self.problem.field, self.ledger.held
        sensor = sender = field.index[item.sensor]
        if isinstance(item, Report):
            held[sensor], self._speaks[sensor] = item.holds * self._size, True
            if item.energy is not None:
                self.ledger.spent[sensor] = field.energy[sensor] - item.energy
            self._asker.hear_report(self._time, sensor, item.holds)
        else:
            sender = field.index[item.via or item.sensor]
            self._lorawan[sensor] = item.via is None
            self._speaks[sensor] |= sender != sensor
            asked = sender == self._asker.asking
            held[sender] = max(held[sender] - self._size, 0.0) if asked else 0.0
            self._asker.hear_reading(self._time, sender)
        for each in (sensor, sender):
            self._silence.hear(each)
            self._quiet[each] = 0.0
        self.heard = sender

    def _count(self) -> None:
        tallies = self._store.tallies()
        counts = [tallies.get(name, (0, 0)) for name in self.problem.field.ids]
        ledger = self.ledger
        ledger.collected, ledger.lost = np.reshape(counts, (-1, 2)).T * self._size
        ledger.made = ledger.collected + ledger.held + ledger.lost

    def _in_reach(self, position: Points) -> Bools:
        problem = self.problem
        reach = problem.link.farthest + problem.settings.position_error
        return norm(problem.field.positions - position) <= reach

    def _ask(self, sensor: int) -> None:
        self._last_asked[sensor] = self._time
        self._silence.ask(sensor)
        self._link.send(self.problem.field.ids[sensor], {"ask": BATCH})

    def _announce_routes(self) -> None:
        connection, time = self._announced
        stale = connection != self._link.connections or self._time - time >= ROUTES_PERIOD
        if stale and self._asks:
            self._announced, ids = (self._link.connections, self._time), self.problem.field.ids
            for name, hop in zip(ids, self._routes.next_hop.tolist(), strict=True):
                target = ids[hop] if hop >= 0 else "base" if hop == BASE else "sink"
                self._link.send(name, {"next_hop": target})
