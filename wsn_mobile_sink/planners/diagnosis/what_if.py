"""What-if analysis: a plan's tours with larger buffers, more speed or a shorter round."""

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


class WhatIf:
    """Finds the changes under which none of the `served` sensors, a mask by sensor, loses data.

    The tours and routes stay fixed and are only scheduled again. --max-length is ignored.
    """

    def __init__(self, plan: Plan, served: Bools) -> None:
        self._plan, self._served = plan, served
        field, robot = plan.problem.field, plan.problem.robot
        unbounded = self._lossless_variant(replace(field, buffer=np.full(len(field), LARGEST)))
        self.uploads_fit = unbounded is not None
        """Whether unlimited buffers would stop the loss. If not, ignore the other results."""
        self.fullest = PlanSimulator.of(unbounded or plan).steady.fullest * served
        """The most bytes that each served sensor would hold with an unlimited buffer."""
        self.shortfall = max(float((self.fullest / field.buffer).max()) / (1 - robot.reserve), 1.0)
        """The factor, at least 1, by which the worst buffer must grow to keep its reserve."""

    def least_speed(self) -> float | None:
        """The least speed in m/s at which no data is lost, or None if none is found."""
        problem = self._plan.problem
        for factor in (1.5, 10.0):  # a margin, as turns and uploads take no less time at speed
            top = min(problem.robot.speed * self.shortfall * factor, LARGEST)
            if fast := self._lossless_variant(problem.field, speed=top, slowest=True):
                return max(float(each.waypoints.speed.max()) for each in fast.rounds)
        return None

    def shorter_round(self) -> int | None:
        """A --round-time in seconds that loses nothing; None if it is not set or none is found."""
        problem = self._plan.problem
        seconds = math.floor((problem.limits.fixed_period or 0.0) / self.shortfall)
        works = seconds >= SHORTEST_ROUND and self._lossless_variant(
            problem.field, round_time=seconds
        )
        return seconds if works else None

    def _lossless_variant(self, field: Field, **settings: Any) -> Plan | None:
        """The plan scheduled with another field and settings; None if refused or lossy."""
        plan, changes = self._plan, {"max_length": None, "slowest": False} | settings
        problem = Problem(field, plan.problem.settings.updated(changes))
        drafts = [Draft(each.waypoints.points, each.next_hop, each.repeat) for each in plan.rounds]
        try:
            variant = schedule(problem, plan.planner, drafts)
        except LimitError:
            return None
        return None if PlanSimulator.of(variant).losses[self._served].any() else variant
