import json
from statistics import mean

import pytest

from problems import problem_at, scattered, varied
from rehearsal import Rehearsal
from wsn_mobile_sink.cli.main import main
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.simulation import Faults
from wsn_mobile_sink.planners.close_enough import planner as close_enough
from wsn_mobile_sink.planners.published import earth, tsp
from wsn_mobile_sink.report.writers import write_plan
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator
from wsn_mobile_sink.study.monte_carlo.risk import assess


def tight(**settings):
    """A plan with no time to spare, in which s1's buffer sets the speed."""
    attributes = {"buffer": [1000, 50_000]}
    problem = problem_at(
        [(60, 0), (60, 40)], attributes=attributes, range=0, slowest=True, **settings
    )
    return tsp.plan(problem)


@pytest.mark.parametrize("seed", range(10))
def test_with_no_faults_a_mission_is_the_plans_own(seed):
    plan = tsp.plan(varied(seed))
    risk = assess(plan, Faults(seeds=1, position_error=0), rounds=6)
    expected = PlanSimulator(plan.problem, plan.rounds).first(6).loss_share
    assert risk.mean_loss_share == pytest.approx(expected, abs=0.01)
    assert risk.loss_chance == (expected > 0)


def test_the_reserve_covers_a_late_robot_and_lost_packets():
    faults = Faults(lateness=0.1, packet_loss=0.1, seeds=10)
    assert assess(tight(), faults).loss_chance == 0
    assert assess(tight(reserve=0), faults).at_risk == {"s1": 1}


def test_the_rest_at_the_base_makes_up_for_lateness():
    plan = tsp.plan(problem_at([(60, 0)], range=0, round_time=400, buffer=900, reserve=0))
    assert assess(plan, Faults(lateness=0.3, seeds=5)).loss_chance == 0


def test_the_robot_stays_until_lost_packets_have_been_sent_again():
    plan = tsp.plan(scattered(0, sensors=5, link="0:800", buffer=3000))
    assert assess(plan, Faults(packet_loss=0.4, seeds=2), rounds=40).loss_chance == 0


def test_a_robot_farther_off_than_was_allowed_for_misses_its_sensors():
    assert assess(tight(), Faults(position_error=5, seeds=5)).loss_chance == 1


def test_a_burst_overflows_only_the_small_buffer():
    assert list(assess(tight(), Faults(bursts=0.2, seeds=5)).at_risk) == ["s1"]


def test_a_dead_relay_loses_its_childs_data_but_a_dead_leaf_loses_none():
    plan = earth.plan(problem_at([(15, 0), (30, 0)]))
    risk = assess(plan, Faults(dead_sensors=0.5, seeds=100), rounds=1)
    assert risk.at_risk == pytest.approx({"s1": 0.25}, abs=0.1)


def test_the_command_names_the_sensors_at_risk(tmp_path, capsys):
    write_plan(tight(reserve=0), [tmp_path / "plan.json"])
    command = ["simulate", str(tmp_path / "plan.json"), "--lateness", "0.1", "--seeds", "3"]
    assert main([*command, "--json"]) == 3
    assert json.loads(capsys.readouterr().out)["faults"]["at_risk"] == {"s1": 1}
    assert main(command) == 3
    assert "At risk: s1" in capsys.readouterr().out


@pytest.mark.parametrize("fading", [{"shadowing": 6}, {"weak_sensors": 0.5}, {"packet_loss": 0.6}])
def test_it_predicts_what_the_navigator_and_the_collector_then_lose(fading):
    def planned(**settings):
        return close_enough.plan(scattered(0, 8, 70, range=12, speed=2, max_hops=0, **settings))

    def measured_loss(seed):
        truth = Problem(plan.problem.field, plan.problem.settings.updated({"seed": seed}))
        last = Rehearsal(plan, truth, rounds=6, **fading).run_until().records[-1]
        return last.lost / last.made

    plan = planned(buffer=2 * 1.1 * planned().predicted.period)
    # Only the first mission has the emulated field's channel, unless that has nothing to draw.
    # Then the packets' luck is all that differs, so both sides are means of several missions.
    seeds = 4 if "packet_loss" in fading else 1
    faults = Faults(seeds=10 if seeds > 1 else 1, position_error=0, **fading)
    predicted = assess(plan, faults, rounds=6).mean_loss_share
    measured = mean(measured_loss(seed) for seed in range(seeds))
    assert plan.predicted.loss_share == 0
    assert measured > 0.05
    assert predicted == pytest.approx(measured, abs=0.05)


def test_a_robot_that_waits_for_repeats_stops_within_reach_and_needs_no_detour():
    """The tour grazes each range, so a robot that rolled a little too far would hear nothing."""
    places = [(40, 0), (40, 40), (0, 40)]
    problem = problem_at(places, range=8, speed=0.9, rate=200, buffer=33_000, max_hops=0, reserve=0)
    plan = close_enough.plan(problem)
    driven = Rehearsal(plan, rounds=3, packet_loss=0.1).run_until().records
    assert driven[-1].lost == 0
    faults = Faults(seeds=10, position_error=0, packet_loss=0.1)
    assert assess(plan, faults, rounds=6).mean_loss_share == 0
