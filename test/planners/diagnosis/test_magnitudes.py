"""Values of absurd size are refused for every planner, and extreme but real ones are planned."""

import pytest

from problems import problem_at
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.planners.registry import PLANNERS, make_plan
from wsn_mobile_sink.study.comparison import compare

PLACES = [(40, 0), (30, 70)]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"attributes": {"rate": [1, 1e11]}}, "sensor 's2' makes 1e+11 B/s, far more than"),
        ({"rate": 1e14, "bit_rate": 1e15}, "sensor 's1' makes 1e+14 B/s, far more than"),
        ({"buffer": 1e-8}, "sensor 's1' fills its buffer of 1e-08 B in under a microsecond"),
        ({"round_time": 1e13}, "--round-time 1e+13 is over 100 years"),
    ],
)
def test_every_planner_refuses_an_absurd_value_by_name(settings, words):
    problem = problem_at(PLACES, **settings)
    with pytest.raises(InputError) as refusal:
        make_plan(problem)
    assert str(refusal.value).startswith(words)
    assert {row.message for row in compare(problem, PLANNERS)} == {str(refusal.value)}


@pytest.mark.parametrize(
    "settings",
    [
        {"rate": 2e6, "buffer": 1e12, "bit_rate": 300},  # video, over LoRa
        {"rate": 2e8, "buffer": 1e12, "bit_rate": 300, "link": "2:1e10"},  # a fast dock
        {"rate": 2000, "buffer": 1},  # sensors that can only relay
        {"rate": 1e-5, "buffer": 0.01},  # a paper's abstract units
        {"rate": 0, "buffer": 1e-9},
        {"round_time": 10 * 365 * 86400},
    ],
)
def test_an_extreme_field_that_someone_could_mean_is_planned(settings):
    assert make_plan(problem_at(PLACES, planner="tsp", **settings)).predicted.length > 100
