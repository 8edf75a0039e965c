"""Trying a plan's tours and routes with more buffer, more speed or a shorter round."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from wsn_mobile_sink.model.arrays import Bools
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import SHORTEST_ROUND
from wsn_mobile_sink.model.settings.values import LARGEST
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator


class Remedies:
    """What it would take for none of the `served` sensors to lose data."""

    def __init__(self, plan: Plan, served: Bools) -> None:
        self._plan, self._served = plan, served
        field, robot = plan.problem.field, plan.problem.robot
        roomy = self._mended(replace(field, buffer=np.full(len(field), LARGEST)))
        self.uploads_fit = roomy is not None
        """Whether any buffer would do. If not, the rest means nothing."""
        self.fullest = PlanSimulator.of(roomy or plan).steady.fullest * served
        """The most bytes that each sensor would hold, had it the room."""
        self.shortfall = max(float((self.fullest / field.buffer).max()) / (1 - robot.reserve), 1.0)
        """How many times too small the worst buffer is, with its reserve."""

    def least_speed(self) -> float | None:
        problem = self._plan.problem
        for factor in (1.5, 10.0):  # turns and uploads do not quicken with the speed
            top = min(problem.robot.speed * self.shortfall * factor, LARGEST)
            if fast := self._mended(problem.field, speed=top, slowest=True):
                return max(float(each.waypoints.speed.max()) for each in fast.rounds)
        return None

    def shorter_round(self) -> int | None:
        """A --round-time that would do, if one was given and the tour has time to spare."""
        problem = self._plan.problem
        seconds = math.floor((problem.limits.fixed_period or 0.0) / self.shortfall)
        works = seconds >= SHORTEST_ROUND and self._mended(problem.field, round_time=seconds)
        return seconds if works else None

    def _mended(self, field: Field, **settings: Any) -> Plan | None:
        """The same tours and routes under other terms, if then no served sensor loses data."""
        plan, changes = self._plan, {"max_length": None, "slowest": False} | settings
        problem = Problem(field, plan.problem.settings.updated(changes))
        drafts = [Draft(each.waypoints.points, each.next_hop, each.repeat) for each in plan.rounds]
        try:
            mended = schedule(problem, plan.planner, drafts)
        except LimitError:
            return None
        return None if PlanSimulator.of(mended).losses[self._served].any() else mended
