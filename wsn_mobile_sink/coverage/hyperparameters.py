"""Choosing the channel from the log itself, by maximising the marginal likelihood with L-BFGS-B.

Weak log-normal priors settle what a short log leaves open. Each sensor's range has a wide prior
of its own here, so neither a wrong declared reach nor a weak sensor is mistaken for shadowing.
The RSSI is used only if it improves the prediction of held-out packets.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from wsn_mobile_sink.coverage.cells import Cells
from wsn_mobile_sink.coverage.inference import ExpectationPropagation, Hyperparameters
from wsn_mobile_sink.model.arrays import Floats

WIDE_SPREAD = 1.0  # of ln(range) about a first guess
MAX_PAIRS = 100_000  # cap on the sum of (cells squared) over the sampled sensors, for speed
MIN_SENSORS = 4  # sampled even beyond that cap, so that no single sensor decides the fit
MAX_EVALUATIONS = 25
SWEEPS = 3  # for each evaluation, starting from the observations of the one before
MIN_RSSI_CELLS, MIN_RSSI_CORRELATION = 10, 0.3  # below which the RSSI is not worth a trial

# All but the threshold are searched by their logarithms, to which the spreads and steps apply.
_LOGARITHMIC = np.array([name != "rssi_threshold" for name in Hyperparameters._fields])
_LOWEST = Hyperparameters(0.01, 0.2, 0.01, 0.01, 0.01, 1e-3, -np.inf, 0.01, 0.5)
_HIGHEST = Hyperparameters(2.0, 1e4, 2.0, 2.0, 2.0, 0.9, np.inf, 200.0, 100.0)
_PRIOR_SPREADS = np.array(Hyperparameters(1.0, 0.8, 1.0, 1.0, 1.0, 2.0, 30.0, 1.0, 1.5))
# Steps that change the likelihood about equally, as L-BFGS-B starts with no idea of the curvature.
_STEPS = np.array(Hyperparameters(0.3, 0.5, 0.8, 0.4, 0.8, 1.5, 1.0, 0.15, 0.25))
_COST_UNIT = 20.0  # of log probability: about what one such step changes


class HyperparameterFit(NamedTuple):
    """The fitted hyperparameters, and whether the RSSI improved prediction enough to be used."""

    hyperparameters: Hyperparameters
    uses_rssi: bool


def fit_hyperparameters(
    sensors: list[Cells], expected: Hyperparameters, trust: float = 1.0
) -> HyperparameterFit:
    """The maximum a posteriori hyperparameters, from sensors that were each heard at least once.

    `expected` is the centre of the prior, and `trust` divides the prior's standard deviations.
    """
    sample, spreads = _sample(sensors), _PRIOR_SPREADS / trust
    joined = Cells.joined(sample)
    plain = _with_wide_priors([cells.without_rssi() for cells in sample])
    start = expected._replace(peak_loss=max(expected.peak_loss, _loss_nearby(joined)))
    without = _maximise(plain, start, expected, spreads)
    if calibration := _calibrate_rssi(joined, plain.held_out_margins):
        joint = _with_wide_priors(sample)
        start, centre = without._replace(**calibration), expected._replace(**calibration)
        with_rssi = _maximise(joint, start, centre, spreads)
        if joint.held_out_score(with_rssi) > plain.held_out_score(without):
            return HyperparameterFit(with_rssi, uses_rssi=True)
    return HyperparameterFit(without, uses_rssi=False)


def _sample(sensors: list[Cells]) -> list[Cells]:
    """A subset of the sensors within the `MAX_PAIRS` budget, spread evenly over their order."""
    pairs = np.mean([len(cells) ** 2 for cells in sensors])
    count = min(len(sensors), max(MIN_SENSORS, int(MAX_PAIRS / pairs)))
    return [sensors[number] for number in np.arange(count) * len(sensors) // count]


def _with_wide_priors(sensors: list[Cells]) -> ExpectationPropagation:
    log_ranges = np.array([cells.rough_log_range for cells in sensors])
    return ExpectationPropagation(sensors, log_ranges, np.full(len(sensors), WIDE_SPREAD))


def _loss_nearby(cells: Cells) -> float:
    """A first guess at `peak_loss`: the loss rate in the nearest tenth of the cells.

    From too low a guess, the search would explain heavy loss as a gradual edge of the range.
    """
    nearest = cells.log_distance <= np.quantile(cells.log_distance, 0.1)
    return float(cells.missed[nearest].sum() / (cells.heard + cells.missed)[nearest].sum())


def _calibrate_rssi(cells: Cells, margins: Floats) -> dict[str, float]:
    """A first guess at the RSSI's hyperparameters; none if it does not rise with the margin."""
    measured = cells.rssi_rows > 0
    margins, rssi = margins[measured], cells.rssi[measured]
    if len(rssi) < MIN_RSSI_CELLS or min(np.ptp(margins), np.ptp(rssi)) < 1e-6:
        return {}
    if np.corrcoef(margins, rssi)[0, 1] < MIN_RSSI_CORRELATION:
        return {}
    slope, intercept = np.polyfit(margins, rssi, 1)
    noise = np.std(rssi - slope * margins)
    return {
        "rssi_threshold": intercept,
        "rssi_slope": slope,
        "rssi_noise": max(noise, _LOWEST.rssi_noise),
    }


def _maximise(
    inference: ExpectationPropagation,
    start: Hyperparameters,
    centre: Hyperparameters,
    spreads: Floats,
) -> Hyperparameters:
    """Search from `start` for the posterior's mode, and leave `inference` converged there."""
    lowest, highest = _encode(_LOWEST), _encode(_HIGHEST)
    origin, prior_mean = (np.clip(_encode(each), lowest, highest) for each in (start, centre))

    def cost(steps: Floats) -> tuple[float, Floats]:
        values = origin + steps * _STEPS
        given, scores = _decode(values), (values - prior_mean) / spreads
        evidence, gradient = inference.update(given, SWEEPS)
        slope = scores / spreads - gradient * np.where(_LOGARITHMIC, given, 1.0)
        return (0.5 * scores @ scores - evidence) / _COST_UNIT, slope * _STEPS / _COST_UNIT

    inference.update(_decode(origin), 2 * SWEEPS)
    found = minimize(
        cost,
        np.zeros(len(origin)),
        jac=True,
        method="L-BFGS-B",
        bounds=np.column_stack([lowest - origin, highest - origin]) / _STEPS[:, np.newaxis],
        options={"maxfun": MAX_EVALUATIONS, "maxls": 4, "ftol": 1e-6, "gtol": 0.004},
    )
    best = _decode(origin + found.x * _STEPS)
    inference.update(best, SWEEPS)
    return best


def _encode(given: Hyperparameters) -> Floats:
    values = np.array(given, dtype=np.float64)
    values[_LOGARITHMIC] = np.log(np.maximum(values[_LOGARITHMIC], 1e-9))
    return values


def _decode(values: Floats) -> Hyperparameters:
    return Hyperparameters(*np.exp(values, out=values.copy(), where=_LOGARITHMIC).tolist())
