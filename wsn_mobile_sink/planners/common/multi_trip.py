"""Cutting a tour that is too long for one round into sorties, each from the base and back."""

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
from wsn_mobile_sink.tours.split import cheapest_cuts
from wsn_mobile_sink.tours.tsp import tour_length

MOST_TRIES = 5  # at making the number of sorties agree with the data that gathers meanwhile
LONGER_CYCLE = 3.0  # all the sorties seldom take more than so many times the uncut tour


def schedule_trips(
    problem: Problem, planner: str, draft: Draft, *, notes: Sequence[str] = ()
) -> Plan:
    """As `schedule`, in as many sorties as --max-length and --round-time call for.

    The routes stay as drawn, but a storing sensor that no sortie can reach becomes unserved.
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
    cutter, cycle, tried = _Cutter(problem, draft), 0.0, {1} if plans else set()
    for _ in range(MOST_TRIES):
        drafts = cutter.sorties(cycle)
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
    several = f"One round is too short for this field, so it takes {len(drafts)} sorties in turn."
    return [several] if len(drafts) > 1 else []


def _loses_only_the_unserved(plan: Plan) -> bool:
    field, next_hop = plan.problem.field, plan.rounds[0].next_hop
    lost = field.rate[Routes(field, next_hop).destination == UNSERVED].sum()
    return bool(plan.predicted.loss_share * field.rate.sum() <= lost * (1 + 1e-9))


class _Cutter:
    """The storing sensors in the order that a tour passes them, and a spot to hear each from."""

    def __init__(self, problem: Problem, draft: Draft) -> None:
        self._problem, self._terrain = problem, TravelModel.of(problem)
        self._feasibility = TripFeasibility(problem, draft.next_hop)
        self._flow = Routes(problem.field, draft.next_hop).flow
        link, tour = problem.safe_link, drivable(problem, draft)
        storing = np.flatnonzero((draft.next_hop == SINK) & TravelModel.of(problem).reachable)
        self._sensors, self._spots, self._arc_lengths = self._line_up(tour, storing)
        self._home = self._terrain.distances_from_depot(self._spots)
        self._next_hop = draft.next_hop.copy()
        self._next_hop[np.setdiff1d(storing, self._sensors)] = UNSERVED

        gaps = norm(self._spots - link.centres[self._sensors])
        tier = link.tier_at(self._sensors, gaps).clip(max=len(link.throughput) - 1)
        self._throughput = link.throughput[tier] * link.efficiency[self._sensors]
        self._gaps, self._reach = gaps, link.reach[self._sensors, tier]
        self._rough_cycle = LONGER_CYCLE * tour_length(tour) / problem.robot.speed

    def sorties(self, cycle: float) -> list[Draft]:
        """Sorties that leave time to upload so many seconds' data, even if all of it standing."""
        robot, standing = self._problem.robot, self._uploading(cycle)
        if not robot.ideal:
            braking = robot.speed / robot.acceleration + SHORTEST_STOP
            standing += robot.speed * braking * (standing > 0)
        tours, left, share = [], np.arange(len(self._sensors)), 1.0
        while len(left):
            for part in self._cheapest_parts(left, standing, share):
                tour = self._tour(part)
                if tour is None:  # turns and detours took more than was left for them
                    share *= 0.98
                    break
                tours.append(tour)
                left = left[len(part) :]
        return [Draft(tour, self._next_hop) for tour in tours or [np.empty((0, 2))]]

    def _line_up(self, tour: Points, sensors: Ints) -> tuple[Ints, Points, Floats]:
        """Those that a sortie can reach, in order; their spots; and the metres along those."""
        leg, passing = closest_approach(tour, self._problem.link.centres[sensors])
        arc_lengths = arc_lengths_of(tour)[leg]
        arc_lengths += norm(passing - tour[leg])
        spots = passing.copy()
        for far in np.flatnonzero(
            self._terrain.distances_from_depot(spots) > self._feasibility.surely
        ):
            spots[far] = self._feasibility.spot_for(sensors[far], spots[far])
        order = np.argsort(arc_lengths, kind="stable")
        order = order[~np.isnan(spots[order, 0])]
        steps = norm(np.diff(spots[order], axis=0))
        if (
            not self._terrain.is_euclidean
        ):  # go by the tour, and to and from it where a spot has moved
            moved = norm(spots - passing)[order]
            steps = np.diff(arc_lengths[order]) + moved[1:] + moved[:-1]
        return sensors[order], spots[order], np.append(0.0, np.cumsum(steps))[: len(order)]

    def _uploading(self, cycle: float) -> Floats:
        """For each sensor, the metres that the robot could drive while it uploads."""
        problem = self._problem
        loads = np.minimum(self._flow * cycle, problem.field.buffer)[self._sensors]
        metres: Floats = loads / self._throughput * problem.robot.speed
        return metres

    def _tour(self, part: Ints) -> Points | None:
        """A sortie that fits, if one is found: at best deep enough to upload in passing."""
        if self._terrain.is_euclidean:
            field = self._problem.field
            centres = self._problem.link.centres[self._sensors[part]]
            deep = (self._reach - self._uploading(self._rough_cycle) / 2)[part].clip(0)
            for radii in (deep, np.maximum(deep, self._gaps[part])):
                if self._feasibility.fits(tour := tour_in_order(field.depot, centres, radii)[1:]):
                    return tour
        spots = self._spots[part]
        return spots if len(part) == 1 or self._feasibility.fits(spots) else None

    def _cheapest_parts(self, run: Ints, standing: Floats, share: float) -> list[Ints]:
        """The sensors of each sortie, if it may use only a share of the limits."""
        longest, driven = share * self._feasibility.longest, share * self._feasibility.driven
        cuts = cheapest_cuts(
            self._home[run], self._arc_lengths[run], longest, standing[run], driven
        )
        return np.split(run, cuts)
