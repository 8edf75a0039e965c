"""The whole field's prediction, by hand and against a model that takes small steps of time."""

import math
from dataclasses import replace

import numpy as np
import pytest

from fleet_plans import ON_CONTACT, RECTANGLE, followers, part, two_bases
from problems import problem_at, varied
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import BASE, SINK, RobotPlan
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.sim.fleet import FleetSimulator, fleet_plan
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator

STEP = 0.25  # s


def test_robots_that_share_nothing_are_weighted_by_time_whatever_their_cycles():
    plan = two_bases(buffer=900)  # ann's sensors make 1,200 B a round, and bob's 200 B
    figures = plan.predicted
    assert (figures.length, figures.tour_time, figures.top_speed) == pytest.approx((600, 600, 2))
    assert figures.daily_distance == pytest.approx(3 * 86400)
    assert figures.loss_share == pytest.approx(3 / 4 * 300 / 1200, rel=1e-4)
    ann, bob = FleetSimulator.of(plan).figures_by_robot
    assert (ann.loss_share, bob.loss_share) == pytest.approx((0.25, 0), abs=1e-4)
    assert (bob.max_age, bob.latency) == pytest.approx((150, 100), rel=1e-4)
    own = [PlanSimulator.of(robot.plan) for robot in plan.robots]
    assert [group.simulator for group in FleetSimulator.of(plan).groups] == own


@pytest.mark.parametrize(("second", "longest_gap"), [(300, 300), (100, 500), (1100, 500)])
def test_a_shared_buffer_fills_for_the_longest_gap_between_any_two_robots(second, longest_gap):
    figures = followers(0, second, buffer=800).predicted
    assert figures.loss_share == pytest.approx(max(2 * longest_gap - 800, 0) / 1200, abs=1e-4)
    assert figures.max_age == pytest.approx(min(longest_gap, 400) + 500, rel=1e-4)


def test_a_sensor_that_no_robot_serves_loses_all_its_data():
    problem = problem_at(RECTANGLE, robots=2, **ON_CONTACT)
    plan = fleet_plan("tsp", problem, [part(problem, 0, [0]), part(problem, 1, [2])])
    assert plan.predicted.loss_share == pytest.approx(1 / 3)
    assert np.flatnonzero(FleetSimulator.of(plan).losses).tolist() == [1]


def test_a_robot_whose_sharers_are_gone_meets_the_whole_rate():
    plan = followers(0, 300, buffer=900)
    alone = fleet_plan("tsp", plan.problem, plan.robots[:1])
    assert (plan.predicted.loss_share, plan.robots[0].plan.predicted.loss_share) == (0, 0)
    assert alone.predicted.loss_share >= 300 / 1200  # and more, as its uploads are short


def test_sharers_must_have_one_cycle_one_set_of_routes_and_take_turns():
    with pytest.raises(LimitError, match=r"r1 and r2 both hear sensor 's1' at 101\.0 s"):
        followers(0, 1, link="0:9600", rate=20)
    problem = problem_at([(20, 0), (50, 0)], robots=2, ideal=True, range=35)
    first = part(problem, 0, [0, 1], sharing=2)
    with pytest.raises(LimitError, match="cycles of one length, but r2's lasts 40 s and r1's 100"):
        fleet_plan("tsp", problem, [first, part(problem, 1, [0], sharing=2)])
    relaying = schedule(first.plan.problem, "tsp", [Draft([(50, 0)], np.array([BASE, SINK]))])
    with pytest.raises(LimitError, match="r2 gives sensor 's1' another next hop"):
        fleet_plan("tsp", problem, [first, RobotPlan("r2", first.sensors, relaying)])


@pytest.mark.parametrize("seed", range(4))
def test_one_robots_plan_has_the_same_figures_by_either_simulator(seed):
    problem = varied(seed)
    plan = schedule(
        problem, "tsp", [Draft(problem.field.positions, np.full(len(problem.field), SINK))]
    )
    assert FleetSimulator.of(plan).figures == plan.predicted


def random_fleet(seed):
    """Three robots with slow uploads. Two share some sensors, one of them in several rounds."""
    rng = np.random.default_rng(seed)
    attributes = {"rate": rng.uniform(0.5, 4, 7), "buffer": rng.uniform(300, 2500, 7)}
    attributes["buffer"][2] = 100 * attributes["rate"][2]  # so that a shared buffer overflows
    places = rng.uniform(20, 70, (7, 2))
    problem = problem_at(places, (0, 0), attributes, robots=3, ideal=True, link="8:400")
    while True:
        parts = []
        for number, (sensors, period) in enumerate(
            [([0, 1, 2, 3], 600), ([2, 3, 4], 300), ([5], 400)]
        ):
            sensors = np.array(sensors)
            own = problem.for_robot(problem.fleet[number], sensors, 1 + np.isin(sensors, [2, 3]))
            own = replace(own, settings=own.settings.updated({"round_time": period}))
            draft = Draft(own.field.positions, np.full(len(sensors), SINK), 1 + (number == 1))
            plan = replace(schedule(own, "tsp", [draft]), start=float(rng.integers(600)))
            parts.append(RobotPlan(f"r{number + 1}", sensors, plan))
        try:
            return fleet_plan("tsp", problem, parts)
        except LimitError:  # two of them heard a sensor at once
            continue


def stepped(plan, seconds):
    """Times, and by time and sensor the bytes held, lost so far and collected so far.

    It uses only the plan's waypoints and transfers, and knows nothing of groups or cycles.
    """
    field, begin = plan.problem.field, min(robot.plan.start for robot in plan.robots)
    times = np.arange(round(seconds / STEP)) * STEP
    sendable = np.zeros((len(times), len(field)))
    for robot in plan.robots:
        (round_,) = robot.plan.rounds
        waypoints, transfers = round_.waypoints, round_.transfers
        period = waypoints.dwell.sum() + (waypoints.legs / waypoints.speed[:-1]).sum()
        for began in np.arange(robot.plan.start - begin, seconds, period):
            for sensor, start, end in zip(
                transfers.sensor, transfers.start, transfers.end, strict=True
            ):
                overlap = np.minimum(times + STEP, began + end) - np.maximum(times, began + start)
                sendable[:, robot.sensors[sensor]] += overlap.clip(0) * 400 / 8
    held, lost, collected = np.zeros((3, len(times) + 1, len(field)))
    for step, most in enumerate(sendable):
        offered = held[step] + field.rate * STEP
        sent = np.minimum(offered, most)
        held[step + 1] = np.minimum(offered - sent, field.buffer)
        lost[step + 1] = lost[step] + offered - sent - held[step + 1]
        collected[step + 1] = collected[step] + sent
    return held, lost, collected


@pytest.mark.parametrize("seed", range(2))
def test_shared_sensors_fare_as_in_a_model_of_small_time_steps(seed):
    plan = random_fleet(seed)
    simulator, (held, lost, collected) = FleetSimulator.of(plan), stepped(plan, 4800)
    for seconds in (150, 590, 1000, 4800):
        ledger, step = simulator.during(seconds), round(seconds / STEP)
        slack = 2 + 2 * math.ceil(seconds / 600)  # bytes: a step's data at each visit
        assert ledger.held == pytest.approx(held[step], abs=slack)
        assert ledger.lost == pytest.approx(lost[step], abs=slack)
        assert ledger.collected == pytest.approx(collected[step], abs=slack)
    last = round(1200 / STEP)  # in which every robot drives whole cycles
    assert simulator.steady.fullest[:5] == pytest.approx(held[-last:, :5].max(axis=0), abs=2)
    loss_rate = (lost[-1] - lost[-1 - last]) / 1200
    assert simulator.losses / simulator.cycle_seconds == pytest.approx(loss_rate, abs=0.01)
    assert loss_rate[2] > 0.1
