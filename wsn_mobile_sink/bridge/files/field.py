"""Real sensors with both their readings and their files, as a mission sees them."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from wsn_mobile_sink.bridge.files.addresses import read_file_urls
from wsn_mobile_sink.bridge.files.fetcher import Fetcher
from wsn_mobile_sink.bridge.files.file_messages import FileMessages
from wsn_mobile_sink.bridge.files.file_store import FileStore
from wsn_mobile_sink.bridge.files.web_source import CONNECT_TIME, WebSource
from wsn_mobile_sink.bridge.real_field import ASKING_PERIOD, MIN_HORIZON, RealField
from wsn_mobile_sink.bridge.store.database import Store
from wsn_mobile_sink.bridge.transports.base import Transport
from wsn_mobile_sink.bridge.uplinks import Reading
from wsn_mobile_sink.formats.wording import listed
from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.plan import BASE, SINK
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.sensor_field import SensorFieldSettings
from wsn_mobile_sink.network.links import links
from wsn_mobile_sink.sim.duty import Duty
from wsn_mobile_sink.sim.emulated_radios import Request
from wsn_mobile_sink.sim.ledger import Ledger


class FieldWithFiles:
    """Adds files to a `RealField`, behind the same interface, `collector.sensors.Sensors`.

    A logger has files if it has a URL in `file_urls`, or once it has said so on the transport. A
    request for it is met when both its readings and its files have come, and the bytes of both add
    up. Bad options raise InputError.
    """

    def __init__(
        self,
        problem: Problem,
        transport: Transport,
        store: Store,
        options: SensorFieldSettings,
    ) -> None:
        field = problem.field
        urls = read_file_urls(options.file_urls, field.index) if options.file_urls else {}
        if options.source == "http" and (rest := [name for name in field.ids if name not in urls]):
            raise InputError(f"source http needs file_urls, with a url for {listed(rest, most=5)}")
        self.problem, self._asks = problem, not options.listen_only
        files = self._files = FileStore(store.path, options.disk_reserve)
        self.fetcher = Fetcher(field, files)
        self._accounts, self._messages = self.fetcher.accounts, FileMessages(transport, files)
        self._radio = RealField(problem, transport, store, options, self._messages)
        self.monitor, self.fades = self._radio.monitor, self._radio.fades or bool(urls)
        self.asleep, self._has_url, self._is_routed = np.zeros((3, len(field)), dtype=bool)
        self.failed_hops = self._radio.failed_hops
        self.heard: int | None = None
        self._time, self._horizon = 0.0, MIN_HORIZON
        self._first_probed: dict[int, float] = {}
        self._readings_done: set[int] = set()  # of those whose files are still awaited
        self._awaited: int | None = None
        self._file_rates: Floats = np.zeros(len(field))  # B/s
        for name, url in urls.items():
            self.fetcher.add(field.index[name], WebSource(name, url))
            self._has_url[field.index[name]] = True
        self._forbid_relaying()
        self.rates()
        self.ledger = self._joint_ledger()

    @property
    def trouble(self) -> str | None:
        return self._radio.trouble

    @property
    def dead(self) -> Bools:
        return self._radio.dead

    @property
    def likely_dead(self) -> Bools:
        return self._radio.likely_dead

    @property
    def unheard(self) -> Bools:
        return self._radio.unheard

    @property
    def charge(self) -> Floats:
        return self._radio.charge

    @property
    def certainly_lost(self) -> Floats:
        return self._radio.certainly_lost

    @property
    def missing(self) -> int:
        return self._radio.missing

    @property
    def inflow(self) -> Floats:
        of_readings: Floats = self._radio.inflow * self._makes_readings
        return of_readings + self._file_rates

    @property
    def answer_time(self) -> float | None:
        is_on_the_web = self._awaited is not None and self._has_url[self._awaited]
        return CONNECT_TIME / 2 if is_on_the_web else self._radio.answer_time

    @property
    def measured_throughput(self) -> Floats | float | None:
        of_radio, of_files = self._radio.measured_throughput, self._accounts.throughput
        if not self._accounts.offers_files.any():
            return of_radio
        # A Wi-Fi logger that has not been timed is likely to be as fast as those that have.
        timed = of_files[self._has_url & ~np.isnan(of_files)]
        usual = np.where(
            self._has_url, np.median(timed) if len(timed) else math.inf, of_radio or math.inf
        )
        return np.where(np.isnan(of_files), usual, of_files)

    def rates(self) -> Floats:
        of_readings, measured = self._radio.rates() * self._makes_readings, self._accounts.rate
        declared = np.maximum(self.problem.field.rate - of_readings, 0.0)
        self._file_rates = np.where(measured < 0, declared, measured) * self._accounts.offers_files
        return of_readings + self._file_rates

    def assign(self, duty: Duty) -> None:
        accounts, is_new = self._accounts, duty.own & (self._radio.share == 0)
        held = np.minimum(duty.held, self.problem.field.buffer) * accounts.offers_files
        accounts.held = np.where(is_new, held, accounts.held * duty.own)
        self._radio.assign(duty)
        self.ledger = self._joint_ledger()

    def route(self, next_hop: Ints) -> None:
        self._is_routed, no_radio = next_hop != SINK, ~self._is_on_radio
        is_impossible = no_radio | ((next_hop >= 0) & no_radio[next_hop.clip(0)])
        self._radio.route(np.where(is_impossible, SINK, next_hop))

    def within_reach(self, position: Points) -> list[Request]:
        self._radio.asleep, is_on_radio = self.asleep, self._is_on_radio
        near = [each.sensor for each in self._radio.within_reach(position)]
        sensors = [*self._files_within_reach(position), *filter(is_on_radio.__getitem__, near)]
        return [Request(sensor, 0.0) for sensor in dict.fromkeys(sensors)]

    def advance(
        self, seconds: float, way: Points | None, requests: Sequence[Request]
    ) -> list[bool]:
        self._time += seconds
        self._radio.asleep = self.asleep
        self._accounts.fill(self._file_rates * self._radio.share * seconds)
        self.heard, self._awaited = None, requests[0].sensor if requests else None
        for sensor, is_heard in self.fetcher.follow(self._time, self._horizon).items():
            self._note_answer(sensor, way, is_heard=is_heard)
        self._serve_readings(seconds, way, requests)
        met = [self._is_met(request) for request in requests]
        unmet = [each for each, is_met in zip(requests, met, strict=True) if not is_met]
        self._readings_done &= {sensor for sensor, down_to in unmet if down_to >= 0}
        if way is not None:
            self._serve_files(seconds, way[-1], unmet)
        self.heard = self._radio.heard if self.heard is None else self.heard
        self.ledger = self._joint_ledger()
        return met

    def close_round(self, period: float) -> None:
        self._horizon = max(period, MIN_HORIZON)
        self._radio.close_round(period)
        self.ledger = self._joint_ledger()

    def receive(self) -> list[Reading]:
        """Take in the uplinks that have been stored since the last call. Return new readings."""
        new = self._radio.receive()
        for name in self._messages.take_senders():
            self._add_message_source(self.problem.field.index[name])
        self.ledger = self._joint_ledger()
        return new

    def state(self) -> dict[str, Any]:
        accounts = self._accounts
        if not accounts.offers_files.any():
            return self._radio.state()
        files = {name: getattr(accounts, name).tolist() for name in accounts.LASTING}
        by_message = np.flatnonzero(accounts.offers_files & ~self._has_url).tolist()
        return self._radio.state() | {"files": files | {"by_message": by_message}}

    def restore(self, state: dict[str, Any]) -> None:
        self._radio.restore(state)
        if files := state.get("files"):
            for sensor in files["by_message"]:
                self._add_message_source(sensor)
            for name in self._accounts.LASTING:
                array = getattr(self._accounts, name)
                array[:] = np.where(self._accounts.offers_files, files[name], array)
        self.rates()
        self.ledger = self._joint_ledger()

    def close(self) -> None:
        self.fetcher.close()
        self._radio.close()
        self._files.close()

    @property
    def _is_on_radio(self) -> Bools:
        """By sensor. One with a URL is taken to have only Wi-Fi until it is heard otherwise."""
        return ~self._has_url | self._radio.has_been_heard

    @property
    def _makes_readings(self) -> Bools:
        """By sensor. One with files is taken to make nothing else until a reading has come."""
        return ~self._accounts.offers_files | (self._radio.ledger.collected > 0)

    def _add_message_source(self, sensor: int) -> None:
        if self._asks and not self._accounts.offers_files[sensor]:
            name = self.problem.field.ids[sensor]
            self.fetcher.add(sensor, self._messages.source(name, lambda: self._radio.answer_time))
            self._forbid_relaying()

    def _forbid_relaying(self) -> None:
        """Have the plans visit each logger that has files, and route nothing through Wi-Fi."""
        if (has_files := self._accounts.offers_files).any():
            sender, receiver = links(self.problem.field).nonzero()
            barred = has_files[sender] | np.append(self._has_url, False)[receiver]
            next_hop = np.where(receiver == len(has_files), BASE, receiver)
            pairs = zip(sender[barred].tolist(), next_hop[barred].tolist(), strict=True)
            self.failed_hops.update(pairs)

    def _files_within_reach(self, position: Points) -> list[int]:
        """The loggers that are being fetched from, and those near that have not been lately."""
        link, fetcher = self.problem.link, self.fetcher
        near = norm(link.centres - position) <= link.farthest + self.problem.settings.position_error
        near &= (self._radio.share > 0) | self.dead
        return [
            sensor
            for sensor in np.flatnonzero(near & self._accounts.offers_files & ~self.asleep).tolist()
            if sensor in fetcher.visiting
            or self._time - fetcher.last_visited(sensor) >= ASKING_PERIOD
        ]

    def _serve_readings(
        self, seconds: float, way: Points | None, requests: Sequence[Request]
    ) -> None:
        """A logger's readings are not asked for again while its files are being fetched."""
        has_files, is_on_radio = self._accounts.offers_files, self._is_on_radio
        uploads = {sensor for sensor, down_to in requests if 0 <= down_to < math.inf}
        done = {sensor for sensor in uploads & self._readings_done if has_files[sensor]}
        asked = [each for each in requests if is_on_radio[each.sensor] and each.sensor not in done]
        asked = [each for each in asked if each.down_to >= 0 or not has_files[each.sensor]]
        met = self._radio.advance(seconds, way, asked)
        self._readings_done = done | {asked[index].sensor for index in np.flatnonzero(met)}

    def _is_met(self, request: Request) -> bool:
        sensor, down_to = request
        if self._is_on_radio[sensor]:
            radio_is_done = sensor in self._readings_done
        else:  # it gets one chance to answer on the radio too
            waited = self._time - self._first_probed.get(sensor, -math.inf)
            radio_is_done = waited >= (self._radio.answer_time or 0.0)
        has_files = self._accounts.offers_files[sensor]
        return radio_is_done and (not has_files or self.fetcher.done(self._time, sensor, down_to))

    def _serve_files(self, seconds: float, position: Points, requests: list[Request]) -> None:
        has_files = self._accounts.offers_files
        if not has_files.any():
            return
        # It also takes files while the plan has it linger, and from loggers that the plan omits.
        unplanned = self._is_routed | self.dead
        extra = [sensor for sensor, down_to in requests if down_to < 0 and has_files[sensor]]
        extra += filter(unplanned.__getitem__, self._files_within_reach(position))
        wanted: dict[int, float] = {}
        is_radio_busy = False
        due = [each for each in requests if each.down_to >= 0] + [Request(n, 0.0) for n in extra]
        for sensor, down_to in sorted(due, key=lambda each: each.is_probe):
            if self._has_url[sensor]:
                wanted.setdefault(sensor, down_to)
            elif down_to < math.inf and not is_radio_busy:  # on one channel, each takes its turn
                is_radio_busy = True
                if has_files[sensor] and (sensor in self._readings_done or sensor in extra):
                    wanted[sensor] = down_to
        started = self.fetcher.serve(self._time, wanted, is_radio_busy=is_radio_busy)
        for sensor in [each for each in wanted if wanted[each] < math.inf]:
            self._radio.note_asked(sensor, seconds, position)
            if sensor in started and not self._is_on_radio[sensor]:
                self._radio.probe(sensor)
                self._first_probed.setdefault(sensor, self._time)

    def _note_answer(self, sensor: int, way: Points | None, *, is_heard: bool) -> None:
        if is_heard:
            self.heard = sensor
            self.monitor.heard[sensor] += 1
            self._radio.note_alive(sensor)
        if way is not None:
            self.monitor.record(sensor, way[-1], int(is_heard), int(not is_heard))

    def _joint_ledger(self) -> Ledger:
        radio, files = self._radio.ledger, self._accounts
        if not files.offers_files.any() and not files.collected.any():
            return radio
        joint, makes_readings = dataclasses.replace(radio), self._makes_readings
        joint.held = radio.held * makes_readings + files.held
        joint.lost = radio.lost * makes_readings + files.lost
        joint.collected = radio.collected + files.collected
        joint.made = joint.held + joint.lost + joint.collected
        return joint
