"""From a cycle to plans: level it, schedule it, and correct it by what the simulator finds."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.geometry.effort import Effort
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings import LEAST_SPEED
from wsn_mobile_sink.planners.aims import rank
from wsn_mobile_sink.planners.search.lifetime.cycle import Cycle
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.sim.replay import Replay

NAME = "lifetime"
MOST_REPAIRS = 5
POLISH_FROM = 0.8  # of the cooling
SPEEDS_TRIED = 6


def lasting(plan: Plan) -> tuple[float, ...]:
    """Less is better: the usual order of aims, but lifetime counts even with no relaying."""
    *loss_and_relaying, _, haste = rank(plan)
    return *loss_and_relaying, -(plan.predicted.lifetime or math.inf), haste


def scheduled(problem: Problem, drafts: Sequence[Draft]) -> list[Plan]:
    """The drafts' plan, if there are any and they keep to the limits."""
    with suppress(LimitError):
        return [schedule(problem, NAME, drafts)] if drafts else []
    return []


def refined(problem: Problem, cycle: Cycle, effort: Effort) -> list[Plan]:
    """The best plan that the cycle leads to, if any keeps to the limits."""
    timed, slowest = effort.deadline is not None, problem.settings.slowest
    brisk = _at_speed(problem, problem.settings.speed) if slowest else problem
    cycle.level(effort.share(0.75) if timed else effort)
    found = _repaired(brisk, cycle, effort)
    if timed and found and not effort.spent:
        cycle.correct(1 / Replay(brisk, found[-1].rounds).lifetimes.clip(1e-300))
        cycle.level(effort.share(0.7), POLISH_FROM)
        found += _repaired(brisk, cycle, effort)
    best = sorted(found, key=lasting)[:1]
    return [_slowed(each, effort) for each in best] if slowest else best


def _repaired(problem: Problem, cycle: Cycle, effort: Effort) -> list[Plan]:
    """Schedule the cycle. While it loses data that it should not, load it less and try again."""
    found = scheduled(problem, cycle.drafts())
    for repair in range(MOST_REPAIRS):
        if not found or not found[-1].predicted.loss_share or not cycle.sound:
            break
        # The sensors that lost are derated first. If that only moves the loss, then all are.
        losing = Replay(problem, found[-1].rounds).steady.lost > 0
        cycle.tighten(np.where(losing, 0.85, 1.0 if repair < 2 else 0.93), link=0.7)
        # Repairs are counted in steps, so that they are made even when the time is up.
        cycle.level(Effort(effort.seed, scale=0.2), POLISH_FROM)
        found += scheduled(problem, cycle.drafts())
    return found


def _slowed(brisk: Plan, effort: Effort) -> Plan:
    """The same rounds at about the least speed that keeps the reserves as the routes change."""
    problem, figures = brisk.problem, brisk.predicted
    drafts = [Draft(r.waypoints.points[1:-1], r.next_hop, r.repeat) for r in brisk.rounds]
    fullest = max(1 - problem.robot.reserve, figures.peak_fill)
    best, safe = brisk, problem.settings.speed
    unsafe = max(0.9 * safe * figures.peak_fill / fullest, LEAST_SPEED)
    if problem.settings.round_time:
        unsafe = max(figures.length / problem.settings.round_time, LEAST_SPEED)
    for _ in range(SPEEDS_TRIED):
        if figures.loss_share or safe < 1.01 * unsafe or effort.spent:
            break
        speed = math.sqrt(safe * unsafe)
        tried = scheduled(_at_speed(problem, speed), drafts)
        if tried and not tried[0].predicted.loss_share and tried[0].predicted.peak_fill <= fullest:
            best, safe = tried[0], speed
        else:
            unsafe = speed
    return best


def _at_speed(problem: Problem, speed: float) -> Problem:
    return Problem(problem.field, replace(problem.settings, speed=speed, slowest=False))
