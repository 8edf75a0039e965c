"""The real nodes with a timetable. benchmarks/week.py is the same over a week."""

import pytest

from ros_days import Watch
from ros_world import ros_world

FIELD = "id,x,y,awake\nbase,0,0,\na,22,0,\nb,16,16,1min/5min+2min\nc,-22,5,\nd,-10,-20,\n"
PARAMETERS = {
    "run_time": 60,
    "charge_time": 120,
    "work_hours": "06:00-06:30",
    "timezone": "Europe/London",
    "start_time": "2026-03-28T05:59",
    "battery_reserve": 0.3,
    "battery_health": 0.85,
    "least_driving": True,
    "max_hops": 0,
    "range": 3,
    "rate": 1,
    "buffer": 130_000,
    "energy": 1e4,
    "speed": 3,
    "acceleration": 3,
    "turn_rate": 4,
}


def test_two_days_with_a_worse_battery_a_killed_navigator_and_a_call(tmp_path):
    (tmp_path / "field.csv").write_text(FIELD)
    with ros_world() as (nodes, probe):
        watch = Watch(nodes, probe, PARAMETERS | {"field": tmp_path / "field.csv"})
        watch.run_until(lambda: watch.is_out and watch.now.day == 29)
        watch.kill_navigator(2)
        watch.call("a")
        watch.call("nobody")
        watch.run_until(lambda: any(each["outcome"] == "done" for each in watch.answers))
        watch.run_until(lambda: not watch.is_out and watch.now.hour > 6)
    outcomes = {(each["sensor"], each["outcome"]) for each in watch.answers}
    assert outcomes >= {("a", "coming"), ("a", "done"), ("nobody", "refused")}
    run_times = [plan["field"]["settings"]["run_time"] for plan in watch.plans]
    assert run_times == pytest.approx([60, 51], abs=2)
    assert (watch.after_hours(), watch.loss[-1].data) == ([], 0)
    assert watch.lowest_charge > 0.03
