import dataclasses

import numpy as np
import pytest
import shapely

from problems import line_through, problem_at
from rehearsal import Rehearsal
from wsn_mobile_sink.control.messages import State
from wsn_mobile_sink.model.field import Area
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.registry import find_planner

WALL = [(8, -12), (9, -12), (9, 12), (8, 12)]
PEN = [(18, 5), (18, -5), (28, -5), (28, -4), (19, -4), (19, 4), (28, 4), (28, 5)]
RING = [(-22, -6), (-10, -6), (-10, 6), (-22, 6)], [(-21, -5), (-11, -5), (-11, 5), (-21, 5)]
GROUND = shapely.union_all([shapely.Polygon(WALL), shapely.Polygon(PEN), shapely.Polygon(RING[0])])


def planned(planner):
    """A sensor behind a wall, one in a pen that opens away from the base, and one in a ring."""
    bare = problem_at(
        [(13, 0), (22, 0), (-12.5, 0)], attributes={"range": [1.5, 1.5, 4]}, max_hops=0
    )
    wall, pen, outside, inside = (np.array(ring, float) for ring in (WALL, PEN, *RING))
    obstacles = Area(wall), Area(pen), Area(outside, (inside,))
    problem = Problem(dataclasses.replace(bare.field, obstacles=obstacles), bare.settings)
    return find_planner(planner)(problem)


@pytest.mark.parametrize("planner", ["auto", "tsp"])
def test_the_robot_collects_from_all_and_touches_no_obstacle(planner):
    rehearsal = Rehearsal(planned(planner), rounds=1).run_until()
    assert rehearsal.field.sensors.ledger.collected.all()
    assert line_through(rehearsal.trail).distance(GROUND) > 0.5


def test_the_way_home_from_inside_the_pen_goes_round():
    rehearsal = Rehearsal(planned("auto"))
    while np.hypot(rehearsal.drive.pose.x - 24, rehearsal.drive.pose.y) > 3:
        assert rehearsal.time < 500
        rehearsal.step()
    rehearsal.mission.return_to_base()
    rehearsal.run_until(State.PARKED)
    assert line_through(rehearsal.trail).distance(GROUND) > 0.3
