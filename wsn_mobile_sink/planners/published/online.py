"""Running a rule that picks one visit at a time, and closing its endless walk into a round."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints, Points
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import LEAST_SPEED
from wsn_mobile_sink.planners.common.overflow import overflow_times, schedule_walk, upload_share
from wsn_mobile_sink.schedule.round_timing import bisect_speed
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.tsp import insertion_costs, with_inserted

RUN_VISITS = 30  # for each sensor; the first third of a run is left out, to let it settle
ROUND_VISITS = 10  # the most, for each sensor, in the stretch that becomes the round
FEWEST_SENSORS = 20  # a smaller field gets as many visits as one of this size
STARTS = 32  # of the stretch, that are tried
PRECISION = 0.01  # of the least speed


class Walker:
    """The papers' robot among some sensors: it drives to one, empties it, and picks the next."""

    def __init__(self, problem: Problem, sensors: Ints) -> None:
        field, terrain = problem.field, TravelModel.of(problem)
        places = np.vstack([field.positions[sensors], field.depot])
        self._distances_from = terrain.distance_rows(places)
        self.rate, self.overflow = field.rate[sensors], overflow_times(problem)[sensors]
        self._upload_share = upload_share(self.rate, problem.link.throughput[0])
        self.speed = problem.robot.speed

    def drives(self, start: int) -> Floats:
        """The seconds from a sensor, or from the base at -1, to each sensor."""
        return np.asarray(self._distances_from(start)[:-1] / self.speed)

    def upload(self, sensors: Ints | int, slack: Floats | float) -> Floats:
        """Equation 5: the seconds to empty buffers that would overflow in `slack` seconds."""
        return np.asarray(
            (self.overflow[sensors] - np.maximum(slack, 0.0)) * self._upload_share[sensors]
        )


Rule = Callable[[Walker, Floats, Floats], int]
"""The next sensor, given the seconds until each overflows and the seconds to drive to each.

The first is infinite for a sensor that may not be picked.
"""


@dataclass(frozen=True, eq=False)
class Run:
    """The visits that a rule makes from empty buffers."""

    sensor: Ints
    left: Floats  # s at which each visit ends
    lost: Floats  # B lost since the sensor's last visit
    overdue: float  # B lost since their last visits, by the end

    @property
    def lossless(self) -> bool:
        return not (self.overdue or self.lost.any())


def plan_by_rule(problem: Problem, planner: str, rule: Rule) -> Plan:
    """A round cut from the rule's walk. The measures say how the rule does before that cut."""
    field, reachable = problem.field, TravelModel.of(problem).reachable
    sensors = np.flatnonzero(reachable & (field.rate > 0))
    walk, measures = sensors, {}
    if len(np.unique(field.positions[sensors], axis=0)) > 1:
        walker = Walker(problem, sensors)
        run = _slowest_run(walker, rule) if problem.settings.slowest else follow(walker, rule)
        walk = sensors[closed_walk(run, walker.overflow, field.positions[sensors])]
        made = walker.rate.sum() * run.left[-1]
        measures = {
            "online_speed": walker.speed,
            "online_loss_share": float((run.lost.sum() + run.overdue) / made),
            "online_missed_share": float((run.lost > 0).mean()),
        }
    walk = with_inserted(field.positions, walk, np.setdiff1d(np.flatnonzero(reachable), walk))
    return schedule_walk(problem, planner, walk, measures)


def follow(walker: Walker, rule: Rule, *, until_loss: bool = False) -> Run:
    """Follow a rule from the base. The sensors must stand in at least two places."""
    deadline, now, here = walker.overflow.copy(), 0.0, -1
    emptied_here: list[int] = []  # to pick these again would take no time, and so never end
    visits = []
    for _ in range(RUN_VISITS * max(len(deadline), FEWEST_SENSORS)):
        slack, drives = deadline - now, walker.drives(here)
        slack[emptied_here] = np.inf
        here = rule(walker, slack, drives)
        emptied_here = [here] if drives[here] else [*emptied_here, here]
        spare = float(slack[here] - drives[here])
        now += float(drives[here] + walker.upload(here, spare))
        deadline[here] = now + walker.overflow[here]
        visits.append((here, now, max(-spare, 0.0) * walker.rate[here]))
        if until_loss and spare < 0:
            break
    sensor, left, lost = np.array(visits).T
    return Run(sensor.astype(np.int64), left, lost, float((now - deadline).clip(0) @ walker.rate))


def _slowest_run(walker: Walker, rule: Rule) -> Run:
    """Bisect for the least speed at which the rule loses nothing, and leave the walker at it."""
    runs = {walker.speed: (brisk := follow(walker, rule))}

    def lossless(speed: float) -> bool:
        walker.speed = speed
        runs[speed] = follow(walker, rule, until_loss=True)
        return runs[speed].lossless

    if brisk.lossless:
        walker.speed = bisect_speed(lossless, walker.speed, LEAST_SPEED, math.log1p(PRECISION))
    return runs[walker.speed]


def closed_walk(run: Run, overflow: Floats, positions: Points) -> Ints:
    """A stretch of the run, with a further visit wherever joining its ends leaves a long gap.

    A gap is long if it overflows the buffer and is longer than any that the rule itself left.
    """
    first, stop = _stretch(run, overflow)
    walk, times = run.sensor[first:stop], run.left[first:stop]
    period = run.left[stop] - run.left[first]
    for sensor in np.unique(walk):
        own = times[walk == sensor]
        allowed = np.diff(run.left[run.sensor == sensor]).max(initial=overflow[sensor])
        gap = own[0] + period - own[-1]
        if gap > allowed * (1 + 1e-9):
            since = (times - own[-1]) % period
            longer_part = np.maximum(since, gap - since)
            fitting = np.flatnonzero(longer_part <= max(allowed, longer_part.min()))
            leg = fitting[insertion_costs(positions[walk], positions[sensor])[fitting].argmin()]
            walk, times = np.insert(walk, leg, sensor), np.insert(times, leg, times[leg])
    return walk


def _stretch(run: Run, overflow: Floats) -> tuple[int, int]:
    """Two visits to one sensor, with all others between, at which the buffers are most alike."""
    settled, most = len(run.sensor) // 3, ROUND_VISITS * max(len(overflow), FEWEST_SENSORS)

    def fills(visit: int) -> Floats:
        emptied = np.zeros(len(overflow))
        np.maximum.at(emptied, run.sensor[: visit + 1], run.left[: visit + 1])
        return (float(run.left[visit]) - emptied) / overflow

    cuts = [(math.inf, math.inf, most - 1, settled)]
    for first in np.linspace(settled, len(run.sensor) - most, STARTS).astype(int).tolist():
        ahead, opening = run.sensor[first : first + most], fills(first)
        met, first_met = np.unique(ahead, return_index=True)
        returns = np.flatnonzero(ahead == ahead[0])
        for length in returns[returns > first_met.max()][:STARTS].tolist():
            unlike = round(float(np.abs(fills(first + length) - opening).sum()), 9)
            cuts.append((len(overflow) - len(met), unlike, length, first))
    *_, length, first = min(cuts)
    return first, first + length
