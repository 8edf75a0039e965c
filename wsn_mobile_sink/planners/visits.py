"""The order in which to visit some sensors."""

import numpy as np

from wsn_mobile_sink.geometry.effort import Effort
from wsn_mobile_sink.geometry.tour import shortest_tour
from wsn_mobile_sink.model.arrays import Ints
from wsn_mobile_sink.model.field import Field


def visiting_order(field: Field, sensors: Ints, effort: Effort) -> Ints:
    """The same sensors, along a short tour from the base and back."""
    order = shortest_tour(np.vstack([field.base, field.positions[sensors]]), effort)
    return sensors[order[1:] - 1]
