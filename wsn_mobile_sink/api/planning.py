"""The public functions for reading a field, planning it and writing the plan."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wsn_mobile_sink.formats.field.field_file import read_field
from wsn_mobile_sink.formats.files import PathLike
from wsn_mobile_sink.formats.plan.plan_rules import check_round
from wsn_mobile_sink.formats.settings_file import overridden, read_settings
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import SENSOR_ATTRIBUTES
from wsn_mobile_sink.model.plan import UNSERVED, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.settings.table import require_known
from wsn_mobile_sink.planners.registry import make_plan, name_of
from wsn_mobile_sink.report.writers import write_plan
from wsn_mobile_sink.schedule.scheduler import Draft, schedule


def read_problem(path: PathLike, *, config: PathLike | None = None, **settings: Any) -> Problem:
    """Read a file of sensors, and return the field together with its settings.

    Keywords are settings, named as the flags are: `range=6, round_time=600`. They override the
    settings in the YAML file `config`. docs/settings.md lists them with their units.

    Raises InputError if a file or a setting cannot be used.
    """
    require_known(settings, list(Settings().as_dict()))
    chosen = overridden(Settings() if config is None else read_settings(config)[0], settings)
    return Problem(read_field(path, chosen), chosen)


def plan(problem: Problem, **settings: Any) -> Plan:
    """Make a plan with the problem's settings, overridden by any keywords: `planner="pbs"`.

    The planner may also be a function from a `Problem` to a `Plan`. A plan that loses data is
    returned like any other: check `predicted.loss_share`.

    Raises LimitError if the planner cannot keep to a limit. Raises InputError for a bad setting, or
    for a setting that applies only while the field is read, such as `range` or `base`. On tracks,
    a wider `clearance` is such a setting.
    """
    for entry in Settings.declared():
        if entry.name in settings and (
            entry.name in (*SENSOR_ATTRIBUTES, "awake") or entry.group == "field file"
        ):
            raise InputError(
                f"{entry.name} takes effect as a field is read: give it to read_problem"
            )
    planner = settings.get("planner")
    if callable(planner):
        settings["planner"] = name_of(planner)
    return make_plan(_with_settings(problem, settings), planner if callable(planner) else None)


def _with_settings(problem: Problem, settings: dict[str, Any]) -> Problem:
    """The problem with other settings. Its tracks and contact disks were made for the old ones."""
    field = problem.field
    chosen = Problem(field, problem.settings.updated(settings))
    if field.tracks is not None and chosen.robot.clearance > problem.robot.clearance:
        raise InputError(
            f"the field's tracks were made for a clearance of {problem.robot.clearance:g} m: give "
            "the settings that widen it to read_problem"
        )
    if field.coverage is None or settings.keys() <= {"planner"}:
        return chosen
    from wsn_mobile_sink.coverage.link_estimation import with_coverage  # slow to import

    return with_coverage(chosen, field.coverage)


def plan_from_drafts(problem: Problem, name: str, drafts: Sequence[Draft]) -> Plan:
    """Turn the tours and routes of a custom planner into a checked plan.

    There is one draft for each round. Its `corners` are the tour's points in metres, of shape (k,
    2), without the depot. Its `next_hop`, of shape (sensors,), holds a sensor's index, SINK, BASE
    or UNSERVED. As for the built-in planners, the scheduler steers the tour round obstacles, places
    the uploads, sets speeds and dwells, and predicts the figures. `name` becomes `plan.planner`.

    Raises InputError for a malformed draft, and LimitError if a round breaks a limit.
    """
    sensors = len(problem.field)
    if not drafts:
        raise InputError("a plan needs at least one draft")
    for draft in drafts:
        hops = np.asarray(draft.next_hop)
        if hops.shape != (sensors,) or not np.isin(hops, range(UNSERVED, sensors)).all():
            raise InputError(
                "a draft's next_hop must have, for each sensor, an index, SINK, BASE or UNSERVED"
            )
        if draft.repeat < 1 or not np.isfinite(draft.corners).all():
            raise InputError("a draft must have finite corners, and be driven at least once")
    made = schedule(problem, name, [replace(d, next_hop=np.array(d.next_hop, int)) for d in drafts])
    for round_ in made.rounds:
        check_round(problem, round_)
    return made


def write(plan: Plan, path: PathLike) -> None:
    """Write a plan as JSON, a picture, a report or an export, as the path's suffix says.

    The file is replaced atomically. Raises InputError for an unknown suffix, or if the file cannot
    be written.
    """
    write_plan(plan, [path])
