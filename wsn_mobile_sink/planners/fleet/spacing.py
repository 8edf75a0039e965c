"""Spacing the robots of a team along their tour, so that they visit each sensor in turn."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import Plan, RobotPlan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.objective import cost_rank, rank
from wsn_mobile_sink.sim.fleet import FleetSimulator
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator

CLOSER = (2, 3, 1.1, 5)
"""The factors by which the robots may follow closer than evenly, in the order of trying."""
MAX_COMPARED = 3  # spacings


class _Spacing(NamedTuple):
    loss: float  # B/s
    fill: float  # of the fullest buffer, as a share of what it may hold
    parts: list[RobotPlan]

    @property
    def is_safe(self) -> bool:
        return not self.loss and self.fill <= 1 + 1e-4


def spaced(problem: Problem, names: Sequence[str], sensors: Ints, *plans: Plan) -> list[RobotPlan]:
    """The parts of the named robots, which all drive the best of some plans for `sensors`.

    Raises LimitError if in each, the routes change or two robots always hear a sensor at once.
    """
    if len(names) == 1:
        return [RobotPlan(names[0], sensors, min(plans, key=rank))]
    found = [each for plan in plans for each in _spacings(problem, names, sensors, plan)]
    if not found:
        raise LimitError(f"{len(names)} robots cannot take turns on one tour")
    if safe := [each.parts for each in found if each.is_safe]:
        return min(safe, key=lambda parts: cost_rank(parts[0].plan))
    return min(found, key=lambda each: (each.loss, each.fill)).parts


def _spacings(problem: Problem, names: Sequence[str], sensors: Ints, plan: Plan) -> list[_Spacing]:
    """The spacings that were tried for one plan. Only the last can be safe."""
    cycle, found = PlanSimulator.of(plan).cycle_seconds, []
    for delays in _delays(len(names), cycle, plan.problem.clock_period):
        parts = [
            RobotPlan(name, sensors, replace(plan, start=(plan.start + delay) % cycle))
            for name, delay in zip(names, delays.tolist(), strict=True)
        ]
        with suppress(LimitError):
            simulator = FleetSimulator(problem, parts)
            served = sensors[simulator.served[sensors]]
            fill = (simulator.steady.fullest / problem.safe_buffer)[served].max(initial=0.0)
            loss = simulator.losses[sensors].sum() / cycle
            found.append(_Spacing(float(loss), float(fill), parts))
        if found and (found[-1].is_safe or len(found) >= (MAX_COMPARED if _revisits(plan) else 1)):
            break
    return found


def teams_of(parts: Sequence[RobotPlan]) -> list[list[RobotPlan]]:
    """The parts, grouped by their sensors."""
    teams: dict[bytes, list[RobotPlan]] = {}
    for part in parts:
        teams.setdefault(part.sensors.tobytes(), []).append(part)
    return list(teams.values())


def _delays(robots: int, cycle: float, clock_period: float | None) -> Iterator[Floats]:
    """The seconds by which each robot may follow the first, evenly spaced to begin with.

    Even spacing is best for a sensor with one visit a cycle. But two robots half a cycle apart do
    nothing for a sensor that each visits twice. Under a clock, the delays are whole periods.
    """
    for closer in (1, *CLOSER):
        delays = np.arange(robots) * cycle / robots / closer
        if clock_period:
            delays = np.round(delays / clock_period) * clock_period
        if len(np.unique(delays % cycle)) == robots:
            yield delays


def _revisits(plan: Plan) -> bool:
    """Whether a cycle hears some sensor more than once."""
    heard = np.concatenate([each.transfers.sensor for each in plan.rounds])
    return len(np.unique(heard)) < len(heard)
