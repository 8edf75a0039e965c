"""Validation of rounds from a file, a topic or a user's planner, before the robot drives them.

These rules are part of the plan file's format, so they may be loosened but never tightened. That is
why the bounds are defined here, and not shared with the planners.
"""

import math
from collections.abc import Sequence

import numpy as np

from wsn_mobile_sink.model.arrays import norm
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.plan import SINK, Round, Transfers, Waypoints
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.windows import LONGEST_CYCLE
from wsn_mobile_sink.motion.trajectory import Trajectory
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.sim.plan_simulator import MAX_REPEATS, PlanSimulator
from wsn_mobile_sink.sim.timeline import Timeline

SHORTEST_ROUND = 1.0  # s
MIN_SPEED = 0.001  # m/s
SLACK = 1e-4  # m or s, for rounding
DRIFT = 1e-3  # s by which a cycle may differ from a whole number of the clock's periods


def check_round(problem: Problem, round_: Round) -> None:
    """Raise InputError unless the round is valid for the problem.

    The tour must start and end at the depot, with no negative dwell and with speeds that the robot
    can drive. The round must last at least `SHORTEST_ROUND`. Every next hop must be in range, and
    the routes must have no loop. Only sensors that store for the robot may upload, one at a time
    and within the round. Obstacles are not checked.
    """
    field = problem.field
    _check_waypoints(problem, round_.waypoints)
    period = Trajectory.of(round_.waypoints, problem.robot).period
    if period < SHORTEST_ROUND - SLACK:
        raise InputError(f"a round must last at least {SHORTEST_ROUND:g} s")
    too_far = Routes(field, round_.next_hop).hop_length > field.range + SLACK
    if too_far.any():
        raise InputError(f"sensor {field.ids[too_far.argmax()]!r} cannot reach its next hop")
    senders = round_.transfers.sensor
    if (forwarding := senders[round_.next_hop[senders] != SINK]).size:
        raise InputError(f"sensor {field.ids[forwarding[0]]!r} uploads, but does not store")
    _check_times(round_.transfers, period)


def check_cycle(problem: Problem, rounds: Sequence[Round], start: float) -> None:
    """Raise InputError unless valid rounds, begun at `start`, keep to the clock and the battery.

    The cycle must last a whole number of every period in play. The robot must be at the depot
    outside the working hours, and its battery must never be empty. The reserves are not checked,
    nor the radios' windows: an upload from a sleeping radio only loses data.
    """
    if not 0 <= start <= LONGEST_CYCLE:
        raise InputError("start must be from 0 s to a year")
    period, hours = problem.clock_period, problem.work_hours
    if period is None and problem.battery is None:
        return
    simulator = PlanSimulator(problem, rounds, start)
    if period and abs(math.remainder(simulator.cycle_seconds, period)) > DRIFT:
        raise InputError(
            f"its cycle of {simulator.cycle_seconds:.10g} s drifts against the clock: it must last "
            f"a whole number of {period:.10g} s"
        )
    if sum(timed.round.repeat for timed in simulator.rounds if timed.drifts) > MAX_REPEATS:
        raise InputError(f"it has more than {MAX_REPEATS:,} rounds at different times of the clock")
    timeline = Timeline(problem, simulator)
    for trip in timeline.trips:
        if not hours.holds(trip.leaves + SLACK, trip.returns - SLACK):
            raise InputError(f"the robot is out after --work-hours in round {trip.round + 1}")
    if not timeline.has_charge:
        raise InputError("the robot's battery runs out, by --run-time and --charge-time")


def _check_waypoints(problem: Problem, waypoints: Waypoints) -> None:
    if len(waypoints) < 1 or norm(waypoints.points[[0, -1]] - problem.field.depot).max() > SLACK:
        raise InputError("the tour must start and end at the base")
    if (waypoints.dwell < 0).any():
        raise InputError(f"waypoint {waypoints.dwell.argmin()} has a negative dwell")
    speeds, top = waypoints.speed[:-1][waypoints.legs > 0], problem.robot.speed
    if ((speeds < MIN_SPEED / 2) | (speeds > top * (1 + 1e-6))).any():
        raise InputError(f"every leg's speed must be between {MIN_SPEED:g} and {top:g} m/s")


def _check_times(transfers: Transfers, period: float) -> None:
    moments = np.concatenate(
        [[0], np.column_stack([transfers.start, transfers.end]).flat, [period]]
    )
    if (np.diff(moments) < -SLACK).any():
        raise InputError("transfers must not overlap, run backwards or leave the round")
