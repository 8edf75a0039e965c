"""Splitting a sequence of visits into trips, each from the depot and back within the limits.

The method is route-first, cluster-second (Beasley, "Route first-cluster second methods for vehicle
routing"): the visits keep their order, and `tours.split` chooses where to return to the depot.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.geometry.polyline import arc_lengths_of
from wsn_mobile_sink.geometry.segments import closest_approach
from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.planners.common.trip_feasibility import TripFeasibility
from wsn_mobile_sink.schedule.dwell_points import SHORTEST_STOP
from wsn_mobile_sink.schedule.scheduler import Draft
from wsn_mobile_sink.terrain.travel_model import TravelModel, track_network
from wsn_mobile_sink.tours.cetsp import tour_in_order
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.split import split_into_trips
from wsn_mobile_sink.tours.tsp import tour_length

RESHAPING_SHARE = 0.03  # of the usual search budget, for one trip on tracks
CYCLE_FACTOR = 3.0  # all trips together seldom take longer than this many times the whole tour


class VisitSequence(NamedTuple):
    """Reachable storing sensors in driving order. A sensor may come more than once."""

    sensors: Ints  # indices into the field, shape (n,)
    points: Points  # where the robot is within each one's reach, shape (n, 2)
    tour_length: float  # m, of the whole tour that they come from
    fixed: bool  # whether trips keep to `points`, or may pass elsewhere in the contact disks

    @classmethod
    def along(cls, problem: Problem, tour: Points, sensors: Ints) -> "VisitSequence":
        """One visit to each sensor, at the closest approach of a tour that reaches them all."""
        leg, passing = closest_approach(tour, problem.link.centres[sensors])
        order = np.argsort(arc_lengths_of(tour)[leg] + norm(passing - tour[leg]), kind="stable")
        return cls(sensors[order], passing[order], tour_length(tour), fixed=False)


class TripSplitter:
    """Splits visits into trips with the routes `next_hop`.

    A visit whose point is too far from the depot moves to a nearer part of the contact disk. It is
    left out only if no trip to that sensor alone fits.
    """

    def __init__(self, problem: Problem, visits: VisitSequence, next_hop: Ints) -> None:
        travel, link = TravelModel.of(problem), problem.safe_link
        self._problem, self._next_hop = problem, next_hop
        self._feasibility = TripFeasibility(problem)
        self._may_reshape = not visits.fixed
        self._sensors, self._points = self._within_limits(visits)
        self._metres, self._seconds = travel.drives(self._points)
        self._flow = Routes(problem.field, next_hop).flow

        gaps = norm(self._points - link.centres[self._sensors])
        tier = link.tier_at(self._sensors, gaps).clip(max=len(link.throughput) - 1)
        self._throughput = link.throughput[tier] * link.efficiency[self._sensors]
        self._gaps, self._reach = gaps, link.reach[self._sensors, tier]
        self._rough_cycle = CYCLE_FACTOR * visits.tour_length / problem.robot.speed

    def trips(self, cycle: float, *, strict: bool) -> list[Draft]:
        """Trips with time to upload `cycle` seconds of data, even if the robot stands to do so.

        Turns may use up that time unless `strict`. That is seldom needed, as the robot makes most
        uploads while it drives.
        """
        robot, standing = self._problem.robot, self._upload_metres(cycle)
        if not robot.ideal:
            braking = robot.speed / robot.acceleration + SHORTEST_STOP
            standing += robot.speed * braking * (standing > 0)
        trips, remaining, share = [], np.arange(len(self._sensors)), 1.0
        while len(remaining):
            for part in self._split(remaining, standing, share):
                seconds = standing[part].sum() / robot.speed if strict else 0.0
                if (corners := self._corners(part, seconds)) is not None:
                    trips.append(Draft(corners, self._next_hop, visited=self._sensors[part]))
                elif len(part) > 1:  # turns and detours took more than was left for them
                    share *= 0.98
                    break
                remaining = remaining[len(part) :]
        return trips

    def _within_limits(self, visits: VisitSequence) -> tuple[Ints, Points]:
        """The visits' sensors and points, with the far ones brought nearer or left out."""
        problem, feasibility = self._problem, self._feasibility
        points, kept = visits.points.copy(), np.ones(len(visits.sensors), np.bool_)
        metres, seconds = TravelModel.of(problem).drives(points)
        round_trips = np.maximum(
            metres.outward + metres.homeward,
            (seconds.outward + seconds.homeward) * problem.robot.speed,
        )
        for far in np.flatnonzero(round_trips > 2 * feasibility.safe_radius):
            sensor = visits.sensors[far]
            if (corners := feasibility.trip_to(sensor, points[far])) is None:
                kept[far] = False
            else:
                tour = np.vstack([problem.field.depot, corners, problem.field.depot])
                points[far] = closest_approach(tour, problem.link.centres[[sensor]])[1][0]
        return visits.sensors[kept], points[kept]

    def _upload_metres(self, cycle: float) -> Floats:
        """For each visit, the time to upload `cycle` seconds of data, as metres at top speed."""
        problem = self._problem
        loads = np.minimum(self._flow * cycle, problem.field.buffer)[self._sensors]
        metres: Floats = loads / self._throughput * problem.robot.speed
        return metres

    def _corners(self, part: Ints, standing: float) -> Points | None:
        """The corners of a trip for some of the visits, or None if no trip is found that fits.

        The trip must leave `standing` seconds for uploads, unless it has only one visit.
        """
        sensors, points = self._sensors[part], self._points[part]
        for corners in self._reshaped(part) if self._may_reshape else ():
            if self._feasibility.fits(corners, sensors, standing):
                return corners
        if len(part) == 1:
            return self._feasibility.trip_to(sensors[0], points[0])
        return points if self._feasibility.fits(points, sensors, standing) else None

    def _reshaped(self, part: Ints) -> Iterator[Points]:
        """The corners of trips that may pass anywhere in the tiers of some visits.

        The first goes deep enough into each to upload without stopping. There are none among
        obstacles.
        """
        problem, sensors = self._problem, self._sensors[part]
        inner_radii = (self._reach - self._upload_metres(self._rough_cycle) / 2)[part].clip(0)
        for radii in (inner_radii, np.maximum(inner_radii, self._gaps[part])):
            if network := track_network(problem):
                budget = SearchBudget(problem.settings.seed, scale=RESHAPING_SHARE)
                yield network.tour_meeting(network.by_time, sensors, radii, budget)[1:-1]
            elif TravelModel.of(problem).is_euclidean:
                yield tour_in_order(problem.field.depot, problem.link.centres[sensors], radii)[1:]

    def _split(self, rest: Ints, standing: Floats, share: float) -> list[Ints]:
        """Divide the last visits among trips that each use at most `share` of the limits."""
        cuts = split_into_trips(
            self._metres.starting_at(rest[0]),
            share * self._feasibility.max_length,
            self._seconds.starting_at(rest[0]),
            standing[rest] / self._problem.robot.speed,
            share * self._problem.limits.trip_time,
        )
        return np.split(rest, cuts)
