"""The entry point for a fleet: share out the field, and plan each robot's part."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.model.plan import Plan, RobotPlan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.fleet.sectors import sectors
from wsn_mobile_sink.planners.fleet.sites import Abilities, Sites
from wsn_mobile_sink.sim.fleet import fleet_plan
from wsn_mobile_sink.tours.search_budget import SearchBudget, within


def plan(problem: Problem, name: str, planner: Callable[[Problem], Plan]) -> Plan:
    """Plan for a fleet, with a `planner` for one robot."""
    if problem.settings.robots == "auto":
        problem = Problem(problem.field, replace(problem.settings, robots=len(problem.fleet)))
        if not problem.is_fleet:
            return planner(problem)
    budget, sites = SearchBudget.of(problem.settings), Sites.direct(Abilities(problem), problem.fleet)
    shares = [sites.members(each) for each in sectors(sites)] if len(sites) else []
    work = [(robot, own) for robot, own in zip(problem.fleet, shares, strict=False) if len(own)]
    work = work or [(problem.fleet[0], np.arange(len(problem.field)))]
    parts = []
    for done, (robot, own) in enumerate(work):
        with within(budget.time_share(1 / (len(work) - done))):
            parts.append(RobotPlan(robot.name, own, planner(problem.for_robot(robot, own))))
    return fleet_plan(parts[0].plan.planner or name, problem, parts)
