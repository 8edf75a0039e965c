"""Splitting a tour that is too long for one round into trips, each from the depot and back.

The method is route-first, cluster-second (Beasley, "Route first-cluster second methods for vehicle
routing"): the sensors keep their order along the tour, and `tours.split` chooses where to return to
the depot.
"""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from wsn_mobile_sink.geometry.polyline import arc_lengths_of
from wsn_mobile_sink.geometry.segments import closest_approach
from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import SINK, UNSERVED, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.planners.common.trip_feasibility import TripFeasibility
from wsn_mobile_sink.planners.objective import rank
from wsn_mobile_sink.schedule.dwell_points import SHORTEST_STOP
from wsn_mobile_sink.schedule.scheduler import Draft, drivable, schedule
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.cetsp import tour_in_order
from wsn_mobile_sink.tours.split import split_into_trips
from wsn_mobile_sink.tours.tsp import tour_length

MAX_ATTEMPTS = 5  # more trips gather more data between visits, which may call for more trips
CYCLE_FACTOR = 3.0  # all trips together seldom take longer than this many times the whole tour


def schedule_trips(
    problem: Problem, planner: str, draft: Draft, *, notes: Sequence[str] = ()
) -> Plan:
    """Schedule a draft as `schedule` does, split into trips if the limits call for it.

    The draft is split if it breaks --max-length or --round-time, and splitting is also tried if it
    loses data under --round-time. Each trip is one round of the plan. The routes stay as drawn,
    except that a storing sensor that no trip can reach becomes unserved.

    Raises LimitError if no split fits, or if the draft breaks --max-hops.
    """
    plans, refusal = [], None
    try:
        plans.append(schedule(problem, planner, [draft], notes=notes))
    except LimitError as error:
        if error.excess is None:
            raise
        refusal = error
    if plans and not (problem.limits.fixed_period and plans[0].predicted.loss_share):
        return plans[0]
    splitter, cycle, tried = _TripSplitter(problem, draft), 0.0, {1} if plans else set()
    for _ in range(MAX_ATTEMPTS):
        drafts = splitter.trips(cycle)
        if len(drafts) not in tried or not plans:
            with suppress(LimitError):  # braking for uploads may overrun what the drive alone fits
                plans.append(schedule(problem, planner, drafts, notes=[*notes, *_notes(drafts)]))
        tried.add(len(drafts))
        if not problem.limits.fixed_period or (plans and _loses_only_the_unserved(plans[-1])):
            break
        cycle = max(len(drafts) * problem.limits.fixed_period, 1.2 * cycle)
    if refusal and not plans:
        raise refusal
    return min(plans, key=rank)


def _notes(drafts: Sequence[Draft]) -> list[str]:
    several = f"One round is too short for this field, so it takes {len(drafts)} trips in turn."
    return [several] if len(drafts) > 1 else []


def _loses_only_the_unserved(plan: Plan) -> bool:
    field, next_hop = plan.problem.field, plan.rounds[0].next_hop
    lost = field.rate[Routes(field, next_hop).destination == UNSERVED].sum()
    return bool(plan.predicted.loss_share * field.rate.sum() <= lost * (1 + 1e-9))


class _TripSplitter:
    """Splits one draft. It holds the storing sensors in tour order, each with a contact point.

    A contact point is a place at which the robot is within the sensor's reach.
    """

    def __init__(self, problem: Problem, draft: Draft) -> None:
        self._problem, self._travel = problem, TravelModel.of(problem)
        self._feasibility = TripFeasibility(problem, draft.next_hop)
        self._flow = Routes(problem.field, draft.next_hop).flow
        link, tour = problem.safe_link, drivable(problem, draft)
        storing = np.flatnonzero((draft.next_hop == SINK) & TravelModel.of(problem).reachable)
        self._sensors, self._contact_points, self._arc_lengths = self._order_along(tour, storing)
        self._depot_distances = self._travel.distances_from_depot(self._contact_points)
        self._next_hop = draft.next_hop.copy()
        self._next_hop[np.setdiff1d(storing, self._sensors)] = UNSERVED

        gaps = norm(self._contact_points - link.centres[self._sensors])
        tier = link.tier_at(self._sensors, gaps).clip(max=len(link.throughput) - 1)
        self._throughput = link.throughput[tier] * link.efficiency[self._sensors]
        self._gaps, self._reach = gaps, link.reach[self._sensors, tier]
        self._rough_cycle = CYCLE_FACTOR * tour_length(tour) / problem.robot.speed

    def trips(self, cycle: float) -> list[Draft]:
        """Trips with time to upload `cycle` seconds of data, even if the robot stands to do so."""
        robot, standing = self._problem.robot, self._upload_metres(cycle)
        if not robot.ideal:
            braking = robot.speed / robot.acceleration + SHORTEST_STOP
            standing += robot.speed * braking * (standing > 0)
        tours, remaining, share = [], np.arange(len(self._sensors)), 1.0
        while len(remaining):
            for part in self._split(remaining, standing, share):
                tour = self._tour(part)
                if tour is None:  # turns and detours took more than was left for them
                    share *= 0.98
                    break
                tours.append(tour)
                remaining = remaining[len(part) :]
        return [Draft(tour, self._next_hop) for tour in tours or [np.empty((0, 2))]]

    def _order_along(self, tour: Points, sensors: Ints) -> tuple[Ints, Points, Floats]:
        """Order the sensors along the tour, leaving out those that no trip can reach.

        Returns the sensors, their contact points, and the arc length in metres at each contact
        point.
        """
        leg, passing = closest_approach(tour, self._problem.link.centres[sensors])
        arc_lengths = arc_lengths_of(tour)[leg]
        arc_lengths += norm(passing - tour[leg])
        contact_points = passing.copy()
        for far in np.flatnonzero(
            self._travel.distances_from_depot(contact_points) > self._feasibility.safe_radius
        ):
            contact_points[far] = self._feasibility.contact_point(sensors[far], contact_points[far])
        order = np.argsort(arc_lengths, kind="stable")
        order = order[~np.isnan(contact_points[order, 0])]
        steps = norm(np.diff(contact_points[order], axis=0))
        if not self._travel.is_euclidean:
            # A straight line may cross an obstacle. Measure along the tour instead, and add the
            # way there and back for each contact point that was moved off it.
            moved = norm(contact_points - passing)[order]
            steps = np.diff(arc_lengths[order]) + moved[1:] + moved[:-1]
        return sensors[order], contact_points[order], np.append(0.0, np.cumsum(steps))[: len(order)]

    def _upload_metres(self, cycle: float) -> Floats:
        """For each sensor, the time to upload `cycle` seconds of data, as metres at top speed."""
        problem = self._problem
        loads = np.minimum(self._flow * cycle, problem.field.buffer)[self._sensors]
        metres: Floats = loads / self._throughput * problem.robot.speed
        return metres

    def _tour(self, part: Ints) -> Points | None:
        """The corners of a trip to some of the sensors, or None if no trip is found that fits.

        On open ground it first tries to go deep enough into each contact disk to upload without
        stopping.
        """
        if self._travel.is_euclidean:
            field = self._problem.field
            centres = self._problem.link.centres[self._sensors[part]]
            inner_radii = (self._reach - self._upload_metres(self._rough_cycle) / 2)[part].clip(0)
            for radii in (inner_radii, np.maximum(inner_radii, self._gaps[part])):
                if self._feasibility.fits(tour := tour_in_order(field.depot, centres, radii)[1:]):
                    return tour
        contact_points = self._contact_points[part]
        return contact_points if len(part) == 1 or self._feasibility.fits(contact_points) else None

    def _split(self, run: Ints, standing: Floats, share: float) -> list[Ints]:
        """Divide a run of sensors among trips that each use at most `share` of the limits."""
        longest, driven = (
            share * self._feasibility.max_length,
            share * self._feasibility.time_as_metres,
        )
        cuts = split_into_trips(
            self._depot_distances[run], self._arc_lengths[run], longest, standing[run], driven
        )
        return np.split(run, cuts)
