"""One problem, planned by several planners."""

import dataclasses
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from wsn_mobile_sink.formats.spreadsheet import csv_text
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.registry import find_planner
from wsn_mobile_sink.study.measures import MEASURES, measure

DONE, REFUSED, FAILED = "done", "refused", "failed"


@dataclass(frozen=True, eq=False)
class Row:
    """What one planner made of the problem. Unless it is done, it has only a message."""

    planner: str
    status: str  # DONE; REFUSED, as when a limit cannot be kept; or FAILED, by a fault
    message: str = ""
    plan: Plan | None = None
    measures: Mapping[str, float | None] = dataclasses.field(default_factory=dict)
    """A value for each of `MEASURES`. The method's own are in `plan.measures`."""
    cpu_time: float | None = None  # s of planning


def compare(problem: Problem, planners: Iterable[str]) -> list[Row]:
    """A row for each planner, in the order given."""
    return [attempt(problem, planner) for planner in planners]


def attempt(problem: Problem, planner: str) -> Row:
    """Plan and measure. Whatever goes wrong is told in the row, so that the others can go on."""
    try:
        method = find_planner(planner)
        began = time.process_time()
        plan = method(Problem(problem.field, problem.settings.updated({"planner": planner})))
        seconds = time.process_time() - began
        return Row(planner, DONE, plan=plan, measures=measure(plan), cpu_time=seconds)
    except Exception as error:
        return mishap(planner, error)


def mishap(planner: str, error: Exception) -> Row:
    if isinstance(error, InputError):
        return Row(planner, REFUSED, str(error))
    return Row(planner, FAILED, f"{type(error).__name__}: {error}")


def comparison_csv(rows: Sequence[Row]) -> str:
    lines = [
        (row.planner, row.status, *map(row.measures.get, MEASURES), row.cpu_time, row.message)
        for row in rows
    ]
    return csv_text([("planner", "status", *MEASURES, "cpu_time", "message"), *lines])
