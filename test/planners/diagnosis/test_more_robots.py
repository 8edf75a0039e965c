"""The remedy of more robots, and the advice on a fleet's plan."""

import pytest

from advice import printed_remedies
from fleet_problems import with_table
from problems import problem_at
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.planners.diagnosis.advice import advise
from wsn_mobile_sink.planners.diagnosis.changes import changed
from wsn_mobile_sink.planners.diagnosis.messages import loss_advice, loss_explanation
from wsn_mobile_sink.planners.registry import make_plan
from wsn_mobile_sink.sim.fleet import fleet_plan

STAR = [(100, 0), (-50, 87), (-50, -87)]  # one tour takes 547 s, and a trip to one sensor 200 s
SETTINGS = {"ideal": True, "range": 0, "rate": 1, "planner": "tsp"}


def checked_remedies(problem):
    plan = make_plan(problem)
    for remedy in advise(plan).remedies:
        assert make_plan(changed(problem, remedy)).predicted.loss_share == 0
    return printed_remedies(loss_advice(plan))


@pytest.mark.parametrize(
    ("robots", "buffer", "advised"), [(None, 400, 2), (None, 220, 3), (2, 220, 3)]
)
def test_the_fewest_robots_that_are_enough_are_the_last_remedy(robots, buffer, advised):
    remedies = checked_remedies(problem_at(STAR, robots=robots, buffer=buffer, **SETTINGS))
    assert [each.split()[0] for each in remedies] == ["--buffer", "--speed", "--robots"]
    assert remedies[-1] == f"--robots {advised}"


def test_no_robot_is_offered_for_a_sensor_that_none_could_reach():
    settings = SETTINGS | {"planner": "close-enough", "max_length": 150}
    assert checked_remedies(problem_at(STAR, **settings)) == ["--max-length 210"]


def test_a_table_is_advised_in_its_own_rows():
    problem = problem_at(STAR, buffer=220, **SETTINGS)
    problem = with_table(problem, ("ann", None, {"speed": 1.2}), ("bob", None, {"speed": 1.1}))
    *_, speed, robot = checked_remedies(problem)
    assert speed.endswith("as the speed of bob, ann in the table of robots")
    assert robot == "one more robot like ann in the table of robots"
    assert "For robot ann: " in (explanation := loss_explanation(make_plan(problem)))
    assert "at 1.2 m/s" in explanation


def test_sensors_on_a_shared_tour_are_diagnosed_at_their_whole_rate():
    settings = SETTINGS | {"planner": "close-enough", "robots": 2, "buffer": 90}
    problem = problem_at([(100, 0)], **settings)
    assert len((plan := make_plan(problem)).parts) == 2
    assert "sensor s1: they fill in 90 s" in loss_explanation(plan)
    assert checked_remedies(problem) == ["--buffer 110", "--speed 1.2", "--robots 3"]


def test_the_sensors_of_a_missing_robot_are_said_to_be_left_out():
    plan = make_plan(problem_at(STAR, robots=3, **SETTINGS))
    (missing,) = plan.parts[0].sensors
    without = fleet_plan("tsp", plan.problem, plan.parts[1:])
    assert f"no room for sensor s{missing + 1}" in loss_explanation(without)


def test_a_refusal_blames_only_sensors_that_are_too_far_for_every_robot():
    problem = problem_at([(900, 0), (-500, 0)], max_length=300, **SETTINGS)
    with pytest.raises(LimitError, match=r"for (ann|bob), .*Sensor s2 is too far") as refusal:
        make_plan(with_table(problem, ("ann", None, {}), ("bob", (1000, 0), {})))
    assert "s1" not in str(refusal.value)


def test_uploads_that_outlast_the_hours_are_blamed_on_the_link():
    settings = SETTINGS | {"rate": 3000, "buffer": 4e8, "work_hours": "06:00-08:00"}
    plan = make_plan(problem_at(STAR[:1], **settings))
    assert "The link is too slow: the uploads would take 115% of the time" in loss_advice(plan)
    assert advise(plan).remedies[0][0].name == "bit_rate"
