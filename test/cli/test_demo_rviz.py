import pytest

from problems import problem_at
from wsn_mobile_sink.cli.demo_rviz import WATCHED_REST, WATCHED_ROUND, pace
from wsn_mobile_sink.planners.registry import make_plan


def test_a_rest_does_not_hurry_the_drive_and_is_itself_soon_over():
    busy, resting = (
        make_plan(problem_at([(150, 0)], planner="tsp", range=1, **settings))
        for settings in ({}, {"round_time": "2h"})
    )
    drive = busy.predicted.period
    assert pace(busy)["speedup"] == pytest.approx(drive / WATCHED_ROUND, rel=0.01)
    assert pace(resting)["speedup"] == pytest.approx(pace(busy)["speedup"], rel=0.01)
    assert (7200 - drive) / pace(resting)["rest_speedup"] == pytest.approx(WATCHED_REST, rel=0.01)
