"""What the robot sends to real sensors: asks, acknowledgements and routes (see docs/sensors.md)."""

import math
from collections.abc import Sequence

import numpy as np

from wsn_mobile_sink.bridge.airtime import Airtime
from wsn_mobile_sink.bridge.inbox import Inbox
from wsn_mobile_sink.bridge.transports.base import Transport
from wsn_mobile_sink.model.arrays import Bools, Ints
from wsn_mobile_sink.model.plan import BASE

ROUTES_PERIOD = 60.0  # s after which the routes are announced again


class Downlinks:
    """Sensors are numbers in `ids`. Every packet is entered in `airtime`, which times the radio."""

    def __init__(self, ids: Sequence[str], transport: Transport, inbox: Inbox) -> None:
        self._ids, self._transport, self._inbox = ids, transport, inbox
        self.airtime = Airtime()
        self.last_asked = np.full(len(ids), -math.inf)
        """By sensor, when it was last asked for readings."""
        self._next_hop: dict[int, int] = {}
        self._announced = 0, -math.inf  # on which connection, and when

    def ask(self, time: float, sensor: int, batch: int) -> float:
        """Ask for at most so many readings, and return when the ask's turn on the air comes.

        The acknowledgements of its answer are held back until `acknowledge`.
        """
        if batch:
            self.last_asked[sensor] = time
        self._inbox.expect_answer(self._ids[sensor], batch)
        self._inbox.outbox.send(self._ids[sensor], {"ask": batch})
        return self.airtime.queue(time, 1)

    def acknowledge(self, time: float, copies: int) -> int:
        """Send each acknowledgement that was held back so many times, and return the packets."""
        packets = self._inbox.release_acknowledgements(copies)
        self.airtime.queue(time, packets)
        return packets

    def set_routes(self, next_hop: Ints, own: Bools) -> None:
        """Take the next hop of each sensor that is this robot's `own`, for `announce_routes`."""
        self._next_hop = {each: int(next_hop[each]) for each in np.flatnonzero(own).tolist()}
        self._announced = 0, -math.inf

    def announce_routes(self, time: float) -> None:
        """Tell each sensor its next hop, if the routes or the connection are new, or it is time."""
        connection, announced = self._announced
        if connection == self._transport.connections and time - announced < ROUTES_PERIOD:
            return
        self._announced = self._transport.connections, time
        for sensor, hop in self._next_hop.items():
            target = self._ids[hop] if hop >= 0 else "base" if hop == BASE else "sink"
            self._inbox.outbox.send(self._ids[sensor], {"next_hop": target})
        self.airtime.queue(time, len(self._next_hop))
