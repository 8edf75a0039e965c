"""Share time among sets of routes so that the first battery runs out as late as possible.

This is the maximum-lifetime linear program over given sets of routes, solved by HiGHS. Its dual
prices show a planner which sensors a further set of routes should spare.
"""

from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.routes import Routes


class Mix(NamedTuple):
    """A division of time among sets of routes. The network's lifetime is 1 / `peak` seconds."""

    shares: Floats  # of the time, by set of routes
    peak: float  # the greatest drain of any sensor
    prices: Floats  # by sensor, the dual price of its battery, scaled to sum to 1


def drain(problem: Problem, next_hop: Ints, upload_cost: Floats | float) -> Floats:
    """By sensor: the share of its battery that it uses each second under the routes `next_hop`.

    `upload_cost` is the joules to upload a byte to the robot, by sensor or the same for all.
    """
    routes = Routes(problem.field, next_hop)
    power = routes.relaying_cost(problem.radio, problem.field.rate, routes.flow)
    power += routes.flow * np.where(routes.stores, upload_cost, 0.0)
    return power / np.maximum(problem.field.energy, 1e-15)


def best_mix(drains: Floats) -> Mix:
    """The time shares that minimise the greatest drain. `drains` is (sets of routes, sensors).

    If the solver fails, the result is the best single set, with equal prices.
    """
    route_sets, sensors = drains.shape
    peaks = drains.max(axis=1, initial=0.0)
    best = int(peaks.argmin())
    unmixed = Mix(
        np.eye(1, route_sets, best)[0], float(peaks[best]), np.ones(sensors) / (sensors or 1)
    )
    if not unmixed.peak:
        return unmixed
    if route_sets == 1:
        return unmixed._replace(prices=np.eye(1, sensors, int(drains.argmax()))[0])
    from scipy.optimize import linprog  # loading HiGHS takes a while

    # The peak is at least any sensor's least drain, so sensors that stay below that cannot bind.
    rows = np.flatnonzero(drains.max(axis=0) >= drains.min(axis=0).max())
    # The variables are the time spent on each set of routes, in lifetimes of the best single set.
    spent = drains[:, rows].T / unmixed.peak
    result = linprog(-np.ones(route_sets), spent, np.ones(len(rows)), options={"presolve": False})
    if not result.success:
        return unmixed
    times, prices = result.x.clip(0), np.zeros(sensors)
    prices[rows] = (-result.ineqlin.marginals).clip(0)
    shares = times / times.sum()
    return Mix(shares, float((shares @ drains).max()), prices / prices.sum())


def whole_repeats(shares: Floats, periods: Floats, total: int) -> Ints:
    """Integer repeats that sum to `total`, and give rounds nearly their `shares` of the time.

    `periods` has each round's seconds. Rounding is by largest remainder, so a repeat may be 0.
    """
    exact = total * (shares / periods) / (shares / periods).sum()
    repeats: Ints = np.floor(exact).astype(np.int64)
    repeats[np.argsort(repeats - exact, kind="stable")[: total - repeats.sum()]] += 1
    return repeats
