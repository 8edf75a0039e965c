"""Small plans for fleets, put together by hand so that their tours and times are known."""

from dataclasses import replace

import numpy as np

from problems import problem_at
from wsn_mobile_sink.model.fleet import FleetRobot
from wsn_mobile_sink.model.plan import SINK, RobotPlan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.sim.fleet import fleet_plan

ON_CONTACT = {"ideal": True, "range": 0, "bit_rate": 1e9}
RECTANGLE = [(0, 100), (200, 100), (200, 0)]  # with the base; reached after 100, 300 and 400 s


def part(problem, number, sensors, *, sharing=1, start=0.0, tours=None):
    """The part of the fleet's nth robot: `tours`, or else one through its sensors in order."""
    robot, sensors = problem.fleet[number], np.array(sensors)
    own = problem.for_robot(robot, sensors, sharing)
    stores = np.full(len(sensors), SINK)
    drafts = [Draft(np.array(tour, float), stores) for tour in tours or [own.field.positions]]
    plan = schedule(own, "tsp", drafts)
    return RobotPlan(robot.name, sensors, replace(plan, start=plan.start + start))


def followers(*starts, **settings):
    """Robots that set out at those times round one rectangle of 600 s, with sensors of 2 B/s."""
    problem = problem_at(RECTANGLE, **(ON_CONTACT | {"robots": len(starts)} | settings))
    parts = [
        part(problem, number, [0, 1, 2], sharing=len(starts), start=start)
        for number, start in enumerate(starts)
    ]
    return fleet_plan("tsp", problem, parts)


def two_bases(*, bob=None, field=None, **settings):
    """ann goes round s1, s2 and s3 in 600 s, and bob from his own base to s4 and back in 100 s.

    A third robot is a spare. `bob` has more of his own settings, and `field` changes the field.
    """
    problem = problem_at([*RECTANGLE, (400, 100)], **(ON_CONTACT | settings))
    fleet = (
        FleetRobot("ann"),
        FleetRobot("bob", np.array([400.0, 0.0]), {"speed": 2.0} | (bob or {})),
        FleetRobot("spare"),
    )
    problem = Problem(replace(problem.field, fleet=fleet, **(field or {})), problem.settings)
    return fleet_plan("tsp", problem, [part(problem, 0, [0, 1, 2]), part(problem, 1, [3])])
