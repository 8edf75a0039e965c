"""Sensors that die, and what drains their batteries."""

import json
from dataclasses import replace

import numpy as np
import pytest

import wsn_mobile_sink as wsn
from wsn_mobile_sink.cli.main import main

JOULE_A_BYTE = {"send_energy": 1 / 8, "amplifier_energy": 0, "receive_energy": 0, "rate": 1}
FULL = 1e6  # J


def diamond(**changes):
    """s1 and s2 reach the base. s3 reaches both, and sends through s1. The robot stays at home."""
    settings = wsn.Settings(ideal=True, range=11, link="0:1e6", energy=FULL, **JOULE_A_BYTE)
    settings = settings.updated(changes)
    field = wsn.Field.at([(8, 6), (8, -6), (16, 0)], (0, 0), settings)
    draft = wsn.Draft(np.empty((0, 2)), [wsn.BASE, wsn.BASE, 0])
    return wsn.plan_from_drafts(wsn.Problem(field, settings), "own", [draft])


def stages(deaths):
    return np.array(
        [(each.time / FULL, each.living, each.delivered_share) for each in deaths.stages]
    )


def test_data_is_lost_at_a_dead_relay():
    played = wsn.simulate(diamond(), sensors_die=True)
    assert stages(played.deaths) == pytest.approx(np.array([(0, 3, 1), (0.5, 2, 1 / 3), (1, 0, 0)]))
    assert played.deaths.times == pytest.approx({"s1": FULL / 2, "s2": FULL, "s3": FULL})
    assert played.deaths.energy_at_first == pytest.approx({"s1": 0, "s2": FULL / 2, "s3": FULL / 2})
    assert played.deaths.delivered == pytest.approx(2 * FULL)
    assert (played.deaths.first, played.deaths.half) == pytest.approx((FULL / 2, FULL))
    assert played.seconds == pytest.approx(FULL, abs=1)


def test_a_mended_route_delivers_more_and_drains_the_new_relay():
    played = wsn.simulate(diamond(), mend_routes=True)
    expected = [(0, 3, 1), (0.5, 2, 2 / 3), (0.75, 1, 0)]
    assert stages(played.deaths) == pytest.approx(np.array(expected))
    assert played.energy_left == pytest.approx({"s1": 0, "s2": 0, "s3": FULL / 4})


def test_a_given_length_ends_the_simulation_early():
    played = wsn.simulate(diamond(), rounds=600_000, sensors_die=True)
    assert (list(played.deaths.times), played.deaths.half) == (["s1"], None)
    assert played.energy_left == pytest.approx({"s1": 0, "s2": 0.4 * FULL, "s3": 0.4 * FULL})


def test_an_idle_drain_shortens_the_life_and_a_harvest_lengthens_it():
    assert diamond(idle_power=2).predicted.lifetime == pytest.approx(FULL / 4)
    played = wsn.simulate(diamond(idle_power=0.5, harvest_power="2W"), sensors_die=True)
    assert played.deaths.times == pytest.approx({"s1": FULL / 0.5})
    assert played.energy_left == {"s1": 0, "s2": FULL, "s3": FULL}


def test_a_field_that_harvests_enough_never_dies():
    played = wsn.simulate(diamond(harvest_power=3), mend_routes=True)
    assert (played.steady.lifetime, played.deaths.first, played.rounds) == (None, None, 10)
    assert played.deaths.delivered == pytest.approx(played.collected)


def test_the_exponent_applies_to_hops_and_to_uploads_on_the_move():
    radio = {"send_energy": 0, "amplifier_energy": 1 / 8, "amplifier_exponent": 4}
    assert diamond(**radio).predicted.lifetime == pytest.approx(FULL / (2 * 10**4))
    settings = wsn.Settings(ideal=True, range=10, rate=1, bit_rate=160, round_time=200, **radio)
    problem = wsn.Problem(wsn.Field.at([(50, 3)], (0, 0), settings), settings)
    plan = wsn.plan_from_drafts(problem, "own", [wsn.Draft([(80, 0)], [wsn.SINK])])
    transfers = plan.rounds[0].transfers
    times = np.linspace(transfers.start, transfers.end, 10_001)
    along = 80 - np.abs(times - 80)
    joules = 20 * (np.hypot(along - 50, 3) ** 4).mean(axis=0) @ (transfers.end - transfers.start)
    assert wsn.measure(plan)["round_energy"] == pytest.approx(joules, rel=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_with_a_robot_mending_serves_all_the_living_after_the_first_death(seed):
    problem = wsn.generate("rp-rotation", sensors=25, side=50, seed=seed, ideal=True, link="0:4e4")
    energy = np.random.default_rng(seed).uniform(1, 2, 25)
    plan = wsn.plan(
        wsn.Problem(replace(problem.field, energy=energy), problem.settings),
        planner="wrp",
        max_length=80,
    )
    fixed, mended = (
        wsn.simulate(plan, sensors_die=True, mend_routes=m).deaths for m in (False, True)
    )
    assert fixed.first == mended.first == pytest.approx(plan.predicted.lifetime)
    assert mended.stages[1].delivered_share == pytest.approx(mended.stages[1].living / 25)
    assert fixed.stages[1].delivered_share < mended.stages[1].delivered_share
    for stage in fixed.stages + mended.stages:
        assert stage.delivered_share <= stage.living / 25 + 1e-9


def test_the_command_prints_and_plots_the_deaths(tmp_path, capsys):
    wsn.write(diamond(), plan := tmp_path / "plan.json")
    assert main(["simulate", str(plan), "--mend-routes", "-o", str(tmp_path / "deaths.svg")]) == 0
    assert "1 of 3" in capsys.readouterr().out
    assert "Living sensors" in (tmp_path / "deaths.svg").read_text()
    assert main(["simulate", str(plan), "--sensors-die", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["deaths"]["first"] == pytest.approx(FULL / 2)
