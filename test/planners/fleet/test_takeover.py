import numpy as np
import pytest

from fleet_problems import judge_fleet, quick_plan
from problems import problem_at
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.planners.fleet.takeover import without_robots

PLACES = [(100, 0), (70, 70), (0, 100), (-70, 70), (-100, 0), (-70, -70), (0, -100), (70, -70)]


@pytest.fixture(scope="module")
def whole():
    return quick_plan(problem_at(PLACES, robots=2, range=5, rate=1, buffer=2000))


def test_the_other_robot_takes_every_sensor_and_keeps_its_name(whole):
    plan = without_robots(whole, ["r1"])
    assert [part.name for part in plan.robots] == ["r2"]
    assert plan.predicted.loss_share == 0
    judge_fleet(plan, whole.problem)


@pytest.mark.parametrize("urgent", [1, 5])
def test_a_sensor_that_is_nearly_full_comes_first(whole, urgent):
    held = np.where(np.arange(8) == urgent, 1880.0, 0.0)
    (part,) = without_robots(whole, ["r2"], held).parts
    assert part.plan.rounds[0].transfers.sensor[0] == urgent


def test_no_robot_left_is_refused(whole):
    with pytest.raises(LimitError, match="no robot is left"):
        without_robots(whole, ["r1", "r2"])
