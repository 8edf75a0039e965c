"""One run of a study: a field, a planner and its settings. It travels whole to any worker."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.study.comparison import Row, attempt, mishap
from wsn_mobile_sink.study.generators import Recipe

Record: TypeAlias = dict[str, str | float | None]
"""A row of the results, by column."""


@dataclass(frozen=True, eq=False)
class SurveyedField:
    """A field from a file. It is read once, so that workers need not see the file."""

    field: Field
    digest: str

    def draw(self) -> Field:
        return self.field

    def __repr__(self) -> str:
        return self.digest


@dataclass(frozen=True, eq=False)
class Run:
    labels: Mapping[str, str | float | None]
    """The columns that say which run this is."""
    source: Recipe | SurveyedField
    settings: Settings
    length_of: str | None = None
    """The planner whose tour on the same problem gives this one its --max-length."""

    @cached_property
    def id(self) -> str:
        """It changes with anything that the study says about the run."""
        return digest(repr(self))

    def record(self, row: Row) -> Record:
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
        return self.record(mishap(self.settings.planner, error))


def digest(text: str) -> str:
    # The letter keeps a spreadsheet from taking it for a number.
    return "r" + hashlib.sha256(text.encode(errors="replace")).hexdigest()[:15]


def perform(run: Run) -> Record:
    try:
        field, settings = run.source.draw(), run.settings
    except InputError as error:
        return run.failure(error)
    if run.length_of:
        first = attempt(Problem(field, settings), run.length_of)
        if not first.plan:
            message = f"{run.length_of} gave no length: {first.message}"
            return run.record(Row(settings.planner, first.status, message))
        settings = settings.updated({"max_length": first.plan.predicted.length})
    return run.record(attempt(Problem(field, settings), settings.planner))
