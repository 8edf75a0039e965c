"""Cheap estimates, from the rounds of one robot, of the value that each lever would need."""

import math
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints, norm
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import UNSERVED
from wsn_mobile_sink.model.windows import DAY, Window
from wsn_mobile_sink.network.links import links
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.network.trees import by_hops, shortest_path_forest
from wsn_mobile_sink.planners.close_enough import planner as close_enough
from wsn_mobile_sink.planners.diagnosis.causes import (
    BUSY_LINK,
    LIGHT_LOAD,
    Cause,
    CauseKind,
)
from wsn_mobile_sink.planners.diagnosis.shortfall import Shortfall, trip_times, upload_loads
from wsn_mobile_sink.planners.diagnosis.timetable_limits import TimetableLimits
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.search_budget import SearchBudget

ADAPTIVE_PLANNERS = ("auto", "patrol", "lifetime")
"""The planners that visit each sensor once, as `close-enough` does, when that loses nothing."""
SINGLE_PASS_SCALE = 0.1  # of the usual search budget, for a tour that serves only as an estimate
GREATEST_LOAD = 0.8  # the share of all time that uploads may take after a remedy
MOST_SAVED_BY_ONE_ROUND = 2.0  # the factor by which joining trips may shorten a sensor's wait
NO_SENSORS: Ints = np.empty(0, np.int64)
TOO_FAR_IN_TIME = {CauseKind.BEYOND_RUN_TIME, CauseKind.BEYOND_WORK_HOURS}


class Target(NamedTuple):
    """A value for a lever, in SI units and not rounded. A sensor attribute's has its sensors."""

    value: float
    sensors: Ints = NO_SENSORS


class Estimator:
    """Estimates, from one losing plan, the value of each lever that would remove a cause.

    A target never falls short of the lever's present value. It is None if the lever cannot help.
    """

    def __init__(self, shortfall: Shortfall) -> None:
        self._shortfall, self._problem = shortfall, shortfall.problem

    def buffer(self, cause: Cause) -> Target | None:
        problem = self._problem
        needed = self._needed / (1 - problem.robot.reserve)
        # A planner may move the loss to any buffer that is too small, whether it loses now or not.
        sensors = np.flatnonzero(self._needed > problem.field.buffer)
        if not len(sensors):
            sensors = cause.sensors
        return Target(max(needed[sensors].max(), problem.field.buffer[sensors].min()), sensors)

    def speed(self, cause: Cause) -> Target | None:
        problem, factor = self._problem, self._excess
        if cause.kind in TOO_FAR_IN_TIME:
            factor = cause.amounts.max() / problem.limits.trip_time
        if cause.kind is CauseKind.BEYOND_ROUND_TIME:
            turning = float(trip_times(problem, np.zeros(1))[0])
            if turning >= problem.limits.time:
                return None
            factor = (cause.amounts.max() - turning) / (problem.limits.time - turning)
        return Target(problem.robot.speed * max(factor, 1.0))

    def shorter_round(self, cause: Cause) -> Target | None:
        return Target(cause.amounts.min() * (1 - self._problem.robot.reserve))

    def longer_round(self, cause: Cause) -> Target | None:
        problem, shortfall = self._problem, self._shortfall
        if not problem.limits.fixed_period or shortfall.link_load >= 1:
            return None
        length_binds = problem.limits.length < problem.limits.time * problem.robot.speed
        if cause.kind is CauseKind.LEFT_OUT and length_binds:
            return None
        is_too_far = cause.kind is CauseKind.BEYOND_ROUND_TIME
        driving = cause.amounts.max() if is_too_far else shortfall.pass_time
        return Target(max(driving / (1 - shortfall.link_load), problem.limits.time))

    def max_length(self, cause: Cause) -> Target | None:
        problem, plan = self._problem, self._shortfall.plan
        if cause.kind is CauseKind.BEYOND_MAX_LENGTH:
            return Target(cause.amounts.max())
        one_pass = self._shortfall.pass_time * problem.robot.speed
        limit = problem.settings.max_length
        if cause.kind is CauseKind.LEFT_OUT:
            return Target(max(one_pass, limit or 0.0))
        # One round in place of several trips brings the robot back to each sensor sooner.
        is_split = limit is not None and len(plan.rounds) > 1 and one_pass > limit
        return Target(one_pass) if is_split and self._excess < MOST_SAVED_BY_ONE_ROUND else None

    def max_hops(self, cause: Cause) -> Target | None:
        field, most = self._problem.field, self._problem.settings.max_hops
        if most is None:
            return None
        stops = np.flatnonzero(~self._shortfall.unserved & TravelModel.of(self._problem).reachable)
        routes = Routes(field, shortest_path_forest(by_hops(links(field)), stops))
        hops = routes.hops[cause.sensors].max()
        connected = (routes.destination[cause.sensors] != UNSERVED).all()
        return Target(hops) if connected and hops > most else None

    def reach(self, cause: Cause) -> Target | None:
        problem = self._problem
        if problem.field.link_estimates is not None:  # the coverage replaces the declared reach
            return None
        positions = problem.field.positions[cause.sensors]
        gaps = norm(TravelModel.of(problem).nearest_free(positions) - positions)
        return Target(gaps.max() + problem.robot.position_error, cause.sensors)

    def run_time(self, cause: Cause) -> Target | None:
        battery, usable = self._problem.battery, self._problem.limits.battery
        if battery is None or usable is None:
            return None
        if cause.kind is CauseKind.BEYOND_RUN_TIME:
            return Target(battery.run_time * cause.amounts.max() / usable.run_time)
        faster = self.charge_time(cause)
        return faster and Target(battery.run_time * battery.charge_time / faster.value)

    def charge_time(self, cause: Cause) -> Target | None:
        """The trips and their rests must together take less time."""
        if (battery := self._problem.battery) is None:
            return None
        both = (battery.run_time + battery.charge_time) / self._shortage(cause)
        return Target(both - battery.run_time) if both > battery.run_time else None

    def work_hours(self, cause: Cause) -> Target | None:
        problem, hours = self._problem, self._problem.work_hours
        time, usable = TimetableLimits(problem, cause.sensors), 1 - problem.robot.time_reserve
        if hours.is_always:
            return None
        if cause.kind is CauseKind.BEYOND_WORK_HOURS:
            wanted = cause.amounts.max() / usable
        elif cause.kind is CauseKind.LONG_NIGHT:
            lasts = cause.amounts * (1 - problem.robot.reserve) - time.lone.seconds
            wanted = (DAY - lasts.min()) / usable
        elif cause.kind is CauseKind.ASLEEP_AT_WORK:
            wanted = hours.length + 2 * time.until_awake().max()
        else:
            wanted = hours.length * self._shortage(cause)
        return Target(min(max(wanted, hours.length), DAY))

    def max_age(self, cause: Cause) -> Target | None:
        problem, shortfall = self._problem, self._shortfall
        wanted = cause.amounts.max()
        if cause.kind is CauseKind.NO_TIME_BY_MAX_AGE:
            wanted = problem.limits.age * self._shortage(cause)
        if period := problem.clock_period:  # one visit a cycle is the simplest timetable
            wanted = math.ceil(wanted / period) * period + min(
                shortfall.pass_time, problem.limits.trip_time
            )
        return Target(wanted + (problem.settings.max_age or 0.0) - problem.limits.age)

    def awake(self, cause: Cause) -> Target | None:
        """A longer window, if all radios have the one of the setting."""
        settings, windows = self._problem.settings, set(self._problem.field.awake or ())
        if settings.awake is None or windows != {window := Window.of_awake(settings.awake)}:
            return None
        return Target(
            min(window.length * max(cause.amounts.max() / GREATEST_LOAD, 1.0), window.period)
        )

    def bit_rate(self, cause: Cause) -> Target | None:
        if cause.kind is CauseKind.SHORT_WINDOWS:
            factor = max(cause.amounts.max() / BUSY_LINK, 1.0)
            return Target(8 * self._problem.link.throughput[0] * factor)
        if cause.kind is CauseKind.LONG_UPLOADS:
            factor = cause.amounts.max() / (BUSY_LINK / 2)
            return Target(8 * self._problem.link.throughput[0] * factor)
        if self._shortfall.link_load < LIGHT_LOAD:
            return None
        fastest = 8 * self._problem.link.throughput[0]
        return Target(fastest * max(self._shortfall.link_load / self._affordable_load, 1.0))

    def rate(self, _cause: Cause) -> Target | None:
        """The cap on the sensors' rates under which the link carries them all."""
        rate = self._problem.field.rate
        loads = upload_loads(self._problem) * self._shortfall.uploaded
        sensors = np.flatnonzero(loads)
        sensors = sensors[np.argsort(rate[sensors])]
        caps, loads = rate[sensors], loads[sensors]
        # Under a cap at its own rate, a sensor's slower peers keep their load and the rest are cut.
        capped = np.cumsum(loads) - loads + caps * np.cumsum((loads / caps)[::-1])[::-1]
        cap = float(np.interp(self._affordable_load, np.append(0, capped), np.append(0, caps)))
        return Target(cap * self._shortfall.sharing, sensors[caps >= cap])

    @cached_property
    def _needed(self) -> Floats:
        """The bytes that each buffer must hold. It is 0 where no buffer would help."""
        problem = self._problem
        reachable = TravelModel.of(problem).reachable
        needs = [each.needed * each.slowdown * reachable for each in self._candidates]
        return min(needs, key=lambda needed: (needed / problem.field.buffer).max())

    def _shortage(self, cause: Cause) -> float:
        """The factor by which the robot must get through more work in a day."""
        if cause.kind is CauseKind.LONG_UPLOADS:
            return max(float(cause.amounts.max()) / GREATEST_LOAD, self._excess, 1.0)
        if cause.kind is not CauseKind.NO_TIME_BY_MAX_AGE:
            return max(self._excess, 1.0)
        return len(self._problem.field) / max(int((~self._shortfall.unserved).sum()), 1)

    @property
    def _excess(self) -> float:
        """The factor by which the fullest buffer would exceed what it may hold."""
        return float((self._needed / self._problem.safe_buffer).max())

    @cached_property
    def _candidates(self) -> list[Shortfall]:
        """The rounds that the planner may choose after a change: its present ones, or one pass.

        A walk of repeated visits may be far longer than one pass, and would ask for too much.
        """
        problem, candidates = self._problem, [self._shortfall]
        if problem.settings.planner in ADAPTIVE_PLANNERS:
            budget = SearchBudget(problem.settings.seed, scale=SINGLE_PASS_SCALE)
            with suppress(LimitError):
                candidates.append(Shortfall(close_enough.plan(problem, budget)))
        return candidates

    @property
    def _affordable_load(self) -> float:
        """The share of all time that uploads may take, if the robot is to be back in time."""
        problem, shortfall = self._problem, self._shortfall
        fill_rate = (shortfall.inflow / problem.safe_buffer).max()
        spare = 1 - shortfall.pass_time * max(fill_rate, 1 / problem.limits.time)
        if spare < LIGHT_LOAD:  # no link is enough without another change, so ask for a fair one
            return min(BUSY_LINK, shortfall.link_load) / 2
        return float(min(spare, GREATEST_LOAD))
