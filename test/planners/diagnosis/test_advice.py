"""Advice as data: how it is tried, and what that may cost."""

from dataclasses import replace

import numpy as np
import pytest

from problems import problem_at, scattered
from wsn_mobile_sink import plan_from_drafts
from wsn_mobile_sink.coverage.link_estimation import with_coverage
from wsn_mobile_sink.model.plan import SINK, UNSERVED
from wsn_mobile_sink.model.settings.fading import FadingSettings
from wsn_mobile_sink.planners.diagnosis import trials
from wsn_mobile_sink.planners.diagnosis.advice import advise
from wsn_mobile_sink.planners.diagnosis.changes import SettingChange, changed, rounded
from wsn_mobile_sink.planners.diagnosis.messages import loss_advice, loss_explanation
from wsn_mobile_sink.planners.registry import make_plan
from wsn_mobile_sink.schedule.scheduler import Draft
from wsn_mobile_sink.sim.shadowing import ShadowedCoverage
from wsn_mobile_sink.tours.search_budget import CancelToken, cancellable


def losing(sensors=8, **settings):
    return make_plan(scattered(1, sensors, 200, **({"planner": "tsp", "buffer": 650} | settings)))


@pytest.fixture
def tried(monkeypatch):
    """The problems that advice plans again."""
    problems = []
    monkeypatch.setattr(trials, "make_plan", lambda p: problems.append(p) or make_plan(p))
    return problems


def test_each_remedy_is_a_problem_that_was_planned_with_the_same_other_settings(tried):
    plan = losing(acceleration=0.4, turn_rate=0.5)
    remedies = advise(plan).remedies
    assert len(remedies) == 2
    for (change,) in remedies:
        problem = changed(plan.problem, [change])
        assert problem.settings == plan.problem.settings.updated({change.name: change.value})
        assert problem.settings in [each.settings for each in tried]
        assert make_plan(problem).predicted.loss_share == 0


def test_contact_disks_are_chosen_again_from_the_coverage_as_the_next_command_would():
    def covered(buffer):
        problem = scattered(2, 3, planner="close-enough", buffer=buffer)
        field, rng = problem.field, np.random.default_rng(0)
        fading = FadingSettings(shadowing=6)
        return with_coverage(problem, ShadowedCoverage(field.positions, field.range, fading, rng))

    before = covered(100)
    after = changed(before, [SettingChange("buffer", 5000.0)]).field.link_estimates
    assert after is not before.field.link_estimates
    assert np.array_equal(after.reach, covered(5000).field.link_estimates.reach)


@pytest.mark.parametrize(
    ("gap", "remedies"), [({"work_hours": "08:00-09:00"}, 2), ({"awake": "10min/1d"}, 1)]
)
def test_no_trial_has_a_buffer_that_must_fill_between_visits(tried, gap, remedies):
    plan = make_plan(problem_at([(300, 0)], planner="timetable", rate=1, buffer=2000, **gap))
    assert len(advise(plan).remedies) == remedies
    assert not any(make_plan(problem).predicted.loss_share for problem in tried)


def test_an_explanation_plans_nothing_and_advice_plans_only_once(tried):
    plan = losing()
    assert "overflow" in loss_explanation(plan)
    assert not tried
    loss_advice(plan)
    loss_advice(plan, as_parameters=True)
    assert len(tried) == advise(plan).trials > 0


@pytest.mark.parametrize(("sensors", "most"), [(8, 12), (201, 3)])
def test_the_trials_are_bounded_and_an_untried_change_is_never_offered(monkeypatch, sensors, most):
    plan, problems = losing(sensors), []
    monkeypatch.setattr(trials, "make_plan", lambda problem: problems.append(problem) or plan)
    assert "No change was found that loses nothing" in loss_advice(plan)
    assert 0 < len(problems) <= most


def test_a_planner_that_is_slow_is_tried_no_further_once_there_is_a_remedy(monkeypatch):
    monkeypatch.setattr(trials, "CPU_ALLOWANCE", -1.0)
    advice = advise(losing())
    assert (advice.trials, len(advice.remedies)) == (1, 1)


def test_a_search_that_runs_out_of_time_does_not_suggest_that_no_change_would_do(monkeypatch):
    plan = losing()
    monkeypatch.setattr(trials, "CPU_ALLOWANCE", -1.0)
    monkeypatch.setattr(trials, "make_plan", lambda _: plan)
    assert loss_advice(plan).endswith("after 2 trials of this field, so there may be one.")


def test_the_trials_share_one_time_limit(monkeypatch):
    plan, limits = losing(), []
    limited = replace(plan.problem, settings=plan.problem.settings.updated({"time_limit": 60}))

    def record(problem):
        limits.append(problem.settings.time_limit)
        return plan

    monkeypatch.setattr(trials, "make_plan", record)
    advise(replace(plan, problem=limited))
    assert 0 < sum(limits) <= 60


def test_a_cancelled_trial_is_not_trusted_and_ends_the_search(monkeypatch):
    plan, token = losing(), CancelToken()
    monkeypatch.setattr(trials, "make_plan", lambda problem: token.cancel() or make_plan(problem))
    with cancellable(token):
        advice = loss_advice(plan)
    assert "overflow" in advice
    assert advice.endswith("was interrupted.")
    assert advise(plan).trials == 1


def test_a_planner_that_fails_in_a_trial_costs_only_the_remedy(monkeypatch):
    plan = losing()
    monkeypatch.setattr(trials, "make_plan", lambda _: 1 / 0)
    assert "No change was found" in loss_advice(plan)


def test_a_plan_from_drafts_is_told_which_planner_its_remedy_was_tried_with():
    problem = problem_at([(100, 0)], buffer=200, range=1)
    plan = plan_from_drafts(problem, "mine", [Draft(problem.field.positions, np.array([SINK]))])
    assert "with --planner auto and --buffer" in loss_advice(plan)


def test_a_sensor_that_a_planner_left_out_is_blamed_on_that_planner():
    problem = problem_at([(100, 0), (0, 100)])
    drafts = [Draft(problem.field.positions[:1], np.array([SINK, UNSERVED]))]
    assert loss_advice(plan_from_drafts(problem, "mine", drafts)).endswith(
        "found no room for sensor s2 in its rounds. It would lose nothing with --planner auto."
    )


def test_a_loss_that_comes_of_another_coverage_is_not_blamed_on_the_plan(tried):
    sound = losing(buffer=1e6)
    simulated = replace(sound, predicted=replace(sound.predicted, loss_share=0.1))
    assert loss_advice(simulated).endswith("not heard where it was planned to hear them.")
    assert not tried


@pytest.mark.parametrize(
    ("value", "up", "down"), [(1.1, 1.1, 1.1), (0.343, 0.35, 0.34), (99_100, 100_000, 99_000)]
)
def test_values_are_rounded_to_two_figures_on_the_safe_side(value, up, down):
    assert (rounded(value, up=True), rounded(value, up=False)) == (up, down)
