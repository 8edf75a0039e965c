"""Sharing time among sets of routes so that the first battery runs out as late as possible."""

from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.routes import Routes


class Mix(NamedTuple):
    shares: Floats  # of the time, by set of routes
    peak: float  # the greatest drain of any sensor
    prices: Floats  # by sensor, summing to 1: how much its drain holds the peak up


def drain(problem: Problem, next_hop: Ints, upload_cost: Floats | float) -> Floats:
    """The share of each battery that goes in a second, given the joules to upload a byte."""
    routes = Routes(problem.field, next_hop)
    power = routes.relaying_cost(problem.radio, problem.field.rate, routes.flow)
    power += routes.flow * np.where(routes.stores, upload_cost, 0.0)
    return power / np.maximum(problem.field.energy, 1e-15)


def best_mix(drains: Floats) -> Mix:
    """The shares with the least peak. `drains` has a row for each set of routes."""
    patterns, sensors = drains.shape
    peaks = drains.max(axis=1, initial=0.0)
    best = int(peaks.argmin())
    alone = Mix(np.eye(1, patterns, best)[0], float(peaks[best]), np.ones(sensors) / (sensors or 1))
    if not alone.peak:
        return alone
    from scipy.optimize import linprog  # loading HiGHS takes a while

    # Most sensors never come near the peak, which is at least what some sensor always drains.
    rows = np.flatnonzero(drains.max(axis=0) >= drains.min(axis=0).max())
    # The variables are the times for which each is used, in lifetimes of the best alone.
    spent = drains[:, rows].T / alone.peak
    result = linprog(-np.ones(patterns), spent, np.ones(len(rows)), options={"presolve": False})
    if not result.success:
        return alone
    times, prices = result.x.clip(0), np.zeros(sensors)
    prices[rows] = (-result.ineqlin.marginals).clip(0)
    shares = times / times.sum()
    return Mix(shares, float((shares @ drains).max()), prices / prices.sum())


def whole_repeats(shares: Floats, periods: Floats, total: int) -> Ints:
    """Repeats that sum to `total` and give rounds of these periods nearly their shares of time."""
    exact = total * (shares / periods) / (shares / periods).sum()
    repeats: Ints = np.floor(exact).astype(np.int64)
    repeats[np.argsort(repeats - exact, kind="stable")[: total - repeats.sum()]] += 1
    return repeats
