"""Measures, simulations and sweeps of fleets."""

import csv
import json

import pytest

import wsn_mobile_sink as wsn
from fleet_plans import followers, two_bases
from wsn_mobile_sink.cli.main import main


def test_the_visits_of_robots_that_follow_each_other_are_measured_together():
    even, uneven = (wsn.measure(followers(0, second, buffer=800)) for second in (300, 100))
    assert (even["visit_spread"], even["missed_share"]) == pytest.approx((0, 0), abs=1e-3)
    # The gaps are 100 and 500 s, and after the longer one the buffers have overflowed.
    assert (uneven["visit_spread"], uneven["missed_share"]) == pytest.approx((200, 0.5))
    assert (uneven["round_loss"], uneven["storing_sensors"]) == pytest.approx((600, 3), rel=1e-3)
    # s1's bytes ride for 500 s, and the oldest 15% of them had waited for over 255 s.
    assert even["latency_95"] == pytest.approx(755, rel=1e-4)


def test_each_robot_has_measures_of_its_own():
    measures = wsn.measure(two_bases())
    own = [measures[name] for name in ("robots_used", "ann.sensors", "ann.length", "bob.period")]
    assert own == pytest.approx([2, 3, 600, 100])


def test_a_mission_lasts_until_every_robot_has_driven_its_rounds():
    played = wsn.simulate(two_bases(), rounds=2)
    assert (played.seconds, played.made) == pytest.approx((1200, 9600))
    bob = played.by_robot["bob"]  # he was last at s4 50 s before the end
    assert (bob.made, bob.stored, bob.lost) == pytest.approx((2400, 100, 0), abs=0.01)
    shared = wsn.simulate(followers(0, 100), rounds=2)
    assert shared.seconds == pytest.approx(1300)
    assert shared.by_robot["r1"].made == pytest.approx(shared.made / 2)


@pytest.mark.parametrize("plan", [two_bases(energy=0.01), followers(0, 300, energy=0.01)])
def test_a_fleets_sensors_die_when_their_batteries_are_predicted_to(plan):
    deaths = wsn.simulate(plan, mend_routes=True).deaths
    assert deaths.first == pytest.approx(plan.predicted.lifetime)
    assert (deaths.stages[0].delivered_share, deaths.stages[-1].living) == pytest.approx((1, 0))


@pytest.mark.parametrize(("second", "loss"), [(300, 0), (100, 1 / 6)])
def test_missions_with_no_real_fault_lose_what_the_sharers_are_predicted_to(second, loss):
    plan = followers(0, second, buffer=800, link="2:96000")
    risk = wsn.simulate(plan, lateness=0, seeds=1, rounds=40).faults
    assert plan.predicted.loss_share == pytest.approx(loss, abs=0.01)
    assert risk.mean_loss_share == pytest.approx(loss, abs=0.015)
    assert risk.by_robot == dict.fromkeys(("r1", "r2"), float(loss > 0))


def test_lateness_puts_only_the_robot_with_little_to_spare_at_risk():
    risk = wsn.simulate(two_bases(buffer=1250), lateness=0.3, seeds=2, rounds=3).faults
    assert (risk.by_robot, list(risk.at_risk)) == ({"ann": 1, "bob": 0}, ["s1", "s2", "s3"])
    assert wsn.simulate(followers(0, 300, buffer=650), lateness=0.3, seeds=1).faults.loss_chance


def test_a_sweep_over_the_number_of_robots_has_columns_for_each_and_resumes(tmp_path):
    study = {
        "fields": ["uniform"],
        "planners": ["tsp"],
        "seeds": 1,
        "settings": {"sensors": 8, "ideal": True},
        "vary": {"robots": [1, 2]},
    }
    one, two = rows = wsn.sweep(results=tmp_path / "out.csv", workers=1, **study)
    assert (one["robots_used"], one["r2.length"], two["robots_used"]) == (1, None, 2)
    assert two["length"] == max(two["r1.length"], two["r2.length"]) < one["length"]
    assert wsn.sweep(results=tmp_path / "out.csv", workers=1, **study) == rows


def test_the_commands_print_each_robot_and_the_whole(tmp_path, capsys, monkeypatch):
    def printed(*words):
        assert main(list(words)) == 0
        return capsys.readouterr().out

    monkeypatch.chdir(tmp_path)
    wsn.write(two_bases(bob={"run_time": 900.0, "charge_time": 900.0}), "plan.json")
    lines = [line.split() for line in printed("simulate", "plan.json").splitlines()]
    assert lines[0][:5] == ["tsp:", "4", "sensors,", "2", "robots."]
    assert ["ann", "3", "600.0", "m", "600.0", "s", "86.40", "km", "1.83%", "0%"] in lines
    assert ["Not", "needed:", "spare."] in lines
    assert ["bob:", "1", "trip", "every"] in [line[:4] for line in lines]
    figures = json.loads(printed("simulate", "plan.json", "--json"))
    assert sum(robot["made"] for robot in figures["robots"]) == pytest.approx(figures["made"])

    (tmp_path / "field.csv").write_text("id,x,y\nbase,0,0\na,100,0\nb,-50,0\n")
    flags = ["--planners", "tsp", "--robots", "2", "--ideal", "-o", "out.csv", "-o", "out.tex"]
    assert "r2: length" in printed("compare", "field.csv", *flags)
    (row,) = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert sorted(float(row[f"r{n}.length"]) for n in (1, 2)) == pytest.approx([100, 200])
