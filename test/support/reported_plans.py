"""Small plans with known tours and times, for the tests of pictures and pages."""

import dataclasses

import numpy as np

from problems import problem_at
from wsn_mobile_sink.model.plan import BASE, SINK
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.study.comparison import DONE, PlannerResult
from wsn_mobile_sink.study.measures import measure

CORNERS = [(0, 100), (200, 100), (200, 0)]  # with the base, a rectangle


def with_field(problem, **changes):
    return Problem(dataclasses.replace(problem.field, **changes), problem.settings)


def replace_field(plan, **changes):
    """The same plan in a field that differs only in what the report shows."""
    return dataclasses.replace(plan, problem=with_field(plan.problem, **changes))


def direct(problem, *tours, planner="tsp"):
    """A round for each list of places, with no relaying."""
    stores = np.full(len(problem.field), SINK)
    return schedule(problem, planner, [Draft(np.array(each, float), stores) for each in tours])


def rectangle(**settings):
    """A round of 600 s, which reaches s1, s2 and s3 after 100, 300 and 400 s."""
    return direct(
        problem_at(CORNERS, **({"ideal": True, "range": 0, "bit_rate": 1e9} | settings)), CORNERS
    )


def two_trips():
    """In the same field, a round of 200 s to s1, and then one to s2 and s3."""
    return direct(rectangle().problem, CORNERS[:1], CORNERS[1:], planner="trips")


def relayed(next_hop=(BASE, 2, SINK)):
    """Sensors at 20, 50 and 80 m east of the base, and a round of 160 s to the last."""
    problem = problem_at([(20, 0), (50, 0), (80, 0)], ideal=True, range=35, link="0:250000")
    return schedule(problem, "tsp", [Draft(problem.field.positions[2:], np.array(next_hop))])


def result(plan, planner=None, **measures):
    """A plan as a row of a comparison, with any of its measures replaced."""
    found = measure(plan) | measures
    provenance = plan.problem.field.provenance
    return PlannerResult(planner or plan.planner, DONE, "", plan, found, 0.1, provenance)
