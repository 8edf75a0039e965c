"""Making a trip out of visits: waiting for radios, trimming to a budget, and inserting a call.

Insertion is the cheapest-insertion heuristic with time windows. Straight lines rank the places in
the order, and only the best few are routed and timed exactly.
"""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from wsn_mobile_sink.control.messages import LEAD, Need
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.geometry.segments import bearing, project_onto_legs
from wsn_mobile_sink.model.arrays import Points, norm
from wsn_mobile_sink.model.plan import Waypoints
from wsn_mobile_sink.navigator.router import Router
from wsn_mobile_sink.navigator.trips.allowance import Allowance, Budget
from wsn_mobile_sink.navigator.trips.calls import Call, Reason
from wsn_mobile_sink.navigator.trips.trip import Trip
from wsn_mobile_sink.navigator.trips.visits import SAME_PLACE, Remainder, Visit

LONGEST_WAIT = 300.0  # s, beyond what was planned, that the robot stands for a radio to wake
IN_WINDOW = 0.8  # of an upload that must fall within its radio's window
BRIEF_STOP = 1e-3  # s
SHORTEST_STAY = 10.0  # s, below which an upload is dropped and not cut short
TRIES = {Reason.URGENT: 4, Reason.AT_RISK: 3, Reason.LEFT: 1}  # places that are timed exactly
DROPPED_VISIT = 600.0  # s of delay that are as bad as putting off one visit


class TripBuilder:
    """Builds trips that start as `rest` does, `lead` seconds after the ROS time `time`."""

    def __init__(
        self,
        plan: TimedPlan,
        router: Router,
        allowance: Allowance,
        rest: Remainder,
        time: float,
        lead: float = 0.0,
    ) -> None:
        self._router, self._allowance, self._problem = router, allowance, router.problem
        self._robot, self._rest = plan.plan.problem.robot, rest
        if rest.home.approach is not None and not is_open(router, rest.home.approach.points):
            self._rest = rest._replace(home=replace(rest.home, approach=None))
        self._time, self._lead = time, lead
        self._path = cache(self._find_path)

    def cost(self, trip: Trip) -> Budget:
        return self._allowance.cost(trip.driving, trip.standing, trip.trajectory.length)

    def visits(self, trip: Trip) -> list[Visit]:
        """Those that may be changed."""
        return list(trip.stops[len(self._rest.fixed) : -1])

    def arrival(self, trip: Trip, sensor: int) -> float:
        """The time of a trip's first upload from a sensor; infinite if it has none."""
        starts = trip.starts[[stop.sensor == sensor for stop in trip.stops]]
        return self._time + trip.lead + float(starts.min(initial=math.inf))

    def visit(self, sensor: int, need: Need, near: Points) -> Visit | None:
        """A stop to empty a sensor, on the side of `near`; None if the robot cannot get there.

        If that would take more than a window, or half a trip, it leaves the rest.
        """
        if (place := self._router.standing_place(sensor, near)) is None:
            return None
        if not (throughput := self._throughput(sensor, place)):
            return None
        gain = max(throughput - need.inflow, throughput / 2)
        most, estimator = self._allowance.most(), self._allowance.estimator
        longest = (
            min(most.seconds, most.charge * estimator.battery.run_time if estimator else math.inf)
            / 2
        )
        if not (window := self._problem.safe_awake[sensor]).is_always:
            longest = min(longest, window.length)
        seconds = min(need.held / gain + LEAD, longest)
        return Visit.standing(place, sensor, seconds, max(need.held - gain * seconds, 0.0))

    def rerouted(self, visit: Visit) -> Visit | None:
        """A planned visit, off any track that has been closed; None if that cannot be done."""
        router = self._router
        if not router.closures:
            return visit
        if visit.approach is not None and not is_open(router, visit.approach.points):
            visit = replace(visit, approach=None)
        if is_open(router, visit.path.points) and router.path(visit.start, visit.end) is not None:
            return visit
        held = visit.seconds * self._throughput(visit.sensor, visit.path.points.mean(axis=0))
        moved = self.visit(visit.sensor, Need("", held, 0.0), visit.start)
        return moved and replace(moved, leftover=moved.leftover + visit.leftover)

    def join(self, visits: Sequence[Visit], *, for_radios: bool = True) -> Trip | None:
        """The visits in order, less any that there is no way to, or whose radio would be asleep.

        None if there is no way to the depot. Unless `for_radios`, every radio counts as awake.
        """
        stops, ways = self._route([*self._rest.fixed, *visits, self._rest.home])
        if stops[-1] is not self._rest.home:
            return None
        awake, free = self._problem.safe_awake, range(len(self._rest.fixed), len(stops) - 1)
        sleepers = [each for each in free if for_radios and not awake[stops[each].sensor].is_always]
        # Once the robot stops for each sleeper anyway, a wait shifts all that follows by as much.
        waits = np.zeros(len(stops))
        waits[sleepers] = BRIEF_STOP
        trip = Trip(stops, ways, waits, self._robot, self._lead)
        local, missed = self._allowance.clock.local(self._time) + trip.lead, set()
        for number in sleepers:
            wait = self._wait(stops[number], local + float(trip.starts[number]))
            if wait > stops[number].planned_wait + LONGEST_WAIT:
                missed.add(number)
            else:
                waits[number], local = BRIEF_STOP + wait, local + wait
        if missed:
            return self.join([stops[each] for each in free if each not in missed])
        return Trip(stops, ways, waits, self._robot, self._lead) if sleepers else trip

    def fit(
        self, visits: Sequence[Visit], budget: Budget, kept: Mapping[int, float]
    ) -> Trip | None:
        """Like `join`, less the fewest visits that bring it within a budget, or else all of them.

        The last go first, and only then those to the sensors in `kept`, from the lowest priority
        that it gives. A long upload is cut short if that is enough.
        """
        trip = self.join(visits)
        if trip is None or budget.covers(self.cost(trip)):
            return trip
        visits = self.visits(trip)
        order = sorted(visits, key=lambda visit: -kept.get(visit.sensor, -1.0))[::-1]

        @cache
        def without(count: int) -> Trip | None:
            dropped = set(order[:count])
            return self.join([visit for visit in visits if visit not in dropped])

        def fits(trip: Trip | None) -> bool:
            return trip is not None and budget.covers(self.cost(trip))

        count = bisect_left(range(len(order)), True, key=lambda count: fits(without(count)))
        longer = without(count - 1) if count else None
        shortened = longer and self._shortened(longer, order[count - 1], budget)
        return shortened if fits(shortened) else without(count)

    def insert(
        self, trip: Trip, call: Call, budget: Budget, kept: Mapping[int, float] | None = None
    ) -> Trip | None:
        """The trip with a visit for a call, where it does the least harm; None if it has no room.

        To make room it may drop the last visits to sensors that are not in `kept`; with None, to
        none. A trip that serves an urgent call best as it is comes back unchanged.
        """
        visits, seconds = self.visits(trip), self.cost(trip).seconds
        best, least = None, math.inf
        if call.reason is Reason.URGENT and call.sensor in trip.sensors:
            best, least = trip, call.harm(0.0, self.arrival(trip, call.sensor))
        spare = math.inf if kept is not None else budget.seconds - seconds
        for number, near in self._best_gaps(trip, call, spare):
            if (visit := self.visit(call.sensor, call.need, near)) is None:
                break
            tried = [*visits[:number], visit, *visits[number:]]
            longer = (
                self.join(tried)
                if kept is None
                else self.fit(tried, budget, {**kept, call.sensor: math.inf})
            )
            if longer is None or not budget.covers(self.cost(longer)):
                continue
            dropped = len(trip.stops) + 1 - len(longer.stops)
            delay = self.cost(longer).seconds - seconds
            is_served = longer.sensors.count(call.sensor) > trip.sensors.count(call.sensor)
            is_harmful = call.reason is Reason.AT_RISK and delay > call.need.slack
            lost = set(trip.sensors).difference(longer.sensors)
            keeps_others = not dropped if kept is None else lost.isdisjoint(kept)
            if is_served and keeps_others and not is_harmful:
                harm = call.harm(delay + DROPPED_VISIT * dropped, self.arrival(longer, call.sensor))
                best, least = (longer, harm) if harm < least else (best, least)
        return best

    def _best_gaps(self, trip: Trip, call: Call, spare: float) -> list[tuple[int, Points]]:
        """Where in the order to try a call, each with the gap's nearest point to the sensor."""
        first, link = len(self._rest.fixed) - 1, self._problem.safe_link
        starts = np.array([stop.end for stop in trip.stops[first:-1]])
        ends = np.array([stop.start for stop in trip.stops[first + 1 :]])
        centre = link.centres[call.sensor]
        near = project_onto_legs(centre, starts, ends)
        aside = np.maximum(norm(near - centre), 1e-9)[:, np.newaxis]
        places = centre + (near - centre) * np.minimum(link.reach[call.sensor, 0] / aside, 1.0)
        there, onward = (norm(places - each) / self._robot.speed for each in (starts, ends))
        delays = there + onward - norm(ends - starts) / self._robot.speed
        arrivals = self._time + trip.lead + trip.ends[first:-1] + there
        window, clock = self._problem.safe_awake[call.sensor], self._allowance.clock
        harms, offset = {}, clock.local(self._time) - self._time
        for number, (delay, arrival) in enumerate(
            zip(delays.tolist(), arrivals.tolist(), strict=True)
        ):
            wait = window.earliest(arrival + offset) - arrival - offset
            if wait <= LONGEST_WAIT and delay + wait <= spare:
                harms[number] = call.harm(delay + wait, arrival + wait)
        best = sorted(harms, key=harms.__getitem__)[: TRIES[call.reason]]
        return [(number, near[number]) for number in best]

    def _shortened(self, trip: Trip, visit: Visit, budget: Budget) -> Trip | None:
        cost, estimator, dwell = (
            self.cost(trip),
            self._allowance.estimator,
            float(visit.path.dwell.sum()),
        )
        excess = cost.seconds - budget.seconds
        if estimator is not None and cost.charge > budget.charge:
            drain = max(estimator.battery.used(0.0, 1.0), 1e-30)
            excess = max(excess, (cost.charge - budget.charge) / drain)
        if not 0 < (excess := excess + LEAD) < dwell - SHORTEST_STAY:
            return None
        place = visit.path.points[visit.path.dwell.argmax()]
        shorter = replace(
            visit,
            path=replace(visit.path, dwell=visit.path.dwell * (1 - excess / dwell)),
            seconds=visit.seconds - excess,
            leftover=visit.leftover + excess * self._throughput(visit.sensor, place),
        )
        return self.join([shorter if each is visit else each for each in self.visits(trip)])

    def _wait(self, visit: Visit, local: float) -> float:
        """The seconds from a local time until a visit's radio will be on for long enough."""
        window = self._problem.safe_awake[visit.sensor]
        return window.earliest(local, IN_WINDOW * min(visit.seconds, window.length)) - local

    def _route(self, stops: list[Visit]) -> tuple[list[Visit], list[Waypoints]]:
        """Those that there is a way to, and those ways."""
        reached, ways = [], []
        place, heading = stops[0].start, self._rest.heading
        for stop, onward in zip(stops, _onward_headings(stops), strict=True):
            way = stop.approach
            if way is None or math.dist(way.points[0], place) > SAME_PLACE:
                way = self._path(*_key(place, heading, stop.start, onward))
            if way is not None:
                reached.append(stop)
                ways.append(way)
                place, heading = stop.end, next(iter(_headings(way, stop.path)[::-1]), heading)
        return reached, ways

    def _find_path(self, *key: float | None) -> Waypoints | None:
        start, goal = np.array(key[:2]), np.array(key[3:5])
        return self._router.path(start, goal, key[2], key[5])

    def _throughput(self, sensor: int, place: Points) -> float:
        link = self._problem.link
        distance = np.array([math.dist(place, link.centres[sensor])])
        return float(link.throughput_at(np.array([sensor]), distance)[0])


def is_open(router: Router, points: Points) -> bool:
    """Whether a piece of a tour, which may repeat a point, keeps off the closed tracks."""
    points = points[np.append(True, norm(np.diff(points, axis=0)) > SAME_PLACE)]
    return len(points) < 2 or router.is_open(points)


def _key(
    start: Points, heading: float | None, goal: Points, end_heading: float | None
) -> tuple[float | None, ...]:
    return (*start.tolist(), heading, *goal.tolist(), end_heading)


def _headings(*paths: Waypoints) -> list[float]:
    steps = np.diff(np.concatenate([path.points for path in paths]), axis=0)
    headings: list[float] = bearing(steps[norm(steps) > SAME_PLACE]).tolist()
    return headings


def _onward_headings(stops: list[Visit]) -> list[float | None]:
    """By visit: the direction in which the robot goes on from its start, if that is settled."""
    headings: list[float | None] = [None]
    for stop, following in zip(stops[-2::-1], stops[:0:-1], strict=True):
        way = following.approach
        if way is not None and math.dist(way.points[0], stop.end) <= SAME_PLACE:
            headings.append(next(iter(_headings(stop.path, way)), headings[-1]))
        else:
            headings.append(next(iter(_headings(stop.path)), None))
    return headings[::-1]
