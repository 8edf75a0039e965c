"""The functions that the package offers to programs. Import them from `wsn_mobile_sink`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wsn_mobile_sink.formats.field.field_file import read_field
from wsn_mobile_sink.formats.files import PathLike
from wsn_mobile_sink.formats.plan.plan_rules import check_round
from wsn_mobile_sink.formats.settings_file import read_settings
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import SENSOR_ATTRIBUTES
from wsn_mobile_sink.model.plan import UNSERVED, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.planners.registry import make_plan
from wsn_mobile_sink.report.writers import write_plan
from wsn_mobile_sink.schedule.scheduler import Draft, schedule


def read_problem(path: PathLike, *, config: PathLike | None = None, **settings: Any) -> Problem:
    """Read a field, with settings named as the flags are: `range=6, round_time=600`."""
    chosen = (Settings() if config is None else read_settings(config)[0]).updated(settings)
    return Problem(read_field(path, chosen), chosen)


def plan(problem: Problem, **settings: Any) -> Plan:
    """Plan with the problem's settings, or with some of them changed: `planner="pbs"`."""
    for entry in Settings.declared():
        if entry.name in settings and (
            entry.name in SENSOR_ATTRIBUTES or entry.group == "field file"
        ):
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


def write(plan: Plan, path: PathLike) -> None:
    """Write a plan in the form that the end of the file's name stands for."""
    write_plan(plan, [path])
