"""Real sensors, made to look to the rest of the node as the emulated ones do."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from wsn_mobile_sink.bridge.accounts import ReadingAccounts
from wsn_mobile_sink.bridge.asking import Asker
from wsn_mobile_sink.bridge.downlinks import Downlinks
from wsn_mobile_sink.bridge.files.file_messages import FileMessages
from wsn_mobile_sink.bridge.inbox import Inbox, StoredBatch
from wsn_mobile_sink.bridge.silence import BESIDE_TIME, MISSED_READINGS, Silence
from wsn_mobile_sink.bridge.store.database import Store
from wsn_mobile_sink.bridge.transports.base import Transport
from wsn_mobile_sink.bridge.uplinks import KnownSensors, Reading, Report
from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm
from wsn_mobile_sink.model.plan import BASE, SINK
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.sensor_field import SensorFieldSettings
from wsn_mobile_sink.model.settings.values import LARGEST
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.sim.duty import Duty
from wsn_mobile_sink.sim.emulated_radios import Request
from wsn_mobile_sink.sim.link_monitor import LinkMonitor
from wsn_mobile_sink.terrain.travel_model import TravelModel

STUCK_TIME = 30.0  # s without a reading after which a route to the base station is in doubt
ASKING_PERIOD = 10.0  # s between unplanned asks, and for which readings count as answers to one
MIN_HORIZON = 10.0  # s over which a rate is measured, if a round is shorter
BESIDE = 1.0  # m, beyond the nearest that the robot can get to a sensor, that count as beside it


class RealField:
    """Real sensors, behind the interface `collector.sensors.Sensors`.

    A reading counts as `packet_size` bytes. Between its reports a sensor's fill is estimated, and
    one that is silent is taken to go on making readings. In a fleet it keeps no such account of
    other robots' sensors, and takes no gap for a loss where another robot may have the readings.
    """

    def __init__(
        self,
        problem: Problem,
        transport: Transport,
        store: Store,
        options: SensorFieldSettings,
        files: FileMessages | None = None,
    ) -> None:
        field, count, asks = problem.field, len(problem.field), not options.listen_only
        self.problem, self._transport, self._store, self._asks = problem, transport, store, asks
        self._size, self.fades = problem.settings.packet_size, asks
        self._inbox = Inbox(transport, store, KnownSensors(field.ids), options, files)
        self._accounts = ReadingAccounts(field.buffer, self._size)
        self.monitor, self.ledger = LinkMonitor(count), self._accounts.ledger
        self._downlinks = Downlinks(field.ids, transport, self._inbox)
        self._asker = Asker(count, self._downlinks, self.monitor)
        self._silence = Silence(count)
        self.failed_hops: set[tuple[int, int]] = set()
        self.heard: int | None = None
        self.asleep: Bools = np.zeros(count, dtype=bool)
        self._rate = np.full(count, math.nan)  # B/s, where it has been measured
        # Whether each is a LoRaWAN device, and whether it has been seen to speak our protocol.
        self._lorawan, self._speaks = np.zeros((2, count), dtype=bool)
        self._quiet = np.zeros(count)  # s for which each has been awake since it was heard
        self._unmeasured = set(store.tallies()) & set(field.ids)
        self._time, self._horizon = 0.0, MIN_HORIZON
        self.share = np.ones(count)
        """By sensor, the part of its data that comes to this robot."""
        self._with_others: Bools = np.zeros(count, dtype=bool)
        self.route(np.full(count, SINK))
        self._count()
        transport.open(self._inbox.keep)

    @property
    def trouble(self) -> str | None:
        return self._inbox.trouble or self._transport.trouble

    @property
    def dead(self) -> Bools:
        return self._silence.silent

    @property
    def likely_dead(self) -> Bools:
        return self.dead | (self._silence.beside >= BESIDE_TIME)

    @property
    def unheard(self) -> Bools:
        return self._silence.unheard

    @property
    def charge(self) -> Floats:
        return self.problem.field.energy - self.ledger.spent

    @property
    def certainly_lost(self) -> Floats:
        return self._accounts.loss.certain * self._size

    @property
    def answer_time(self) -> float | None:
        return None if self.trouble else self._asker.airtime.answer_time

    @property
    def measured_throughput(self) -> float | None:
        readings = self._asker.readings_per_second
        return None if readings is None else readings * self._size

    @property
    def missing(self) -> int:
        """How many readings the store lacks between others, that no other robot can have."""
        return int(self._accounts.loss.gaps.sum())

    @property
    def has_been_heard(self) -> Bools:
        """By sensor: whether a reading or a report has ever come from it."""
        return self._speaks | (self.ledger.collected > 0)

    def rates(self) -> Floats:
        index, root = self.problem.field.index, self._routes.root
        # The oldest readings come first, so a rate taken in mid-upload would be an old one.
        for name in [each for each in self._unmeasured if root[index[each]] != self._asker.asking]:
            self._unmeasured.remove(name)
            if (rate := self._store.rate(name, self._horizon)) is not None:
                self._rate[index[name]] = min(rate * self._size, LARGEST)
        rates = np.where(np.isnan(self._rate), self.problem.field.rate, self._rate)
        # One that sends to the base is taken to hold its readings until they have come.
        self.inflow = np.where(
            self._routes.stores, self._routes.gather(rates), rates * self._to_base
        )
        self._rates = rates
        return rates

    def assign(self, duty: Duty) -> None:
        held = np.minimum(duty.held, self.problem.field.buffer)
        is_new = duty.own & (self.share == 0)
        self.ledger.held = np.where(is_new, held, self.ledger.held * duty.own)
        self.share = duty.share
        self._with_others |= duty.with_others
        self._downlinks.set_routes(self._routes.next_hop, duty.own)
        self._count()

    def route(self, next_hop: Ints) -> None:
        self._routes = Routes(self.problem.field, next_hop)
        self._downlinks.set_routes(next_hop, self.share > 0)
        self._to_base = self._routes.destination == BASE
        self.ledger.held = self._routes.gather(self.ledger.held) * self._routes.stores
        self.rates()

    def within_reach(self, position: Points) -> list[Request]:
        link = self.problem.link
        near = norm(link.centres - position) <= link.farthest + self.problem.settings.position_error
        near &= ~self._unaskable & ~self._lately_asked & ((self.share > 0) | self.dead)
        asking = [] if self._asker.asking is None else [self._asker.asking]
        in_turn = sorted(np.flatnonzero(near).tolist(), key=self._downlinks.last_asked.item)
        sensors = [*asking, *in_turn]
        return [Request(sensor, 0.0) for sensor in sensors if not self.asleep[sensor]]

    def advance(
        self, seconds: float, way: Points | None, requests: Sequence[Request]
    ) -> list[bool]:
        self._time += seconds
        self._quiet = (self._quiet + seconds * ~self.asleep) * (self.share > 0)
        self._accounts.head_start.advance(seconds)
        self._fill(seconds)
        unaskable, wanted = self._unaskable, dict[int, float]()
        if way is not None and not self.trouble:
            ask_again = self.dead | (self._to_base & self._is_stuck)
            # The plan counts on the readings that a sensor makes until its transfer ends.
            ask_again[[sensor for sensor, down_to in requests if down_to < 0]] = True
            unplanned = [each for each in self.within_reach(way[-1]) if ask_again[each.sensor]]
            for sensor, down_to in sorted([*requests, *unplanned], key=lambda each: each.is_probe):
                if down_to >= 0 and not unaskable[sensor]:
                    wanted.setdefault(sensor, down_to / self._size)
            self._listen_beside(seconds, way[-1])
        self._asker.serve(self._time, None if way is None else way[-1], wanted)
        if self._asker.asking is not None:
            self._silence.ask(self._asker.asking)
        if self.heard != self._asker.asking:
            self.heard = None
        return [unaskable[sensor] or self._asker.done(self._time, sensor) for sensor, _ in requests]

    def close_round(self, period: float) -> None:
        self._horizon, routes, pushes = max(period, MIN_HORIZON), self._routes, self._pushes
        overdue = self._quiet * self.rates() / self._size
        overdue[pushes & np.isnan(self._rate)] = 0.0  # its rate has not been measured yet
        self._silence.close_round(routes, overdue, pushes)
        self._accounts.loss.close_round(self._to_base & ~self._unaskable)
        never_heard = (self.unheard | self.dead) & ~self._speaks & ~pushes
        self._fill(self._accounts.head_start.lend(never_heard))
        for sender in np.flatnonzero(self.unheard & ~routes.stores & ~pushes).tolist():
            self.failed_hops.add((sender, int(routes.next_hop[sender])))

    def receive(self) -> list[Reading]:
        """Take in the uplinks that have been stored since the last call. Return new readings."""
        if self.trouble:
            self._silence.excuse()
        if self._asks:
            self._downlinks.announce_routes(self._time)
        batches = self._inbox.take()
        if new := [reading for batch in batches for reading in batch.new]:
            self._unmeasured |= {reading.sensor for reading in new}
            self._count()
        for batch in batches:
            self._hear(batch)
        self._balance()
        return new

    def probe(self, sensor: int) -> None:
        """Ask a sensor for a report, and neither wait for that nor count it as missed."""
        if self._asks:
            self._inbox.outbox.send(self.problem.field.ids[sensor], {"ask": 0})

    def note_asked(self, sensor: int, seconds: float, position: Points) -> None:
        """Take the seconds for which the robot, at a position, has asked a sensor for files."""
        self._silence.ask(sensor)
        distance = norm(self.problem.field.positions[sensor] - position)
        self._silence.beside[sensor] += seconds * (distance <= self._beside_distance[sensor])

    def note_alive(self, sensor: int) -> None:
        """Take any sign of life from a sensor."""
        self._silence.hear(sensor)
        self._quiet[sensor] = 0.0

    def state(self) -> dict[str, Any]:
        return {name: array.tolist() for name, array in self._remembered().items()}

    def restore(self, state: dict[str, Any]) -> None:
        """What an earlier release did not save stays as it starts."""
        for name, array in self._remembered().items():
            array[:] = state.get(name, array)
        self._count()
        self._balance()

    def close(self) -> None:
        self._transport.close()

    @property
    def _unaskable(self) -> Bools:
        """By sensor. The robot never waits for these."""
        return self._lorawan | (not self._asks)

    @property
    def _pushes(self) -> Bools:
        """By sensor: whether it sends readings unasked, and never reports what it holds."""
        return self._unaskable | ((self.ledger.collected > 0) & ~self._speaks)

    @property
    def _lately_asked(self) -> Bools:
        lately: Bools = self._time - self._downlinks.last_asked < ASKING_PERIOD
        return lately

    @property
    def _is_stuck(self) -> Bools:
        """By sensor: whether readings should have come a good while ago, if its route worked."""
        overdue = self._quiet * self._rates / self._size >= MISSED_READINGS
        stuck: Bools = overdue & (self._quiet >= STUCK_TIME) & ~self._pushes
        return stuck

    @cached_property
    def _beside_distance(self) -> Floats:
        positions = self.problem.field.positions
        return norm(TravelModel.of(self.problem).nearest_free(positions) - positions) + BESIDE

    def _remembered(self) -> dict[str, Any]:
        known = {"quiet": self._quiet, "lorawan": self._lorawan, "speaks": self._speaks}
        duty = {"share": self.share, "with_others": self._with_others}
        silence = {name: getattr(self._silence, name) for name in Silence.LASTING}
        return known | duty | silence | self._accounts.lasting()

    def _fill(self, seconds: float | Floats) -> None:
        self._accounts.fill(self.inflow * self.share * seconds)
        self._balance()

    def _listen_beside(self, seconds: float, position: Points) -> None:
        listening = self._pushes & self.unheard
        if self._asker.asking is not None:
            listening[self._asker.asking] = True
        if listening.any():
            beside = norm(self.problem.field.positions - position) <= self._beside_distance
            self._silence.beside += seconds * (listening & beside & ~self.asleep)

    def _hear(self, batch: StoredBatch) -> None:
        new = set(map(id, batch.new))
        for item in batch.heard:
            if isinstance(item, Report):
                self._hear_report(item)
            else:
                self._hear_reading(item, is_new=id(item) in new)

    def _hear_reading(self, reading: Reading, *, is_new: bool) -> None:
        index = self.problem.field.index
        maker, sender = index[reading.sensor], index[reading.via or reading.sensor]
        self._lorawan[maker] = reading.via is None
        self._speaks[maker] |= sender != maker
        is_answer = self._lately_asked[sender]
        if is_answer:
            self._accounts.note_asked_reading(sender, is_new=is_new)
        self._asker.hear_reading(self._time, sender, reading, is_new=is_new)
        for each in {maker, sender}:
            if not is_answer:
                self._accounts.note_unasked_reading(each)
            if not (is_answer and self._to_base[each]):  # which shows nothing of its route
                self.note_alive(each)
        self.heard = sender

    def _hear_report(self, report: Report) -> None:
        field = self.problem.field
        sensor = field.index[report.sensor]
        exchange = self._asker.hear_report(self._time, sensor, report.rssi, report.holds)
        # One that forwards may send unasked, so what came is no answer to go by.
        answer = exchange if exchange and exchange.batch and self._routes.stores[sensor] else None
        is_first = not self._speaks[sensor] and self._routes.stores[sensor]
        makers, first_inflow = self._routes.root == sensor, self.inflow[sensor] * is_first
        self._accounts.note_report(sensor, report.holds, answer, makers, first_inflow)
        self._speaks[sensor] = True
        if report.energy is not None:
            self.ledger.spent[sensor] = field.energy[sensor] - report.energy
        if self._routes.stores[sensor]:  # else only its readings show that its route works
            self.note_alive(sensor)

    def _count(self) -> None:
        tallies = self._store.tallies()
        counts = [tallies.get(name, (0, 0)) for name in self.problem.field.ids]
        readings, gaps = np.reshape(counts, (-1, 2)).T.astype(np.float64)
        self._accounts.note_stored(readings, gaps * ~self._with_others)

    def _balance(self) -> None:
        never_resends = self._unaskable | (self._pushes & ~self._to_base)
        # One that is being asked may only have had its first report lost.
        self._accounts.balance(never_resends & ~self._lately_asked, self._lorawan)
