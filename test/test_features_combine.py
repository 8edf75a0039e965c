"""Any mix of the features gives a plan that keeps every limit, even if it must lose data."""

from dataclasses import replace

import numpy as np
import pytest

import wsn_mobile_sink as wsn
from fleet_problems import judge_fleet, quick_plan
from obstacle_fields import among, open_ground, ponds, walls
from track_fields import random_network
from wsn_mobile_sink.coverage.link_estimation import with_coverage
from wsn_mobile_sink.model.settings.fading import FadingSettings
from wsn_mobile_sink.model.windows import ALWAYS, Window
from wsn_mobile_sink.sim.shadowing import ShadowedCoverage

SENSORS = 6


def random_features(seed):
    """Each feature is drawn independently of the others."""
    rng = np.random.default_rng([seed, 11])

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    settings = {"ideal": pick(True, False), "max_hops": pick(0, 0, 1, None)}
    settings |= pick({}, {"link": "6:250000,25:20000"})
    settings |= pick({}, {"run_time": pick(500, 2000), "charge_time": pick(0, 1500)})
    settings |= pick({}, {}, {"work_hours": pick("06:00-08:00", "22:00-03:00")})
    settings |= pick({}, {}, {"least_driving": True}, {"max_age": "3d"}, {"max_length": 400})
    settings |= {"robots": pick(None, None, 2, 3), "buffer": pick(2e3, 1e6, 1e6)}
    if ground := pick(None, None, open_ground, ponds, walls):
        problem = among(ground, seed, SENSORS, **settings)
    else:
        problem = random_network(seed, sensors=SENSORS, **settings)
    field = replace(problem.field, range=rng.uniform(8, 45, SENSORS))
    if pick(True, False, False):
        windows = (pick(ALWAYS, Window(600, 3600, 600 * rng.integers(6))) for _ in field.ids)
        field = replace(field, awake=tuple(windows))
    problem = wsn.Problem(field, problem.settings)
    if pick(True, False, False):
        coverage = ShadowedCoverage(field.positions, field.range, FadingSettings(shadowing=4), rng)
        problem = with_coverage(problem, coverage)
    return problem


@pytest.mark.parametrize("seed", range(10))
def test_a_mix_of_features_keeps_every_limit_and_simulates_as_predicted(seed):
    problem = random_features(seed)
    plan = quick_plan(problem, 0.03)
    judge_fleet(plan, problem)
    simulated = wsn.simulate(plan, days=400)
    assert simulated.lost / simulated.made == pytest.approx(plan.predicted.loss_share, abs=0.03)
    assert plan.predicted.loss_share or not simulated.lost
