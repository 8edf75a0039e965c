"""How a time limit is divided, on a clock that only the test moves."""

import logging
from dataclasses import replace

import pytest

from problems import scattered
from stepped_clock import SteppedClock
from wsn_mobile_sink.cli import time_limit as command_limit
from wsn_mobile_sink.cli.time_limit import CommandLimit
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.planners import auto, time_limit
from wsn_mobile_sink.planners.close_enough import planner as close_enough
from wsn_mobile_sink.planners.diagnosis.advice import advise
from wsn_mobile_sink.planners.diagnosis.messages import loss_advice
from wsn_mobile_sink.planners.registry import find_planner
from wsn_mobile_sink.planners.time_limit import plan_in_time
from wsn_mobile_sink.tours.search_budget import CancelToken, SearchBudget, cancellable, within

PROBLEM = scattered(0, sensors=3, time_limit=100)


@pytest.fixture
def clock(monkeypatch):
    clock = SteppedClock(monkeypatch)
    for module in time_limit, command_limit:
        monkeypatch.setattr(module, "time", clock)
    return clock


@pytest.fixture(scope="module")
def plan():
    return close_enough.plan(PROBLEM, SearchBudget(scale=0))


def taking(clock, finishing, outcomes):
    """A planner that searches until its deadline, and then takes so many seconds to finish."""
    outcomes = iter(outcomes)

    def planner(problem):
        clock.now += SearchBudget.of(problem.settings).seconds_left + finishing
        if isinstance(outcome := next(outcomes), LimitError):
            raise outcome
        return outcome

    return planner


@pytest.mark.parametrize(("finishing", "outputs"), [(0, 0), (10, 0), (10, 20)])
def test_the_search_leaves_time_to_finish_and_for_the_outputs(clock, plan, finishing, outputs):
    second = replace(plan)
    made = plan_in_time(PROBLEM, taking(clock, finishing, [plan, second]), lambda _: outputs)
    assert made is second
    assert 100 - finishing <= clock.now + outputs <= 100


def test_there_is_no_second_run_that_could_not_end_in_time(clock, plan):
    assert plan_in_time(PROBLEM, taking(clock, 50, [plan])) is plan


def test_the_first_plan_stands_if_the_second_loses_more_or_is_refused(clock, plan):
    losing = replace(plan, predicted=replace(plan.predicted, loss_share=0.1))
    refusal = LimitError("too long")
    for outcomes in [plan, losing], [plan, refusal], [refusal, plan]:
        assert plan_in_time(PROBLEM, taking(clock, 1, outcomes)) is plan
    with pytest.raises(LimitError, match="too long"):
        plan_in_time(PROBLEM, taking(clock, 1, [refusal, refusal]))


@pytest.mark.parametrize(("started", "left"), [(30, 70), (100.5, 0.2)])
def test_a_commands_limit_counts_from_its_start(clock, caplog, started, left):
    clock.now = started
    budget = CommandLimit(PROBLEM.settings, began=0).budget_for(PROBLEM)
    assert budget.seconds_left == pytest.approx(left)
    assert not caplog.records


def test_a_field_too_large_for_the_limit_is_told_so_first(clock, caplog, monkeypatch):
    monkeypatch.setattr(command_limit, "LEAST_TIME_PER_SENSOR", 40)
    with caplog.at_level(logging.WARNING):
        assert CommandLimit(PROBLEM.settings, began=0).budget_for(PROBLEM).is_cut_off
    assert "No plan for this field can be made within --time-limit 100" in caplog.text


def test_advice_tries_nothing_once_the_limit_has_passed(clock):
    losing = close_enough.plan(scattered(0, sensors=3, buffer=10), SearchBudget(scale=0))
    with within(SearchBudget(cutoff=0)):
        advice = loss_advice(losing)
    assert advise(losing).trials == 0
    assert "overflow" in advice
    assert "--time-limit ended the search" in advice


def test_once_cut_off_auto_keeps_its_first_plan_of_a_large_field(monkeypatch):
    monkeypatch.setattr(time_limit, "SMALL_FIELD", 0)
    with within(SearchBudget(cutoff=0)) as budget:
        assert len(auto.candidate_plans(scattered(0, buffer=10), budget)) == 1


@pytest.mark.parametrize("name", ["patrol", "timetable", "rendezvous", "lifetime"])
def test_an_interrupted_planner_still_serves_a_large_field(name):
    problem = scattered(0, sensors=400, side=800.0, rate=0.01, ideal=True)
    with cancellable(CancelToken()) as token:
        token.cancel()
        assert find_planner(name)(problem).predicted.loss_share == 0
