"""Planning each team's part of the field with a planner for one robot, and joining the results."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Ints, Points
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import Plan, RobotPlan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.close_enough import planner as close_enough
from wsn_mobile_sink.planners.fleet.division import Division
from wsn_mobile_sink.planners.fleet.methods import Method
from wsn_mobile_sink.planners.fleet.sites import Abilities, FleetSites
from wsn_mobile_sink.planners.fleet.spacing import spaced
from wsn_mobile_sink.planners.fleet.teams import Grouping, Team
from wsn_mobile_sink.planners.objective import uses_relays
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.sim.fleet import fleet_plan
from wsn_mobile_sink.tours.search_budget import SearchBudget, within
from wsn_mobile_sink.tours.tsp import tour_length


class Job(NamedTuple):
    """A team's sensors, ascending. `corners` is any known tour of them, without the depot."""

    team: Team
    sensors: Ints
    corners: Points | None = None


def jobs_of(
    sites: FleetSites, teams: Grouping, orders: Sequence[Ints], visits: Points | None = None
) -> list[Job]:
    """A job for each team that has sites. If none has, the first still answers for the field."""
    jobs = [
        Job(team, sites.members(order), None if visits is None else visits[order])
        for team, order in zip(teams, orders, strict=True)
        if len(order)
    ]
    return jobs or [Job(Team(teams[0].robots[:1]), np.arange(len(sites.problem.field)))]


def jobs_in(division: Division) -> list[Job]:
    return jobs_of(division.sites, division.teams, division.orders, division.visits)


class PartPlanner:
    """Makes a fleet's plans from jobs, each planned once, with any `changes` to the settings."""

    def __init__(self, abilities: Abilities, method: Method, **changes: object) -> None:
        self._abilities, self._method, given = abilities, method, abilities.problem
        self._problem = Problem(given.field, given.settings.updated(changes))
        self._made: dict[Hashable, Plan] = {}

    def plan(self, jobs: Sequence[Job], budget: SearchBudget) -> Plan:
        """The plan of some jobs, which share the budget's time, or else each get all its steps.

        Raises LimitError, which names the robot, if the planner refuses a part.
        """
        parts: list[RobotPlan] = []
        waiting = sum(len(job.sensors) + 1 for job in jobs)
        for job in jobs:
            share = (len(job.sensors) + 1) / waiting
            waiting -= len(job.sensors) + 1
            try:
                plans = self._plans(job, portion(budget, share))
            except LimitError as error:
                raise LimitError(f"for {job.team.robots[0].name}, {error}", error.excess) from None
            names = [robot.name for robot in job.team.robots]
            parts += spaced(self._problem, names, job.sensors, *plans)
        return fleet_plan(self._method.name, self._problem, parts)

    def _plans(self, job: Job, budget: SearchBudget) -> list[Plan]:
        robot, sharing = job.team.robots[0], job.team.size
        key = self._abilities.kind(robot), sharing, job.sensors.tobytes(), budget.scale
        if key not in self._made:
            with within(budget):
                self._made[key] = self._method.planner(
                    self._problem.for_robot(robot, job.sensors, sharing)
                )
        plan = self._made[key]
        return [plan, *_along(plan, job.corners if self._method.prefers_one_pass else None)]


def portion(budget: SearchBudget, share: float) -> SearchBudget:
    """All of a budget's steps, but only a share of its time, whether it fills that time or not."""
    if budget.deadline is not None or np.isinf(budget.cutoff):
        return budget.time_share(share)
    return replace(budget, cutoff=budget.cutoff - (1 - share) * budget.seconds_left)


def _along(plan: Plan, corners: Points | None) -> list[Plan]:
    """A list of the plan's visits along `corners`; empty unless that is a shorter tour.

    The search across tours has often spent longer on a tour than the part's own planner can. And
    one pass suits a team better than a patrol does, even where it would not suit one robot.
    """
    if corners is None or len(plan.rounds) > 1 or uses_relays(plan):
        return []
    problem, next_hop = plan.problem, plan.rounds[0].next_hop
    notes = plan.notes if plan.planner == close_enough.NAME else ()
    if tour_length(np.vstack([problem.field.depot, corners])) < plan.predicted.length * (1 - 1e-9):
        with suppress(LimitError):
            other = schedule(problem, close_enough.NAME, [Draft(corners, next_hop)], notes=notes)
            return [other] if np.array_equal(other.rounds[0].next_hop, next_hop) else []
    return []
