"""What is shared out among the robots: the sensors to visit, each with those that depend on it."""

from collections.abc import Hashable, Sequence
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.fleet import FleetRobot
from wsn_mobile_sink.model.plan import BASE, SINK, UNSERVED
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import links, reaches_base
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.network.trees import by_transmissions, shortest_path_forest
from wsn_mobile_sink.planners.common.constraints import hop_limit, reachable_within_limits
from wsn_mobile_sink.planners.common.overflow import times_to_fill
from wsn_mobile_sink.planners.common.windows import awake_windows, night


class Abilities:
    """What each robot could do with the whole field to itself. Like robots share the answers."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._alone: dict[Hashable, Problem] = {}
        self._servable: dict[Hashable, Bools] = {}

    def kind(self, robot: FleetRobot) -> Hashable:
        """A key that is equal for robots with the same depot and settings."""
        depot = self.problem.field.depot if robot.depot is None else robot.depot
        own = self.problem.settings.updated(robot.settings) if robot.settings else None
        return tuple(depot.tolist()), None if own == self.problem.settings else own

    def alone(self, robot: FleetRobot) -> Problem:
        """The problem in which this robot serves every sensor."""
        if (kind := self.kind(robot)) not in self._alone:
            self._alone[kind] = self.problem.for_robot(robot, np.arange(len(self.problem.field)))
        return self._alone[kind]

    def servable(self, robot: FleetRobot) -> Bools:
        """By sensor: whether a trip to it alone might keep to this robot's limits.

        Raises InputError, with the name of a robot from a table, if it cannot leave its depot.
        """
        if (kind := self.kind(robot)) not in self._servable:
            try:
                self._servable[kind] = _servable(self.alone(robot))
            except InputError as error:
                if self.problem.field.fleet is None:
                    raise
                raise InputError(f"robot {robot.name!r}: {error}") from None
        return self._servable[kind]


def _servable(problem: Problem) -> Bools:
    servable = reachable_within_limits(problem)
    if problem.needs_timetable:
        from wsn_mobile_sink.planners.timetable.lone_trips import LoneTrips

        sensors = np.flatnonzero(servable)
        lone = LoneTrips(problem, sensors, problem.safe_link.farthest[sensors])
        ages = np.full(len(sensors), problem.limits.age)
        servable[sensors] = lone.serves(problem.field.rate[sensors] > 0, ages)
    return servable


def _overflows(problem: Problem) -> Bools:
    """By sensor: whether it fills too fast for the link, its radio's sleep or the night."""
    field, link = problem.field, problem.link
    length, period, _ = awake_windows(problem, np.arange(len(field))).T
    unheard = np.maximum(period - length, night(problem))
    too_fast = field.rate > link.throughput[0] * link.efficiency * length / period
    overflows: Bools = too_fast | (field.rate * unheard > field.buffer)
    return overflows


class FleetSites:
    """The sensors that some of `robots` must visit, under one set of routes.

    A whole routing tree goes to one robot, as each robot's part is planned by itself. A tree that
    needs no visit, or that no robot can serve, goes with the nearest site.

    `sensors` has each site's number in the field, and `site_of` has each sensor's site.
    """

    def __init__(self, abilities: Abilities, robots: Sequence[FleetRobot], next_hop: Ints) -> None:
        self.abilities, self.robots, self.problem = abilities, tuple(robots), abilities.problem
        field = self.problem.field
        self.routes = Routes(field, next_hop)
        self.sensors: Ints = np.flatnonzero(next_hop == SINK)
        self.site_of: Ints = np.zeros(len(field), np.int64)
        if len(self.sensors):
            self.site_of[:] = KDTree(field.positions[self.sensors]).query(field.positions)[1]
            self.site_of[self.sensors] = np.arange(len(self.sensors))
            self.site_of = self.site_of[self.routes.root]

    @classmethod
    def direct(
        cls, abilities: Abilities, robots: Sequence[FleetRobot], *, to_base: bool = True
    ) -> "FleetSites":
        """The sites if a sensor relays only where no robot can serve it.

        With `to_base`, those in range of the base station need no visit.
        """
        field = abilities.problem.field
        servable = np.any([abilities.servable(robot) for robot in robots], axis=0)
        heard = reaches_base(field) & (to_base | ~servable)
        next_hop = np.select([heard, servable], [BASE, SINK], UNSERVED)
        if (next_hop == UNSERVED).any() and abilities.problem.settings.max_hops != 0:
            stops = np.flatnonzero(next_hop == SINK)
            next_hop = shortest_path_forest(by_transmissions(field, links(field)), stops)
        return cls(abilities, robots, next_hop)

    def __len__(self) -> int:
        return len(self.sensors)

    @cached_property
    def flow(self) -> Floats:
        """The bytes a second that go into each site's buffer."""
        return self.routes.flow[self.sensors]

    @cached_property
    def overflow_time(self) -> Floats:
        """The seconds in which each site's buffer fills up to the reserve; infinite if never."""
        return times_to_fill(self.problem.safe_buffer[self.sensors], self.flow)

    @cached_property
    def beyond_help(self) -> Bools:
        """By sensor: whether it loses data however many of these robots there are.

        No robot can serve it, or it cannot relay and fills faster than the link, the working hours
        or its radio's sleep let any robot empty it.
        """
        field, settings, routes = self.problem.field, self.problem.settings, self.routes
        overflows = np.all([_overflows(self.abilities.alone(each)) for each in self.robots], axis=0)
        if overflows.any() and settings.max_hops != 0:
            overflows &= np.diff(links(field).indptr)[:-1] == 0
        unserved = (routes.destination == UNSERVED) | (routes.hops > hop_limit(self.problem))
        beyond: Bools = unserved | (overflows & (routes.next_hop == SINK))
        return beyond

    def allowed(self, robots: Sequence[FleetRobot]) -> Bools:
        """By robot and site: whether it may serve it. Any may try one that none is fit for."""
        allowed = np.array([self.abilities.servable(robot)[self.sensors] for robot in robots])
        either: Bools = allowed | ~allowed.any(axis=0)
        return either

    def members(self, sites: Ints) -> Ints:
        """The sensors that go with some sites, ascending."""
        return np.flatnonzero(np.isin(self.site_of, sites))
