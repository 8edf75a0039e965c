"""Whole missions over radios that fade: the example's loggers, and the emulated field."""

import numpy as np
import pytest

from missions import Mission, RealMission
from problems import problem_at, scattered
from real_links import stored
from wsn_mobile_sink.model.plan import BASE

PLACES = [(16, -4), (22, 15), (2, 20)]


@pytest.fixture
def loggers(tmp_path, monkeypatch):
    """Starts a mission whose packets get rarer from half of each true range on."""
    missions = []

    def start(true_range, places=PLACES, airtime=0.005, edge=0.4, **settings):
        usual = {"range": 8, "rate": 20, "buffer": 3200, "packet_size": 20, "max_hops": 0}
        problem = problem_at(places, speed=1.5, **(usual | settings))
        (folder := tmp_path / str(len(missions))).mkdir()
        missions.append(RealMission(problem, folder, monkeypatch, true_range, edge, 0, airtime))
        return missions[-1]

    yield start
    for mission in missions:
        mission.service.close()


def assert_all_kept(mission):
    kept, motes = stored(mission.options.store), mission.air.motes.values()
    held = {key[:2] for mote in motes for key in mote.held}
    assert len(set(kept)) == len(kept)
    assert held | set(kept) == {(mote.name, seq) for mote in motes for seq in range(mote.seq)}
    assert mission.highest_reported_loss == 0


def nearest_planned(plan, place):
    return np.hypot(*(plan.rounds[0].waypoints.points - place).T).min()


@pytest.mark.parametrize("seed", range(2))
def test_nothing_is_lost_and_the_next_plans_go_nearer_to_the_weak_logger(loggers, seed):
    mission = loggers([8, 3, 8], seed=seed)
    mission.run_rounds(4)
    assert_all_kept(mission)
    assert nearest_planned(mission.plans[-1], PLACES[1]) < 2.5
    assert mission.records[-1].period < 0.85 * mission.records[0].period


def test_a_radio_that_takes_most_of_half_a_second_a_packet_is_not_flooded(loggers):
    # No packet is lost within range, so every repeat is from an ask that came too soon.
    mission = loggers([8, 4, 8], airtime=0.4, edge=1, rate=4, buffer=1000)
    mission.run_rounds(4)
    assert_all_kept(mission)
    assert mission.air.readings_sent < 1.1 * mission.service.counts()["readings"]


def test_a_slow_radio_that_fades_loses_nothing_and_uploads_are_sized_for_it(loggers):
    mission = loggers([8, 4, 8], airtime=0.4, rate=4, buffer=1000)
    mission.run_rounds(4)
    assert_all_kept(mission)
    assert mission.plans[-1].problem.link.efficiency.max() * 250_000 / 8 < 20 / 0.3


def test_plans_go_farther_out_where_the_radios_prove_better(loggers):
    mission = loggers([24, 24, 24])
    mission.run_rounds(5)
    assert_all_kept(mission)
    assert min(nearest_planned(mission.plans[-1], place) for place in PLACES) > 8


def test_a_logger_that_does_not_send_to_the_base_as_it_is_told_is_fetched(loggers):
    mission = loggers([8, 8], places=[(-7.8, 0), (25, 10)], max_length=200)
    assert mission.plans[0].rounds[0].next_hop[0] == BASE
    mission.air.motes["s1"].forward = lambda _: None
    mission.run_for(250)
    assert_all_kept(mission)
    assert mission.plans[-1].rounds[0].next_hop[0] != BASE


def test_a_logger_is_dead_only_once_the_robot_has_stood_beside_it_and_its_loss_is_told(loggers):
    mission = loggers([8, 1e-3, 8])
    while not mission.field.sensors.dead.any():
        assert mission.time < 300
        mission.step()
    assert np.hypot(*(np.array(mission.trail) - PLACES[1]).T).min() < 1
    mission.run_for(200)
    assert mission.plans[-1].problem.field.ids == ("s1", "s3")
    assert [bool(count) for count in mission.overflowed.values()] == [False, True, False]
    assert mission.reported_loss == pytest.approx(mission.true_loss, abs=0.005)
    assert mission.field.certain_loss_share == 0


def test_a_logger_that_is_never_heard_is_taken_to_have_begun_with_the_others(loggers):
    mission = loggers([8, 1e-3, 8])
    for mote in mission.air.motes.values():
        for second in range(60):
            mote.measure(second)
        mote.measure = lambda now, usual=mote.measure: usual(now + 60)
    mission.run_for(150)
    assert [bool(count) for count in mission.overflowed.values()] == [False, True, False]
    assert mission.reported_loss == pytest.approx(mission.true_loss, abs=0.005)
    assert mission.field.certain_loss_share == 0


@pytest.mark.parametrize("drops_oldest", [False, True])
def test_the_loss_of_small_buffers_is_told_truly_and_the_certain_part_is_never_more(
    loggers, drops_oldest
):
    def error(seed):
        mission = loggers([8, 8, 8], buffer=500, planner="close-enough", seed=seed)
        for mote in mission.air.motes.values() if drops_oldest else ():

            def take(reading, mote=mote, usual=mote.take):
                if len(mote.held) >= mote.capacity:
                    del mote.held[next(iter(mote.held))]
                return usual(reading)

            mote.take = take
        for _ in range(25):
            mission.run_for(10)
            assert mission.field.sensors.certainly_lost.sum() / 20 <= len(mission.overflows)
        assert mission.true_loss > 0.2
        assert mission.field.certain_loss_share > mission.true_loss / 2
        return abs(mission.reported_loss - mission.true_loss)

    # Dropped readings show only at the next visit, so one mission's error depends on where it ends.
    assert np.mean([error(seed) for seed in range(5 if drops_oldest else 1)]) <= 0.03


def test_a_new_node_plans_with_the_coverage_that_the_last_one_learnt(loggers):
    mission = loggers([8, 3, 8])
    mission.run_rounds(2)
    before = mission.service.replan_trigger.problem.link
    mission.service.close()
    mission.start_service()
    after = mission.service.replan_trigger.problem.link
    assert (after.centres.tolist(), after.reach.tolist()) == (
        before.centres.tolist(),
        before.reach.tolist(),
    )
    mission.service.review(mission.time)
    beside, afar = mission.service.coverage.delivery(
        np.ones(2, int), np.add(PLACES[1], [[1, 0], [6, 0]])
    )
    assert beside > 0.8 > 0.3 > afar


def test_in_a_shadowed_field_learning_makes_the_rounds_shorter_and_nothing_is_lost():
    problem = scattered(2, sensors=8, side=70, range=12, speed=2, buffer=500, max_hops=0)
    learning, fixed = (
        Mission(problem, shadowing=6, weak_sensors=0.25, replanning=each) for each in (True, False)
    )
    assert not learning.run_rounds(4).any()
    fixed.run_rounds(2)
    assert learning.records[-1].period < 0.85 * fixed.records[-1].period


def test_a_hop_that_fails_in_the_emulated_field_is_planned_around():
    problem = problem_at([(30, 0), (38, 0)], range=9, speed=2, planner="rendezvous", buffer=400)
    mission = Mission(problem, weak_sensors=1, weak_range=0.6)
    assert mission.plans[0].rounds[0].next_hop[1] == 0
    assert not mission.run_rounds(4).any()
    assert mission.field.sensors.ledger.collected.all()
    assert (mission.plans[-1].rounds[0].next_hop < 0).all()
