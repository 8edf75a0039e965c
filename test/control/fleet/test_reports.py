from dataclasses import replace

import numpy as np
import pytest

from fleet_world import sent
from problems import problem_at
from wsn_mobile_sink.collector.replan_trigger import ReplanTrigger
from wsn_mobile_sink.control.fleet.reports import FieldReport, merged
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.fleet import FleetRobot
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import Settings

PROBLEM = problem_at([(10, 0), (20, 0), (-10, 0)], robots=2, rate=2)


def report(robot, serves, rates, dead=(0, 0, 0), unheard=(0, 0, 0)):
    trigger = ReplanTrigger(PROBLEM, drift=0.2)
    trigger.revise(0, np.array(rates, float), np.array(dead, bool), 60, np.array(unheard, bool))
    return sent(trigger.report(robot, np.array(serves, bool)).to_json())


def test_what_each_robot_has_learnt_is_kept_whichever_reports_last():
    messages = (
        report("r1", [1, 1, 0], [9, 2, 2], dead=[0, 1, 0]),
        report("r2", [0, 0, 1], [2, 2, 5], unheard=[0, 0, 1]),
    )
    for order in (messages, messages[::-1]):
        field = merged([FieldReport.from_json(each) for each in order]).field
        assert (field.ids, field.rate.tolist()) == (("s1", "s3"), [9, 5])
        assert (field.link_estimates.reach > 0).tolist() == [True, False]


def test_a_robots_own_settings_do_not_become_those_of_the_fleet():
    field = replace(PROBLEM.field, fleet=(FleetRobot("hare", None, {"speed": 3}), FleetRobot("r2")))
    reports = [
        ReplanTrigger(Problem(field, Settings(speed=speed)), 0.2).report(name, np.ones(3, bool))
        for name, speed in (("r2", 0.5), ("hare", 3))
    ]
    assert merged(reports).settings.speed == 0.5


def test_a_malformed_report_is_refused():
    with pytest.raises(InputError, match="internal"):
        FieldReport.from_json(report("r1", [1, 1, 1], [2, 2, 2]) | {"internal": {"dead": 3}})
