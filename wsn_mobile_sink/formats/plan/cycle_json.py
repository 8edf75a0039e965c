"""One robot's cycle as JSON: the keys `start` and `rounds`, and the `predicted` figures.

They stand at the top of a single robot's plan, and in each of the `robots` of a fleet's.
"""

import dataclasses
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, get_type_hints

import numpy as np

from wsn_mobile_sink.formats.field.json_values import is_number
from wsn_mobile_sink.formats.plan.plan_rules import check_cycle, check_round
from wsn_mobile_sink.model.arrays import Floats, Ints
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.plan import BASE, SINK, UNSERVED, Figures, Round, Transfers, Waypoints
from wsn_mobile_sink.model.problem import Problem

Document = dict[str, Any]

_ENDS = {SINK: "sink", BASE: "base", UNSERVED: None}
_FIGURES = get_type_hints(Figures)
_MAY_BE_NULL = [name for name, kind in _FIGURES.items() if isinstance(None, kind)]


def cycle_from_json(problem: Problem, data: Document) -> tuple[tuple[Round, ...], float]:
    """A robot's rounds and their start. Raises InputError if they break `plan_rules`."""
    if not isinstance(data.get("rounds"), list) or not data["rounds"]:
        raise InputError("rounds must be a list of at least one round")
    rounds = []
    for number, entry in enumerate(data["rounds"]):
        with reading(f"rounds[{number}]"):
            rounds.append(_round_from_json(problem.field, entry))
            check_round(problem, rounds[-1])
    with reading("the plan"):
        start = finite("start", data.get("start", 0.0))
        check_cycle(problem, rounds, start)
    return tuple(rounds), start


def figures_from_json(data: Document, simulated: Callable[[], Figures]) -> Figures:
    """The `predicted` figures. Unknown ones are ignored, and missing ones are `simulated`."""
    with reading("predicted"):
        figures: Document = {
            name: None if value is None and name in _MAY_BE_NULL else finite(name, value)
            for name, value in data.get("predicted", {}).items()
            if name in _FIGURES
        }
    if figures.keys() != _FIGURES.keys():
        figures = dataclasses.asdict(simulated()) | figures
    return Figures(**figures)


def next_hop_names(field: Field, next_hop: Ints) -> list[str | None]:
    """Each sensor's next hop as files spell it: an id, `sink`, `base`, or None if unserved."""
    return [field.ids[hop] if hop >= 0 else _ENDS[hop] for hop in next_hop.tolist()]


@contextmanager
def reading(where: str) -> Iterator[None]:
    """Turn any error from a malformed part of the document into an InputError naming `where`."""
    try:
        yield
    except KeyError as error:
        raise InputError(f"{where}: {error} is missing") from None
    except ValueError as error:
        raise InputError(f"{where}: {error}") from None
    except (TypeError, AttributeError, OverflowError, IndexError):
        raise InputError(f"{where}: a value is of the wrong kind") from None


def round_to_json(field: Field, round_: Round) -> Document:
    """One entry of `rounds`."""
    waypoints, transfers, ids = round_.waypoints, round_.transfers, field.ids
    table = np.column_stack([waypoints.points, waypoints.dwell, waypoints.speed]).tolist()
    times = np.column_stack([transfers.start, transfers.end]).tolist()
    return {
        "repeat": int(round_.repeat),
        "waypoints": [{"x": x, "y": y, "dwell": dwell, "speed": v} for x, y, dwell, v in table],
        "next_hop": dict(zip(ids, next_hop_names(field, round_.next_hop), strict=True)),
        "transfers": [
            {"sensor": ids[sensor], "start": start, "end": end}
            for sensor, (start, end) in zip(transfers.sensor.tolist(), times, strict=True)
        ],
    }


def _round_from_json(field: Field, data: Any) -> Round:
    table = _columns(data["waypoints"], "x", "y", "dwell", "speed")
    times = _columns(data["transfers"], "start", "end")
    senders = sensor_numbers(field.index, [transfer["sensor"] for transfer in data["transfers"]])
    order = np.lexsort(times.T[::-1])
    if odd := sorted(data["next_hop"].keys() ^ field.index.keys()):
        raise InputError(f"next_hop must name exactly the field's sensors; look at {odd[0]!a}")
    targets = {name: hop for hop, name in _ENDS.items()} | field.index
    ((repeat,),) = _columns([data], "repeat")
    if repeat < 1 or not repeat.is_integer():
        raise InputError("repeat must be a whole number, at least 1")
    return Round(
        Waypoints(table[:, :2], table[:, 2], table[:, 3]),
        sensor_numbers(targets, [data["next_hop"][name] for name in field.ids]),
        Transfers(senders[order], times[order, 0], times[order, 1]),
        int(repeat),
    )


def _columns(rows: Any, *keys: str) -> Floats:
    cells = [row[key] for row in rows for key in keys]
    if not all(map(is_number, cells)):
        raise InputError(f"every {', '.join(keys)} must be a finite number")
    return np.array(cells, dtype=np.float64).reshape(-1, len(keys))


def sensor_numbers(index: dict[Any, int], names: list[Any]) -> Ints:
    """The numbers that `index` gives the names. Raises InputError for an unknown one."""
    if unknown := [name for name in names if name not in index]:
        raise InputError(f"there is no sensor {unknown[0]!r}")
    return np.array([index[name] for name in names], dtype=np.int64)


def finite(name: str, value: Any) -> float:
    """A JSON value, which must be a finite number."""
    if type(value) not in (int, float) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number")
    return float(value)
