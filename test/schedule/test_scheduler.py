import dataclasses
import math

import numpy as np
import pytest
import shapely

from problems import problem_at, reread, scattered, varied
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.field import Area
from wsn_mobile_sink.model.plan import BASE, SINK, UNSERVED
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.published import tsp
from wsn_mobile_sink.schedule.scheduler import Draft, estimate_tour_time, schedule
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator

SQUARE = [(100, 0), (100, 100), (0, 100)]


def draft(problem, corners):
    return Draft(np.array(corners, float), np.full(len(problem.field), SINK))


def timed(problem, corners=SQUARE, **options):
    return reread(schedule(problem, "test", [draft(problem, corners)], **options))


def test_a_sensor_uploads_at_the_closest_approach_without_slowing_the_robot():
    plan = timed(problem_at([(30, 5)], ideal=True, bit_rate=800))
    transfers = plan.rounds[0].transfers
    assert (*transfers.start, *transfers.end) == pytest.approx((26, 34), abs=1e-4)
    assert plan.predicted.period == pytest.approx(400)


def test_on_contact_the_robot_waits_for_data_made_while_it_waits_too():
    plan = timed(problem_at([(100, 0)], ideal=True, link="0:80"))
    assert plan.predicted.period == pytest.approx(400 / (1 - 2 / 10), rel=1e-5)
    assert plan.predicted.loss_share == 0


def test_a_link_that_is_busy_all_but_a_thousandth_of_the_time_keeps_up():
    problem = problem_at([(100, 0), (0, 100)], ideal=True, link="0:80", rate=4.995, buffer=1e9)
    tour_time = estimate_tour_time(problem, draft(problem, SQUARE))
    assert tour_time == pytest.approx(400_000, rel=2e-3)


def test_a_long_upload_gives_way_to_a_short_contact_window():
    attributes = {"range": [40, 1], "rate": [70 / 4, 1 / 4]}
    plan = timed(problem_at([(50, 0), (51, 0)], attributes=attributes, ideal=True, bit_rate=800))
    assert plan.predicted.tour_time == pytest.approx(400)
    assert plan.predicted.loss_share == 0
    assert plan.rounds[0].transfers.sensor[[0, -1]].tolist() == [0, 0]


def test_a_slow_tier_is_used_in_passing_before_the_robot_waits_in_a_fast_one():
    problem = problem_at([(50, 0)], ideal=True, link="5:800,25:80", round_time=1000)
    assert timed(problem).predicted.tour_time == pytest.approx(400 + (2000 - 1400) / 100, abs=0.01)


def test_a_buffer_too_small_for_a_round_is_emptied_on_every_pass():
    problem = problem_at([(50, 0)], ideal=True, link="0:1e6", buffer=250)
    assert timed(problem, [(100, 0)]).predicted.loss_share == 0
    assert len(timed(problem, [(100, 0)]).rounds[0].transfers) == 2


def test_a_buffer_too_small_between_passes_is_emptied_all_along_the_pass():
    problem = problem_at([(50, 0)], ideal=True, buffer=20, range=30)
    assert timed(problem).predicted.loss_share == pytest.approx((2 * 340 - 20) / 800, abs=1e-3)


def test_the_slowest_speed_just_fills_the_buffer():
    plan = timed(problem_at([(100, 0)], ideal=True, link="0:1e9", buffer=8000, slowest=True))
    assert plan.predicted.top_speed == pytest.approx(0.1, rel=1e-4)
    assert plan.predicted.loss_share == 0


def test_the_slowest_real_robot_keeps_the_reserve():
    plan = timed(problem_at([(100, 0)], range=0, buffer=8000, slowest=True))
    assert 0.795 < plan.predicted.peak_fill <= 0.8 + 1e-6


def test_the_slowest_speed_in_a_fixed_round_just_reaches_the_depot():
    plan = timed(problem_at([(50, 0)], ideal=True, slowest=True, round_time=1600))
    assert plan.predicted.top_speed == pytest.approx(0.25, rel=1e-4)


def test_nonstop_slows_down_rather_than_wait():
    problem = problem_at([(50, 0)], ideal=True, link="5:800", round_time=1000)
    plan = timed(problem, nonstop=True)
    assert plan.predicted.top_speed == pytest.approx(0.5, rel=2e-3)
    assert not plan.rounds[0].waypoints.dwell[:-1].any()
    assert plan.predicted.loss_share == 0


def test_uploads_that_do_not_fit_a_fixed_round_are_cut_short():
    plan = timed(problem_at([(100, 0)], ideal=True, link="0:80", round_time=450))
    assert plan.predicted.period == pytest.approx(450)
    assert plan.predicted.loss_share == pytest.approx(1 - 500 / 900, abs=1e-3)


def test_a_robot_that_need_not_move_has_rounds_of_a_second():
    assert timed(problem_at([(5, 0)]), []).predicted.period == pytest.approx(1)


def test_trips_share_their_sensors_and_each_takes_the_round_time():
    problem = problem_at([(80, 0), (0, 60)], ideal=True, round_time=200)
    plan = reread(schedule(problem, "test", [draft(problem, [at]) for at in ((80, 0), (0, 60))]))
    assert [round_.transfers.sensor.tolist() for round_ in plan.rounds] == [[0], [1]]
    assert plan.predicted.loss_share == 0
    assert plan.predicted.peak_fill == pytest.approx(800 / 65536, rel=1e-3)


def test_a_stop_takes_the_backlog_that_a_change_of_routes_hands_it():
    problem = problem_at([(90, 0), (100, 0)], ideal=True, link="0:800")
    drafts = [
        Draft(np.array([(90, 0), (100, 0)]), np.array(hop)) for hop in ([SINK, SINK], [1, SINK])
    ]
    assert schedule(problem, "test", drafts).predicted.loss_share == 0


def test_the_slowest_speed_leaves_room_for_the_backlog_at_a_change_of_routes():
    problem = problem_at([(90, 0), (100, 0)], ideal=True, link="0:1e9", buffer=9000, slowest=True)
    hops = [SINK, SINK], [1, SINK], [SINK, 0]
    drafts = [Draft(np.array([(90, 0), (100, 0)]), np.array(each), 5) for each in hops]
    figures = schedule(problem, "test", drafts).predicted
    assert figures.loss_share == 0
    assert figures.peak_fill > 0.99


def test_a_sensor_that_no_tour_reaches_is_marked_unserved():
    plan = timed(problem_at([(50, 0), (50, 50)], ideal=True))
    assert plan.rounds[0].next_hop.tolist() == [SINK, UNSERVED]


@pytest.mark.parametrize(
    ("settings", "next_hop"),
    [
        ({}, [SINK, 0]),
        ({"max_hops": 0}, [SINK, UNSERVED]),
        ({"awake": "10min/1h"}, [SINK, 0]),
        ({"awake": "10min/1h", "buffer": 3000}, [SINK, UNSERVED]),
    ],
)
def test_a_sensor_out_in_a_pond_is_served_through_a_relay_if_that_can_work(settings, next_hop):
    dry = problem_at([(38, 0), (50, 0)], link="2:9600", **settings)
    pond = Area(np.array([(40, -10), (60, -10), (60, 10), (40, 10)], float))
    problem = Problem(dataclasses.replace(dry.field, obstacles=(pond,)), dry.settings)
    assert tsp.plan(problem).rounds[0].next_hop.tolist() == next_hop


@pytest.mark.parametrize("limit", [{"max_length": 399}, {"round_time": 399}, {"max_hops": 0}])
def test_a_broken_limit_is_refused_by_name(limit):
    problem = problem_at([(10, 0), (20, 0)], ideal=True, **limit)
    with pytest.raises(LimitError, match="--" + next(iter(limit)).replace("_", "-")):
        schedule(problem, "test", [Draft(np.array(SQUARE), np.array([BASE, 0]))])


@pytest.mark.parametrize("seed", range(40))
def test_a_plan_said_to_lose_nothing_loses_nothing_from_the_first_round_on(seed):
    plan = reread(tsp.plan(varied(seed, slowest=seed % 4 == 0)))
    lost = PlanSimulator(plan.problem, plan.rounds).first(10**6).totals()["lost"]
    assert (lost == 0) == (plan.predicted.loss_share == 0)


@pytest.mark.parametrize("seed", range(15))
def test_the_quick_estimate_is_never_short_while_the_buffers_have_room(seed):
    problem = varied(seed)
    roomy = dataclasses.replace(problem.field, buffer=problem.field.buffer * 1000)
    problem = Problem(roomy, problem.settings)
    drawn = draft(problem, problem.field.positions)
    scheduled = schedule(problem, "test", [drawn]).predicted.tour_time
    assert scheduled <= estimate_tour_time(problem, drawn) * (1 + 1e-4) + 1e-3


@pytest.mark.parametrize("seed", range(15))
def test_moving_and_turning_a_plan_with_its_field_leaves_its_figures(seed):
    plan = tsp.plan(varied(seed))
    angle, field = 0.7 * seed, plan.problem.field
    turn = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])

    def moved(points):
        return points @ turn + (500_000, 5_000_000)

    elsewhere = dataclasses.replace(field, positions=moved(field.positions), base=moved(field.base))
    (round_,) = plan.rounds
    waypoints = dataclasses.replace(round_.waypoints, points=moved(round_.waypoints.points))
    rounds = [dataclasses.replace(round_, waypoints=waypoints)]
    figures = PlanSimulator(Problem(elsewhere, plan.problem.settings), rounds).figures
    assert vars(figures) == pytest.approx(vars(plan.predicted), rel=1e-5, abs=1e-7)


@pytest.mark.parametrize("seed", range(5))
def test_the_real_robot_keeps_clear_and_uploads_inside_the_range_by_its_error(seed):
    plan = tsp.plan(scattered(seed, range=4, bit_rate=2000))
    field, (round_,) = plan.problem.field, plan.rounds
    tour = shapely.LineString(round_.waypoints.points)
    assert shapely.distance(tour, shapely.points(field.positions)).min() >= 0.6 - 1e-5
    (timed_round,) = PlanSimulator(plan.problem, plan.rounds).rounds
    assert np.hypot(*timed_round.contacts.offset.T).max() <= 3.5 + 1e-3
    assert plan.predicted.tour_time > plan.predicted.length
