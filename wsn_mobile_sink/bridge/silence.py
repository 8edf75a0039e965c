"""Which real sensors have fallen silent, judged at the end of each round."""

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats
from wsn_mobile_sink.model.plan import BASE
from wsn_mobile_sink.network.routes import Routes

MISSED_ROUNDS, MAX_MISSED_ROUNDS = 2, 64
MISSED_READINGS = 3
FIRST_RETRY = 8  # rounds; each later wait is twice as long
BESIDE_TIME = 1.0  # s that the robot must have listened beside a sensor


class Silence:
    """Tracks which sensors are `unheard`, and which are `silent` and so count as dead.

    An unheard sensor has missed a visit but may only be weak, so the next plan takes the robot
    right up to it. It becomes silent, and leaves the plan, only if it is not heard from there
    either. A silent sensor is put back in the plan for one round now and then. Each time that a
    sensor comes back, it may miss twice as many rounds, so a poor link does not cause repeated
    planning.
    """

    LASTING = ("silent", "misses", "allowed", "retries", "waited", "unheard", "beside")

    def __init__(self, sensors: int) -> None:
        self.silent: Bools = np.zeros(sensors, dtype=bool)
        self.unheard: Bools = np.zeros(sensors, dtype=bool)
        self.allowed = np.full(sensors, MISSED_ROUNDS)
        self.misses, self.retries, self.waited = np.zeros((3, sensors), dtype=np.int64)
        self.beside = np.zeros(sensors)
        """The seconds for which the robot has listened beside each, since it last heard it."""
        self._heard, self._asked = np.zeros((2, sensors), dtype=bool)

    def hear(self, sensor: int) -> None:
        """Note that a sensor is alive."""
        if self.silent[sensor] or self.retries[sensor]:
            self.allowed[sensor] = min(2 * self.allowed[sensor], MAX_MISSED_ROUNDS)
        self._heard[sensor], self.silent[sensor] = True, False
        self.misses[sensor] = self.retries[sensor] = self.beside[sensor] = 0

    def ask(self, sensor: int) -> None:
        """Note that a sensor has been asked in this round."""
        self._asked[sensor] = True

    def excuse(self) -> None:
        """Blame no sensor for this round, as the robot's own transport is down."""
        self._heard[:], self.beside[:] = True, 0.0

    def close_round(self, routes: Routes, overdue: Floats, pushes: Bools) -> None:
        """Update `unheard` and `silent` at the end of a round's uploads.

        By sensor, `overdue` is how many readings it should have made since it was last heard, and
        `pushes` whether it sends unasked and so need not answer.
        """
        hop, root = routes.next_hop, routes.root
        way_open = (hop < 0) | self._heard[hop.clip(0)]  # behind a mute relay nobody is to blame
        fetched = self._asked[root] | (hop[root] == BASE) | pushes
        late = fetched & way_open & (overdue >= MISSED_READINGS)
        unanswered = self._asked & ~pushes & ~self._heard
        self.misses += ((late & ~self._heard) | unanswered) & ~self.silent

        self.waited = np.where(self.silent, self.waited + 1, 0)
        retried = self.waited >= FIRST_RETRY * 2.0**self.retries
        self.retries += retried
        self.misses[retried], self.beside[retried] = self.allowed[retried] - 1, 0.0
        missing = self.misses >= self.allowed
        self.silent = missing & (self.silent | (self.beside >= BESIDE_TIME))
        self.unheard = (missing | unanswered | retried) & ~self.silent
        self._heard[:] = self._asked[:] = False
