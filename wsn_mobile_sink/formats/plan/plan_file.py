"""A plan as JSON, the format of both the plan file and the `plan` topic.

Every release must open the plans of every earlier release. These rules keep that true:

- A new key needs no new version if the plan is still correct without it. Readers ignore unknown
  keys, a missing setting has its default, and a missing figure is simulated.
- Any other change adds a step to `UPGRADES`: a renamed key or setting, a value with a new meaning,
  a setting that an earlier release must not ignore, or a setting whose default differs from what
  earlier plans were made with.
- A plan is written with the earliest version whose readers would drive it correctly.
- A reader may come to accept more, but never less.
"""

import dataclasses
import hashlib
import json
import logging
from collections.abc import Callable
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from wsn_mobile_sink.formats.field.field_json import field_from_json, field_to_json
from wsn_mobile_sink.formats.field.json_values import as_point, point_to_json
from wsn_mobile_sink.formats.files import PathLike, errors_prefixed, parse_json, read_text
from wsn_mobile_sink.formats.plan.cycle_json import (
    Document,
    cycle_from_json,
    figures_from_json,
    finite,
    reading,
    round_to_json,
    sensor_numbers,
)
from wsn_mobile_sink.formats.plan.plan_rules import SLACK
from wsn_mobile_sink.formats.versions import format_version
from wsn_mobile_sink.model.arrays import norm
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.plan import Plan, RobotPlan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings import values
from wsn_mobile_sink.model.settings.releases import LATER_SETTINGS
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.settings.table import require_known
from wsn_mobile_sink.sim.fleet import FleetSimulator
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator

log = logging.getLogger(__name__)

FORMAT = "wsn-mobile-sink/plan"
UPGRADES: list[Callable[[Document], Document]] = [
    dict,  # version 2 only adds what a reader of version 1 would drive wrongly
]
"""Each step returns a plan of the next version, from version 1 on, and leaves its input alone."""

# Settings for reading the field's file are of no use afterwards, and would tie a plan to that file.
_STORED = [entry.name for entry in Settings.declared() if entry.group != "field file"]
_SINCE_1_0 = [name for name in _STORED if name in LATER_SETTINGS]  # 1.0.0 warns of each in a plan

_FILE_TEXT: WeakKeyDictionary[Plan, str] = WeakKeyDictionary()
"""The file text of each plan read. Serialising it again could change its keys, and so its id."""


def read_plan(path: PathLike) -> Plan:
    """Read a plan file of this or any earlier version, and validate its rounds.

    Raises InputError if the file is malformed, is of a later version, or breaks `plan_rules`.
    """
    text = read_text(path)
    with errors_prefixed(path):
        plan = plan_from_json(parse_json(text))
    _FILE_TEXT[plan] = text
    return plan


def plan_text(plan: Plan) -> str:
    """The text of the plan file: `plan_to_json` on one line."""
    return json.dumps(plan_to_json(plan), allow_nan=False) + "\n"


def plan_to_json(plan: Plan) -> Document:
    """The plan as values that `json.dumps` accepts, with an `id` that is a hash of the rest.

    A plan from `read_plan` is returned as its file had it, so it keeps its id unless the file was
    edited.
    """
    document = json.loads(_FILE_TEXT[plan]) if plan in _FILE_TEXT else _document(plan)
    rest = {key: value for key, value in document.items() if key != "id"}
    digest = hashlib.sha256(json.dumps(rest, sort_keys=True).encode()).hexdigest()
    return {"format": FORMAT, "version": rest["version"], "id": digest[:16], **rest}


def plan_from_json(data: Any) -> Plan:
    """Like `read_plan`, from parsed JSON. Predicted figures that are missing are simulated."""
    data = _upgraded(data)
    problem = problem_from_json(data.get("field"))
    if data.get("robots") is None:
        return _one_robot(problem, data)
    if "rounds" in data:
        raise InputError("a plan has either rounds or robots, not both")
    robots = _robots_from_json(problem, data)
    simulator = FleetSimulator(problem, robots)  # which checks how they share sensors
    figures = figures_from_json(data, lambda: simulator.figures)
    planner, notes, measures = _description(data)
    plan = Plan(planner, problem, (), figures, notes, measures, robots=robots)
    simulator.keep_for(plan)
    return plan


def problem_to_json(problem: Problem) -> Document:
    """The field and its settings: a plan's `field` block, and the `field` topic's message.

    Settings at their defaults are written too, so that a later change of a default changes no plan.
    Those that release 1.0.0 lacks are left out while they are unset and have no effect, and so are
    the settings that say how to read the field's file.
    """
    settings = {name: getattr(problem.settings, name) for name in _STORED}
    if not problem.needs_timetable:
        unset = {name for name in _SINCE_1_0 if settings[name] == getattr(Settings, name)}
        settings = {name: value for name, value in settings.items() if name not in unset}
    return field_to_json(problem.field) | {"settings": settings}


def problem_identity(problem: Problem) -> Document:
    """Equal for two problems with the same field and settings, whatever files they came from."""
    field = dataclasses.replace(problem.field, provenance=None)
    return problem_to_json(Problem(field, problem.settings))


def problem_from_json(data: Any) -> Problem:
    """The inverse of `problem_to_json`. Raises InputError for an invalid field or setting.

    Unknown settings are ignored with a warning.
    """
    field = field_from_json(data)
    with reading("field.settings"):
        given = data.get("settings", {})
        if unknown := [name for name in given if name not in _STORED]:
            log.warning("Ignored settings that this release does not keep: %.200s", unknown)
        known = {name: value for name, value in given.items() if name in _STORED}
        return Problem(field, Settings(**known))


def _newest_version() -> int:
    return 1 + len(UPGRADES)


def _earliest_version(problem: Problem) -> int:
    """The lowest format version whose readers would drive this problem's plans correctly.

    A reader of version 1 assumes that the depot is at the base station, goes home across open
    ground, and never polls a sensor from beyond its declared reach. It starts at any time of day,
    and when late it skips the rests in which the battery should charge. It knows of no sensors
    besides its own.
    """
    if problem.keeps_clock or problem.battery is not None:
        return 2
    if problem.field.own_depot is not None or problem.field.tracks is not None:
        return 2
    if problem.field.other_sensors is not None:
        return 2
    if problem.field.link_estimates is None:
        return 1
    declared = Problem(dataclasses.replace(problem.field, link_estimates=None), problem.settings)
    farthest = norm(problem.link.centres - problem.field.positions) + problem.safe_link.farthest
    return 2 if (farthest > declared.link.farthest).any() else 1


def _upgraded(data: Any) -> Document:
    """Check the format and the version, and apply the `UPGRADES` up to the newest version."""
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise InputError(f'is not a plan: its "format" must be "{FORMAT}"')
    version = format_version(data)
    if version > _newest_version():
        raise InputError(
            f"is a plan of version {version}, and this release reads up to version "
            f"{_newest_version()}; open it with a later release of wsn_mobile_sink"
        )
    document: Document = data
    with reading(f"a plan of version {version}"):
        for upgrade in UPGRADES[version - 1 :]:
            document = upgrade(document)
    return document


def _document(plan: Plan) -> Document:
    return {
        "format": FORMAT,
        "version": 2 if plan.robots else _earliest_version(plan.problem),
        "planner": plan.planner,
        "notes": list(plan.notes),
        "field": problem_to_json(plan.problem),
        **({"start": plan.start} if plan.start else {}),
        **_driving_to_json(plan),
    }


def _driving_to_json(plan: Plan) -> Document:
    field = plan.problem.field
    driving = (
        {"robots": [_robot_to_json(robot) for robot in plan.robots]}
        if plan.robots
        else {"rounds": [round_to_json(field, round_) for round_ in plan.rounds]}
    )
    return {
        **driving,
        "predicted": dataclasses.asdict(plan.predicted),
        "measures": {name: float(value) for name, value in plan.measures.items()},
    }


def _robot_to_json(robot: RobotPlan) -> Document:
    return {
        "name": robot.name,
        "base": point_to_json(robot.plan.problem.field.depot),
        "start": robot.plan.start,
        "planner": robot.plan.planner,
        "notes": list(robot.plan.notes),
        **_driving_to_json(robot.plan),
    }


def _one_robot(problem: Problem, data: Document) -> Plan:
    rounds, start = cycle_from_json(problem, data)
    figures = figures_from_json(data, lambda: PlanSimulator(problem, rounds, start).figures)
    planner, notes, measures = _description(data)
    return Plan(planner, problem, rounds, figures, notes, measures, start)


def _description(data: Document) -> tuple[str, tuple[str, ...], dict[str, float]]:
    """A plan's planner, notes and measures."""
    with reading("the plan"):
        planner, notes = values.text(data["planner"]), data.get("notes", [])
        if not isinstance(notes, list):
            raise InputError("notes must be a list")
        measures = {name: finite(name, value) for name, value in data.get("measures", {}).items()}
        return planner, tuple(map(values.text, notes)), measures


def _robots_from_json(problem: Problem, data: Document) -> tuple[RobotPlan, ...]:
    """Each robot's part. The sensors that it serves are those in its first round's `next_hop`."""
    entries = data["robots"]
    if not isinstance(entries, list) or not entries:
        raise InputError("robots must be a list of at least one robot")
    unused = {robot.name: robot for robot in problem.fleet}
    names, found = list(unused), []
    for number, entry in enumerate(entries):
        with reading(f"robots[{number}]"):
            require_known([entry["name"]], names, "robot in the field")
            if entry["name"] not in unused:
                raise InputError(f"{entry['name']} is listed twice")
            served = entry["rounds"][0]["next_hop"] if entry["rounds"] else {}
            sensors = np.sort(sensor_numbers(problem.field.index, list(served)))
            found.append((unused.pop(entry["name"]), sensors, entry))
    sharing = np.bincount(np.concatenate([sensors for _, sensors, _ in found]))
    parts = []
    for robot, sensors, entry in found:
        with reading(f"robot {robot.name}"):
            own = problem.for_robot(robot, sensors, sharing[sensors])
            if norm(as_point(entry["base"], "base") - own.field.depot) > SLACK:
                raise InputError("its base is not where the field has it")
            plan = _one_robot(own, {"planner": data.get("planner", ""), **entry})
        parts.append(RobotPlan(robot.name, sensors, plan))
    return tuple(parts)
