"""A plan's causes of loss and its levers' estimates, put together from those of its robots."""

from collections.abc import Hashable, Iterator
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.model.plan import UNSERVED, Plan, RobotPlan
from wsn_mobile_sink.planners.diagnosis.causes import Cause, loss_causes
from wsn_mobile_sink.planners.diagnosis.estimates import Estimator, Target
from wsn_mobile_sink.planners.diagnosis.levers import Lever
from wsn_mobile_sink.planners.diagnosis.shortfall import Shortfall
from wsn_mobile_sink.planners.fleet.spacing import teams_of
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.sim.fleet import FleetSimulator


class Findings:
    """Why a plan loses data. `causes` and targets have the sensors' numbers in the whole field.

    Robots with the same settings share a cause. `causes` is empty if the rounds lose nothing.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan, losses = plan, FleetSimulator.of(plan).losses
        own_settings = {robot.name for robot in plan.problem.fleet if robot.settings}
        found: dict[Hashable, list[tuple[Shortfall, Estimator, Cause]]] = {}
        for team in _teams(plan):
            if losses[team[0].sensors].any():
                shortfall = Shortfall(plan, team)
                estimator = Estimator(shortfall)
                robot = team[0].name if team[0].name in own_settings else ""
                for cause in loss_causes(shortfall):
                    entry = shortfall, estimator, replace(cause, robot=robot)
                    found.setdefault((cause.kind, robot), []).append(entry)
        self._sources: dict[Cause, list[tuple[Shortfall, Estimator, Cause]]] = {}
        for entries in found.values():
            sensors = np.concatenate([each.sensors[cause.sensors] for each, _, cause in entries])
            amounts = np.concatenate([cause.amounts for _, _, cause in entries])
            order = np.argsort(-losses[sensors], kind="stable")
            whole = replace(entries[0][2], sensors=sensors[order], amounts=amounts[order])
            self._sources[whole] = entries
        self.causes = list(self._sources)

    def estimate(self, lever: Lever, cause: Cause) -> Target | None:
        """The value that would remove one of `causes` for every robot; None if none would."""
        values, sensors = [], []
        for shortfall, estimator, own in self._sources[cause]:
            if (target := lever.estimate(estimator, own)) is None:
                return None
            values.append(target.value)
            sensors.append(shortfall.sensors[target.sensors])
        return Target(max(values) if lever.raises else min(values), np.concatenate(sensors))


def _teams(plan: Plan) -> Iterator[list[RobotPlan]]:
    """The parts by their sensors. Any that no robot has are left to one that stays at home."""
    yield from teams_of(plan.parts)
    problem, served = plan.problem, np.concatenate([part.sensors for part in plan.parts])
    if len(left_out := np.setdiff1d(np.arange(len(problem.field)), served)):
        parked = Draft(np.empty((0, 2)), np.full(len(left_out), UNSERVED))
        idle = schedule(problem.for_robot(problem.fleet[0], left_out), plan.planner, [parked])
        yield [RobotPlan(problem.fleet[0].name, left_out, idle)]
