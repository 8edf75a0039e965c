"""When the field has changed enough to be planned again."""

import dataclasses
import logging
import math
from typing import Any

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, norm
from wsn_mobile_sink.model.field import TRAITS, Area
from wsn_mobile_sink.model.problem import Problem

log = logging.getLogger(__name__)

HOLD_OFF = 10.0  # s, at least, between two changes, so that what happens together is one
FALL = 0.5  # of the planned rate, below which a plan is wasteful
FALL_ROUNDS, FALL_TIME = 3, 600.0  # for which a rate must stay there
POST = 0.01 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])  # m; the outline of a lost sensor


class ReplanTrigger:
    """The field as the planner is told of it.

    A rate that rises loses data, and is passed on at once. One that falls only wastes time, so it
    must fall far and stay there. A rate that wanders is thus planned for at its height.
    """

    def __init__(self, problem: Problem, drift: float) -> None:
        self._whole, self._drift = problem, drift
        self.rate = problem.field.rate.copy()
        self.dead: Bools = np.zeros(len(self.rate), dtype=bool)
        self._low_for, self._low_peak = np.zeros((2, len(self.rate)))
        self._time, self._changed = math.inf, -math.inf

    def revise(self, time: float, rate: Floats, dead: Bools, period: float) -> bool:
        """Take the latest estimates, and the length of a round. Say whether `problem` changed."""
        low, seconds, self._time = rate < FALL * self.rate, max(time - self._time, 0.0), time
        self._low_for = (self._low_for + seconds) * low
        self._low_peak = np.maximum(self._low_peak, rate) * low
        risen = ~dead & (rate > self.rate * (1 + self._drift))
        fallen = ~dead & (self._low_for >= max(FALL_ROUNDS * period, FALL_TIME))
        changes = {
            "faster": risen,
            "slower": fallen,
            "silent": dead & ~self.dead,
            "back": self.dead & ~dead,
        }
        if 0 <= time - self._changed < HOLD_OFF or not any(each.any() for each in changes.values()):
            return False
        log.info("The field has changed. %s", self._describe(changes))
        self.rate = np.where(fallen, self._low_peak, np.maximum(self.rate, rate))
        self.dead, self._changed = dead.copy(), time
        self._low_for[fallen] = self._low_peak[fallen] = 0.0
        return True

    @property
    def problem(self) -> Problem:
        """A dead sensor is left out, but it still stands in the robot's way."""
        field, alive = dataclasses.replace(self._whole.field, rate=self.rate), ~self.dead
        clearance = self._whole.robot.clearance
        in_the_way = self.dead & (norm(field.positions - field.base) > 2 * clearance)
        posts = [Area(place + POST) for place in field.positions[in_the_way & (clearance > 0)]]
        left = dataclasses.replace(
            field,
            ids=tuple(name for name, kept in zip(field.ids, alive, strict=True) if kept),
            obstacles=(*field.obstacles, *posts),
            **{name: getattr(field, name)[alive] for name in ("positions", *TRAITS)},
        )
        return Problem(left, self._whole.settings)

    def state(self) -> dict[str, Any]:
        return {"rate": self.rate.tolist(), "dead": self.dead.tolist()}

    def restore(self, state: dict[str, Any]) -> None:
        self.rate[:], self.dead[:] = state["rate"], state["dead"]

    def _describe(self, changes: dict[str, Bools]) -> str:
        ids, parts = self._whole.field.ids, []
        for change, sensors in changes.items():
            if names := [ids[sensor] for sensor in np.flatnonzero(sensors)]:
                more = f" and {len(names) - 5} more" * (len(names) > 5)
                parts.append(f"{change.capitalize()}: {', '.join(names[:5])}{more}.")
        return " ".join(parts)
