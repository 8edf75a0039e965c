"""Any mix of the features gives a plan that keeps every limit, even if it must lose data."""

import json
import subprocess
import sys

import pytest

import wsn_mobile_sink as wsn
from feature_mixes import write_mix
from fleet_problems import judge_fleet, quick_plan
from ros_world import PATIENCE


@pytest.mark.parametrize("seed", range(24))
def test_a_mix_keeps_every_limit_and_simulates_as_predicted(seed, tmp_path):
    field, config = write_mix(seed, tmp_path)
    problem = wsn.read_problem(field, config=config)
    plan = quick_plan(problem, 0.03)
    judge_fleet(plan, problem)
    simulated = wsn.simulate(plan, days=400)
    assert simulated.lost / simulated.made == pytest.approx(plan.predicted.loss_share, abs=0.03)
    assert plan.predicted.loss_share or not simulated.lost


@pytest.mark.parametrize(
    ("seed", "features"),
    [
        (12, {"tracks", "obstacles", "coverage", "run_time", "robots"}),
        (63, {"rows", "coverage", "link", "max_age"}),
    ],
)
def test_the_real_nodes_drive_a_mix_as_predicted(seed, features, tmp_path):
    field, config = write_mix(seed, tmp_path)
    assert all(f"{name}:" in config.read_text() for name in features)
    demo = ["-m", "wsn_mobile_sink.cli", "demo", field, "--config", config, "--json"]
    driven = json.loads(
        subprocess.check_output([sys.executable, *demo], cwd=tmp_path, timeout=2 * PATIENCE)
    )
    assert driven["lost"] == 0 < driven["collected"]
    for figure in ("length", "tour_time"):
        assert driven[figure] == pytest.approx(driven["predicted"][figure], rel=0.05)
