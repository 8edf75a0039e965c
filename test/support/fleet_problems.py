"""Seeded problems for fleets, and a judge of their plans that samples the robots' positions."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from obstacle_fields import among, ponds, walls
from problems import reread, varied
from timetables import judge, random_limits
from track_fields import Rules, random_network
from wsn_mobile_sink.model.fleet import FleetRobot
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.registry import make_plan
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.search_budget import SearchBudget, within

NOT_APART = "The timetables do not keep"


def quick_plan(problem, scale=0.1, **settings):
    """A plan from a short search."""
    with within(SearchBudget(scale=scale)):
        return make_plan(Problem(problem.field, problem.settings.updated(settings)))


def with_table(problem, *robots):
    """The problem with a table of robots, each given as its name, its depot and its settings."""
    fleet = tuple(
        FleetRobot(name, None if depot is None else np.array(depot, float), own)
        for name, depot, own in robots
    )
    return Problem(replace(problem.field, fleet=fleet), problem.settings)


def random_mix(seed):
    """Open ground, obstacles, tracks or limits on time, with any planner and any robots."""
    rng = np.random.default_rng([seed, 19])

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    planner = pick("auto", "auto", "auto", "close-enough", "patrol", "rendezvous", "css", "eearth")
    limit = pick({}, {}, {"max_length": 260}, {"round_time": 400}, {"slowest": True})
    settings = {"planner": planner, "robots": pick(2, 2, 3, "auto")}
    if seed % 4 == 0:
        problem = varied(seed, **settings, **limit)
    elif seed % 4 == 1:
        problem = among(pick(ponds, walls), seed, buffer=pick(1e7, 600), **settings, **limit)
    elif seed % 4 == 2:
        problem = random_network(seed, buffer=pick(1e6, 2000), **settings, **limit)
    else:
        problem = random_limits(seed, **settings)
    if rng.random() < 0.6:
        return problem
    field = problem.field
    place = pick(*field.positions + 5) if field.tracks is None else pick(*field.tracks.nodes)
    depot = TravelModel.of(problem).nearest_clear_of_obstacles(np.array([place]))[0]
    own = pick({}, {"speed": 2.0}, {"max_length": 150.0}, {"run_time": 900.0})
    return with_table(problem, ("ann", None, {}), ("bob", pick(None, depot), own), ("cy", None, {}))


def least_distance(plan, cycles=2, samples=200_000):
    """The least metres between two robots. One that stands at its depot counts as parked."""
    simulators = [PlanSimulator.of(part.plan) for part in plan.parts]
    end = (cycles + 1) * max(each.cycle_seconds for each in simulators)
    times = np.linspace(0, end, min(samples, math.ceil(4 * end)))
    paths = [_positions(each, times) for each in simulators]
    gaps = (np.abs(first - second) for first, second in combinations(paths, 2))
    return min((np.nanmin(np.append(each, np.inf)) for each in gaps), default=math.inf)


def _positions(simulator, times):
    places = np.full(len(times), np.nan, complex)
    on_clock = simulator.start + (times - simulator.start) % simulator.cycle_seconds
    for timed in simulator.rounds:
        path, since = timed.trajectory, on_clock - timed.start
        now = (since >= 0) & (since < timed.round.repeat * path.period)
        points = path.points @ [1, 1j]
        here = np.interp(since[now] % path.period, path.times, points)
        places[now] = np.where(np.abs(here - points[0]) < 1e-9, np.nan, here)
    return places


def judge_fleet(plan, problem):
    """Assert that a plan is for the problem, keeps each robot's limits, and keeps them apart."""
    served = np.unique(np.concatenate([part.sensors for part in plan.parts]))
    assert served.tolist() == list(range(len(problem.field)))
    assert problem.settings.robots == "auto" or plan.problem.settings == problem.settings
    assert len(plan.parts) <= len(plan.problem.fleet)
    again = reread(plan)  # which checks the limits on length, the ranges and the hops
    assert again.predicted.loss_share == pytest.approx(plan.predicted.loss_share)
    for part in (each.plan for each in plan.parts):
        own = part.problem
        for timed in PlanSimulator.of(part).rounds:
            points = timed.round.waypoints.points
            assert timed.trajectory.length <= own.limits.length + 1e-3
            assert timed.period == pytest.approx(own.settings.round_time or timed.period)
            assert timed.trajectory.top_speed <= own.robot.speed + 1e-9
            assert np.allclose(points[[0, -1]], own.field.depot)
            if own.field.tracks is None:
                assert TravelModel.of(own).is_clear(points[:-1], points[1:]).all()
            elif timed.trajectory.length and own.field.own_depot is None:
                Rules(own).check(points)
        if own.needs_timetable and own.settings.max_hops == 0:
            judge(part)
    if not problem.robot.ideal and not any(NOT_APART in note for note in plan.notes):
        assert least_distance(plan) >= 2 - 1e-6
