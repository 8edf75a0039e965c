"""A fleet's plan as the nodes run it: without the robots that have failed, and split into parts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from wsn_mobile_sink.control.fleet.parking import parking_places
from wsn_mobile_sink.control.known_field import depots
from wsn_mobile_sink.control.messages import Status
from wsn_mobile_sink.control.planning import advice_on, with_measured_battery
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.formats.plan.plan_file import plan_to_json
from wsn_mobile_sink.geometry.segments import unit_vectors
from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm
from wsn_mobile_sink.model.field import Area
from wsn_mobile_sink.model.fleet import FleetRobot
from wsn_mobile_sink.model.plan import Plan, Round, Transfers, Waypoints
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.windows import DAY
from wsn_mobile_sink.planners.diagnosis.messages import first_cycle_warning
from wsn_mobile_sink.planners.fleet.takeover import without_robots
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator
from wsn_mobile_sink.terrain.blockages import with_blockages
from wsn_mobile_sink.terrain.travel_model import TravelModel

STOPPED_RADIUS = 2.5  # m round a stopped robot that a plan avoids, as it may have rolled on unheard
NEAR_DEPOT = 8.0  # m within which that would shut the others in, so they must find their own way
_OUTLINE = STOPPED_RADIUS * unit_vectors(np.arange(8) * np.pi / 4)
_NO_SENSORS = np.zeros(0, dtype=np.int64)


class Part(NamedTuple):
    """What one robot is to drive. A spare's has no sensors."""

    timed_plan: TimedPlan
    document: Any  # its JSON
    robot: FleetRobot
    parking: Points
    sharing: Ints  # by its sensor, the number of robots that serve that


class FleetPlan(NamedTuple):
    """A plan with all that publishing needs, so that the slow parts are off the node's thread."""

    whole: Plan  # for all the robots
    plan: Plan  # for those at work
    document: Any  # the latter's JSON
    parts: dict[str, Part]  # by robot at work
    advice: str | None


def prepare(
    whole: Plan, absent: Sequence[str], stopped: Sequence[Points], held: Floats, stated: Problem
) -> FleetPlan:
    """The plan in which the others take over from the `absent` robots.

    Some of those stand at the places `stopped`. `held` is the bytes in each sensor of the `whole`
    plan. The robots park as in the problem first `stated`, whatever has happened since.
    """
    plan = whole
    if stopped or any(part.name in absent for part in whole.robots):
        plan = without_robots(
            replace(whole, problem=_avoiding(whole.problem, stopped)), absent, held
        )
    places, sharing, parts = parking_places(stated), plan.sharing, {}
    work = {part.name or plan.problem.fleet[0].name: part for part in plan.parts}
    for robot in (each for each in plan.problem.fleet if each.name not in absent):
        part = work.get(robot.name)
        own = _resting(plan, robot) if part is None else part.plan
        document, sensors = plan_to_json(own), _NO_SENSORS if part is None else part.sensors
        timed_plan = TimedPlan(document["id"], own)
        parts[robot.name] = Part(timed_plan, document, robot, places[robot.name], sharing[sensors])
    is_first = plan is whole and not held.any()  # only then do the robots start with empty buffers
    advice = advice_on(plan) or (first_cycle_warning(plan) if is_first else None)
    return FleetPlan(whole, plan, plan_to_json(plan), parts, advice)


def with_measured_batteries(problem: Problem, statuses: Mapping[str, Status]) -> Problem:
    """The problem in which each robot has the battery that it has measured, if that is worse."""

    def measured(robot: FleetRobot) -> FleetRobot:
        stated = problem.for_robot(robot, _NO_SENSORS)
        found = with_measured_battery(stated, statuses.get(robot.name, Status())).settings
        if found == stated.settings:
            return robot
        battery = {"run_time": found.run_time, "charge_time": found.charge_time}
        return replace(robot, settings={**robot.settings, **battery})

    fleet = tuple(map(measured, problem.fleet))
    if fleet == problem.fleet:
        return problem
    return Problem(replace(problem.field, fleet=fleet), problem.settings)


def _avoiding(problem: Problem, places: Sequence[Points]) -> Problem:
    """With an obstacle at each place, unless that would put a sensor out of reach."""
    away = [each for each in places if norm(depots(problem) - each).min() > NEAR_DEPOT]
    if problem.field.tracks is not None:
        return with_blockages(problem, away)
    for place in away:
        obstacles = (*problem.field.obstacles, Area(place + _OUTLINE))
        avoiding = Problem(replace(problem.field, obstacles=obstacles), problem.settings)
        if (TravelModel.of(avoiding).reachable >= TravelModel.of(problem).reachable).all():
            problem = avoiding
    return problem


def _resting(plan: Plan, robot: FleetRobot) -> Plan:
    """A spare's plan, which is to stay at its depot."""
    problem = plan.problem.for_robot(robot, _NO_SENSORS)
    waypoints = Waypoints(
        np.array([problem.field.depot] * 2),
        np.array([0.0, problem.clock_period or DAY]),
        np.full(2, problem.robot.speed),
    )
    rounds = (Round(waypoints, _NO_SENSORS, Transfers(_NO_SENSORS, np.zeros(0), np.zeros(0))),)
    return Plan(plan.planner, problem, rounds, PlanSimulator(problem, rounds, 0.0).figures)
