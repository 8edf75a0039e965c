"""The robot's side of an upload: it asks one sensor at a time, again and again, until done.

An exchange is an ask, the readings that answer it, the sensor's closing report, and then the
acknowledgements. Any of those may be lost. Only the sensor's next report shows what it has
forgotten, so an upload ends on a report and never on a time-out.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from wsn_mobile_sink.bridge.downlinks import Downlinks
from wsn_mobile_sink.bridge.uplinks import Reading, ReadingKey
from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.model.radio import BATCH
from wsn_mobile_sink.sim.link_monitor import LinkMonitor

REST = 2.0  # s for which a sensor counts as emptied, and is not asked again
PROBE = math.inf  # the readings that a sensor may keep when it is only probed
CLOCK_TICK = 0.15  # s by which the time of an arrival may be off
PROBING_SHARE = 0.2  # of the time on the air, at most
MOST_PER_PACKET = 64  # readings that are counted on, which bounds an ask
SURE_DELIVERY = 0.9  # below which each acknowledgement is sent twice, as its loss costs a batch


@dataclass
class Exchange:
    """One ask, and what has come in answer."""

    sensor: int
    batch: int
    asked: float  # when the ask's turn on the air came
    place: Points  # where the robot was then
    per_packet: int  # the readings that a packet is expected to hold
    is_asked: bool = True  # else it only waits for the answer to an earlier ask
    arrivals: list[float] = field(default_factory=list)  # the times of its packets
    rssi: list[float] = field(default_factory=list)
    packet_sizes: list[int] = field(default_factory=list)  # in readings
    keys: set[ReadingKey] = field(default_factory=set)  # of its readings
    repeats: int = 0  # how many of those were in the store already
    holds: int | None = None  # by the closing report

    @property
    def readings(self) -> int:
        return len(self.keys)

    @property
    def missed(self) -> int:
        """The readings that were sent and did not arrive; 0 until the report tells."""
        return max(min(self.batch, self.holds or 0) - self.readings, 0)

    @property
    def missed_packets(self) -> int:
        return math.ceil(self.missed / max([self.per_packet, *self.packet_sizes]))

    @property
    def packet_time(self) -> float:
        """The seconds that a packet took, lost ones too. It needs two arrivals.

        An answer to an earlier, smaller ask seems to have lost many. So the result is never less
        than the shortest of several waits for a packet.
        """
        waits, heard = np.diff(self.arrivals), len(self.arrivals)
        mean = waits.mean() * heard / (heard + self.missed_packets)
        return float(max(mean, waits.min()) if len(waits) > 1 else mean)

    @property
    def is_repeated(self) -> bool:
        """Whether most of its readings had come before."""
        return 2 * self.repeats > self.readings

    @property
    def brought_all(self) -> bool:
        """Whether every reading that the sensor holds has arrived."""
        return self.holds is not None and self.holds <= self.readings


class Asker:
    """The state machine of the protocol's exchanges.

    Sensors are numbers in the field, amounts are readings, and times are seconds on any one clock.
    """

    def __init__(self, sensors: int, downlinks: Downlinks, monitor: LinkMonitor) -> None:
        self._downlinks, self._monitor = downlinks, monitor
        self.airtime = downlinks.airtime
        self._finished = np.full(sensors, -math.inf)
        self._per_packet: dict[int, int] = {}  # by sensor, the readings in a full packet
        self._exchange: Exchange | None = None
        self._acknowledgements = 0  # the packets that the last ones took
        self._place: Points = np.zeros(2)
        self._next_probe = -math.inf
        self._wanted: Mapping[int, float] = {}
        self._previous: Exchange | None = None  # of the upload under way, if that had a report
        self._allowance = math.inf  # new readings after which that upload ends in any case

    @property
    def asking(self) -> int | None:
        """The sensor whose readings are being fetched."""
        return self._exchange.sensor if self._exchange and self._exchange.batch else None

    @property
    def readings_per_second(self) -> float | None:
        """What the radio carries with no packet lost, from the sensor that packs the fewest."""
        if not self.airtime.is_measured:
            return None
        return min(self._per_packet.values(), default=1) / max(self.airtime.packet_time, 1e-9)

    def done(self, time: float, sensor: int) -> bool:
        """Whether a sensor's upload has just been finished."""
        return bool(time - self._finished[sensor] < REST)

    def serve(self, time: float, place: Points | None, wanted: Mapping[int, float]) -> None:
        """Time out the current exchange, or start the next. Call it at every pose.

        `wanted` has the sensors to ask, most urgent first, each with the readings that it may keep.
        `place` is where the robot is, if that is known.
        """
        self._place = self._place if place is None else place
        self._wanted = wanted
        first = next((sensor for sensor in wanted if not self.done(time, sensor)), None)
        is_upload = first is not None and wanted[first] != PROBE
        if (exchange := self._exchange) is not None:
            if time >= self._deadline(exchange):
                self._close(exchange)
                self._acknowledge(time, exchange.sensor)
                return  # the caller may now want another
            # Only a probe makes way, and not if its answer could be taken for the upload's.
            if exchange.batch or not is_upload or first == exchange.sensor:
                return
        if first is None:
            return
        if is_upload:
            if self._previous is None or self._previous.sensor != first:
                self._previous, self._allowance = None, math.inf
            self._ask(time, first, self.airtime.batch)
        elif self.airtime.is_measured and time >= self._next_probe:
            self._next_probe = time + 2 * self.airtime.packet_time / PROBING_SHARE
            self._ask(time, first, 0)

    def hear_reading(self, time: float, sensor: int, reading: Reading, *, is_new: bool) -> None:
        """Count a reading that a sensor has sent. `is_new` is false if it was stored already."""
        exchange = self._exchange
        if not reading.shares_packet and (exchange := self._hear(time, sensor, reading.rssi)):
            exchange.packet_sizes.append(0)
        if exchange and exchange.sensor == sensor:
            exchange.packet_sizes[-1] += 1
            exchange.keys.add(reading.key)
            exchange.repeats += not is_new

    def hear_report(
        self, time: float, sensor: int, rssi: float | None, holds: int
    ) -> Exchange | None:
        """Return the exchange that the report ends, unless it comes unasked."""
        if (exchange := self._hear(time, sensor, rssi)) is None:
            return None
        exchange.holds = holds
        self._close(exchange)
        is_upload = self._wanted.get(sensor, PROBE) != PROBE
        if not is_upload:
            self._previous = None
        goes_on = is_upload and exchange.batch and not self._finishes(time, exchange, holds)
        if goes_on and self._may_answer_an_earlier_ask(exchange):
            self._wait_for_silence(time, exchange)
            return exchange
        self._acknowledge(time, sensor)
        if goes_on:
            self._previous = exchange
            self._ask(time, sensor, self.airtime.batch)
        return exchange

    def _finishes(self, time: float, exchange: Exchange, holds: int) -> bool:
        """End the upload if enough has come, and say whether it has."""
        sensor, previous = exchange.sensor, self._previous
        self._allowance = min(self._allowance, 2 * holds + BATCH)
        self._allowance -= max(exchange.readings - exchange.repeats, 0)
        # A sensor that makes readings about as fast as they are fetched would never report 0.
        only_fresh = previous and previous.brought_all and not exchange.repeats + exchange.missed
        if holds <= self._wanted[sensor] or only_fresh or self._allowance <= 0:
            self._finished[sensor], self._previous = time, None
            return True
        return False

    def _may_answer_an_earlier_ask(self, exchange: Exchange) -> bool:
        latency = exchange.arrivals[0] - exchange.asked
        is_early = latency + CLOCK_TICK < self.airtime.packet_time
        return is_early or exchange.is_repeated or not exchange.is_asked

    def _wait_for_silence(self, time: float, exchange: Exchange) -> None:
        """Send nothing until every ask that may still be in a queue has had its answer.

        To ask now would keep two asks under way for ever, each bringing the other's readings again.
        The latest of them is behind the acknowledgements that were last sent.
        """
        turn = time + self._acknowledgements * self.airtime.packet_time
        sensor, batch, per_packet = exchange.sensor, exchange.batch, exchange.per_packet
        self._exchange = Exchange(sensor, batch, turn, self._place, per_packet, is_asked=False)
        self._previous = None

    def _acknowledge(self, time: float, sensor: int) -> None:
        copies = 1 if self._monitor.delivery(sensor) >= SURE_DELIVERY else 2
        self._acknowledgements = self._downlinks.acknowledge(time, copies)

    def _ask(self, time: float, sensor: int, packets: int) -> None:
        per_packet = self._per_packet.get(sensor, 1)
        turn = self._downlinks.ask(time, sensor, packets * per_packet)
        self._exchange = Exchange(sensor, packets * per_packet, turn, self._place, per_packet)

    def _hear(self, time: float, sensor: int, rssi: float | None) -> Exchange | None:
        self._monitor.heard[sensor] += 1
        if (exchange := self._exchange) is None or exchange.sensor != sensor:
            return None
        if not exchange.arrivals:
            self.airtime.note_latency(time, time - exchange.asked)
        exchange.arrivals.append(time)
        exchange.rssi += [] if rssi is None else [rssi]
        return exchange

    def _deadline(self, exchange: Exchange) -> float:
        """When to stop waiting. An ask sent in the middle of an answer would only repeat that."""
        if not exchange.arrivals:
            return exchange.asked + self.airtime.answer_time
        packets = exchange.batch / exchange.per_packet
        whole_answer = exchange.asked + (packets + 3) * self.airtime.packet_time
        return max(exchange.arrivals[-1] + self.airtime.answer_time, whole_answer)

    def _close(self, exchange: Exchange) -> None:
        self._exchange = None
        if len(exchange.arrivals) > 1:
            self.airtime.note_packet_time(exchange.packet_time)
        if sizes := exchange.packet_sizes:  # a lone packet need not have been full
            known = exchange.per_packet if len(sizes) == 1 else 1
            self._per_packet[exchange.sensor] = min(max(known, *sizes), MOST_PER_PACKET)
        if exchange.is_asked and not exchange.is_repeated:  # else what was due is not known
            self._record(exchange)

    def _record(self, exchange: Exchange) -> None:
        """Log the exchange. Without its report the readings due are unknown, so none is counted."""
        heard, missed = int(bool(exchange.arrivals)), 1  # any answer shows that the ask arrived
        if exchange.holds is not None:
            heard, missed = 1 + len(exchange.arrivals), exchange.missed_packets
        rssi = float(np.mean(exchange.rssi)) if exchange.rssi else math.nan
        midway = (exchange.place + self._place) / 2
        self._monitor.record(exchange.sensor, midway, heard, missed, rssi)
