"""Planning again without the robots that have failed, with the most urgent sensors first."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, norm
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import Plan, RobotPlan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.planners.fleet.methods import Method
from wsn_mobile_sink.planners.fleet.planner import with_robots
from wsn_mobile_sink.planners.fleet.spacing import spaced, teams_of
from wsn_mobile_sink.planners.objective import safety_rank
from wsn_mobile_sink.planners.registry import PLANNERS, find_planner
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator
from wsn_mobile_sink.tours.search_budget import SearchBudget

MAX_ROTATIONS = 8  # of a cycle's rounds, that are tried


def without_robots(plan: Plan, absent: Collection[str], held: Floats | None = None) -> Plan:
    """A fleet's plan for `plan.problem` in which the `absent` robots have no part.

    `held` has the bytes that each sensor holds now. By default the absent robots' sensors hold the
    data of one cycle, and the others nothing. Raises LimitError if no robot is left.
    """
    problem = plan.problem
    robots = [robot for robot in problem.fleet if robot.name not in absent]
    if not robots:
        raise LimitError("no robot is left to take over")
    if held is None:
        held = np.zeros(len(problem.field))
        for part in (part for part in plan.parts if part.name in absent):
            cycle = PlanSimulator.of(part.plan).cycle_seconds
            held[part.sensors] = problem.field.rate[part.sensors] * cycle
    name = problem.settings.planner if problem.settings.planner in PLANNERS else "auto"
    method = Method.of(name, find_planner(name, in_time=False))
    arrange = partial(_urgent_first, problem, held)
    return with_robots(problem, method, robots, SearchBudget.of(problem.settings), arrange)


def _urgent_first(problem: Problem, held: Floats, parts: Sequence[RobotPlan]) -> list[RobotPlan]:
    arranged: dict[str, RobotPlan] = {}
    for team in teams_of(parts):
        sensors, plan = team[0].sensors, team[0].plan
        urgency = partial(_first_cycle, held[sensors], len(team))
        best = min([plan, *_other_orders(plan, held[sensors])], key=urgency)
        with suppress(LimitError):
            team[:] = spaced(problem, [part.name for part in team], sensors, best)
        arranged |= {part.name: part for part in team}
    return [arranged[part.name] for part in parts]


def _levels(plan: Plan, held: Floats, sharing: int = 1) -> Floats:
    """The bytes that each sensor would hold at its first upload, if its buffer had no limit."""
    first = np.full(len(held), np.inf)
    for timed in (rounds := PlanSimulator.of(plan).rounds):
        transfers = timed.round.transfers
        np.minimum.at(first, transfers.sensor, timed.start - rounds[0].start + transfers.start)
    routes, heard = Routes(plan.problem.field, plan.rounds[0].next_hop), np.isfinite(first)
    return np.where(
        heard, routes.gather(held) + sharing * routes.flow * np.where(heard, first, 0), 0
    )


def _first_cycle(held: Floats, sharing: int, plan: Plan) -> tuple[float, ...]:
    """A sort key: the bytes lost before the first uploads, then the use of the reserve.

    A longer tour is worth driving only for those. Of tours about as quick, that with the least fill
    comes first.
    """
    problem, levels = plan.problem, _levels(plan, held, sharing)
    lost = (levels - problem.field.buffer).clip(0).sum()
    beyond_reserve = (levels / problem.safe_buffer).max(initial=1.0)
    slowness = np.log(max(plan.predicted.tour_time, 1.0)) // 0.05
    return lost, beyond_reserve, slowness, (levels / problem.field.buffer).max(initial=0.0)


def _other_orders(plan: Plan, held: Floats) -> Iterator[Plan]:
    """The same visits from other beginnings, wherever that is as safe in the steady state."""
    problem, rounds = plan.problem, plan.rounds
    if len(rounds) > 1:
        if not problem.keeps_clock:
            for first in range(1, len(rounds), max(len(rounds) // MAX_ROTATIONS, 1)):
                yield replace(plan, rounds=rounds[first:] + rounds[:first])
        return
    corners = rounds[0].waypoints.points[1:-1]
    if len(corners) < 2:
        return
    urgent = problem.field.positions[(_levels(plan, held) / problem.field.buffer).argmax()]
    nearest = int(norm(corners - urgent).argmin())
    for tour in (
        corners[::-1],
        np.roll(corners, -nearest, 0),
        np.roll(corners[::-1], nearest + 1, 0),
    ):
        with suppress(LimitError):
            other = schedule(
                problem, plan.planner, [Draft(tour, rounds[0].next_hop)], notes=plan.notes
            )
            if safety_rank(other) <= safety_rank(plan):
                yield other
