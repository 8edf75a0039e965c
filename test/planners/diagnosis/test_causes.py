"""Each loss is put down to its true cause, in words that name the sensors and the amounts."""

from dataclasses import replace

import numpy as np
import pytest

from advice import box
from problems import problem_at
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.field import Area
from wsn_mobile_sink.model.link_estimates import LinkEstimates
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.diagnosis.messages import loss_explanation
from wsn_mobile_sink.planners.registry import make_plan


def area(*placed, hole=None):
    return Area(np.array(box(*placed)[:-1], float), (area(*hole).outline,) if hole else ())


def explained(problem, **parts):
    plan = make_plan(Problem(replace(problem.field, **parts), problem.settings))
    return loss_explanation(plan).partition("of the data. ")[2]


NEAR_AND_FAR = problem_at([(0, 10), (100, 0)], planner="tsp", range=2)
GATEPOSTS = (area(50, 15.4, 1, 15), area(50, -15.4, 1, 15))
HEARD_IN_THE_POND = LinkEstimates(np.array([(0, 10.0), (60, 0)]), np.full(2, 2.0), np.ones(2), {})


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"boundary": area(0, 0, 70, 70)}, "Sensor s2 is 30 m outside the boundary"),
        ({"obstacles": (area(105, 0, 20, 40),)}, "Sensor s2 is 15 m inside an obstacle"),
        (
            {"obstacles": (area(100, 0, 10, 10, hole=(100, 0, 9, 9)),)},
            "Sensor s2 is walled off from the base, so the robot stays 10.6 m away",
        ),
        (
            {"obstacles": GATEPOSTS, "boundary": area(50, 0, 70, 30)},
            "The way to sensor s2 is too narrow for the --clearance of 0.6 m",
        ),
        (
            {"obstacles": (area(60, 0, 9, 9),), "link_estimates": HEARD_IN_THE_POND},
            "By the coverage, sensor s2 is heard well only where the robot cannot drive",
        ),
    ],
)
def test_what_keeps_the_robot_from_a_sensor_is_named(parts, words):
    assert explained(NEAR_AND_FAR, **parts).startswith(words)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (
            {"max_length": 150},
            "Sensor s2 is too far for the --max-length of 150 m: the trip there and back takes "
            "about 180 m.",
        ),
        ({"round_time": 150}, "Sensor s2 is too far for the --round-time of 150 s"),
        ({"bit_rate": 20, "buffer": 1e9}, "The link is full: the uploads would take 160% of all"),
        ({"bit_rate": 20, "buffer": 1e9, "round_time": 1e5}, "The link is full"),
        ({"bit_rate": 40, "buffer": 600}, "The link is busy: the uploads take 80% of all time"),
        ({"bit_rate": 40, "round_time": 400}, "The driving leaves too little of the --round-time"),
        ({"buffer": 2000, "round_time": 3600}, "Buffers fill in 1000 s at sensors"),
        ({"buffer": 100}, "they fill in 50 s, and the robot is away for longer at 1 m/s."),
    ],
)
def test_a_limit_or_a_shortage_is_named(settings, words):
    chosen = {"planner": "close-enough", "range": 10, "ideal": True} | settings
    assert words in explained(problem_at([(0, 50), (100, 0)], **chosen))


def test_a_detour_counts_towards_the_length_of_a_trip():
    problem = problem_at([(60, 0)], planner="close-enough", range=0, ideal=True, max_length=150)
    assert "takes about 200 m" in explained(problem, obstacles=(area(30, 0, 0.01, 40),))


def test_each_sensor_gets_its_own_cause_and_only_the_losers_are_named():
    attributes = {"buffer": [1e6, 100, 1e6]}
    problem = problem_at([(0, 50), (50, 0), (-80, 0)], attributes=attributes, planner="tsp")
    first, second = explained(problem, boundary=area(20, 0, 60, 60)).split(". ")
    assert first.startswith("Sensor s3 is 40 m outside the boundary")
    assert second.startswith("Buffers overflow at sensor s2:")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"max_length": 150}, "Sensor s2 is too far for the --max-length of 150 m"),
        ({"max_length": 220}, "No sensor is too far for a trip of its own, and --planner auto"),
    ],
)
def test_a_refusal_says_whether_the_field_or_the_planner_is_the_cause(settings, words):
    with pytest.raises(LimitError, match=f"tsp cannot keep to a limit: .*{words}"):
        make_plan(problem_at([(0, 50), (100, 0)], planner="tsp", range=10, **settings))
