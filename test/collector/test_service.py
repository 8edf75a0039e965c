"""Whole missions with faults, in one process and on simulated time."""

import random
from contextlib import closing
from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest

from missions import Mission, RealMission, Sensor
from problems import problem_at, scattered
from rehearsal import assert_alike
from wsn_mobile_sink.bridge.silence import BESIDE_TIME, Silence
from wsn_mobile_sink.bridge.store.database import Store, StoreError
from wsn_mobile_sink.collector.replan_trigger import ReplanTrigger
from wsn_mobile_sink.collector.service import CollectorService
from wsn_mobile_sink.model.plan import SINK
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.provenance import Provenance
from wsn_mobile_sink.network.routes import Routes


def busy_corner():
    """One visit a round does for all, until the sensor near the base is five times as fast."""
    places = [(8, 0), (8, 22), (8, -22)]
    return problem_at(
        places, range=2, rate=10, buffer=1800, speed=2, planner="patrol", packet_size=10
    )


def chain(**attributes):
    """Out of the base's range, where the first sensor stores for the rest."""
    places = [(20, 0), (27, 2), (27, -2), (34, 0)]
    settings = {"range": 9, "speed": 2, "planner": "rendezvous", "link": "2:250000"}
    return problem_at(places, attributes=attributes, rate=10, packet_size=10, **settings)


def sizes_planned(mission):
    """How many sensors the plans had, leaving out the plans that only the coverage called for."""
    return [size for size, _ in groupby(len(plan.problem.field) for plan in mission.plans)]


def relay_of(plan):
    (root,) = np.flatnonzero(plan.rounds[0].next_hop == SINK)
    return plan.problem.field.ids[root]


@pytest.mark.parametrize("replanning", [False, True])
def test_a_fivefold_rate_loses_data_until_the_field_is_planned_again(replanning):
    mission = Mission(busy_corner(), replanning=replanning)
    assert not mission.run_rounds(2).any()
    mission.run_for(10)
    assert mission.service.surge(np.array([7.0, 1.0])) == "s1 now makes 50 B/s"
    assert (mission.run_rounds(5)[2:] > 0).tolist() == [not replanning] * 3
    assert len(mission.plans) == 1 + replanning


def test_a_real_sensors_fivefold_rate_is_found_from_its_counter(tmp_path, monkeypatch):
    mission = RealMission(busy_corner(), tmp_path, monkeypatch, probing=False)
    with closing(mission.service):
        mission.run_rounds(2)
        assert len(mission.plans) == 1
        mission.periods["s1"] /= 5
        assert mission.run_rounds(6).any()
        assert np.ptp(mission.overflows) < 2 * mission.records[0].period
        assert mission.plans[-1].problem.field.rate == pytest.approx([50, 10, 10], rel=0.2)
        assert len(mission.plans) <= 3


def test_a_relay_whose_battery_ends_has_its_children_routed_anew():
    mission = Mission(chain())
    assert relay_of(mission.plans[0]) == "s1"
    mission.run_rounds(1)
    mission.field.sensors.ledger.spent[0] = 1e9
    lost = mission.run_rounds(4)
    assert (lost[0] > 0, lost[2:].any()) == (True, False)
    assert [plan.problem.field.ids for plan in mission.plans[1:]] == [("s2", "s3", "s4")]
    assert np.hypot(*(np.array(mission.trail) - (20, 0)).T).min() > 0.5  # it still stands there


def test_a_silent_relay_is_blamed_alone_and_is_planned_for_when_it_returns(tmp_path, monkeypatch):
    mission = RealMission(chain(), tmp_path, monkeypatch)
    with closing(mission.service):
        mission.run_rounds(2)
        relay = mission.air.motes.pop("s1")
        mission.run_rounds(5)
        assert sizes_planned(mission) == [4, 3]
        assert mission.plans[-1].problem.field.ids == ("s2", "s3", "s4")
        assert sum(len(mote.held) for mote in mission.air.motes.values()) < 4 * mission.field.period
        mission.air.motes["s1"] = relay
        mission.run_rounds(9)
        assert sizes_planned(mission) == [4, 3, 4]
        assert mission.service.counts()["missing"] == 0


def test_a_lossy_radio_loses_no_reading_and_drops_no_sensor(tmp_path, monkeypatch):
    mission = RealMission(chain(), tmp_path, monkeypatch, loss=0.1)
    with closing(mission.service):
        mission.run_rounds(8)
        motes = mission.air.motes.values()
        rows = mission.service._store._database.execute("SELECT sensor, seq FROM readings")
        held = {key[:2] for mote in motes for key in mote.held}
        assert held | set(rows) == {(mote.name, seq) for mote in motes for seq in range(mote.seq)}
        assert len(held) < 2 * 4 * mission.field.period
        assert sizes_planned(mission) == [4]


@pytest.mark.parametrize("listen_only", [False, True])
def test_slow_sensors_that_only_push_are_not_taken_for_silent(tmp_path, monkeypatch, listen_only):
    monkeypatch.setattr(Sensor, "hear", lambda *_: None)
    problem = problem_at([(6, 0)], range=2, planner="tsp", rate=134)
    mission = RealMission(problem, tmp_path, monkeypatch, listen_only=listen_only)
    (mote,) = mission.air.motes.values()
    mote.take, mission.periods["s1"] = mote.send, 50
    with closing(mission.service):
        mission.run_for(230)
        assert len(mission.records) > 4
        assert bool(mission.mission.missed) != listen_only
        assert sizes_planned(mission) == [1]
        del mission.air.motes["s1"]
        mission.run_for(300)
        assert sizes_planned(mission)[:2] == [1, 0]


def test_a_sensor_that_comes_and_goes_is_soon_left_in_the_plan():
    silence, routes = Silence(1), Routes(problem_at([(5, 0)]).field, np.array([SINK]))
    silent = []
    for number in range(60):
        silence.ask(0)
        silence.beside[0] += BESIDE_TIME
        if number % 6 == 5:
            silence.hear(0)
        silence.close_round(routes, np.zeros(1), np.zeros(1, bool))
        silent.append(silence.silent[0])
    assert (any(silent[:12]), any(silent[12:])) == (True, False)


@pytest.mark.parametrize("buffer", [100, 65536])
def test_a_steady_field_is_never_planned_again_even_if_it_loses_data(buffer):
    mission = Mission(scattered(1, sensors=4, side=30, range=3, planner="tsp", buffer=buffer))
    assert mission.run_rounds(3).any() == (buffer == 100)
    assert len(mission.plans) == 1


def test_a_wandering_rate_is_planned_for_at_its_height_and_a_lasting_fall_is_taken_up():
    trigger, rng, alive = (
        ReplanTrigger(problem_at([(5, 0)], rate=10), 0.2),
        random.Random(0),
        [False],
    )

    def changes(times, rate):
        return sum(trigger.revise(t, np.array([rate(t)]), np.array(alive), 100) for t in times)

    assert 1 <= changes(range(0, 10_000, 2), lambda _: rng.uniform(4, 16)) <= 2
    assert not changes(range(10_000, 20_000, 2), lambda time: 13.0 if time % 500 < 9 else 1.0)
    assert changes(range(20_000, 30_000, 2), lambda _: rng.uniform(2, 3)) == 1
    assert trigger.problem.field.rate == pytest.approx([3], rel=0.05)


def test_a_new_field_node_goes_on_with_the_old_plan_the_totals_and_the_rates(tmp_path):
    whole = Mission(busy_corner())
    broken = Mission(busy_corner(), store=str(tmp_path / "store.db"))
    for mission in (whole, broken):
        mission.run_for(9)
        mission.service.surge(np.zeros(2))
        mission.run_for(5)
    broken.service.close()
    broken.start_service()
    with closing(broken.service):
        for mission in (whole, broken):
            mission.run_rounds(2)
    assert len(broken.plans) == 2
    assert_alike(broken.records, whole.records)


@pytest.fixture
def left_off(tmp_path):
    """A mission whose node has ended in mid-round."""
    mission = Mission(busy_corner(), store=str(tmp_path / "store.db"))
    mission.run_for(5)
    mission.service.close()
    return mission


def resumed(mission, problem=None):
    """Whether a new node has the old one's totals, and whether it has its plan."""
    with closing(CollectorService(problem or mission.problem, mission.options)) as service:
        return service.collection.sensors.ledger.made.any(), service.latest_plan is not None


def rewrite(mission, name, change):
    with closing(Store(mission.options.store)) as store:
        change(note := store.recall(name))
        store.note({name: note})


def test_the_state_of_another_field_is_passed_over(left_off, caplog):
    assert resumed(left_off, chain()) == (False, False)
    assert "starts afresh" in caplog.text


def test_a_setting_that_is_newer_than_the_store_does_not_end_its_mission(left_off):
    rewrite(left_off, "mission", lambda mission: mission["field"]["settings"].pop("bins"))
    assert resumed(left_off) == (True, True)


def test_the_same_field_from_another_file_does_not_end_its_mission(left_off):
    problem = left_off.problem
    for name in ("plot.csv", "renamed.csv"):
        field = replace(problem.field, provenance=Provenance(name))
        assert resumed(left_off, Problem(field, problem.settings)) == (True, True)


def test_a_state_that_cannot_be_read_is_passed_over_whole(left_off, caplog):
    rewrite(left_off, "state", lambda state: state.pop("outlook"))
    assert resumed(left_off) == (False, True)
    assert "saved state cannot be read" in caplog.text


def test_a_plan_of_a_later_release_is_passed_over(left_off, caplog):
    rewrite(left_off, "plans", lambda plans: plans[0].update(version=99))
    assert resumed(left_off) == (True, False)
    assert "version 99" in caplog.text


def test_a_plan_that_came_while_the_disk_was_full_is_saved_later(tmp_path, monkeypatch):
    def full(*_):
        raise StoreError("the disk is full")

    with monkeypatch.context() as patch:
        patch.setattr(Store, "note", full)
        mission = Mission(busy_corner(), store=str(tmp_path / "store.db"))
        assert "Cannot save" in mission.service.trouble
    mission.run_for(5)
    mission.service.close()
    assert mission.service.trouble is None
    assert resumed(mission) == (True, True)
