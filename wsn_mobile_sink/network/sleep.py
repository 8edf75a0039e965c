"""What sleeping radios do to routes.

A sensor that sleeps forwards its data each time that it wakes. So its buffer must hold the data of
one sleep, and its next hop must be listening: that is the base station, a sensor that never sleeps,
or one with the same window. Data then waits for one sleep at most, however long its route is.
"""

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats
from wsn_mobile_sink.network.routes import Routes


def unheard(routes: Routes) -> Bools:
    """By sensor: whether sleep keeps it from forwarding its data to its next hop."""
    field, next_hop = routes.field, routes.next_hop
    if field.awake is None:
        return np.zeros(len(field), np.bool_)
    windows, sleep = np.array(field.awake), _sleep(routes)
    receiver = next_hop.clip(0)
    out_of_step = (sleep[receiver] > 0) & (windows != windows[receiver]).any(axis=1)
    overflows = routes.flow * sleep > field.buffer
    blocked: Bools = ((next_hop >= 0) & out_of_step) | (~routes.stores & overflows)
    return blocked


def forwarding_delays(routes: Routes) -> Floats:
    """By the sensor at the end of a route: the most seconds that data waits for radios on it."""
    delays = np.zeros(len(routes.field))
    if routes.field.awake is not None:
        np.maximum.at(delays, routes.root, _sleep(routes) * ~routes.stores * (routes.flow > 0))
    return delays


def _sleep(routes: Routes) -> Floats:
    return np.array([window.period - window.length for window in routes.field.awake or ()])
