"""Run several planners on one problem and measure each plan, for `compare` and for sweeps."""

import dataclasses
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from wsn_mobile_sink.formats.spreadsheet import csv_text
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.provenance import Provenance
from wsn_mobile_sink.planners.registry import Planner, find_planner, name_of
from wsn_mobile_sink.study.measures import MEASURES, measure

DONE, REFUSED, FAILED = "done", "refused", "failed"


@dataclass(frozen=True, eq=False)
class PlannerResult:
    """One planner's outcome. Only DONE has a plan and measures; the others have a message."""

    planner: str
    status: str  # DONE; REFUSED, as when a limit cannot be kept; or FAILED, by a bug or a crash
    message: str = ""
    plan: Plan | None = None
    measures: Mapping[str, float | None] = dataclasses.field(default_factory=dict)
    """What `measure` gives. The planner's own are in `plan.measures`."""
    cpu_time: float | None = None  # s of planning
    provenance: Provenance | None = None  # the field's, so that a report with no plan can name it

    @property
    def row(self) -> dict[str, Any]:
        """The outcome by column, with the measures in SI units and None for those it lacks."""
        measures = {**dict.fromkeys(MEASURES), **self.measures}
        outcome = {"cpu_time": self.cpu_time, "message": self.message}
        return {"planner": self.planner, "status": self.status, **measures, **outcome}


def compare(problem: Problem, planners: Iterable[str | Planner]) -> list[PlannerResult]:
    """Run the planners one after another, and return their results in the same order."""
    results = (run_planner(problem, planner) for planner in planners)
    return [dataclasses.replace(each, provenance=problem.field.provenance) for each in results]


def run_planner(problem: Problem, planner: str | Planner) -> PlannerResult:
    """Plan and measure. An exception becomes a REFUSED or FAILED result, so that others go on."""
    name = name_of(planner)
    try:
        method = find_planner(planner)
        began = time.process_time()
        plan = method(Problem(problem.field, problem.settings.updated({"planner": name})))
        seconds = time.process_time() - began
        return PlannerResult(name, DONE, plan=plan, measures=measure(plan), cpu_time=seconds)
    except Exception as error:
        return result_of_error(name, error)


def result_of_error(planner: str, error: Exception) -> PlannerResult:
    """The result for an exception: REFUSED for an InputError, and FAILED for anything else."""
    if isinstance(error, InputError):
        return PlannerResult(planner, REFUSED, str(error))
    return PlannerResult(planner, FAILED, f"{type(error).__name__}: {error}")


def provenance_of(rows: Sequence[PlannerResult]) -> Provenance | None:
    """The provenance of the field on which the planners were compared, if it is known."""
    return next((row.provenance for row in rows if row.provenance), None)


def measure_names(rows: Sequence[PlannerResult]) -> list[str]:
    """The names of `MEASURES`, and then of those that any plan has for its fleet."""
    return list(dict.fromkeys([*MEASURES, *(name for row in rows for name in row.measures)]))


def comparison_csv(rows: Sequence[PlannerResult]) -> str:
    """The results as CSV: a row for each planner, with the measures in SI units."""
    columns = ("planner", "status", *measure_names(rows), "cpu_time", "message")
    return csv_text([columns, *([each.row.get(name) for name in columns] for each in rows)])
