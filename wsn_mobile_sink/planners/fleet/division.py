"""Dividing the sites among teams of robots, by the min-max search across their tours.

The search sees a robot's uploads as service times, and its rests as a weight on its tour. The
uploads depend on the length of the cycle, so a first, short search estimates that.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm
from wsn_mobile_sink.model.fleet import FleetRobot
from wsn_mobile_sink.planners.fleet.sites import FleetSites
from wsn_mobile_sink.planners.fleet.teams import Grouping
from wsn_mobile_sink.planners.fleet.workload import Workload
from wsn_mobile_sink.terrain.travel_model import MAX_MATRIX_POINTS, TravelModel
from wsn_mobile_sink.tours.min_max import MinMaxTours, min_max_tours
from wsn_mobile_sink.tours.search_budget import SearchBudget

FIRST_SEARCH = 0.1  # of the search budget, to estimate the cycles
HOPELESS = 1.15  # the estimated share of a buffer that no planner is likely to get below 1


@dataclass(frozen=True, eq=False)
class Division:
    """A tour of some sites for each team. Arrays are by team, and times are estimates."""

    divider: "Divider"
    teams: Grouping
    weights: Floats  # the search made the greatest product of a weight and a cycle least
    orders: list[Ints]  # the sites of each tour; none for a team that is left without work
    visits: Points  # by site: where its tour meets it
    metres: Floats
    cycles: Floats  # s

    @property
    def sites(self) -> FleetSites:
        return self.divider.sites

    @property
    def longest(self) -> float:
        return float(self.cycles.max())

    def level(self, weights: Floats) -> float:
        """The mean product of a weight and a cycle, over the teams that have work."""
        levels = (weights * self.cycles)[[len(order) > 0 for order in self.orders]]
        return float(levels.mean()) if len(levels) else 0.0

    @property
    def fill(self) -> float:
        """The most that any site gathers between visits, as a share of what it may hold."""
        tours = zip(self.teams, self.orders, self.cycles.tolist(), strict=True)
        return max(
            float(cycle) / team.size / float(self.sites.overflow_time[order].min(initial=np.inf))
            for team, order, cycle in tours
        )

    @property
    def is_hopeless(self) -> bool:
        """Whether some team would be too slow even if it came back more often to urgent sites.

        A tour of a share of the sites takes about the square root of that share of the time. Off
        open ground the estimates ignore the ranges, so nothing is ruled out.
        """
        tours = zip(self.teams, self.orders, self.cycles.tolist(), strict=True)
        return self.divider.is_open and any(
            cycle / team.size * np.mean(self.sites.overflow_time[order] ** -0.5) ** 2 > HOPELESS
            for team, order, cycle in tours
            if len(order)
        )


class Divider:
    """Divides one set of sites, as often as asked. It keeps the distances between them."""

    def __init__(self, sites: FleetSites) -> None:
        self.sites, self._abilities = sites, sites.abilities
        self._workloads: dict[Hashable, Workload] = {}
        kinds = {self._abilities.kind(robot): robot for robot in sites.robots}
        self._kind_number = {kind: number for number, kind in enumerate(kinds)}
        self._alone = [self._abilities.alone(robot) for robot in kinds.values()]

    @property
    def is_open(self) -> bool:
        return TravelModel.of(self._alone[0]).is_euclidean

    def workload(self, robot: FleetRobot) -> Workload:
        if (kind := self._abilities.kind(robot)) not in self._workloads:
            self._workloads[kind] = Workload(self.sites, self._abilities.alone(robot))
        return self._workloads[kind]

    def divide(self, teams: Grouping, budget: SearchBudget) -> Division:
        """A division in which the buffers of all teams get about equally full."""
        weights = np.array([1 / (team.size * team.patience) for team in teams])
        loads = [self.workload(team.robots[0]) for team in teams]
        # If each team drives its share of one tour of all the sites.
        level = 1 / sum(
            1 / (weight * load.driving * load.stretch or 1.0)
            for weight, load in zip(weights, loads, strict=True)
        )
        first = self._search(teams, weights, level, None, budget.share(FIRST_SEARCH))
        return self._search(teams, weights, first.level(weights), None, budget)

    def improve(
        self, division: Division, budget: SearchBudget, weights: Floats | None = None
    ) -> Division:
        """Go on searching from a division, with its own weights or else with new ones."""
        weights = division.weights if weights is None else weights
        return self._search(
            division.teams, weights, division.level(weights), division.orders, budget
        )

    def _search(
        self,
        teams: Grouping,
        weights: Floats,
        level: float,
        start: list[Ints] | None,
        budget: SearchBudget,
    ) -> Division:
        """Search with the uploads of cycles that each last `level` over their weight."""
        loads = [self.workload(team.robots[0]) for team in teams]
        if not len(self.sites):
            orders, none = [np.empty(0, np.int64) for _ in teams], np.zeros(len(teams))
            return Division(self, teams, weights, orders, self._points, none, none)
        rows = zip(loads, teams, weights.tolist(), strict=True)
        service = np.array([load.service(level / weight, team.size) for load, team, weight in rows])
        tours = self._tours(teams, loads, weights, service, start, budget)
        cycles = [
            load.cycle(metres, order, team.size)
            for load, team, order, metres in zip(
                loads, teams, tours.orders, tours.lengths.tolist(), strict=True
            )
        ]
        return Division(
            self, teams, weights, tours.orders, tours.visits, tours.lengths, np.array(cycles)
        )

    def _tours(
        self,
        teams: Grouping,
        loads: list[Workload],
        weights: Floats,
        service: Floats,
        start: list[Ints] | None,
        budget: SearchBudget,
    ) -> MinMaxTours:
        kinds = [self._kind_number[self._abilities.kind(team.robots[0])] for team in teams]
        depots = np.array([self._alone[kind].field.depot for kind in kinds])
        distances, radii = None, None
        if self._distances is None:
            radii = np.min([load.radii for load in loads], axis=0)
        else:
            nodes = np.append(kinds, len(self._alone) + np.arange(len(self.sites)))
            distances = self._distances[np.ix_(nodes, nodes)]
        return min_max_tours(
            depots,
            self._points,
            budget,
            radii=radii,
            distances=distances,
            speeds=np.array([load.speed for load in loads]),
            weights=weights * [load.stretch for load in loads],
            service=service,
            allowed=self._allowed(teams),
            start=start,
        )

    def _allowed(self, teams: Grouping) -> Bools:
        overflow_time = self.sites.overflow_time
        able = self.sites.allowed([team.robots[0] for team in teams])
        patience = np.array([[team.patience] for team in teams])
        in_time = able & (overflow_time >= patience * overflow_time.min() * (1 - 1e-9))
        return np.where(in_time.any(axis=0), in_time, able)

    @property
    def _drives_straight(self) -> bool:
        """Whether the search goes by straight lines: on open ground, or with too many sites."""
        return self.is_open or len(self.sites) > MAX_MATRIX_POINTS

    @cached_property
    def _points(self) -> Points:
        """By site: the centre of its contact disk, or else the nearest place to drive to."""
        sensors = self.sites.sensors
        points = self.sites.problem.safe_link.centres[sensors]
        for alone in [] if self._drives_straight else self._alone:
            travel = TravelModel.of(alone)
            reachable = travel.reachable[sensors]
            points[reachable] = travel.approaches[sensors[reachable]]
        return points

    @cached_property
    def _distances(self) -> Floats | None:
        """The driving distances between a depot for each kind of robot, and then the sites.

        On tracks they are times at top speed, so that a slow track counts as a long one. Depots may
        be walled off from each other, so each robot's model measures only what it can reach.
        """
        if self._drives_straight:
            return None
        kinds = len(self._alone)
        nodes = np.vstack([*(alone.field.depot for alone in self._alone), self._points])
        matrix = np.full((len(nodes), len(nodes)), np.nan)
        for depot, alone in enumerate(self._alone):
            travel = TravelModel.of(alone)
            own = kinds + np.flatnonzero(travel.reachable[self.sites.sensors])
            if np.isnan(matrix[np.ix_(own, own)]).any():
                block = np.ix_(*[np.append(depot, own)] * 2)
                matrix[block] = travel.travel_times(nodes[block[1][0]]) * alone.robot.speed
            elif len(own):
                matrix[depot, own] = matrix[own, depot] = (
                    travel.round_trip_distances(nodes[own]) / 2
                )
        matrix = np.where(np.isfinite(matrix), matrix, norm(nodes[:, np.newaxis] - nodes))
        symmetric: Floats = (matrix + matrix.T) / 2
        return symmetric
