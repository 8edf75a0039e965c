"""Random mixes of the limits on time, and a judge of plans that shares only the robot's motion."""

import math
from contextlib import suppress
from itertools import pairwise

import numpy as np
import pytest

from wsn_mobile_sink import Field, Problem, Settings
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import BASE, SINK, UNSERVED
from wsn_mobile_sink.model.windows import Window
from wsn_mobile_sink.motion.trajectory import Trajectory
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.terrain.travel_model import TravelModel

DAY = 86400


def random_limits(seed, **settings):
    """A small field without relays. Its limits may be loose, tight or impossible."""
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    drawn = {
        "ideal": pick(True, False),
        "max_hops": 0,
        "seed": seed,
        "run_time": pick(None, 1500, 4000),
        "charge_time": pick(0, 2000, 30_000, 200_000),
        "standing_draw": pick(1, 1, 0.2, 0),
        "work_hours": pick(None, None, "06:00-08:00", "22:00-03:00", "05:30-21:00"),
        "max_age": pick(None, None, None, "30h", "8d"),
        "least_driving": pick(True, False),
        "round_time": pick(*[None] * 6, 7200),
        "max_length": pick(*[None] * 6, 1300),
        "link": pick("", "", "10:250000,40:50000"),
    }
    chosen, sensors = Settings(**(drawn | settings)), int(rng.integers(1, 8))
    places = rng.uniform(60, 400, (sensors, 2)) * rng.choice([-1, 1], (sensors, 2))
    length, period = pick((1, 1), (1, 1), (600, 3600), (120, 1800), (4 * 3600, DAY))
    awake = tuple(Window(length, period, 60 * rng.integers(1440)) for _ in range(sensors))
    rate = rng.choice([0, 1, 2, 10], sensors) * pick(1, 1, 30)
    buffer = np.maximum(rate, 1) * rng.choice([50_000, 200_000, 2e6, 2e6], sensors)
    ids, reach = tuple(f"s{n}" for n in range(sensors)), rng.choice([0, 25], sensors)
    energy = np.full(sensors, 100.0)
    return Problem(Field(ids, places, (0, 0), rate, buffer, reach, energy, awake=awake), chosen)


def least_loss_of_a_lone_trip(problem):
    """The least share lost if the scheduler, with no planner, times a trip to just one sensor."""
    losses, sensors = [1.0], np.arange(len(problem.field))
    for sensor in sensors:
        place = TravelModel.of(problem).nearest_contact(sensor)
        draft = Draft(np.array([place]), np.where(sensors == sensor, SINK, UNSERVED))
        with suppress(LimitError):
            losses.append(schedule(problem, "lone", [draft]).predicted.loss_share)
    return min(losses)


def judge(plan):
    """Assert that a plan without relays keeps its limits, and has the figures that it claims."""
    settings, field = plan.problem.settings, plan.problem.field
    trips, uploads, now, metres = [], [[] for _ in field.ids], plan.start, 0.0
    for round_ in plan.rounds:
        path = Trajectory.of(round_.waypoints, plan.problem.robot)
        assert path.length <= (settings.max_length or math.inf) + 1e-4
        assert path.period == pytest.approx(settings.round_time or path.period)
        # A tour on tracks may pass through the base, which brings the data home as well.
        passes = np.isclose(round_.waypoints.points, field.depot, rtol=0, atol=1e-6).all(axis=1)
        at_base = path.arrival[passes]
        is_rest = not path.length and not len(round_.transfers.sensor)
        for _ in range(0 if is_rest else round_.repeat):
            if path.length:
                leaves, returns = now + path.departure[0], now + path.arrival[-1]
                trips.append((leaves, returns, round_.waypoints.dwell[1:-1].sum()))
            for sensor, start, end in zip(*vars(round_.transfers).values(), strict=True):
                sent = _bytes_heard(plan.problem, path, sensor, start, end)
                home = now + max(start, at_base[at_base >= start].min(initial=path.arrival[-1]))
                uploads[sensor].append((now + start, now + end, sent, home))
            now += path.period
        now += round_.repeat * path.period * is_rest
        metres += round_.repeat * path.length
    cycle = now - plan.start
    _judge_clock(plan.problem, trips, uploads, cycle)
    if settings.run_time and trips:
        _judge_battery(settings, trips, cycle)
    if field.link_estimates is not None:  # the uploads below go by the declared ranges
        return
    stored = field.rate * (round_.next_hop != BASE)
    outcomes = [_follow(*each, cycle) for each in zip(stored, field.buffer, uploads, strict=True)]
    lost, age = sum(each[0] for each in outcomes), max(each[1] for each in outcomes)
    assert age <= (settings.max_age or math.inf) * (1 + 1e-6)
    assert all(hop == SINK or not own for hop, own in zip(round_.next_hop, uploads, strict=True))
    assert plan.predicted.loss_share == pytest.approx(lost / (field.rate.sum() or 1), abs=2e-3)
    assert plan.predicted.daily_distance == pytest.approx(metres * DAY / cycle)
    if not plan.predicted.loss_share:
        assert (plan.predicted.max_age or 0) == pytest.approx(age, rel=2e-3)


def _bytes_heard(problem, path, sensor, start, end):
    times = np.linspace(start, end, 2001)[1::2]
    east, north = (np.interp(times, path.times, axis) for axis in path.points.T)
    away = np.hypot(
        east - problem.field.positions[sensor, 0], north - problem.field.positions[sensor, 1]
    )
    tier = (away[:, np.newaxis] > problem.link.reach[sensor] + 1e-4).sum(axis=1)
    return np.append(problem.link.throughput, 0)[tier].mean() * (end - start)


def _is_within(start, end, length, period, offset):
    return (start - offset + 1e-4) % period + end - start <= length + 2e-4


def _judge_clock(problem, trips, uploads, cycle):
    settings = problem.settings
    if settings.work_hours:
        opens, closes = (
            3600 * int(t[:2]) + 60 * int(t[3:]) for t in settings.work_hours.split("-")
        )
        length = (closes - opens) % DAY * (1 if settings.ideal else 1 - settings.time_reserve)
        assert math.remainder(cycle, DAY) == pytest.approx(0, abs=1e-3)
        assert all(_is_within(leaves, returns, length, DAY, opens) for leaves, returns, _ in trips)
    for window, own in zip(problem.field.awake or (), uploads, strict=False):
        if window.length < window.period:
            assert math.remainder(cycle, window.period) == pytest.approx(0, abs=1e-3)
            assert all(_is_within(start, end, *window) for start, end, _, _ in own)


def _judge_battery(settings, trips, cycle):
    charge, after_cycles = 1.0, []
    for _ in range(3):
        for (leaves, returns, standing), (next_leaves, *_) in pairwise(
            [*trips, (trips[0][0] + cycle,)]
        ):
            charge -= (
                returns - leaves - standing * (1 - settings.standing_draw)
            ) / settings.run_time
            assert charge >= settings.battery_reserve * (not settings.ideal) - 1e-6
            gain = (next_leaves - returns) / settings.charge_time if settings.charge_time else 1
            charge = min(charge + gain, 1)
        after_cycles.append(charge)
    assert after_cycles[-1] >= after_cycles[-2] - 1e-6


def _follow(rate, buffer, uploads, cycle):
    """The bytes that a sensor loses in a second, and the greatest age of those that it sends."""
    if not rate or not uploads:
        return rate, 0.0
    deficit = rate * cycle - sum(sent for _, _, sent, _ in uploads)
    level, now = buffer * (deficit > 1e-3 * rate * cycle), uploads[-1][1]
    for _ in range(3):
        now, lost, age = now - cycle, 0.0, 0.0
        for start, end, sent, returns in uploads:
            level += rate * (start - now)
            lost, level = lost + max(level - buffer, 0), min(level, buffer)
            age = max(age, level / rate + returns - start)
            level, now = max(level + rate * (end - start) - sent, 0), end
    return max(lost, deficit) / cycle, age
