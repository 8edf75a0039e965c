"""Plain rounds for a field that the search cannot serve without loss."""

import numpy as np

from wsn_mobile_sink.geometry.disks import tour_through_disks
from wsn_mobile_sink.geometry.effort import Effort
from wsn_mobile_sink.model.arrays import norm
from wsn_mobile_sink.model.plan import SINK
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.search.lifetime.network import Network
from wsn_mobile_sink.planners.search.lifetime.routing import Router
from wsn_mobile_sink.planners.search.lifetime.tours import RELUCTANCE
from wsn_mobile_sink.schedule.scheduler import Draft


def round_within(problem: Problem, radius: float, effort: Effort) -> Draft:
    """Send to the base where a route can, and else to a robot that keeps within `radius` of it.

    The tour is of any length, for cutting into sorties. With a radius of 0 it fits every limit.
    """
    field, network = problem.field, Network.of(problem)
    reach = network.reach[:, -1]
    heard = (reach >= 0) & (norm(network.positions) - reach <= radius)
    upload = np.where(heard, network.tier_cost[-1] * RELUCTANCE, np.inf)
    next_hop, _ = Router(network).route(upload)
    stops = next_hop == SINK
    corners = tour_through_disks(field.base, field.positions[stops], reach[stops], effort)
    return Draft(corners[1:], next_hop)
