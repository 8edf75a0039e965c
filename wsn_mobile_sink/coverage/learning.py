"""Learning a map of coverage from a log of packets: hierarchical Gaussian process classification.

1. Set aside the rows of sensors that were off (`outages`), and bin the rest (`cells`).
2. Choose the channel that all sensors share, by marginal likelihood (`hyperparameters`).
3. In turn, infer each sensor's margin at its cells (`inference`) and pool the ranges (`pooling`).
4. Add what an earlier survey observed (`refinement`).
"""

import itertools
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.coverage.cells import Cells
from wsn_mobile_sink.coverage.hyperparameters import (
    WIDE_SPREAD,
    HyperparameterFit,
    fit_hyperparameters,
)
from wsn_mobile_sink.coverage.inference import ExpectationPropagation, Hyperparameters
from wsn_mobile_sink.coverage.map import (
    ChannelModel,
    CoverageMap,
    Posterior,
    SensorCoverage,
    rows_by_sensor,
)
from wsn_mobile_sink.coverage.outages import in_outage, may_be_off
from wsn_mobile_sink.coverage.pooling import RangeDistribution
from wsn_mobile_sink.coverage.refinement import with_survey
from wsn_mobile_sink.model.arrays import Bools, Floats, norm
from wsn_mobile_sink.model.coverage import PacketLog
from wsn_mobile_sink.model.field import Field

EXTENT = 1.1  # times the farthest that a sensor was heard
STRAY_MARGIN = -4.0  # in units of `transition`; a packet heard at a lower margin had a bad fix
MIN_CELLS, MAX_CELLS = 64, 500  # bounds on the cap on a sensor's cell count
SURVEY_TRUST = 8.0  # how much narrower the prior of the channel is when a survey has measured it
MIN_TO_OVERRULE = 3  # sensors that must be in the log before an unlogged sensor's map is shifted
POOLINGS, SWEEPS = 3, 4  # of expectation propagation before each pooling, and after the last


def learn_coverage(
    field: Field, log: PacketLog, reach: Floats, prior: CoverageMap | None = None
) -> CoverageMap:
    """Learn each sensor's chance of delivery by distance and by place.

    `reach` has the shape (sensors,): the distance in metres at which each sensor is declared to
    reach the robot, which may be 0. `prior` is a map of the same field from an earlier survey; if
    given, its ranges are expected in place of `reach`. Rows with no packet or no finite position
    are ignored. The function is deterministic and thread-safe.
    """
    declared = [SensorCoverage.declared(each) for each in reach.tolist()]
    channel, sensors = (prior.channel, list(prior.sensors)) if prior else (ChannelModel(), declared)
    cells, maybe_off, silent = _bin(field, log)
    for number in cells:
        if sensors[number].is_silent:  # in the survey, which then says nothing of its range
            sensors[number] = declared[number]
    expected = CoverageMap(field.positions, channel, sensors)
    if cells:
        working = _working(cells, maybe_off)
        fit = _choose_channel(list(itertools.compress(cells.values(), working)), prior)
        channel = fit.hyperparameters.channel
        if not fit.uses_rssi:
            cells = {number: each.without_rssi() for number, each in cells.items()}
        sensors = _learn_sensors(cells, working, fit.hyperparameters, expected)
    for number in silent:
        sensors[number] = SensorCoverage.silent(expected.sensors[number].extent)
    return CoverageMap(field.positions, channel, sensors)


def _bin(field: Field, log: PacketLog) -> tuple[dict[int, Cells], set[int], set[int]]:
    """Return the cells by sensor, the sensors that may be off, and the sensors that are off."""
    log = log[np.flatnonzero((log.heard + log.missed > 0) & np.isfinite(log.place).all(axis=1))]
    groups = rows_by_sensor(log.sensor)
    cells, maybe_off, silent = {}, set(), set()
    for rows in groups:
        number, own = int(log.sensor[rows[0]]), log[rows]
        position = field.positions[number]
        outage = in_outage(own, position)
        if outage[-1]:
            silent.add(number)
            continue
        if may_be_off(own, position):
            maybe_off.add(number)
        most = _most_cells(len(groups), len(rows))
        cells[number] = Cells.of(own[np.flatnonzero(~outage)], position, most)
    return cells, maybe_off, silent


def _most_cells(sensors: int, rows: int) -> int:
    """The cap on one sensor's cells: lower with more sensors, and higher with more rows.

    The run time grows with the sum of the squares of the sensors' cell counts.
    """
    return int(np.clip(max(500 / sensors**0.5, 2 * rows**0.5), MIN_CELLS, MAX_CELLS))


def _working(cells: dict[int, Cells], maybe_off: set[int]) -> Bools:
    """Mask of the sensors that the shared parameters are fitted to.

    Sensors that may be off are left out, unless they are most of the sensors that were heard.
    """
    heard = np.array([each.heard.any() for each in cells.values()])
    sure = np.array([number not in maybe_off for number in cells])
    return sure if 2 * sure.sum() >= heard.sum() else heard


def _choose_channel(working: list[Cells], prior: CoverageMap | None) -> HyperparameterFit:
    channel = prior.channel if prior else ChannelModel()
    if working and not prior:  # a radio that carries farther is shadowed by larger things
        rough_range = float(np.exp(np.median([cells.rough_log_range for cells in working])))
        channel = replace(channel, correlation_length=max(0.5 * rough_range, 3.0))
    if not any(cells.missed.any() for cells in working):
        return HyperparameterFit(Hyperparameters.of(channel), uses_rssi=False)
    return fit_hyperparameters(working, Hyperparameters.of(channel), SURVEY_TRUST if prior else 1.0)


def _learn_sensors(
    by_sensor: dict[int, Cells], working: Bools, given: Hyperparameters, expected: CoverageMap
) -> list[SensorCoverage]:
    numbers, cells, channel = list(by_sensor), list(by_sensor.values()), given.channel
    log_ranges = np.log(expected.ranges[numbers])
    if any(each.missed.any() for each in cells):
        inference, population = _infer_and_pool(cells, working, log_ranges, given)
    else:
        # With no misses nothing bounds the range, so fix it at the farthest cell or as expected.
        proven = [each.log_distance.max() for each in cells]
        inference = ExpectationPropagation(
            cells, np.maximum(log_ranges, proven), np.zeros(len(cells))
        )
        inference.update(given, 2 * SWEEPS)
        population = None

    learnt = {}
    for row, number in enumerate(numbers):
        before = expected.sensors[number]
        sensor = SensorCoverage(
            float(np.exp(inference.log_ranges[row])),
            float(inference.range_spreads[row]),
            before.extent,
            cells[row].offsets,
            *inference.observations(row),
        )
        extent = max(before.extent, EXTENT * _farthest_heard(sensor, cells[row], channel))
        learnt[number] = with_survey(replace(sensor, extent=extent), before, channel)
    usual_extent = float(np.median([sensor.extent for sensor in learnt.values()]))
    return [
        learnt.get(number) or _unobserved_sensor(sensor, population, usual_extent)
        for number, sensor in enumerate(expected.sensors)
    ]


def _infer_and_pool(
    sensors: list[Cells], working: Bools, log_ranges: Floats, given: Hyperparameters
) -> tuple[ExpectationPropagation, RangeDistribution]:
    """Alternate expectation propagation and pooling. `log_ranges` are the expected ln(range)."""
    proven = [cells.rough_log_range if cells.heard.any() else -np.inf for cells in sensors]
    inference = ExpectationPropagation(
        sensors, np.maximum(log_ranges, proven), np.full(len(sensors), WIDE_SPREAD)
    )
    inference.update(given, SWEEPS)
    for _ in range(POOLINGS):
        inference.update(given, SWEEPS)
        estimates, variances = inference.range_likelihoods(given.channel)
        ratios = estimates - log_ranges
        population = RangeDistribution.fit(ratios[working], variances[working])
        inference.log_ranges = log_ranges + population.mean
        inference.range_spreads = population.prior_spreads(ratios, variances)
    inference.update(given, SWEEPS)
    return inference, population


def _farthest_heard(sensor: SensorCoverage, cells: Cells, channel: ChannelModel) -> float:
    margins = Posterior(sensor, channel).at(cells.offsets)[0] - cells.log_distance
    credible = (cells.heard > 0) & (margins > STRAY_MARGIN * channel.transition)
    return float(norm(cells.offsets[credible]).max(initial=0.0))


def _unobserved_sensor(
    sensor: SensorCoverage, population: RangeDistribution | None, usual_extent: float
) -> SensorCoverage:
    """Update a sensor that has no rows in the log, by the mean change in the others' ranges."""
    if population is None or sensor.is_silent:
        return sensor
    if not len(sensor.offsets):
        return population.unmeasured(sensor.prior_range, sensor.extent, usual_extent)
    if population.size < MIN_TO_OVERRULE:
        return sensor
    prior_range = sensor.prior_range * float(np.exp(population.mean))
    return replace(sensor, prior_range=prior_range, log_ranges=sensor.log_ranges + population.mean)
