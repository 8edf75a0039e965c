"""The links of `network.links` as this search's kernels take them: in joules, by either end.

Batteries bind here. The rendezvous search counts flows against capacities instead.
"""

from dataclasses import dataclass

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints, Points
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import link_transmissions, links
from wsn_mobile_sink.planners.common.constraints import most_hops
from wsn_mobile_sink.terrain.travel_model import TravelModel


@dataclass(frozen=True, eq=False)
class Arcs:
    """Links grouped by one of their ends. The base is the node after the last sensor."""

    first: Ints  # by node, and one more: where its links begin
    other: Ints  # the other end
    cost: Floats  # J to send a byte


@dataclass(frozen=True, eq=False)
class Network:
    """Flat arrays. Places are measured from the base."""

    positions: Points
    rate: Floats  # B/s
    per_joule: Floats  # the share of each battery that a joule is
    outgoing: Arcs
    incoming: Arcs
    receive_cost: float  # J/B
    amplifier: float  # J/B/m²
    reach: Floats  # m, by sensor and tier; negative where the robot cannot get near
    tier_cost: Floats  # J to upload a byte from no distance, by tier
    max_hops: int

    @classmethod
    def of(cls, problem: Problem) -> "Network":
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
            per_joule=1 / np.maximum(field.energy, 1e-15),
            outgoing=outgoing,
            incoming=incoming,
            receive_cost=radio.receive_cost,
            amplifier=radio.amplifier,
            reach=np.where(TravelModel.of(problem).reachable[:, np.newaxis], link.reach, -1.0),
            tier_cost=radio.send_cost(np.zeros(len(link.throughput)), link.throughput),
            max_hops=most_hops(problem),
        )

    def __len__(self) -> int:
        return len(self.rate)
