"""A timetable is shown in clock times, in the report and by the command."""

import wsn_mobile_sink as wsn
from problems import problem_at
from wsn_mobile_sink.cli import summary
from wsn_mobile_sink.report.html.plan_page import plan_html


def night_plan():
    limits = {"run_time": 4000, "charge_time": 4000, "work_hours": "23:30-04:00"}
    return wsn.plan(problem_at([(1800, 0)], ideal=True, range=0, rate=0, **limits))


def test_the_report_has_a_calendar_and_a_curve_of_the_charge(page):
    page.open(plan_html(night_plan()))
    assert page.texts("#timetable tbody td")[:2] == ["23:30", "00:30 (day 2)"]
    assert page.find("#timetable .trip").size["width"] > 10
    curve, table = (page.find(f"#timetable {each}").rect for each in (".charge", "table"))
    assert curve["y"] + 100 < curve["y"] + curve["height"] < table["y"]


def test_a_plan_without_a_timetable_has_no_calendar():
    assert 'id="timetable"' not in plan_html(wsn.plan(problem_at([(50, 0)])))


def test_the_command_prints_the_trips(capsys):
    summary.print_figures(night_plan())
    *_, caption, _, trip = capsys.readouterr().out.splitlines()
    assert caption == "1 trip every day, in clock times:"
    assert " ".join(trip.split()) == "1 23:30 00:30 (day 2) 1 h 3,600 m 0 100% to 10%"
