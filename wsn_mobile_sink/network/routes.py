"""Where each sensor's data goes in a round, what each relay carries, and what that costs."""

from functools import cached_property

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, norm, totals
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.plan import BASE
from wsn_mobile_sink.model.radio import Radio, transmissions


class Routes:
    """The routing forest that `next_hop` defines. All arrays have one entry for each sensor.

    A next hop is a sensor's index, `SINK`, `BASE` or `UNSERVED`. `hop_delivery` is the chance that
    a packet reaches the next hop; by default it comes from the field's link estimates, or is 1.
    Raises `InputError` if a route is a loop.
    """

    def __init__(self, field: Field, next_hop: Ints, hop_delivery: Floats | None = None) -> None:
        self.field = field
        self.next_hop = next_hop
        self.stores: Bools = (next_hop < 0) & (next_hop != BASE)
        """Whether a sensor keeps its data, for the robot or for nobody."""
        if hop_delivery is None and field.link_estimates is not None:
            hop_delivery = field.link_estimates.hop_delivery(np.arange(len(field)), next_hop)
        self.hop_delivery = np.where(
            self.stores, 1.0, 1.0 if hop_delivery is None else hop_delivery
        )
        """The chance that a packet gets to each sensor's next hop; 1 where it stores."""
        self.root: Ints = np.where(next_hop >= 0, next_hop, np.arange(len(field)))
        """By sensor: the last sensor on its route, which may be itself."""
        self.hops: Ints = (next_hop >= 0).astype(np.int64)
        """By sensor: the hops from it to its `root`."""
        for _ in range(len(field).bit_length()):  # pointer jumping: each pass doubles the hops
            self.hops, self.root = self.hops + self.hops[self.root], self.root[self.root]
        if (looped := self.root[next_hop[self.root] >= 0]).size:
            raise InputError(f"the route from sensor {field.ids[looped[0]]!r} is a loop")

    def gather(self, amounts: Floats) -> Floats:
        """Subtree sums: each sensor's amount, plus the amounts of all that send through it."""
        gathered = amounts.astype(np.float64)
        for level in self._levels:
            np.add.at(gathered, self.next_hop[level], gathered[level])
        return gathered

    @property
    def destination(self) -> Ints:
        """Where each sensor's data ends: `SINK`, `BASE` or `UNSERVED`."""
        return self.next_hop[self.root]

    @property
    def total_hops(self) -> Ints:
        """The hops of each sensor's route, counting a last hop to the base station."""
        total_hops: Ints = self.hops + (self.destination == BASE)
        return total_hops

    @cached_property
    def flow(self) -> Floats:
        """The bytes a second that each sensor handles: its own, and all that it relays."""
        return self.gather(self.field.rate)

    @cached_property
    def hop_length(self) -> Floats:
        """The metres to each sensor's next hop; 0 where it stores."""
        positions = self.field.positions
        target = np.where(self.next_hop[:, np.newaxis] >= 0, positions[self.next_hop.clip(0)], 0.0)
        target[self.next_hop == BASE] = self.field.base
        return np.where(self.stores, 0.0, norm(target - positions))

    def relaying_cost(self, radio: Radio, own: Floats, gathered: Floats) -> Floats:
        """The joules that each sensor spends to receive and forward data, without its uploads.

        `own` is the bytes that start at each sensor, and `gathered` is `gather(own)`. Given bytes a
        second, the result is in watts. Retransmissions are included.
        """
        sent = np.where(self.stores, 0.0, gathered * transmissions(self.hop_delivery))
        # A relay also receives the repeats that come when its acknowledgement is lost.
        relayed = np.flatnonzero(self.next_hop >= 0)
        repeats = gathered[relayed] * (1 / self.hop_delivery[relayed].clip(1e-6) - 1)
        received = gathered - own + totals(self.next_hop[relayed], repeats, len(own))
        return sent * radio.send_cost(self.hop_length**2) + received * radio.receive_cost

    @cached_property
    def _levels(self) -> list[Ints]:
        """The sensors that send to another, grouped by their hops, farthest first."""
        order = np.argsort(self.hops, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(self.hops[order])) + 1)[:0:-1]
