"""Writing a later start and some waits into a robot's plan."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.geometry.polyline import arc_lengths_of, interpolate
from wsn_mobile_sink.model.arrays import Floats
from wsn_mobile_sink.model.plan import Plan, Round, Transfers, Waypoints
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.motion.trajectory import Trajectory
from wsn_mobile_sink.planners.fleet.separation.delays import Delays, Wait
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator

SAME_PLACE = 1e-6  # m
BRIEF_STOP = 1e-6  # s; any dwell makes a real robot stop


def delayed(plan: Plan, delays: Delays) -> Plan:
    """The plan with the delays, and with each upload at the places where it was."""
    if not delays.start and not delays.waits:
        return plan
    rounds = tuple(
        _with_waits(
            round_, [each for each in delays.waits if each.round == number], plan.problem.robot
        )
        for number, round_ in enumerate(plan.rounds)
    )
    start = (plan.start + delays.start) % PlanSimulator.of(plan).cycle_seconds
    figures = PlanSimulator(plan.problem, rounds, start).figures if delays.waits else plan.predicted
    return replace(plan, rounds=rounds, start=start, predicted=figures)


def _with_waits(round_: Round, waits: Sequence[Wait], robot: Robot) -> Round:
    if not waits:
        return round_
    waypoints = round_.waypoints
    before = Trajectory.of(waypoints, robot)
    period = before.period
    for _, arc_length, seconds in waits:
        waypoints, stop = _with_stop(waypoints, arc_length)
        period += seconds
        # Braking and turning for a new stop are part of the wait.
        waypoints.dwell[stop] += period - Trajectory.of(waypoints, robot).period
        np.maximum(waypoints.dwell, 0.0, out=waypoints.dwell)
    after, transfers = Trajectory.of(waypoints, robot), round_.transfers
    start, end = (_moved(times, before, after) for times in (transfers.start, transfers.end))
    return replace(round_, waypoints=waypoints, transfers=Transfers(transfers.sensor, start, end))


def _with_stop(waypoints: Waypoints, arc_length: float) -> tuple[Waypoints, int]:
    """A copy with a dwell at an arc length, and the index of that waypoint."""
    points, dwell, speed = waypoints.points, waypoints.dwell.copy(), waypoints.speed
    along = arc_lengths_of(points)
    there = np.flatnonzero(np.abs(along - arc_length) <= SAME_PLACE)
    if len(there):
        stop = int(there[dwell[there].argmax()])
    else:
        stop = int(np.searchsorted(along, arc_length))
        points = np.insert(points, stop, interpolate(points, along, np.array(arc_length)), axis=0)
        dwell, speed = np.insert(dwell, stop, 0.0), np.insert(speed, stop, speed[stop - 1])
    dwell[stop] = max(dwell[stop], BRIEF_STOP)
    return Waypoints(points, dwell, speed), stop


def _moved(times: Floats, before: Trajectory, after: Trajectory) -> Floats:
    """The times at which the robot is where it was.

    A dwell changes at its start, where the robot was idle; the last one changes at its end.
    """
    places = before.arc_length_at(times)
    # A new waypoint changes the sum of the legs by rounding, and a stop must be found exactly.
    corners = after.profile.arc_lengths
    nearest = corners[np.searchsorted(corners, places - SAME_PLACE).clip(max=len(corners) - 1)]
    same = np.where(np.abs(nearest - places) <= SAME_PLACE, nearest, places)
    by_departure = after.leaves(same) - (before.leaves(places) - times)
    by_arrival = after.reaches(same) + (times - before.reaches(places))
    moved = np.where(
        places < before.length, np.maximum(by_departure, after.reaches(same)), by_arrival
    )
    clipped: Floats = moved.clip(0.0, after.period)
    return clipped
