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
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, get_type_hints
from weakref import WeakKeyDictionary

import numpy as np

from wsn_mobile_sink.formats.field.field_json import field_from_json, field_to_json
from wsn_mobile_sink.formats.field.json_values import is_number
from wsn_mobile_sink.formats.files import PathLike, errors_prefixed, parse_json, read_text
from wsn_mobile_sink.formats.plan.plan_rules import check_cycle, check_round
from wsn_mobile_sink.formats.versions import format_version
from wsn_mobile_sink.model.arrays import Floats, Ints, norm
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.plan import (
    BASE,
    SINK,
    UNSERVED,
    Figures,
    Plan,
    Round,
    Transfers,
    Waypoints,
)
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings import values
from wsn_mobile_sink.model.settings.releases import LATER_SETTINGS
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator

log = logging.getLogger(__name__)

Document = dict[str, Any]

FORMAT = "wsn-mobile-sink/plan"
UPGRADES: list[Callable[[Document], Document]] = [
    dict,  # version 2 only adds what a reader of version 1 would drive wrongly
]
"""Each step returns a plan of the next version, from version 1 on, and leaves its input alone."""

_ENDS = {SINK: "sink", BASE: "base", UNSERVED: None}
_FIGURES = get_type_hints(Figures)
_MAY_BE_NULL = [name for name, kind in _FIGURES.items() if isinstance(None, kind)]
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
    if not isinstance(data.get("rounds"), list) or not data["rounds"]:
        raise InputError("rounds must be a list of at least one round")
    rounds = []
    for number, entry in enumerate(data["rounds"]):
        with _reading(f"rounds[{number}]"):
            rounds.append(_round_from_json(problem.field, entry))
            check_round(problem, rounds[-1])
    with _reading("the plan"):
        start = _finite("start", data.get("start", 0.0))
        check_cycle(problem, rounds, start)
    with _reading("predicted"):
        figures = _figures_from_json(data.get("predicted", {}))
    if figures.keys() != _FIGURES.keys():
        figures = dataclasses.asdict(PlanSimulator(problem, rounds, start).figures) | figures
    with _reading("the plan"):
        planner, notes = values.text(data["planner"]), data.get("notes", [])
        if not isinstance(notes, list):
            raise InputError("notes must be a list")
        measures = {name: _finite(name, value) for name, value in data.get("measures", {}).items()}
        notes = tuple(map(values.text, notes))
    return Plan(planner, problem, tuple(rounds), Figures(**figures), notes, measures, start)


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
    with _reading("field.settings"):
        given = data.get("settings", {})
        if unknown := [name for name in given if name not in _STORED]:
            log.warning("Ignored settings that this release does not keep: %.200s", unknown)
        known = {name: value for name, value in given.items() if name in _STORED}
        return Problem(field, Settings(**known))


def next_hop_names(field: Field, round_: Round) -> list[str | None]:
    """Each sensor's next hop as files spell it: an id, `sink`, `base`, or None if unserved."""
    return [field.ids[hop] if hop >= 0 else _ENDS[hop] for hop in round_.next_hop.tolist()]


def _newest_version() -> int:
    return 1 + len(UPGRADES)


def _earliest_version(problem: Problem) -> int:
    """The lowest format version whose readers would drive this problem's plans correctly.

    A reader of version 1 assumes that the depot is at the base station, goes home across open
    ground, and never polls a sensor from beyond its declared reach. It starts at any time of day,
    and when late it skips the rests in which the battery should charge.
    """
    if problem.keeps_clock or problem.battery is not None:
        return 2
    if problem.field.own_depot is not None or problem.field.tracks is not None:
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
    with _reading(f"a plan of version {version}"):
        for upgrade in UPGRADES[version - 1 :]:
            document = upgrade(document)
    return document


def _document(plan: Plan) -> Document:
    return {
        "format": FORMAT,
        "version": _earliest_version(plan.problem),
        "planner": plan.planner,
        "notes": list(plan.notes),
        "field": problem_to_json(plan.problem),
        **({"start": plan.start} if plan.start else {}),
        "rounds": [_round_to_json(plan.problem.field, round_) for round_ in plan.rounds],
        "predicted": dataclasses.asdict(plan.predicted),
        "measures": {name: float(value) for name, value in plan.measures.items()},
    }


@contextmanager
def _reading(where: str) -> Iterator[None]:
    """Turn any error from a malformed part of the document into an InputError naming `where`."""
    try:
        yield
    except KeyError as error:
        raise InputError(f"{where}: {error} is missing") from None
    except ValueError as error:
        raise InputError(f"{where}: {error}") from None
    except (TypeError, AttributeError, OverflowError):
        raise InputError(f"{where}: a value is of the wrong kind") from None


def _round_to_json(field: Field, round_: Round) -> Document:
    waypoints, transfers, ids = round_.waypoints, round_.transfers, field.ids
    table = np.column_stack([waypoints.points, waypoints.dwell, waypoints.speed]).tolist()
    times = np.column_stack([transfers.start, transfers.end]).tolist()
    return {
        "repeat": int(round_.repeat),
        "waypoints": [{"x": x, "y": y, "dwell": dwell, "speed": v} for x, y, dwell, v in table],
        "next_hop": dict(zip(ids, next_hop_names(field, round_), strict=True)),
        "transfers": [
            {"sensor": ids[sensor], "start": start, "end": end}
            for sensor, (start, end) in zip(transfers.sensor.tolist(), times, strict=True)
        ],
    }


def _round_from_json(field: Field, data: Any) -> Round:
    table = _columns(data["waypoints"], "x", "y", "dwell", "speed")
    times = _columns(data["transfers"], "start", "end")
    senders = _sensors(field.index, [transfer["sensor"] for transfer in data["transfers"]])
    order = np.lexsort(times.T[::-1])
    if odd := sorted(data["next_hop"].keys() ^ field.index.keys()):
        raise InputError(f"next_hop must name exactly the field's sensors; look at {odd[0]!a}")
    targets = {name: hop for hop, name in _ENDS.items()} | field.index
    ((repeat,),) = _columns([data], "repeat")
    if repeat < 1 or not repeat.is_integer():
        raise InputError("repeat must be a whole number, at least 1")
    return Round(
        Waypoints(table[:, :2], table[:, 2], table[:, 3]),
        _sensors(targets, [data["next_hop"][name] for name in field.ids]),
        Transfers(senders[order], times[order, 0], times[order, 1]),
        int(repeat),
    )


def _columns(rows: Any, *keys: str) -> Floats:
    cells = [row[key] for row in rows for key in keys]
    if not all(map(is_number, cells)):
        raise InputError(f"every {', '.join(keys)} must be a finite number")
    return np.array(cells, dtype=np.float64).reshape(-1, len(keys))


def _sensors(index: dict[Any, int], names: list[Any]) -> Ints:
    if unknown := [name for name in names if name not in index]:
        raise InputError(f"there is no sensor {unknown[0]!r}")
    return np.array([index[name] for name in names], dtype=np.int64)


def _figures_from_json(data: Any) -> dict[str, Any]:
    """The predicted figures in the document, without any that this release does not know."""
    return {
        name: None if value is None and name in _MAY_BE_NULL else _finite(name, value)
        for name, value in data.items()
        if name in _FIGURES
    }


def _finite(name: str, value: Any) -> float:
    if type(value) not in (int, float) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number")
    return float(value)
