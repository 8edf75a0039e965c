"""Any planner's drafts keep the limits on time or are refused, and the simulator checks them."""

import json

import pytest

import wsn_mobile_sink as wsn
from problems import problem_at, reread, scattered
from timetables import judge, random_limits
from wsn_mobile_sink.formats.plan.plan_file import plan_from_json, plan_to_json
from wsn_mobile_sink.schedule.timetables.layout import TripLayouts
from wsn_mobile_sink.sim.timeline import Timeline

FLAGS = "--run-time|--work-hours|--max-age|--round-time|--max-length|--awake"
SLEEPY = {"awake": "1min/1h+20min", "work_hours": "06:00-20:00", "buffer": 1e6, "range": 5}


def tsp(places=((100, 0),), **settings):
    return wsn.plan(problem_at(places, **settings), planner="tsp")


def as_json(plan):
    return json.loads(json.dumps(plan_to_json(plan)))


@pytest.mark.parametrize("seed", range(100, 120))
def test_a_papers_tour_keeps_every_limit_or_is_refused_by_name(seed):
    problem = random_limits(seed, planner="tsp")
    try:
        plan = wsn.plan(problem)
    except wsn.LimitError:
        with pytest.raises(wsn.LimitError, match=FLAGS):
            wsn.plan(problem)
    else:
        judge(reread(plan))


def test_the_rest_puts_back_what_the_trip_used():
    plan = tsp(ideal=True, range=0, rate=0, run_time=1000, charge_time=3000)
    assert (plan.predicted.tour_time, plan.predicted.period) == pytest.approx((200, 800), rel=1e-3)


def test_a_buffer_that_overflows_every_night_is_not_tried_with_ever_more_passes(monkeypatch):
    passes, build = [], TripLayouts.__init__

    def counting(self, problem, calendar, trips, loads):
        passes.append(len(trips))
        build(self, problem, calendar, trips, loads)

    monkeypatch.setattr(TripLayouts, "__init__", counting)
    plan = tsp(ideal=True, work_hours="06:00-20:00")
    overnight = 2 * (10 * 3600 + 200) - 65536  # B; the drive home and out again is part of it
    assert plan.predicted.loss_share == pytest.approx(overnight / (2 * 86400), rel=0.01)
    assert max(passes) < 20


def test_routes_that_change_keep_the_hours():
    problem = scattered(
        0, 8, 50, run_time="1h", charge_time="1h", work_hours="06:00-20:00", buffer=1e7
    )
    plan = reread(wsn.plan(problem, planner="rp-rotation"))
    assert plan.predicted.loss_share == 0
    assert Timeline.of(plan).lowest_charge >= 0.15


def test_a_relay_that_sleeps_at_other_times_is_refused():
    problem = problem_at([(100, 0), (110, 0)], awake="1min/1d", buffer=1000)
    with pytest.raises(wsn.LimitError, match=r"'s2'.*--awake"):
        wsn.plan_from_drafts(problem, "mine", [wsn.Draft([(100, 0)], [wsn.SINK, 0])])


def test_a_sleeping_radio_uploads_nothing():
    data = as_json(tsp(**SLEEPY))
    assert wsn.simulate(plan_from_json(data)).lost == 0
    data["field"]["sensors"][0]["awake"] = "1min/1h+40min"
    assert wsn.simulate(plan_from_json(data)).steady.loss_share == pytest.approx(1)


def test_a_late_robot_misses_a_short_window():
    plan = tsp([(2000, 0)], **SLEEPY)
    on_time, late = (wsn.simulate(plan, lateness=x, seeds=2).faults for x in (0.001, 0.2))
    assert (on_time.loss_chance, late.loss_chance) == (0, 1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"work_hours": "09:00-20:00"}, "out after --work-hours"),
        ({"run_time": 100}, "battery runs out"),
        ({"run_time": 1000, "charge_time": 1e6}, "battery runs out"),
    ],
)
def test_a_plan_file_that_breaks_a_limit_is_refused(change, message):
    data = as_json(tsp(**SLEEPY))
    data["field"]["settings"] |= change
    with pytest.raises(wsn.InputError, match=message):
        plan_from_json(data)


def test_a_cycle_that_drifts_against_the_clock_is_refused():
    data = as_json(tsp(**SLEEPY))
    data["rounds"][-1]["waypoints"][-1]["dwell"] += 1
    with pytest.raises(wsn.InputError, match="drifts against the clock"):
        plan_from_json(data)


@pytest.mark.parametrize(
    ("settings", "version"),
    [({}, 1), ({"max_age": "1h"}, 1), ({"run_time": "1h"}, 2), ({"awake": "1min/1h"}, 2)],
)
def test_the_version_is_2_if_release_1_would_drive_it_wrongly(settings, version):
    data = as_json(tsp(**settings))
    assert data["version"] == version
    assert ("time_reserve" in data["field"]["settings"]) == bool(settings)
