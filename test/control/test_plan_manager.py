import json
import threading
import time

import pytest

from problems import problem_at
from wsn_mobile_sink.control import plan_manager
from wsn_mobile_sink.control.messages import ERROR, WARN, Status
from wsn_mobile_sink.control.plan_manager import PlanManager
from wsn_mobile_sink.formats.plan.plan_file import plan_to_json, problem_to_json
from wsn_mobile_sink.planners.registry import make_plan
from wsn_mobile_sink.tours.search_budget import SearchBudget

PATIENCE = 120  # s; only a failing test waits this long
FIRST, SECOND = (problem_at([(x, 0)], planner="tsp") for x in (30, 40))


def sent_plan(problem):
    return json.loads(json.dumps(plan_to_json(make_plan(problem))))


class FakeNode:
    """Stands in for the planner node: it records what is published, and collects when woken."""

    def __init__(self):
        self.published, self.shown, self._woken = [], [], threading.Semaphore(0)
        self.manager = PlanManager({}, self.published.append, self._show, self._woken.release)

    def _show(self, timed_plan, _number):
        self.shown.append(timed_plan.plan.problem.field.positions[0, 0])

    def send(self, problem):
        self.manager.on_field(problem_to_json(problem))

    def wait(self):
        assert self._woken.acquire(timeout=PATIENCE)
        self.manager.collect()


def test_a_field_that_is_sent_again_is_not_planned_again():
    node = FakeNode()
    node.send(FIRST)
    node.wait()
    node.send(FIRST)
    node.send(SECOND)
    node.wait()
    assert [plan["field"]["sensors"][0]["x"] for plan in node.published] == [30, 40]


def plan_for(node, x):
    node.send(problem_at([(x, 0)], planner="tsp"))
    node.wait()
    return node.published[-1]["id"]


def test_the_round_that_is_shown_is_the_one_that_the_robot_drives():
    node = FakeNode()
    node.manager.on_status(Status(state="paused", plan=plan_for(node, 30), progress=4.0))
    second, third = plan_for(node, 40), plan_for(node, 50)
    assert (node.shown, node.manager.has_next_plan) == ([30], True)
    for plan in (second, third):  # it took up the second just before the third came
        node.manager.on_status(Status(state="driving", plan=plan, progress=0.0))
    assert (node.shown, node.manager.has_next_plan) == ([30, 40, 50], False)


@pytest.mark.parametrize("state", [None, "waiting", "parked", "finished"])
def test_a_new_plan_is_shown_at_once_if_the_robot_is_in_no_round(state):
    node = FakeNode()
    first = plan_for(node, 30)
    if state:
        node.manager.on_status(Status(state=state, plan=first))
    plan_for(node, 40)
    assert node.shown == [30, 40]


def test_a_known_plan_that_comes_late_wins_over_the_running_search(monkeypatch):
    node, known, meeting = FakeNode(), sent_plan(FIRST), threading.Barrier(2)

    def slow_search(_problem):
        meeting.wait(PATIENCE)
        meeting.wait(PATIENCE)
        return make_plan(SECOND)

    monkeypatch.setattr(plan_manager, "make_plan", slow_search)
    node.send(FIRST)
    meeting.wait(PATIENCE)
    node.manager.on_known_plan(known)
    meeting.wait(PATIENCE)
    node.wait()
    assert node.published == [known]


@pytest.fixture
def searching(monkeypatch):
    """Make planning FIRST last until it is cancelled. The event is set once the search runs."""
    started = threading.Event()

    def search(problem):
        if problem.field.positions[0, 0] == FIRST.field.positions[0, 0]:
            for _ in SearchBudget(deadline=time.monotonic() + 2 * PATIENCE).steps(1):
                started.set()
                time.sleep(0.001)
        return make_plan(problem)

    monkeypatch.setattr(plan_manager, "make_plan", search)
    return started


def test_a_known_plan_stops_the_search_that_it_makes_needless(searching):
    node, known = FakeNode(), sent_plan(FIRST)
    node.send(FIRST)
    assert searching.wait(PATIENCE)
    node.manager.on_known_plan(known)
    node.wait()
    assert node.published == [known]


def test_stopping_ends_the_search_and_publishes_nothing(searching):
    node = FakeNode()
    node.send(FIRST)
    assert searching.wait(PATIENCE)
    node.manager.stop()
    node.wait()
    assert node.published == []


def test_the_job_after_a_cancelled_one_gets_a_whole_budget_and_the_only_result(monkeypatch):
    node, meeting, spent = FakeNode(), threading.Barrier(2), []

    def paused_search(problem):
        meeting.wait(PATIENCE)
        meeting.wait(PATIENCE)
        spent.append(SearchBudget().spent)
        return make_plan(problem)

    monkeypatch.setattr(plan_manager, "make_plan", paused_search)
    node.send(FIRST)
    meeting.wait(PATIENCE)
    node.manager.stop()
    node.send(SECOND)
    meeting.wait(PATIENCE)
    node.wait()
    meeting.wait(PATIENCE)
    meeting.wait(PATIENCE)
    node.wait()
    assert spent == [True, False]
    assert [plan["field"]["sensors"][0]["x"] for plan in node.published] == [40]


def test_a_known_plan_for_another_field_is_passed_over():
    node = FakeNode()
    node.manager.on_known_plan(sent_plan(FIRST))
    node.send(SECOND)
    node.wait()
    assert [plan["field"]["sensors"][0]["x"] for plan in node.published] == [40]


@pytest.mark.parametrize(("plans", "level"), [(0, ERROR), (1, WARN)])
def test_a_fault_in_a_planner_is_reported_and_keeps_the_current_plan(monkeypatch, plans, level):
    node = FakeNode()
    if plans:
        node.manager.load(make_plan(FIRST))
    monkeypatch.setattr(plan_manager, "make_plan", lambda _: 1 / 0)
    node.send(SECOND)
    node.wait()
    found, message, values = node.manager.diagnose()
    assert (found, values["refused"], len(node.published)) == (level, False, plans)
    assert "ZeroDivisionError" in message


def test_a_losing_plan_is_published_with_its_cause_and_the_remedies_follow_as_parameters():
    node = FakeNode()
    node.manager.load(make_plan(problem_at([(100, 0)], planner="tsp", range=1, buffer=300)))
    first = node.manager.diagnose()[1]
    assert (len(node.published), "overflow" in first, "would" in first) == (1, True, False)
    node.wait()
    level, advice, _ = node.manager.diagnose()
    assert (level, len(node.published)) == (WARN, 1)
    assert advice.startswith(first)
    assert "speed:=" in advice


def test_a_measured_battery_is_planned_for_once_and_never_as_better_than_stated():
    node = FakeNode()
    node.send(problem_at([(30, 0)], planner="tsp", run_time=600))
    node.wait()
    for run_time in (500.0, 900.0):
        for status in (Status(run_time=run_time), Status(), Status(run_time=run_time, time=1.0)):
            node.manager.on_status(status)
        node.wait()
    assert [plan["field"]["settings"]["run_time"] for plan in node.published] == [600, 500, 600]
