"""Scheduling tours that may be too long for one round, as trips that are driven in turn.

Whatever the order of the visits, every sensor that a trip of its own could serve is served.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from wsn_mobile_sink.model.arrays import Ints
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import SINK, UNSERVED, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.planners.common.trip_splitter import TripSplitter, VisitSequence
from wsn_mobile_sink.planners.objective import rank
from wsn_mobile_sink.planners.time_limit import is_out_of_time
from wsn_mobile_sink.schedule.scheduler import Draft, drivable, schedule
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator
from wsn_mobile_sink.terrain.travel_model import TravelModel

MAX_ATTEMPTS = 5  # more trips gather more data between visits, which may call for more trips


def schedule_trips(problem: Problem, planner: str, draft: Draft) -> Plan:
    """Schedule a draft as `schedule` does, split into trips if the limits call for it.

    The draft is split if it breaks a limit on a round's length or time, and splitting is also tried
    if it loses data under a limit on the time. Each trip is one round of the plan. The routes stay
    as drawn, except that a storing sensor that no trip can reach becomes unserved.

    Raises LimitError if no split fits, or if the draft breaks --max-hops.
    """
    try:
        plans = [schedule(problem, planner, [draft])]
    except LimitError as error:
        if error.excess is None:
            raise
        plans = []
    if plans and (math.isinf(problem.limits.trip_time) or loses_only_the_unserved(plans[0])):
        return plans[0]
    storing = np.flatnonzero((draft.next_hop == SINK) & TravelModel.of(problem).reachable)
    visits = VisitSequence.along(problem, drivable(problem, draft), storing)
    for made in plans_with_trips(problem, planner, [visits], draft.next_hop, known=plans):
        plans = [*plans, made]
        if loses_only_the_unserved(made):
            break
    return min(plans, key=rank)


def plans_with_trips(
    problem: Problem,
    planner: str,
    tours: Sequence[VisitSequence],
    next_hop: Ints,
    known: Sequence[Plan] = (),
) -> Iterator[Plan]:
    """Split each of `tours` into trips that keep to the limits, and yield the plan of them all.

    Under a limit on the time, further plans follow, with more trips that leave more time for
    uploads. Each has a number of trips that no `known` or earlier plan has. Raises LimitError if
    there is no plan at all.
    """
    splitters = [TripSplitter(problem, visits, next_hop) for visits in tours]
    cycle, counts = 0.0, {len(each.rounds) for each in known}
    refusals: list[LimitError] = []
    for _ in range(MAX_ATTEMPTS if math.isfinite(problem.limits.trip_time) else 1):
        if counts and is_out_of_time(problem):
            return
        # Braking for uploads may overrun a trip whose drive fits. If the time set aside for that is
        # not enough either, keep it clear of turns and of stops for other trips' sensors.
        strict = len(refusals) > 1
        trips = [trip for each in splitters for trip in each.trips(cycle, strict=strict)]
        trips = trips or [Draft(np.empty((0, 2)), next_hop)]
        lasts = len(trips) * problem.limits.trip_time
        if len(trips) not in counts:
            try:
                made = schedule(problem, planner, trips, only_visited=strict, notes=_notes(trips))
            except LimitError as refusal:
                refusals.append(refusal)
            else:
                yield made
                counts.add(len(trips))
                if problem.needs_timetable:  # it also rests to charge, or until the next day
                    lasts = PlanSimulator.of(made).cycle_seconds
        cycle = max(lasts, 1.2 * cycle)
    if not counts:
        raise refusals[-1]


def _notes(trips: Sequence[Draft]) -> list[str]:
    several = f"One round is too short for this field, so it takes {len(trips)} trips in turn."
    return [several] if len(trips) > 1 else []


def loses_only_the_unserved(plan: Plan) -> bool:
    """Whether a plan with one set of routes loses no data but that which has no route."""
    field, next_hop = plan.problem.field, plan.rounds[0].next_hop
    lost = field.rate[Routes(field, next_hop).destination == UNSERVED].sum()
    return bool(plan.predicted.loss_share * field.rate.sum() <= lost * (1 + 1e-9))
