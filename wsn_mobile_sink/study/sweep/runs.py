"""One run of a sweep: a field, a planner and its settings. A run is pickled whole to a worker."""

import dataclasses
import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.releases import LATER_SETTINGS
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.study.comparison import PlannerResult, result_of_error, run_planner
from wsn_mobile_sink.study.generators import Recipe
from wsn_mobile_sink.study.sweep.portable_planner import PortablePlanner
from wsn_mobile_sink.tours.parallel import using_cores

Record: TypeAlias = dict[str, str | float | None]
"""A row of the results, by column."""


@dataclass(frozen=True, eq=False)
class FieldFromFile:
    """A field that was read with the study, so that workers need no access to its file."""

    field: Field
    digest: str

    def draw(self) -> Field:
        return self.field

    def __repr__(self) -> str:
        return self.digest


@dataclass(frozen=True, eq=False)
class Run:
    """Everything that a worker needs to make one row of the results."""

    labels: Mapping[str, str | float | None]
    """The columns that identify the run: experiment, field, planner, varied settings and seed."""
    source: Recipe | FieldFromFile
    settings: Settings
    length_of: str | None = None
    """Another planner, whose tour length on the same problem becomes this run's `max_length`."""
    function: PortablePlanner | None = dataclasses.field(default=None, repr=False)
    """A user's planner, in place of the one that the settings name."""

    @cached_property
    def id(self) -> str:
        """A hash of the run, by which a resumed sweep recognises the rows that it has.

        It hashes the `repr`, and users' results hold it. So `Run`, `Recipe`, `Shape`, `Settings`
        and their fields must keep their names. A later setting counts only where it is set.
        """
        text = repr(self)
        for name in LATER_SETTINGS:
            text = text.replace(f", {name}={getattr(Settings, name)!r}", "")
        return digest(text)

    def record(self, row: PlannerResult) -> Record:
        """The row of the results for a planner's outcome in this run."""
        own = row.plan.measures if row.plan else {}
        return {
            **{name: float(value) for name, value in own.items()},
            **self.labels,
            **row.measures,
            "status": row.status,
            "cpu_time": row.cpu_time,
            "message": " ".join(row.message.split()),
            "run": self.id,
        }

    def failure(self, error: Exception) -> Record:
        """The row of the results for an exception that ended this run."""
        return self.record(result_of_error(self.settings.planner, error))


def digest(text: str) -> str:
    """A short hash of some text, for a cell of the CSV."""
    # The letter keeps a spreadsheet from taking it for a number.
    return "r" + hashlib.sha256(text.encode(errors="replace")).hexdigest()[:15]


@using_cores(1)  # the sweep's workers already share the cores
def execute_run(run: Run) -> Record:
    """Make the field, plan it and measure the plan. A planner's error is returned in the record."""
    try:
        field, settings = run.source.draw(), run.settings
        planner = run.function.load() if run.function else settings.planner
    except (InputError, ImportError) as error:
        return run.failure(error)
    if run.length_of:
        first = run_planner(Problem(field, settings), run.length_of)
        if not first.plan:
            message = f"{run.length_of} gave no length: {first.message}"
            return run.record(PlannerResult(settings.planner, first.status, message))
        settings = settings.updated({"max_length": first.plan.predicted.length})
    return run.record(run_planner(Problem(field, settings), planner))
