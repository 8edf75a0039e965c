"""The papers' own way to use several robots: divide the field, and run the method in each part.

"Efficient Path Planning for a Mobile Sink to Reliably Gather Data from Sensors with Diverse
Sensing Rates and Limited Buffers" (§3.4) asks for parts that are not disjoint. "A Progressive
Approach to Reducing Data Collection Latency in Wireless Sensor Networks with Mobile Elements" (§6)
asks for similar areas and numbers of sensors. Neither says how to divide. Here the parts are
sectors round the depot, which all touch it, with equal numbers of sensors.
"""

from collections.abc import Sequence

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm
from wsn_mobile_sink.model.fleet import FleetRobot
from wsn_mobile_sink.planners.fleet.sites import FleetSites


def sectors(sites: FleetSites, robots: Sequence[FleetRobot]) -> list[Ints]:
    """The sites of each robot. The numbers of sensors are in proportion to the robots' speeds.

    With several depots, each first takes its robots' share of the sensors, the nearest that it can.
    """
    if not len(sites):
        return [np.empty(0, np.int64) for _ in robots]
    alone = [sites.abilities.alone(robot) for robot in robots]
    places = sites.problem.field.positions[sites.sensors]
    sizes = np.bincount(sites.site_of, minlength=len(sites)).astype(np.float64)
    speeds = np.array([each.robot.speed for each in alone])
    robot_depots = np.array([each.field.depot for each in alone])
    depots, depot_of = np.unique(robot_depots, axis=0, return_inverse=True)
    shares = np.bincount(depot_of.ravel(), speeds) / speeds.sum()
    nearest = _nearest_with_room(norm(places[:, np.newaxis] - depots), sizes, shares * sizes.sum())
    owner = np.empty(len(sites), np.int64)
    for number, depot in enumerate(depots):
        own, theirs = np.flatnonzero(nearest == number), np.flatnonzero(depot_of == number)
        own = own[_by_bearing(places[own] - depot)]
        middles = np.cumsum(sizes[own]) - sizes[own] / 2
        ends = np.cumsum(speeds[theirs]) / speeds[theirs].sum() * sizes[own].sum()
        owner[own] = theirs[np.searchsorted(ends, middles)]
    is_able = sites.allowed(robots)[owner, np.arange(len(sites))]
    owner = np.where(is_able, owner, _nearest_able(sites, robots))
    return [np.flatnonzero(owner == robot) for robot in range(len(robots))]


def nearest_depots(sites: FleetSites, robots: Sequence[FleetRobot]) -> list[Ints]:
    """The sites of each robot, if each goes to the first at the nearest depot that can serve it."""
    owner = _nearest_able(sites, robots)
    return [np.flatnonzero(owner == robot) for robot in range(len(robots))]


def _nearest_able(sites: FleetSites, robots: Sequence[FleetRobot]) -> Ints:
    depots = np.array([sites.abilities.alone(robot).field.depot for robot in robots])
    metres = norm(depots[:, np.newaxis] - sites.problem.field.positions[sites.sensors])
    nearest: Ints = np.where(sites.allowed(robots), metres, np.inf).argmin(axis=0)
    return nearest


def _nearest_with_room(distances: Floats, sizes: Floats, room: Floats) -> Ints:
    """A depot (column) for each site (row). Sites with the most to lose choose first."""
    ranked = np.sort(distances, axis=1)
    chosen = np.zeros(len(sizes), np.int64)
    if ranked.shape[1] > 1:
        for site in np.argsort(ranked[:, 0] - ranked[:, 1], kind="stable"):
            chosen[site] = np.where(room > 0, distances[site], np.inf).argmin()
            room[chosen[site]] -= sizes[site]
    return chosen


def _by_bearing(offsets: Points) -> Ints:
    """The order of some points round the origin, from the widest gap between them."""
    bearings = np.arctan2(offsets[:, 1], offsets[:, 0])
    order = np.argsort(bearings, kind="stable")
    if not len(order):
        return order
    gaps = np.diff(bearings[order], prepend=bearings.max() - 2 * np.pi)
    return np.roll(order, -gaps.argmax())
