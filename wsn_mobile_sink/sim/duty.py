"""Which of a field's sensors one robot of a fleet is to serve."""

from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints


class Duty(NamedTuple):
    """Arrays are by sensor of the whole field."""

    sharing: Ints  # how many robots serve it, if this one does; else 0
    with_others: Bools  # another robot may have some of its readings
    held: Floats  # B that it should hold now, by what the planner knows of its last upload

    @classmethod
    def none(cls, sensors: int) -> "Duty":
        """That of a robot with no plan."""
        return cls(np.zeros(sensors, np.int64), np.zeros(sensors, bool), np.zeros(sensors))

    @property
    def own(self) -> Bools:
        return self.sharing > 0

    @property
    def share(self) -> Floats:
        """The part of its data that comes to this robot."""
        return self.own / np.maximum(self.sharing, 1)
