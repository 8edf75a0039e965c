"""The links of `network.links` as this search's kernels take them: with flows and capacities.

Buffers bind here, so flows are whole numbers. The lifetime search prices batteries instead.
"""

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints, norm
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.radio import SLACK
from wsn_mobile_sink.network.links import links, places
from wsn_mobile_sink.planners.common.constraints import most_hops
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.candidate_lists import neighbours_of

NEIGHBOURS = 6
ALL_FLOW = 2.0**60  # units that the sensors make between them: whole numbers never drift
MOST_DETOURS = 1500  # sensors up to which the drive between each two is worked out


class Network:
    """Arrays for the kernels. Places are measured from the base, so that they keep their digits."""

    def __init__(self, problem: Problem) -> None:
        field, terrain, radio = problem.field, TravelModel.of(problem), problem.radio
        self.problem = problem
        self.places = places(field) - field.base
        self.links, self.range = links(field), field.range + SLACK / 2
        self.neighbours = neighbours_of(self.places, NEIGHBOURS)
        self.reach = np.where(terrain.reachable, problem.safe_link.farthest.clip(0), -1.0)
        self.max_hops = most_hops(problem)

        self._units = ALL_FLOW / (field.rate.sum() or 1.0)  # to each B/s
        self.flow = (field.rate * self._units).astype(np.int64)
        # Energy is counted in what it costs a typical sensor to send its own data over one hop.
        sending = float(radio.send_cost(np.zeros(1))[0])
        prices = np.array([sending, radio.amplifier, radio.receive_cost])
        hop = prices @ [1, (self.links.data**2).sum() / max(self.links.nnz, 1), 1]
        self.prices: Floats = prices / (hop or 1.0) * len(field) / ALL_FLOW

        ends = np.where(terrain.reachable[:, np.newaxis], terrain.approaches, field.base)
        detours = terrain.detours(np.vstack([ends, field.base]), MOST_DETOURS + 1)
        self.detours = np.empty((0, 0)) if detours is None else detours
        """The metres that obstacles add to the straight line between each two nodes."""

    def capacity(self, period: float) -> Ints:
        """The flow that fills each sensor's safe buffer in a round of so many seconds."""
        flow = self.problem.safe_buffer / period * self._units * (1 + 1e-12)
        return np.asarray(flow.clip(max=2 * ALL_FLOW), dtype=np.int64)

    def penalties(self, capacity: Ints) -> Floats:
        """Metres, more than any drive, against each sensor's keeping data that it would lose."""
        farthest = norm(self.places).max() + self.detours.max(initial=0) + 1
        penalties: Floats = np.select([self.reach < 0, self.flow > capacity], [100, 10]) * farthest
        return penalties
