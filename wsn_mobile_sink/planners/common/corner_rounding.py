"""Replace a real robot's sharp corners by arcs that it can drive without braking.

The robot may cut a corner by only a few centimetres, so it has to slow down for a sharp one. A few
gentle bends on the outside of the corner cost far less: the path still runs through the corner, and
gets longer by a fraction of the turning radius. It approximates a path of Dubins ("On curves of
minimal length with a constraint on average curvature").

A corner at which the robot stops is left sharp. It does not accelerate on an arc, so an arc next to
a stop takes about as long as turning on the spot.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.geometry.segments import bearing, closest_approach, unit_vectors
from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import SINK, Plan, Waypoints
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.radio import SLACK
from wsn_mobile_sink.motion.speed_profile import CORNER_CUT, wrap
from wsn_mobile_sink.motion.trajectory import Trajectory
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.terrain.travel_model import TravelModel

# The arcs that are tried: the bends on each side of the corner, and the radius as a fraction of the
# least that the robot can drive at full speed.
ARCS = ((1, 1.1), (2, 1.1), (2, 0.5), (3, 1.1))
MOST_BENDS = max(bends for bends, _ in ARCS)
LEG_SHARE = 0.4  # of each leg, that an arc may take
LEAST_GAIN = 0.1  # s, for which an arc is worth its extra waypoints


def with_rounded_corners(plan: Plan) -> list[Plan]:
    """A list of the plan, scheduled again with arcs for corners; empty if it gets none.

    The tours get a little longer, so the caller must judge whether the new plan is better.
    """
    problem, drafts, changed = plan.problem, [], False
    if problem.needs_timetable:
        return []
    for each in plan.rounds:
        tour = round_corners(problem, each.waypoints, np.flatnonzero(each.next_hop == SINK))
        changed |= len(tour) > len(each.waypoints)
        visited = np.unique(each.transfers.sensor) if len(plan.rounds) > 1 else None
        drafts.append(Draft(tour[1:-1], each.next_hop, each.repeat, visited))
    if changed:
        with suppress(LimitError):
            return [replace(schedule(problem, plan.planner, drafts), notes=plan.notes)]
    return []


def round_corners(problem: Problem, tour: Waypoints, sensors: Ints) -> Points:
    """A polyline along a drivable `tour`, with arcs for its corners where they save time.

    The result is clear, and stays within reach of those of `sensors` that `tour` reaches. For an
    ideal robot, or on tracks, nothing changes.
    """
    if problem.robot.ideal or problem.field.tracks is not None or len(tour) < 3:
        return tour.points
    corners = _Corners(problem, tour)
    if not (movable := corners.without_stop(sensors)).any():
        return tour.points
    best, least = corners.sharp, corners.seconds(corners.sharp) - LEAST_GAIN
    for bends, radius in ARCS:
        arcs = corners.arcs(bends, radius)
        seconds = corners.seconds(arcs)
        better = movable & (seconds < least)
        better[better] = corners.are_clear(arcs, better)
        best = np.where(better[:, np.newaxis, np.newaxis], arcs, best)
        least = np.where(better, seconds, least)
    return corners.joined(corners.keeping_contact(best, sensors))


class _Corners:
    """The n inner corners of a tour.

    An array of *arcs* has the shape (n, 2 * MOST_BENDS, 2): the bends that replace each corner,
    with the first and the last repeated as padding. Each arc is judged between the middles of its
    corner's two legs, so that all corners can be tried at once.
    """

    def __init__(self, problem: Problem, tour: Waypoints) -> None:
        self._problem, self._tour, self._travel = problem, tour, TravelModel.of(problem)
        self._at, self._middles = tour.points[1:-1], (tour.points[1:] + tour.points[:-1]) / 2
        self._speed = float(tour.speed[:-1].max())
        self.sharp = np.repeat(self._at[:, np.newaxis], 2 * MOST_BENDS, axis=1)

    def without_stop(self, sensors: Ints) -> Bools:
        """By corner: whether it has no dwell, and is not where a sensor uploads on contact."""
        from scipy.spatial import KDTree

        link, contact = self._problem.safe_link, self._problem.robot.clearance + CORNER_CUT
        on_contact = sensors[link.farthest[sensors] <= contact]
        away, _ = KDTree(link.centres[on_contact]).query(self._at)
        return np.asarray((self._tour.dwell[1:-1] == 0) & (away > contact))

    def arcs(self, bends: int, radius: float) -> Points:
        """Polygons circumscribed round arcs, each with its corner in the middle of a side."""
        headings, legs = bearing(np.diff(self._tour.points, axis=0)), self._tour.legs
        turn = wrap(np.diff(headings))
        bend = turn / (2 * bends)
        side = 2 * radius * self._speed / self._problem.robot.turn_rate * np.tan(abs(bend) / 2)
        room = LEG_SHARE * np.minimum(legs[:-1], legs[1:]) / (bends - 0.5)
        side = np.minimum(side + 2 * CORNER_CUT, room)
        sides = np.outer(side, np.append(0.5, np.arange(1, MOST_BENDS) < bends))[..., np.newaxis]
        halfway = (headings[:-1] + turn / 2)[:, np.newaxis]
        turned = np.outer(bend, np.arange(MOST_BENDS))
        before = -np.cumsum(sides * unit_vectors(halfway - turned), axis=1)
        after = np.cumsum(sides * unit_vectors(halfway + turned), axis=1)
        arcs: Points = self.sharp + np.hstack([before[:, ::-1], after])
        return arcs

    def seconds(self, arcs: Points) -> Floats:
        """By corner: the time to drive from the middle of one leg, by its arc, to the next."""
        points = self._through(arcs, self._middles)
        is_new = _is_new(points)
        waypoints = self._travel.without_stops(points[is_new], self._speed)
        arrival = Trajectory.of(waypoints, self._problem.robot).arrival[np.cumsum(is_new) - 1]
        seconds: Floats = np.diff(arrival[1 : -1 : arcs.shape[1] + 1])
        return seconds

    def are_clear(self, arcs: Points, chosen: Bools) -> Bools:
        """Whether the arc of each `chosen` corner is clear, from one leg's middle to the next."""
        middles = self._middles[:, np.newaxis]
        rows = np.hstack([middles[:-1], arcs, middles[1:]])[chosen]
        return np.asarray(self._travel.is_clear(rows[:, :-1], rows[:, 1:]).all(axis=1))

    def keeping_contact(self, arcs: Points, sensors: Ints) -> Points:
        """`arcs`, less those that move a leg out of the link tier in which it passes a sensor."""
        link = self._problem.safe_link
        centres, reach = link.centres[sensors], link.reach[sensors] + SLACK / 2
        leg, nearest = closest_approach(self._tour.points, centres)
        within = reach >= norm(nearest - centres)[:, np.newaxis]
        needed = np.where(within, reach, np.inf).min(axis=1)
        while True:
            lost = norm(closest_approach(self.joined(arcs), centres)[1] - centres) > needed
            beside = np.isin(np.arange(len(arcs)), [leg[lost] - 1, leg[lost]])
            if np.array_equal(arcs[beside], self.sharp[beside]):
                return arcs
            arcs = np.where(beside[:, np.newaxis, np.newaxis], self.sharp, arcs)

    def joined(self, arcs: Points) -> Points:
        """The polyline from depot to depot. It keeps a leg's middle only if it needs that bend."""
        depot = self._tour.points[:1]
        starts, ends = np.vstack([depot, arcs[:, -1]]), np.vstack([arcs[:, 0], depot])
        clear = self._travel.is_clear(starts, ends)
        points = self._through(arcs, np.where(clear[:, np.newaxis], starts, self._middles))
        return points[_is_new(points)]

    def _through(self, arcs: Points, middles: Points) -> Points:
        """From depot to depot through the arcs, with one of `middles` on each leg."""
        rows = np.hstack([arcs, middles[1:, np.newaxis]]).reshape(-1, 2)
        return np.vstack([self._tour.points[0], middles[0], rows, self._tour.points[-1]])


def _is_new(points: Points) -> Bools:
    """Whether each point differs from the one before."""
    return np.append(True, norm(np.diff(points, axis=0)) > 1e-9)
