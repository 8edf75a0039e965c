"""A robot whose depot is not at the base station."""

import dataclasses

import numpy as np
import pytest

from problems import problem_at, reread
from rehearsal import Rehearsal
from wsn_mobile_sink.control.messages import State
from wsn_mobile_sink.formats.plan.plan_file import plan_to_json
from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.model.plan import BASE
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.registry import PLANNERS, make_plan

DEPOT = (100.0, 0.0)


def planned(planner):
    """The first sensor is in range of the base station, and far from the depot."""
    bare = problem_at([(6, 0), (90, 25), (120, 20)], range=10, planner=planner, max_length=900)
    field = dataclasses.replace(bare.field, own_depot=np.array(DEPOT))
    return make_plan(Problem(field, bare.settings))


@pytest.mark.parametrize("planner", PLANNERS)
def test_every_round_starts_and_ends_at_the_depot(planner):
    plan = reread(planned(planner))
    assert plan.predicted.loss_share == 0
    for round_ in plan.rounds:
        assert round_.waypoints.points[[0, -1]].tolist() == [list(DEPOT)] * 2


def test_sensors_still_send_to_the_base_station_and_the_robot_parks_at_its_depot():
    plan = planned("auto")
    assert plan.rounds[0].next_hop[0] == BASE
    assert plan.predicted.length < 80
    assert plan_to_json(plan)["version"] == 2
    rehearsal = Rehearsal(plan)
    rehearsal.drive.pose = Pose(*DEPOT, 0.0)
    rehearsal.run_for(20)
    rehearsal.mission.return_to_base()
    assert rehearsal.run_until(State.PARKED).drive.pose[:2] == pytest.approx(DEPOT, abs=0.1)
