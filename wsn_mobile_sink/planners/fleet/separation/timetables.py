"""The timetables of a fleet's real robots, changed so that no two come near each other.

Robots whose cycles drift against each other meet sooner or later, so those whose paths come near
first get a common period. Then each in turn, the busiest first, gets a start and waits that avoid
the ones before it. A result is taken only if it costs no data, no reserve and no limit.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from wsn_mobile_sink.model.arrays import Floats, norm
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import Plan, RobotPlan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.fleet.notes import listed
from wsn_mobile_sink.planners.fleet.separation.conflicts import (
    HEADWAY,
    TooComplexError,
    conflict_zones,
)
from wsn_mobile_sink.planners.fleet.separation.delays import Delays, choose_delays, greatest_delay
from wsn_mobile_sink.planners.fleet.separation.occupancy import LEAST_GAP, SAME_TIME, Occupancy
from wsn_mobile_sink.planners.fleet.separation.retiming import natural_period, retimed
from wsn_mobile_sink.planners.fleet.separation.waits import delayed
from wsn_mobile_sink.planners.fleet.spacing import spaced, teams_of
from wsn_mobile_sink.schedule.timetables.calendar import FINEST_UNIT
from wsn_mobile_sink.sim.fleet import FleetSimulator
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator
from wsn_mobile_sink.sim.prediction import Prediction
from wsn_mobile_sink.sim.timeline import Timeline
from wsn_mobile_sink.tours.search_budget import SearchBudget

MARGINS = ((0.0, 0.0), (0.03, 30.0), (0.25, 60.0))  # a share of the period, and seconds, for waits
MAX_MULTIPLE = 12  # of a robot's period, that is tried as the common one
ESTIMATE_ERROR = 1.005  # by which a period may exceed what the buffers seem to allow
FEW_ROUNDS = 600  # pairs of an own round and an earlier robot's, with which any start is tried
FOLLOWER_PLAY = 0.05  # of its spacing, by which a robot may fall back on a shared tour
CHARGE_TOLERANCE = 0.01  # of a full charge, that waits may take from the battery's reserve
STAGGER = 4 * HEADWAY  # s between the first departures of robots that cannot be kept apart


class Separation(NamedTuple):
    parts: list[RobotPlan]
    meetings: list[tuple[str, float, float]]  # a robot's name, and x and y


def kept_apart(
    problem: Problem, parts: Sequence[RobotPlan], budget: SearchBudget
) -> tuple[list[RobotPlan], list[str]]:
    """The parts, in the same order, and a note for each set of robots that may still meet."""
    if problem.robot.ideal or len(parts) < 2:
        return list(parts), []
    done: dict[str, RobotPlan] = {}
    notes = []
    for group in _neighbours(problem, parts):
        outcome = _separated(problem, group, budget) if len(group) > 1 else Separation(group, [])
        if outcome is None or outcome.meetings:
            notes.append(_note(group, outcome))
        done |= {
            part.name: part for part in (outcome.parts if outcome else _staggered(problem, group))
        }
    return [done[part.name] for part in parts], notes


def _occupancy(problem: Problem, part: RobotPlan) -> Occupancy:
    """Robots that share a depot each have a place to park beside it."""
    depots = [problem.field.depot if each.depot is None else each.depot for each in problem.fleet]
    sharing = int((norm(np.array(depots) - part.plan.problem.field.depot) < LEAST_GAP).sum())
    return Occupancy(part.plan, parks=sharing > 1)


def _neighbours(problem: Problem, parts: Sequence[RobotPlan]) -> list[list[RobotPlan]]:
    """The sets of robots that are linked by paths that come near each other, or by sensors."""
    sets, paths = DisjointSet(range(len(parts))), [_occupancy(problem, part) for part in parts]
    for first, second in combinations(range(len(parts)), 2):
        shares = np.array_equal(parts[first].sensors, parts[second].sensors)
        if not sets.connected(first, second) and (shares or paths[first].comes_near(paths[second])):
            sets.merge(first, second)
    return [[parts[number] for number in sorted(each)] for each in sets.subsets()]


def _separated(problem: Problem, parts: list[RobotPlan], budget: SearchBudget) -> Separation | None:
    """The harmless outcome with the fewest meetings; None if no common period is harmless."""
    best, is_harmless = None, partial(_is_harmless, FleetSimulator(problem, parts))
    for candidate in _with_common_periods(problem, parts, budget):
        if candidate is not parts and not is_harmless(candidate):
            continue
        by_work = sorted(candidate, key=lambda part: greatest_delay(_occupancy(problem, part)))
        for order, may_wait in ((by_work, True), (by_work[::-1], True), (by_work, False)):
            with suppress(TooComplexError, LimitError):
                outcome = _placed(problem, order, may_wait=may_wait)
                is_better = best is None or len(outcome.meetings) < len(best.meetings)
                if is_better and is_harmless(outcome.parts):
                    best = outcome
            if best and (not best.meetings or budget.is_cut_off):
                return best
    return best


def _with_common_periods(
    problem: Problem, parts: list[RobotPlan], budget: SearchBudget
) -> Iterator[list[RobotPlan]]:
    """The parts as they are, and then with periods that divide a common one, the shortest first."""
    yield parts
    teams = teams_of(parts)
    plans = [team[0].plan for team in teams]
    own = np.array([natural_period(plan) for plan in plans])
    tried, longest = [own], own * _room_to_lengthen(plans)
    for periods in _periods(plans, own, longest):
        if len(tried) > 1 and budget.is_cut_off:
            return
        is_new = all(np.abs(periods - each).max() > SAME_TIME for each in tried)
        if is_new and (periods <= ESTIMATE_ERROR * longest).all():
            tried.append(periods)
            with suppress(LimitError):
                candidate = []
                for team, period in zip(teams, periods.tolist(), strict=True):
                    names, plan = [part.name for part in team], retimed(team[0].plan, period)
                    candidate += spaced(problem, names, team[0].sensors, plan)
                yield candidate


def _room_to_lengthen(plans: list[Plan]) -> Floats:
    """About the factor by which each period may grow before a buffer is too full."""
    fills = np.array([_peak_fill(PlanSimulator.of(plan)) for plan in plans])
    room: Floats = _allowed_fill(plans[0].problem, fills.max()) / fills
    return room


def _allowed_fill(problem: Problem, fill: float) -> float:
    """A reserve that is kept must stay so. Of one that is in use, half of the rest may be taken."""
    full = 1 / (1 - problem.robot.reserve)
    return (1.0 if fill <= 1 + 1e-4 else (fill + full) / 2) + 1e-4


def _peak_fill(prediction: Prediction) -> float:
    """How full the fullest buffer that is served gets, as a share of what it may hold."""
    fills = prediction.steady.fullest / prediction.problem.safe_buffer
    return float(fills[prediction.served].max(initial=1e-9))


def _periods(plans: list[Plan], own: Floats, longest: Floats) -> Iterator[Floats]:
    """A period for each plan, in the order of trying. Buffers allow from `own` to `longest`."""
    settings = plans[0].problem.settings
    unit = max(plan.problem.clock_period or 0.0 for plan in plans) or FINEST_UNIT
    if settings.drives_least or settings.slowest:  # each period is as long as it may be
        for share in (1.0, 0.98, 0.9):
            shortest = max(math.floor(share * own.min() / unit + 1e-9), 1) * unit
            yield own // shortest * shortest
            yield np.full(len(own), shortest)
        return
    for share, seconds in MARGINS:
        least = np.ceil((own * (1 + share) + seconds) / unit - 1e-6)
        commons = np.unique(np.outer(np.arange(1, MAX_MULTIPLE + 1), least))[:, np.newaxis]
        commons = commons[commons[:, 0] >= least.max()]
        periods = commons / (commons // least)
        periods = unit * np.where(unit == FINEST_UNIT or periods % 1 == 0, periods, commons)
        yield periods[0]
        yield periods[(periods <= longest + unit).all(axis=1).argmax()]
    # Long enough for robots to take turns in a single lane.
    for common in (2 * own.max(), own.sum() + STAGGER * len(own)):
        yield np.full(len(own), math.ceil(common / unit) * unit)


def _placed(problem: Problem, parts: list[RobotPlan], *, may_wait: bool) -> Separation:
    """Give each robot in turn the delays that avoid those before it.

    Without `may_wait`, whole teams only start later. Raises TooComplexError.
    """
    fixed: list[Occupancy] = []
    leads: dict[bytes, float] = {}  # by team, the delay of its first robot
    outcome = Separation([], [])
    for part in parts:
        team = sum(np.array_equal(part.sensors, each.sensors) for each in parts)
        lead = leads.get(key := part.sensors.tobytes())
        part = part if lead is None else replace(part, plan=delayed(part.plan, Delays(lead, [], 0)))
        own = _occupancy(problem, part)
        is_few = len(own.rounds) * sum(len(each.rounds) for each in fixed) <= FEW_ROUNDS
        latest = is_few * (
            own.period if lead is None else may_wait * FOLLOWER_PLAY * own.period / team
        )
        zones = conflict_zones(own, fixed, latest + min(greatest_delay(own), own.period))
        delays = choose_delays(own, zones, latest, may_wait=may_wait)
        leads.setdefault(key, delays.start)
        outcome.parts.append(replace(part, plan=delayed(part.plan, delays)))
        own = _occupancy(problem, outcome.parts[-1])
        # The check allows for the braking, which the choice of delays does not see.
        for zone in conflict_zones(own, fixed, 1e-9, HEADWAY / 2):
            x, y = own.rounds[zone.round].ends[zone.first].tolist()
            outcome.meetings.append((part.name, x, y))
        fixed.append(own)
    return outcome


def _is_harmless(old: FleetSimulator, after: list[RobotPlan]) -> bool:
    """Whether new times lose no more data, and keep every limit and every reserve.

    Raises LimitError if robots on one tour would hear a sensor at once.
    """
    problem, new = old.problem, FleetSimulator(old.problem, after)
    sensors = np.unique(np.concatenate([part.sensors for part in after]))
    lost = [each.losses[sensors].sum() / each.cycle_seconds for each in (old, new)]
    is_too_full = _peak_fill(new) > _allowed_fill(problem, _peak_fill(old))
    if lost[1] > lost[0] * (1 + 1e-9) or is_too_full:
        return False
    if (most := problem.settings.max_age) and new.ages[sensors].max(initial=0.0) > max(
        (problem.limits.age + most) / 2, old.ages[sensors].max(initial=0.0)
    ):
        return False
    return all(map(_has_charge, after))


def _has_charge(part: RobotPlan) -> bool:
    if (problem := part.plan.problem).battery is None:
        return True
    timeline = Timeline(problem, PlanSimulator.of(part.plan))
    least = problem.robot.battery_reserve - CHARGE_TOLERANCE
    return timeline.has_charge and timeline.lowest_charge >= least


def _staggered(problem: Problem, parts: list[RobotPlan]) -> list[RobotPlan]:
    """The parts with first departures one after another, unless a clock fixes them."""
    if any(part.plan.problem.keeps_clock for part in parts):
        return parts
    return [
        replace(part, plan=delayed(part.plan, Delays(number * STAGGER, [], 0)))
        for number, team in enumerate(teams_of(parts))
        for part in team
    ]


def _note(parts: list[RobotPlan], outcome: Separation | None) -> str:
    robots = f"The timetables do not keep {listed([part.name for part in parts])} apart"
    how = "no common cycle was found that costs no data and no reserve"
    if outcome:
        (name, x, y), count = outcome.meetings[0], len(outcome.meetings)
        how = f"they meet at {count} place{'s' * (count > 1)}, such as {name} at ({x:.0f}, {y:.0f})"
    return f"{robots}: {how}. Where they meet, one gives way, and is late."
