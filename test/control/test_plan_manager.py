import json
import threading

import pytest

from problems import problem_at
from wsn_mobile_sink.control import plan_manager
from wsn_mobile_sink.control.messages import ERROR, WARN
from wsn_mobile_sink.control.plan_manager import PlanManager
from wsn_mobile_sink.formats.plan.plan_file import plan_to_json, problem_to_json
from wsn_mobile_sink.planners.registry import make_plan

PATIENCE = 120  # s; only a failing test waits this long
FIRST, SECOND = (problem_at([(x, 0)], planner="tsp") for x in (30, 40))


def sent_plan(problem):
    return json.loads(json.dumps(plan_to_json(make_plan(problem))))


class Desk:
    """What the planner node does for its manager."""

    def __init__(self):
        self.published, self._woken = [], threading.Semaphore(0)
        self.manager = PlanManager({}, self.published.append, lambda *_: None, self._woken.release)

    def send(self, problem):
        self.manager.hear_field(problem_to_json(problem))

    def wait(self):
        assert self._woken.acquire(timeout=PATIENCE)
        self.manager.collect()


def test_a_field_that_is_sent_again_is_not_planned_again():
    desk = Desk()
    desk.send(FIRST)
    desk.wait()
    desk.send(FIRST)
    desk.send(SECOND)
    desk.wait()
    assert [plan["field"]["sensors"][0]["x"] for plan in desk.published] == [30, 40]


def test_a_known_plan_that_comes_late_wins_over_the_search_in_hand(monkeypatch):
    desk, known, meeting = Desk(), sent_plan(FIRST), threading.Barrier(2)

    def slow_search(_problem):
        meeting.wait(PATIENCE)
        meeting.wait(PATIENCE)
        return make_plan(SECOND)

    monkeypatch.setattr(plan_manager, "make_plan", slow_search)
    desk.send(FIRST)
    meeting.wait(PATIENCE)
    desk.manager.hear_known_plan(known)
    meeting.wait(PATIENCE)
    desk.wait()
    assert desk.published == [known]


def test_a_known_plan_for_another_field_is_passed_over():
    desk = Desk()
    desk.manager.hear_known_plan(sent_plan(FIRST))
    desk.send(SECOND)
    desk.wait()
    assert [plan["field"]["sensors"][0]["x"] for plan in desk.published] == [40]


@pytest.mark.parametrize(("plans", "level"), [(0, ERROR), (1, WARN)])
def test_a_fault_in_a_planner_is_reported_and_leaves_any_plan_standing(monkeypatch, plans, level):
    desk = Desk()
    if plans:
        desk.manager.load(make_plan(FIRST))
    monkeypatch.setattr(plan_manager, "make_plan", lambda _: 1 / 0)
    desk.send(SECOND)
    desk.wait()
    found, message, values = desk.manager.diagnose()
    assert (found, values["refused"], len(desk.published)) == (level, False, plans)
    assert "ZeroDivisionError" in message
