"""Advice names the limit on time that binds, and following it loses nothing."""

import pytest

from advice import printed_remedies
from problems import problem_at
from wsn_mobile_sink import plan
from wsn_mobile_sink.planners.diagnosis.messages import loss_advice

DAYS = {"work_hours": "06:00-20:00"}
CASES = {
    "too far for the --run-time": ("--run-time", {"run_time": 1500}),
    "too far for the --work-hours": ("--work-hours", {"work_hours": "06:00-06:20"}),
    "keep the robot away for longer": ("--work-hours", DAYS | {"buffer": 60_000}),
    "never awake while": ("--work-hours", DAYS | {"awake": "10min/1d+22h"}),
    "within the --max-age": ("--max-age", DAYS | {"max_age": "5h"}),
    "before the radio is awake": ("--buffer", {"awake": "10min/1d", "buffer": 60_000}),
    "awake too briefly": ("--awake", {"awake": "1min/1h", "rate": 800, "buffer": 5e7}),
    "--charge-time of": ("--charge-time", {"run_time": 2500, "charge_time": 9e4, "buffer": 6e4}),
}


def planned(settings):
    usual = {"ideal": True, "range": 0, "buffer": 1e6, "max_hops": 0, "planner": "timetable"}
    return plan(problem_at([(1000, 0)], **(usual | settings)))


@pytest.mark.parametrize("cause", CASES)
def test_the_limit_is_named_and_each_remedy_works(cause):
    flag, settings = CASES[cause]
    advice = loss_advice(planned(settings))
    assert cause in advice
    remedies = printed_remedies(advice)
    assert flag in [remedy.split()[0] for remedy in remedies]
    for remedy in remedies:
        pairs = (phrase.split() for phrase in remedy.split(" and "))
        changes = {name[2:].replace("-", "_"): value for name, value in pairs}
        assert planned(settings | changes).predicted.loss_share == 0


def test_the_advised_battery_is_near_the_least_that_would_do():
    remedy = printed_remedies(loss_advice(planned({"run_time": 1500})))[0]
    assert 2000 < float(remedy.removeprefix("--run-time ")) <= 2200
