"""Sending to each sensor only what it understands, in packets that its radio can carry."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from wsn_mobile_sink.bridge import compact
from wsn_mobile_sink.bridge.transports.base import Transport
from wsn_mobile_sink.bridge.uplinks import Reading

LONGEST_ACK = 8  # readings or ranges in a JSON downlink, so that it fits a small radio's packet


class Outbox:
    """Speaks JSON to a sensor until that has sent a compact packet. Threads may share it."""

    def __init__(self, transport: Transport, max_packet: int) -> None:
        self._transport, self._max_packet = transport, max_packet
        self._compact: dict[str, bool] = {}

    def note_form(self, sensor: str, *, is_compact: bool) -> None:
        """Take the form of a sensor's latest uplink."""
        self._compact[sensor] = is_compact

    def send(self, sensor: str, downlink: dict[str, Any]) -> None:
        """Send a downlink, given as in the JSON form."""
        is_compact = self._compact.get(sensor) and "ack" not in downlink
        self._transport.send(
            sensor, compact.encode_downlink(downlink, sensor) if is_compact else downlink
        )

    def acknowledge(self, readings: Iterable[Reading]) -> int:
        """Tell their senders to forget some readings, and return how many packets that takes."""
        keys, numbers = defaultdict(list), defaultdict(set)
        for reading in readings:
            if reading.via is not None and reading.protocol == 1:
                keys[reading.via].append([reading.sensor, reading.seq, reading.stamp])
            elif reading.via is not None:
                numbers[reading.via, reading.sensor, reading.boot].add(reading.seq)
        downlinks: list[tuple[str, dict[str, Any]]] = [
            (sensor, {"ack": stored[first : first + LONGEST_ACK]})
            for sensor, stored in keys.items()
            for first in range(0, len(stored), LONGEST_ACK)
        ]
        for (sensor, maker, boot), seqs in numbers.items():
            heading: dict[str, Any] = {"boot": boot} | ({} if maker == sensor else {"maker": maker})
            downlinks += [(sensor, each) for each in self._split(sensor, heading, _ranges(seqs))]
        for sensor, downlink in downlinks:
            self.send(sensor, downlink)
        return len(downlinks)

    def _split(
        self, sensor: str, heading: dict[str, Any], ranges: list[list[int]]
    ) -> Iterator[dict[str, Any]]:
        """As few acknowledgements as will carry the ranges."""
        taken = ranges[:1]
        for each in ranges[1:]:
            if not self._fits(sensor, heading | {"ack_ranges": [*taken, each]}):
                yield heading | {"ack_ranges": taken}
                taken = []
            taken.append(each)
        yield heading | {"ack_ranges": taken}

    def _fits(self, sensor: str, downlink: dict[str, Any]) -> bool:
        if self._compact.get(sensor):
            return len(compact.encode_downlink(downlink, sensor)) <= self._max_packet
        return len(downlink["ack_ranges"]) <= LONGEST_ACK


def _ranges(numbers: set[int]) -> list[list[int]]:
    """The first and the last of each run of consecutive numbers, in order."""
    firsts = sorted(number for number in numbers if number - 1 not in numbers)
    lasts = sorted(number for number in numbers if number + 1 not in numbers)
    return [list(pair) for pair in zip(firsts, lasts, strict=True)]
