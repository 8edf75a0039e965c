"""Scheduling a robot's rounds again, for a period that the other robots keep too."""

from dataclasses import replace

import numpy as np

from wsn_mobile_sink.model.arrays import Ints
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import SINK, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.fleet.separation.occupancy import SAME_TIME
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator, TimedRound

FASTER = 1.02  # under --slowest, the factor of speed that leaves time for some waits


def natural_period(plan: Plan) -> float:
    """The seconds that `retimed` sets: those of a cycle, or of each round if the routes change."""
    return plan.predicted.period if _has_repeats(plan) else PlanSimulator.of(plan).cycle_seconds


def retimed(plan: Plan, period: float) -> Plan:
    """The same tours and routes with a `natural_period` of so many seconds, and uploads to match.

    Raises LimitError if they do not fit into it.
    """
    problem, stretch = plan.problem, period / natural_period(plan)
    if abs(period - natural_period(plan)) <= SAME_TIME and not _has_repeats(plan):
        return plan
    changes: dict[str, object] = {"round_time": period} if _has_repeats(plan) else {}
    if problem.limits.fixed_period or (changes and problem.needs_timetable):
        raise LimitError("its rounds have fixed times")
    if problem.settings.slowest:
        speed = plan.predicted.top_speed * FASTER / min(stretch, 1.0)
        changes |= {
            "slowest": False,
            "speed": min(speed, problem.robot.speed) or problem.robot.speed,
        }
    timing = Problem(problem.field, problem.settings.updated(changes)) if changes else problem
    rounds = PlanSimulator.of(plan).rounds
    heard = np.concatenate([timed.round.transfers.sensor for timed in rounds])
    made = schedule(
        timing,
        plan.planner,
        [_draft(timed, problem, heard, stretch) for timed in rounds],
        only_visited=len(rounds) > 1 or problem.needs_timetable,
        cycle=None if _has_repeats(plan) else period,
        keep_cycle=True,
        notes=plan.notes,
        measures=plan.measures,
    )
    same_routes = (
        np.array_equal(a.next_hop, b.next_hop)
        for a, b in zip(made.rounds, plan.rounds, strict=False)
    )
    if abs(natural_period(made) - period) > SAME_TIME or not all(same_routes):
        raise LimitError(f"its rounds do not fit into {period:g} s")
    return replace(made, problem=problem)


def _has_repeats(plan: Plan) -> bool:
    """Whether it has rounds that repeat or that differ in their routes."""
    first = plan.rounds[0].next_hop
    return any(each.repeat > 1 or not np.array_equal(each.next_hop, first) for each in plan.rounds)


def _draft(timed: TimedRound, problem: Problem, heard: Ints, stretch: float) -> Draft:
    """A round's tour, for the sensors that it hears and for those that no round does."""
    round_, trajectory = timed.round, timed.trajectory
    firsts = np.flatnonzero(np.diff(round_.transfers.sensor, prepend=-1))
    visited = round_.transfers.sensor[firsts]
    corners = round_.waypoints.points[1:-1]
    if not problem.needs_timetable:
        silent = np.setdiff1d(np.flatnonzero(round_.next_hop == SINK), heard)
        return Draft(corners, round_.next_hop, round_.repeat, np.union1d(visited, silent))
    # Trips keep their share of the cycle, to the nearest period of the clock.
    departure, unit = timed.start + float(trajectory.departure[0]), problem.clock_period or 1e-3
    departure += round(departure * (stretch - 1) / unit) * unit
    times = round_.transfers.start[firsts]
    places = np.column_stack(
        [np.interp(times, trajectory.times, each) for each in trajectory.points.T]
    )
    return Draft(corners, round_.next_hop, round_.repeat, visited, departure, places)
