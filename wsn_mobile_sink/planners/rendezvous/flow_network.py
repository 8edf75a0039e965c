"""The sensor network as arrays of flows and capacities, for the rendezvous planner's kernels."""

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, norm
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.radio import SLACK
from wsn_mobile_sink.motion.speed_profile import CORNER_CUT
from wsn_mobile_sink.network.links import links, places
from wsn_mobile_sink.planners.common.constraints import hop_limit
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.candidate_lists import neighbours_of

NEIGHBOURS = 6  # per node, in the candidate lists of the tour moves
# The sensors' rates sum to this many flow units. Integer loads do not drift over millions of moves.
TOTAL_FLOW = 2.0**60
MAX_SENSORS_FOR_DETOURS = 1500  # beyond this the matrix of detours is not computed
STOP_TURN = 1.0  # rad that the robot typically turns on the spot at a stop


class FlowNetwork:
    """A problem in the kernels' units. The nodes are the sensors, then the base station.

    - `places`: (nodes, 2) metres from the base station, so that large coordinates lose no
      precision.
    - `links`: the sparse matrix of `network.links.links`.
    - `range`: (sensors,) each radio's range in metres.
    - `neighbours`: (nodes, k) each node's candidate list of nearby nodes.
    - `reach`: (sensors,) metres of the farthest link tier; -1 for a sensor that `may_store`
      rules out as a rendezvous point. By default those are the ones that the robot cannot get near.
    - `stop_metres`: (sensors,) what the robot could drive in the time that it loses by stopping at
      a rendezvous point; 0 where it can upload on the move.
    - `flow`: (sensors,) each sensor's own rate, in integer flow units.
    - `energy_costs`: per flow unit, the energy to send, to amplify (per m²) and to receive.
    - `detours`: (nodes, nodes) metres that obstacles add to a straight leg; empty if not computed.
    """

    def __init__(self, problem: Problem, may_store: Bools | None = None) -> None:
        field, travel, radio = problem.field, TravelModel.of(problem), problem.radio
        self.problem = problem
        self.places = places(field) - field.base
        self.links, self.range = links(field), field.range + SLACK / 2
        self.neighbours = neighbours_of(self.places, NEIGHBOURS)
        may_store = travel.reachable if may_store is None else may_store
        self.reach = np.where(may_store, problem.safe_link.farthest.clip(0), -1.0)
        robot = problem.robot
        stop_seconds = robot.speed / robot.acceleration + STOP_TURN / robot.turn_rate
        on_contact = (self.reach <= robot.clearance + CORNER_CUT) & (not robot.ideal)
        self.stop_metres: Floats = on_contact * stop_seconds * robot.speed
        if field.tracks is None:  # the travel model finds the place beside such a sensor
            self.reach[on_contact & may_store] = 0.0
        self.max_hops = hop_limit(problem)

        self._units = TOTAL_FLOW / (field.rate.sum() or 1.0)  # flow units per B/s
        self.flow = (field.rate * self._units).astype(np.int64)
        # The unit of energy is what a typical sensor's own data costs over one typical hop.
        sending = float(radio.send_cost(np.zeros(1))[0])
        energy_costs = np.array([sending, radio.square_law(field.range), radio.receive_cost])
        hop = energy_costs @ [1, (self.links.data**2).sum() / max(self.links.nnz, 1), 1]
        self.energy_costs: Floats = energy_costs / (hop or 1.0) * len(field) / TOTAL_FLOW

        ends = np.where(travel.reachable[:, np.newaxis], travel.approaches, field.base)
        detours = travel.detours(np.vstack([ends, field.base]), MAX_SENSORS_FOR_DETOURS + 1)
        self.detours = np.empty((0, 0)) if detours is None else detours

    def capacity(self, period: float) -> Ints:
        """The flow that fills each sensor's safe buffer in `period` seconds: (sensors,)."""
        flow = self.problem.safe_buffer / period * self._units * (1 + 1e-12)
        return np.asarray(flow.clip(max=2 * TOTAL_FLOW), dtype=np.int64)

    def relay_capacity(self, capacity: Ints) -> Ints:
        """The same for sensors that forward their loads. A late robot is no risk to them."""
        if not (reserve := self.problem.robot.reserve):
            return capacity
        return np.asarray((capacity / (1 - reserve)).clip(max=2 * TOTAL_FLOW), dtype=np.int64)

    def penalties(self, capacity: Ints) -> Floats:
        """Metres added to the tour's length for each sensor that is left holding data.

        It is longer than any leg for an unreachable sensor, while it is unserved, and for a sensor
        whose own flow exceeds `capacity`, while it is a rendezvous point. For another rendezvous
        point it is the cost of stopping there.
        """
        farthest = norm(self.places).max() + self.detours.max(initial=0) + 1
        penalties: Floats = np.select([self.reach < 0, self.flow > capacity], [100, 10]) * farthest
        return penalties + self.stop_metres
