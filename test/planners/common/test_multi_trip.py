"""Tours that are too long for one round."""

import dataclasses

import numpy as np
import pytest

from problems import problem_at, reread, scattered
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.field import Area
from wsn_mobile_sink.model.plan import SINK, UNSERVED
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.close_enough import planner as close_enough
from wsn_mobile_sink.planners.common.multi_trip import schedule_trips
from wsn_mobile_sink.schedule.scheduler import Draft

CROSS = [(100, 0), (0, 100), (-100, 0), (0, -100)]


def through_all(problem, next_hop=None):
    next_hop = np.full(len(problem.field), SINK) if next_hop is None else np.array(next_hop)
    draft = Draft(problem.field.positions[next_hop == SINK], next_hop)
    return reread(schedule_trips(problem, "close-enough", draft))


@pytest.mark.parametrize(("metres", "trips"), [(700, 1), (350, 2), (200, 4), (160, 4)])
def test_a_shorter_battery_takes_more_trips(metres, trips):
    plan = through_all(problem_at(CROSS, ideal=True, max_length=metres))
    assert len(plan.rounds) == trips
    assert plan.predicted.length <= metres + 1e-4
    assert plan.predicted.loss_share == 0


def test_only_a_sensor_that_no_trip_reaches_is_unserved():
    plan = through_all(problem_at([(100, 0), (0, 101), (-60, 0)], ideal=True, max_length=160))
    assert plan.rounds[0].next_hop.tolist() == [SINK, UNSERVED, SINK]
    assert plan.predicted.loss_share == pytest.approx(1 / 3)


def test_trips_leave_time_for_the_uploads():
    # The drive alone fits two sensors into a round, but not with 80 s or more of standing.
    problem = problem_at(CROSS, ideal=True, round_time=360, rate=5, link="0:800")
    plan = through_all(problem)
    assert len(plan.rounds) == 4
    assert plan.predicted.loss_share == 0


def test_routes_stay_as_drawn():
    problem = problem_at([(100, 0), (110, 0), (-100, 0)], max_length=220)
    plan = through_all(problem, [SINK, 0, SINK])
    assert [each.next_hop.tolist() for each in plan.rounds] == [[SINK, 0, SINK]] * 2


def test_a_limit_that_trips_cannot_mend_is_refused():
    with pytest.raises(LimitError, match="--max-hops"):
        through_all(problem_at([(100, 0), (110, 0)], max_hops=0), [SINK, 0])


def test_reach_is_judged_by_the_way_round_obstacles():
    problem = problem_at([(60, 0), (0, 90), (-90, 0)], ideal=True, range=10, max_length=170)
    wall = Area(np.array([(30, -100), (32, -100), (32, 100), (30, 100.0)]))
    walled = Problem(dataclasses.replace(problem.field, obstacles=(wall,)), problem.settings)
    assert through_all(walled).rounds[0].next_hop.tolist() == [UNSERVED, SINK, SINK]


@pytest.mark.parametrize("ideal", [True, False])
@pytest.mark.parametrize("limit", [{"max_length": 600}, {"round_time": 620}], ids=str)
def test_close_enough_serves_a_large_field_in_trips(limit, ideal):
    plan = close_enough.plan(scattered(1, 60, 220, range=10, ideal=ideal, **limit))
    assert 1 < len(reread(plan).rounds) <= 5
    assert plan.predicted.loss_share == 0
    assert f"{len(plan.rounds)} trips" in plan.notes[0]
