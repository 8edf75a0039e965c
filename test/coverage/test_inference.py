import numpy as np
import pytest
from scipy.special import ndtr

from radio_worlds import RANGE, Shadowed
from wsn_mobile_sink.coverage.cells import Cells
from wsn_mobile_sink.coverage.inference import ExpectationPropagation, Hyperparameters
from wsn_mobile_sink.coverage.map import Posterior, SensorCoverage
from wsn_mobile_sink.model.coverage import PacketLog

GIVEN = Hyperparameters(0.4, 9.0, 0.15, 0.2, 0.1, 1e-3, -94.0, 12.0, 2.5)


def inference_of(log, position):
    cells = Cells.of(log, position, 40)
    return cells, ExpectationPropagation([cells], np.log([RANGE]), np.array([0.3]))


@pytest.mark.parametrize("name", Hyperparameters._fields)
def test_the_gradient_is_that_of_the_marginal_likelihood(name):
    world = Shadowed([RANGE])
    _, inference = inference_of(world.log(), world.field.positions[0])
    step = 1e-4 * abs(getattr(GIVEN, name))
    above, below = (
        inference.update(GIVEN._replace(**{name: getattr(GIVEN, name) + each}), 40)[0]
        for each in (step, -step)
    )
    gradient = inference.update(GIVEN, 40)[1][Hyperparameters._fields.index(name)]
    assert gradient == pytest.approx((above - below) / (2 * step), rel=0.02)


def test_at_one_spot_the_posterior_is_the_exact_one():
    cells, inference = inference_of(PacketLog.of([(0, 25, 0, 7, 3, np.nan)]), np.zeros(2))
    given = GIVEN._replace(cell_fading=0.05)
    inference.update(given, 20)
    sensor = SensorCoverage(RANGE, 0.3, 30, cells.offsets, *inference.observations(0))
    mean, variance = Posterior(sensor, given.channel).at(cells.offsets)

    rng, prior_spread = np.random.default_rng(0), (given.channel.variance + 0.3**2) ** 0.5
    drawn = rng.normal(np.log(RANGE), prior_spread, 400_000)
    delivery = ndtr(rng.normal(drawn - np.log(25), given.cell_fading) / given.packet_fading)
    weights = delivery**7 * (1 - delivery) ** 3
    assert mean[0] == pytest.approx(np.average(drawn, weights=weights), abs=0.005)
    assert variance[0] == pytest.approx(np.cov(drawn, aweights=weights), rel=0.08)


def test_cells_keep_to_their_limit_and_are_finest_near_the_sensor():
    world, rng = Shadowed([RANGE]), np.random.default_rng(0)
    log = world.log_at(0, rng.uniform(-200, 200, (50_000, 2)), rng)
    cells = Cells.of(log, world.field.positions[0], 200)
    assert 120 < len(cells) <= 200
    share_of_area = np.pi * 40**2 / 400**2
    assert np.mean(cells.log_distance < np.log(40)) > 3 * share_of_area
