"""Which sensor to probe while the radio is idle, so that the coverage is learnt along the drive."""

from collections import Counter

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Points, norm
from wsn_mobile_sink.model.link_estimates import LinkEstimates
from wsn_mobile_sink.model.radio import ANSWER_TIME
from wsn_mobile_sink.sim.emulated_radios import Request

BEYOND = 1.6  # times its known reach, within which a sensor is probed
CELLS_IN_REACH = 8  # along a sensor's reach
PROBES_IN_CELL = 3  # after which a place is known, so that probing dies out on a settled tour


class Prober:
    """Picks nearby sensors in turn, skipping those that have been probed enough from here.

    `reach` is by sensor: the metres within which it is expected to be heard.
    """

    def __init__(self, positions: Points, reach: Floats) -> None:
        self._positions, self._cell = positions, np.maximum(reach / CELLS_IN_REACH, 0.5)
        self._reach = reach
        self._counts: Counter[tuple[int, int, int]] = Counter()
        self._last_probed = np.full(len(positions), -np.inf)
        self._probes: list[Request] = []
        self._began = -np.inf

    def probes(self, time: float, position: Points, asleep: Bools) -> list[Request]:
        """At most one request, which stands until it is `answered` or its time is up."""
        if self._probes and 0 <= time - self._began < ANSWER_TIME:
            return [] if asleep[self._probes[0].sensor] else self._probes
        near = np.flatnonzero((norm(self._positions - position) <= BEYOND * self._reach) & ~asleep)
        self._probes, self._began = [], time
        for sensor in near[np.argsort(self._last_probed[near], kind="stable")].tolist():
            east, north = (position // self._cell[sensor]).tolist()
            cell = sensor, int(east), int(north)
            rested = not 0 <= time - self._last_probed[sensor] < 2 * ANSWER_TIME
            if rested and self._counts[cell] < PROBES_IN_CELL:
                self._counts[cell] += 1
                self._last_probed[sensor], self._probes = time, [Request.probe(sensor)]
                break
        return self._probes

    def extend_to(self, estimates: LinkEstimates) -> None:
        """Probe farther out where the contact disks have grown."""
        farthest = norm(estimates.centre - self._positions) + estimates.reach
        self._reach = np.maximum(self._reach, farthest)

    def answered(self) -> None:
        """End the current probe."""
        self._probes = []
