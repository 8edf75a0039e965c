"""The functions that the package offers to programs. Import them from `wsn_mobile_sink`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wsn_mobile_sink.formats.field_file import read_field
from wsn_mobile_sink.formats.files import PathLike
from wsn_mobile_sink.formats.plan_rules import check_round
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import TRAITS
from wsn_mobile_sink.model.plan import UNSERVED, Figures, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings import Settings
from wsn_mobile_sink.planners.table import make_plan
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.sim.replay import Replay
from wsn_mobile_sink.study.writers import write_plan

USUAL_CYCLES = 10


@dataclass(frozen=True)
class Simulation:
    """A plan's steady state, and the bytes of some rounds played from empty buffers."""

    steady: Figures
    rounds: int
    seconds: float
    made: float
    collected: float
    stored: float
    lost: float


def read_problem(path: PathLike, **settings: Any) -> Problem:
    """Read a field, with settings named as the flags are: `range=6, round_time=600`."""
    chosen = Settings().updated(settings)
    return Problem(read_field(path, chosen), chosen)


def plan(problem: Problem, **settings: Any) -> Plan:
    """Plan with the problem's settings, or with some of them changed: `planner="pbs"`."""
    for entry in Settings.declared():
        if entry.name in settings and (entry.name in TRAITS or entry.group == "field file"):
            raise InputError(
                f"{entry.name} takes effect as a field is read: give it to read_problem"
            )
    return make_plan(Problem(problem.field, problem.settings.updated(settings)))


def plan_from_drafts(problem: Problem, name: str, drafts: Sequence[Draft]) -> Plan:
    """The plan for tours and routes of one's own: kept clear, timed and predicted like ours."""
    sensors = len(problem.field)
    if not drafts:
        raise InputError("a plan needs at least one draft")
    for draft in drafts:
        hops = np.asarray(draft.next_hop)
        if hops.shape != (sensors,) or not np.isin(hops, range(UNSERVED, sensors)).all():
            raise InputError(
                "a draft's next_hop must have a sensor's number or an end for each one"
            )
        if draft.repeat < 1 or not np.isfinite(draft.corners).all():
            raise InputError("a draft must have finite corners, and be driven at least once")
    made = schedule(problem, name, [replace(d, next_hop=np.array(d.next_hop, int)) for d in drafts])
    for round_ in made.rounds:
        check_round(problem, round_)
    return made


def simulate(plan: Plan, *, rounds: int | None = None, seconds: float | None = None) -> Simulation:
    """Play so many rounds, or those that fill a time. By default, the whole plan ten times."""
    replay = Replay(plan.problem, plan.rounds)
    if rounds is None:
        rounds = (
            USUAL_CYCLES * replay.cycle_rounds if seconds is None else replay.rounds_in(seconds)
        )
    if rounds < 1:
        raise InputError("a simulation must have at least one round")
    totals = replay.first(rounds).totals()
    return Simulation(replay.figures, rounds, replay.seconds_of(rounds), **totals)


def write(plan: Plan, path: PathLike) -> None:
    """Write a plan in the form that the end of the file's name stands for."""
    write_plan(plan, [path])
