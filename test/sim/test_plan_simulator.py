import dataclasses

import numpy as np
import pytest

from problems import problem_at, varied
from wsn_mobile_sink.model.plan import BASE, SINK, UNSERVED, Round, Transfers, Waypoints
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import links
from wsn_mobile_sink.network.trees import required_rendezvous_points, shortest_path_forest
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.sim.ledger import Ledger
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator


def out_and_back(next_hop, *transfers, dwell=0.0, repeat=1):
    """Along the x axis to 50 m and back, at 1 m/s."""
    points = np.array([(0, 0), (50, 0), (0, 0)], float)
    sensor, start, end = np.reshape(transfers, (-1, 3)).astype(float).T
    waypoints = Waypoints(points, np.array([0, dwell, 0.0]), np.ones(3))
    return Round(waypoints, np.array(next_hop), Transfers(sensor.astype(int), start, end), repeat)


def rotating_plan(seed):
    """Up to three rounds with their own stops and routes, and transfers that may be too short."""
    problem, rng, drafts = varied(seed), np.random.default_rng(seed), []
    field, heard = problem.field, links(problem.field)
    for _ in range(rng.integers(1, 4)):
        stops = np.union1d(
            required_rendezvous_points(field, heard), np.flatnonzero(rng.random(len(field)) < 0.4)
        )
        corners = field.positions[rng.permutation(stops)]
        drafts.append(Draft(corners, shortest_path_forest(heard, stops), int(rng.choice([1, 4]))))
    busier = dataclasses.replace(field, rate=field.rate * rng.choice([1, 1.05], len(field)))
    return Problem(busier, problem.settings), schedule(problem, "test", drafts).rounds


def test_an_overflow_is_what_the_buffer_cannot_hold_between_two_visits():
    problem = problem_at([(50, 0)], ideal=True, link="0:8000", buffer=150)
    figures = PlanSimulator(problem, [out_and_back([SINK], (0, 50, 60), dwell=10)]).figures
    assert figures.loss_share == pytest.approx((2 * 100 - 150) / (2 * 110))
    assert figures.peak_fill == 1


def test_a_buffer_that_gains_a_little_each_round_fills_however_large_it_is():
    problem = problem_at([(50, 0)], ideal=True, link="0:160", buffer=1e12)
    figures = PlanSimulator(problem, [out_and_back([SINK], (0, 50, 60), dwell=10)]).figures
    assert figures.loss_share == pytest.approx(20 / 220, rel=1e-4)


def test_a_transfer_moves_bytes_at_the_rate_of_each_tier_that_it_crosses():
    problem = problem_at([(30, 3)], ideal=True, link="5:800,15:80", rate=1000, buffer=1e9)
    ledger = PlanSimulator(problem, [out_and_back([SINK], (0, 0, 50))]).first(1)
    assert ledger.collected == pytest.approx([8 * 100 + (2 * 216**0.5 - 8) * 10], rel=1e-4)


def test_a_relay_pays_to_receive_and_to_send_on():
    problem = problem_at([(10, 0), (25, 0)], ideal=True)
    simulator = PlanSimulator(problem, [out_and_back([BASE, 0])])
    watts = [16 * 50e-9 + 32 * (50e-9 + 100e-12 * 100), 16 * (50e-9 + 100e-12 * 225)]
    assert simulator.lifetimes == pytest.approx(100 / np.array(watts))
    assert simulator.figures.latency == 0


def test_sending_costs_by_the_distance_at_the_moment_that_each_byte_leaves():
    problem = problem_at([(30, 4)], ideal=True, range=50, bit_rate=8, rate=5)
    ledger = PlanSimulator(problem, [out_and_back([SINK], (0, 20, 30))]).first(1)
    assert ledger.spent == pytest.approx([80 * (50e-9 + 100e-12 * (16 + 100 / 3))])


def test_a_byte_waits_half_a_round_and_is_then_carried_to_the_depot():
    problem = problem_at([(50, 0)], ideal=True, link="1:1e9")
    figures = PlanSimulator(problem, [out_and_back([SINK], (0, 50, 50.001))]).figures
    assert figures.latency == pytest.approx(50 + 50, rel=1e-4)


def test_a_sensor_that_stops_storing_hands_on_its_backlog_and_pays_only_to_send_it():
    problem = problem_at([(10, 0)], ideal=True)
    ledger = PlanSimulator(problem, [out_and_back([SINK]), out_and_back([BASE])]).first(2)
    assert ledger.totals() == {"made": 400, "collected": 400, "stored": 0, "lost": 0}
    assert ledger.spent == pytest.approx([400 * 8 * (50e-9 + 100e-12 * 100)])


def test_all_that_reaches_an_unserved_sensor_is_lost():
    problem = problem_at([(10, 0), (60, 50), (70, 50)], ideal=True)
    figures = PlanSimulator(problem, [out_and_back([BASE, UNSERVED, 1])]).figures
    assert figures.loss_share == pytest.approx(2 / 3)


@pytest.mark.parametrize("seed", range(25))
def test_bytes_made_are_collected_stored_or_lost(seed):
    simulator = PlanSimulator(*rotating_plan(seed))
    for rounds in (1, 7, 100_003):
        totals = simulator.first(rounds).totals()
        assert totals["made"] == pytest.approx(
            simulator.field.rate.sum() * simulator.seconds_of(rounds)
        )
        assert totals["made"] == pytest.approx(
            totals["collected"] + totals["stored"] + totals["lost"]
        )


@pytest.mark.parametrize("seed", range(12))
def test_skipping_ahead_gives_what_playing_every_round_does(seed):
    simulator = PlanSimulator(*rotating_plan(seed))
    played = Ledger.opening(np.zeros(len(simulator.field)))
    for timed in simulator.rounds * 40:
        played = played.then(timed.fluid_model.switch_routes(played.held))
        for _ in range(timed.round.repeat):
            played = played.then(timed.play(played.held).ledger)
    skipped = simulator.first(40 * simulator.cycle_rounds)
    for name in ("held", "fullest", *Ledger.SUMS):
        assert getattr(skipped, name) == pytest.approx(getattr(played, name), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_the_steady_state_is_what_a_very_long_mission_comes_to(seed):
    simulator = PlanSimulator(*rotating_plan(seed))
    long_run = simulator.first(10**7 * simulator.cycle_rounds)
    assert long_run.loss_share == pytest.approx(simulator.figures.loss_share, abs=1e-4)


def test_days_are_filled_with_whole_rounds():
    rounds = [out_and_back([SINK], repeat=2), out_and_back([SINK], dwell=50)]
    simulator = PlanSimulator(problem_at([(10, 0)], ideal=True), rounds)
    assert [simulator.rounds_in(seconds) for seconds in (1, 200, 201, 350, 351)] == [1, 2, 3, 3, 4]
