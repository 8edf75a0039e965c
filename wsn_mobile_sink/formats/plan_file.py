"""A plan as JSON, and a field with its settings as JSON: the files' and the topics' one form."""

import dataclasses
import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from wsn_mobile_sink.formats.field_json import field_from_json, field_to_json
from wsn_mobile_sink.formats.files import PathLike, naming, read_json
from wsn_mobile_sink.formats.plan_rules import check_round
from wsn_mobile_sink.model import values
from wsn_mobile_sink.model.arrays import Floats, Ints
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
from wsn_mobile_sink.model.settings import Settings

FORMAT = "wsn-mobile-sink/plan"
VERSION = 1

_ENDS = {SINK: "sink", BASE: "base", UNSERVED: None}
# How the field was read is spent once it has been, and would tie a plan to its file.
_STORED = [entry.name for entry in Settings.declared() if entry.group != "field file"]


def problem_to_json(problem: Problem) -> dict[str, Any]:
    settings = {name: getattr(problem.settings, name) for name in _STORED}
    return field_to_json(problem.field) | {"settings": settings}


def problem_from_json(data: Any) -> Problem:
    field = field_from_json(data)
    with _reading("field.settings"):
        return Problem(field, Settings().updated(data.get("settings", {})))


def plan_to_json(plan: Plan) -> dict[str, Any]:
    body = {
        "planner": plan.planner,
        "notes": list(plan.notes),
        "field": problem_to_json(plan.problem),
        "rounds": [_round_to_json(plan.problem.field, round_) for round_ in plan.rounds],
        "predicted": dataclasses.asdict(plan.predicted),
        "measures": dict(plan.measures),
    }
    digest = hashlib.sha256(json.dumps(body, allow_nan=False).encode()).hexdigest()
    return {"format": FORMAT, "version": VERSION, "id": digest[:16], **body}


def plan_text(plan: Plan) -> str:
    return json.dumps(plan_to_json(plan)) + "\n"


def read_plan(path: PathLike) -> Plan:
    data = read_json(path)
    with naming(path):
        return plan_from_json(data)


def plan_from_json(data: Any) -> Plan:
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise InputError(f'is not a plan: its "format" must be "{FORMAT}"')
    if data.get("version") != VERSION:
        raise InputError(
            f"is a plan of version {data.get('version')!r}, and this release reads {VERSION}"
        )
    problem = problem_from_json(data.get("field"))
    if not isinstance(data.get("rounds"), list) or not data["rounds"]:
        raise InputError("rounds must be a list of at least one round")
    rounds = []
    for number, entry in enumerate(data["rounds"]):
        with _reading(f"rounds[{number}]"):
            rounds.append(_round_from_json(problem.field, entry))
            check_round(problem, rounds[-1])
    with _reading("predicted"):
        figures = _figures_from_json(data["predicted"])
    with _reading("the plan"):
        notes = tuple(map(values.text, data.get("notes", [])))
        measures = {name: values.number(value) for name, value in data.get("measures", {}).items()}
        return Plan(values.text(data["planner"]), problem, tuple(rounds), figures, notes, measures)


@contextmanager
def _reading(where: str) -> Iterator[None]:
    """Turn any fault in the shape of a part into one message that names the part."""
    try:
        yield
    except KeyError as error:
        raise InputError(f"{where}: {error} is missing") from None
    except ValueError as error:
        raise InputError(f"{where}: {error}") from None
    except (TypeError, AttributeError, OverflowError):
        raise InputError(f"{where}: a value is of the wrong kind") from None


def _round_to_json(field: Field, round_: Round) -> dict[str, Any]:
    waypoints, transfers, ids = round_.waypoints, round_.transfers, field.ids
    stops = np.column_stack([waypoints.points, waypoints.dwell, waypoints.speed]).tolist()
    hops = [ids[hop] if hop >= 0 else _ENDS[hop] for hop in round_.next_hop.tolist()]
    times = np.column_stack([transfers.start, transfers.end]).tolist()
    return {
        "repeat": int(round_.repeat),
        "waypoints": [{"x": x, "y": y, "dwell": dwell, "speed": v} for x, y, dwell, v in stops],
        "next_hop": dict(zip(ids, hops, strict=True)),
        "transfers": [
            {"sensor": ids[sensor], "start": start, "end": end}
            for sensor, (start, end) in zip(transfers.sensor.tolist(), times, strict=True)
        ],
    }


def _round_from_json(field: Field, data: Any) -> Round:
    stops = _columns(data["waypoints"], "x", "y", "dwell", "speed")
    times = _columns(data["transfers"], "start", "end")
    heard = _sensors(field.index, [transfer["sensor"] for transfer in data["transfers"]])
    order = np.lexsort(times.T[::-1])
    if data["next_hop"].keys() != field.index.keys():
        raise InputError("next_hop must name exactly the field's sensors")
    targets = {name: hop for hop, name in _ENDS.items()} | field.index
    ((repeat,),) = _columns([data], "repeat")
    if repeat < 1 or not repeat.is_integer():
        raise InputError("repeat must be a whole number, at least 1")
    return Round(
        Waypoints(stops[:, :2], stops[:, 2], stops[:, 3]),
        _sensors(targets, [data["next_hop"][name] for name in field.ids]),
        Transfers(heard[order], times[order, 0], times[order, 1]),
        int(repeat),
    )


def _columns(rows: Any, *keys: str) -> Floats:
    cells = [row[key] for row in rows for key in keys]
    if not all(type(cell) in (int, float) and abs(cell) <= values.LARGEST for cell in cells):
        raise InputError(f"every {', '.join(keys)} must be a finite number")
    return np.array(cells, dtype=np.float64).reshape(-1, len(keys))


def _sensors(index: dict[Any, int], names: list[Any]) -> Ints:
    if unknown := [name for name in names if name not in index]:
        raise InputError(f"there is no sensor {unknown[0]!r}")
    return np.array([index[name] for name in names], dtype=np.int64)


def _figures_from_json(data: Any) -> Figures:
    required = ("length", "tour_time", "period", "top_speed", "loss_share")
    return Figures(
        **{name: float(data[name]) for name in required},
        lifetime=None if data["lifetime"] is None else float(data["lifetime"]),
        latency=None if data.get("latency") is None else float(data["latency"]),
        peak_fill=float(data.get("peak_fill", 0.0)),
    )
