"""Running an online rule (EDF, MWSF), and closing its endless walk into a round.

An online rule picks one visit at a time and need never repeat itself, but a plan must. So the rule
is simulated for many visits, and a part of that run becomes the round. docs/methods/pbs.md gives
the steps and their reasons. Equation numbers refer to "Data Harvesting with Mobile Elements in
Wireless Sensor Networks".
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints, Points
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import MIN_SPEED
from wsn_mobile_sink.planners.common.overflow import overflow_times, upload_share
from wsn_mobile_sink.planners.published.walks import schedule_walk
from wsn_mobile_sink.schedule.round_timing import bisect_speed
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.tsp import cheapest_insertion, insertion_costs

RUN_VISITS = 30  # in a run, per sensor; the first third is warm-up, and is never in the round
ROUND_VISITS = 10  # the most visits in the round, per sensor
MIN_SENSORS = 20  # a smaller field gets as many visits as one of this size
CUTS_TRIED = 32  # starts of the cut that are tried, and ends for each start
PRECISION = 0.01  # relative, of the bisection for the least speed


class OnlineRobot:
    """The paper's robot: it drives to a sensor at constant speed and empties it on contact.

    Its methods and arrays number the sensors by their index in `sensors`.
    """

    def __init__(self, problem: Problem, sensors: Ints) -> None:
        field, travel = problem.field, TravelModel.of(problem)
        places = np.vstack([field.positions[sensors], field.depot])
        self._distances_from = travel.distance_rows(places)
        self.rate, self.overflow = field.rate[sensors], overflow_times(problem)[sensors]
        self._upload_share = upload_share(self.rate, problem.link.throughput[0])
        self.speed = problem.robot.speed

    def drive_times(self, start: int) -> Floats:
        """The seconds of driving to each sensor from `start`: a sensor, or -1 for the depot."""
        return np.asarray(self._distances_from(start)[:-1] / self.speed)

    def upload_time(self, sensors: Ints | int, slack: Floats | float) -> Floats:
        """Equation 5: the seconds to empty buffers that would overflow in `slack` seconds."""
        return np.asarray(
            (self.overflow[sensors] - np.maximum(slack, 0.0)) * self._upload_share[sensors]
        )


Rule = Callable[[OnlineRobot, Floats, Floats], int]
"""`rule(robot, slack, drive_times)` returns the sensor to visit next.

Both arrays are in seconds, by sensor. `slack` is the time until the buffer overflows, and is
infinite for a sensor that must not be picked.
"""


@dataclass(frozen=True, eq=False)
class OnlineRun:
    """The visits that a rule makes from empty buffers. The arrays have one entry for each visit."""

    sensor: Ints
    departure: Floats  # s at which each visit ends
    lost: Floats  # B lost since the sensor's last visit
    overdue: float  # B lost by all sensors between their last visits and the end of the run

    @property
    def lossless(self) -> bool:
        return not (self.overdue or self.lost.any())


def plan_by_rule(problem: Problem, planner: str, rule: Rule) -> Plan:
    """Simulate the rule, cut a round from its walk, and schedule that round.

    The plan's `online_*` measures describe the whole run, before the cut. Reachable sensors that
    the round misses are inserted where they add least. Raises LimitError if the round breaks a
    limit.
    """
    field, reachable = problem.field, TravelModel.of(problem).reachable
    sensors = np.flatnonzero(reachable & (field.rate > 0))
    walk, measures = sensors, {}
    if len(np.unique(field.positions[sensors], axis=0)) > 1:
        robot = OnlineRobot(problem, sensors)
        run = _slowest_run(robot, rule) if problem.settings.slowest else run_rule(robot, rule)
        walk = sensors[closed_walk(run, robot.overflow, field.positions[sensors])]
        made = robot.rate.sum() * run.departure[-1]
        measures = {
            "online_speed": robot.speed,
            "online_loss_share": float((run.lost.sum() + run.overdue) / made),
            "online_missed_share": float((run.lost > 0).mean()),
        }
    walk = cheapest_insertion(field.positions, walk, np.setdiff1d(np.flatnonzero(reachable), walk))
    return schedule_walk(problem, planner, walk, measures)


def run_rule(robot: OnlineRobot, rule: Rule, *, until_loss: bool = False) -> OnlineRun:
    """Simulate a rule from the depot. With `until_loss`, stop at the first late visit.

    The sensors must stand in at least two different places.
    """
    deadline, now, here = robot.overflow.copy(), 0.0, -1
    emptied_here: list[int] = []  # picking one of these again would take no time, for ever
    visits = []
    for _ in range(RUN_VISITS * max(len(deadline), MIN_SENSORS)):
        slack, drive_times = deadline - now, robot.drive_times(here)
        slack[emptied_here] = np.inf
        here = rule(robot, slack, drive_times)
        emptied_here = [here] if drive_times[here] else [*emptied_here, here]
        spare = float(slack[here] - drive_times[here])
        now += float(drive_times[here] + robot.upload_time(here, spare))
        deadline[here] = now + robot.overflow[here]
        visits.append((here, now, max(-spare, 0.0) * robot.rate[here]))
        if until_loss and spare < 0:
            break
    sensor, departure, lost = np.array(visits).T
    return OnlineRun(
        sensor.astype(np.int64), departure, lost, float((now - deadline).clip(0) @ robot.rate)
    )


def _slowest_run(robot: OnlineRobot, rule: Rule) -> OnlineRun:
    """Bisect for the least speed at which the rule loses nothing, and leave the robot set to it."""
    runs = {robot.speed: (at_top_speed := run_rule(robot, rule))}

    def lossless(speed: float) -> bool:
        robot.speed = speed
        runs[speed] = run_rule(robot, rule, until_loss=True)
        return runs[speed].lossless

    if at_top_speed.lossless:
        robot.speed = bisect_speed(lossless, robot.speed, MIN_SPEED, math.log1p(PRECISION))
    return runs[robot.speed]


def closed_walk(run: OnlineRun, overflow: Floats, positions: Points) -> Ints:
    """Cut a closed walk out of a run, and return its sensors in visiting order.

    Joining the ends of the cut may leave a sensor unvisited for too long: longer than its
    `overflow` time in seconds, and than any gap that the rule itself left. Such a sensor gets one
    more visit.
    """
    first, stop = _best_cut(run, overflow)
    walk, times = run.sensor[first:stop], run.departure[first:stop]
    period = run.departure[stop] - run.departure[first]
    for sensor in np.unique(walk):
        own = times[walk == sensor]
        allowed = np.diff(run.departure[run.sensor == sensor]).max(initial=overflow[sensor])
        gap = own[0] + period - own[-1]
        if gap > allowed * (1 + 1e-9):
            since = (times - own[-1]) % period
            longer_part = np.maximum(since, gap - since)
            fitting = np.flatnonzero(longer_part <= max(allowed, longer_part.min()))
            leg = fitting[insertion_costs(positions[walk], positions[sensor])[fitting].argmin()]
            walk, times = np.insert(walk, leg, sensor), np.insert(times, leg, times[leg])
    return walk


def _best_cut(run: OnlineRun, overflow: Floats) -> tuple[int, int]:
    """The start and exclusive end of the part of the run that becomes the round.

    Both are visits to the same sensor. The best cut misses the fewest sensors, then has the most
    similar buffer levels at its two ends, then is the shortest. Loss is not a criterion, since that
    would flatter the rule.
    """
    settled, most = len(run.sensor) // 3, ROUND_VISITS * max(len(overflow), MIN_SENSORS)

    def fills(visit: int) -> Floats:
        emptied = np.zeros(len(overflow))
        np.maximum.at(emptied, run.sensor[: visit + 1], run.departure[: visit + 1])
        return (float(run.departure[visit]) - emptied) / overflow

    cuts = [(math.inf, math.inf, most - 1, settled)]
    for first in np.linspace(settled, len(run.sensor) - most, CUTS_TRIED).astype(int).tolist():
        ahead, opening = run.sensor[first : first + most], fills(first)
        met, first_met = np.unique(ahead, return_index=True)
        returns = np.flatnonzero(ahead == ahead[0])
        for length in returns[returns > first_met.max()][:CUTS_TRIED].tolist():
            difference = round(float(np.abs(fills(first + length) - opening).sum()), 9)
            cuts.append((len(overflow) - len(met), difference, length, first))
    *_, length, first = min(cuts)
    return first, first + length
