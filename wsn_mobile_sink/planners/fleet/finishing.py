"""Spending the whole search budget on one division of the field."""

from contextlib import suppress
from dataclasses import replace

from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.fleet.division import Division
from wsn_mobile_sink.planners.fleet.parts import Job, PartPlanner, jobs_in
from wsn_mobile_sink.planners.fleet.search import LEAST_EFFORT, FleetSearch
from wsn_mobile_sink.planners.fleet.trial import Trial
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.search_budget import SearchBudget

FULL_EFFORT = 3000  # sensors, up to which every search gets its usual steps
LEAST_SEARCH = 0.3  # of those, for the search across tours; with much less it would only refine
ROOMY = 0.7  # an estimated fill below which one visit to each sensor is surely enough
# Shares of the time for the search across tours, by how like the final tours its own are.
SAME_TOURS, LIKE_TOURS = 0.96, 0.6


def without_trials(search: FleetSearch, budget: SearchBudget) -> Plan | None:
    """The plan with all of the robots, if trials would be both needless and costly; else None.

    They are needless if one pass by each sensor is surely enough. They are costly in a large field,
    and under a time limit, where on open ground the search across tours has a better use for it.
    """
    alone = [search.abilities.alone(robot) for robot in search.robots]
    if not (search.method.prefers_one_pass and all(map(_only_time_counts, alone))):
        return None
    is_open = TravelModel.of(alone[0]).is_euclidean
    if search.breadth > LEAST_EFFORT and not (is_open and budget.deadline is not None):
        return None
    division = search.estimate(search.robots, budget)
    if division.fill > ROOMY or division.sites.routes.hops.any():
        return None
    return _searched_on(PartPlanner(search.abilities, search.method), division, budget)


def finished(search: FleetSearch, trial: Trial, budget: SearchBudget) -> Plan:
    """The trial's plan, or a better one if the whole of the budget finds it."""
    if budget.spent or (budget.deadline is None and search.effort == 1):
        return trial.plan
    division, method = trial.division, search.method
    parts = PartPlanner(search.abilities, method, max_hops=trial.plan.problem.settings.max_hops)
    is_open = TravelModel.of(trial.plan.parts[0].plan.problem).is_euclidean
    is_simple = is_open and method.prefers_one_pass and trial.is_one_round_each
    with suppress(LimitError):
        if division and is_simple and trial.is_safe and division.fill <= 1:
            return min(trial.plan, _searched_on(parts, division, budget), key=method.rank)
        return min(trial.plan, _planned(parts, trial.jobs, budget), key=method.rank)
    return trial.plan


def _searched_on(parts: PartPlanner, division: Division, budget: SearchBudget) -> Plan:
    """Go on with the search across tours, and then plan the parts."""
    if len(division.teams) > 1:
        alone = division.sites.abilities.alone(division.teams[0].robots[0])
        is_exact = alone.robot.ideal and not alone.safe_link.farthest.any()
        share = budget.time_share(SAME_TOURS if is_exact else LIKE_TOURS)
        steps = share.scale * _effort(len(division.sites), LEAST_SEARCH)
        division = division.divider.improve(division, replace(share, scale=steps))
    return _planned(parts, jobs_in(division), budget)


def _planned(parts: PartPlanner, jobs: list[Job], budget: SearchBudget) -> Plan:
    """In a large field the parts get fewer steps, but together never fewer than one robot does."""
    sensors = sum(len(job.sensors) for job in jobs)
    return parts.plan(jobs, replace(budget, scale=budget.scale * _effort(sensors, 1 / len(jobs))))


def _effort(sensors: int, least: float) -> float:
    """The share of the usual steps for a field of so many sensors."""
    return min(max(FULL_EFFORT / max(sensors, 1), least), 1.0)


def _only_time_counts(problem: Problem) -> bool:
    """Whether the aim is the quickest round, with no limit on it."""
    return problem.limits.is_unlimited and not (problem.needs_timetable or problem.settings.slowest)
