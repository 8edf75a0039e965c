"""The sensor network as flat arrays of energy costs, for the lifetime planner's kernels."""

from dataclasses import dataclass

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints, Points
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import link_transmissions, links
from wsn_mobile_sink.planners.common.constraints import hop_limit
from wsn_mobile_sink.terrain.travel_model import TravelModel


@dataclass(frozen=True, eq=False)
class Arcs:
    """Directed radio links in compressed sparse form, grouped by sender or by receiver.

    The links of node i are those from `first[i]` up to `first[i + 1]`. The base station is the node
    after the last sensor.
    """

    first: Ints  # (sensors + 2,) the index of each node's first link
    other: Ints  # (links,) the node at the link's other end
    cost: Floats  # (links,) J/B to send, retransmissions included


@dataclass(frozen=True, eq=False)
class EnergyNetwork:
    """The sensors, their links, and the energy that each transmission costs.

    `len` gives the number of sensors.
    """

    positions: Points  # (sensors, 2) m, relative to the base station
    rate: Floats  # (sensors,) B/s of each sensor's own data
    drain_per_joule: Floats  # (sensors,) 1 / the battery's energy in J
    outgoing: Arcs  # grouped by sender
    incoming: Arcs  # grouped by receiver
    receive_cost: float  # J/B
    amplifier: float  # J/B/m², the part of the cost of sending that grows with distance
    reach: Floats  # (sensors, link tiers) m; negative if the robot cannot get near the sensor
    tier_cost: Floats  # (link tiers,) J/B to upload over zero distance
    max_hops: int  # the most relays on a route; the number of sensors if there is no limit

    @classmethod
    def of(cls, problem: Problem) -> "EnergyNetwork":
        """Build the arrays from a problem's field, radio model and link tiers."""
        field, radio, link = problem.field, problem.radio, problem.safe_link
        costs = links(field)
        costs.data = radio.send_cost(costs.data**2) * link_transmissions(field, costs).data
        outgoing, incoming = (
            Arcs(m.indptr.astype(np.int64), m.indices.astype(np.int64), m.data)
            for m in (costs, costs.tocsc())
        )
        return cls(
            positions=field.positions - field.base,
            rate=field.rate.copy(),
            drain_per_joule=1 / np.maximum(field.energy, 1e-15),
            outgoing=outgoing,
            incoming=incoming,
            receive_cost=radio.receive_cost,
            amplifier=radio.square_law(link.farthest),
            reach=np.where(TravelModel.of(problem).reachable[:, np.newaxis], link.reach, -1.0),
            tier_cost=radio.send_cost(np.zeros(len(link.throughput)), link.throughput),
            max_hops=hop_limit(problem),
        )

    def __len__(self) -> int:
        return len(self.rate)
