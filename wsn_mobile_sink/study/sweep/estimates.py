"""Means over the seeds with their confidence intervals, laid out for a table or a plot."""

import logging
import math
import statistics
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from scipy.special import stdtrit

from wsn_mobile_sink.study.measures import Measure, described
from wsn_mobile_sink.study.sweep.runs import Record
from wsn_mobile_sink.study.sweep.study_file import DECLARED, Experiment, Study

log = logging.getLogger(__name__)

CONFIDENCE = 0.95


class Estimate(NamedTuple):
    mean: float
    margin: float | None  # half of Student's interval; one value gives none
    complete: bool  # whether every seed gave a value

    @classmethod
    def of(cls, cells: Sequence[object]) -> "Estimate | None":
        values = [cell for cell in cells if isinstance(cell, int | float) and math.isfinite(cell)]
        if not values:
            return None
        count, margin = len(values), None
        if count > 1:
            quantile = float(stdtrit(count - 1, (1 + CONFIDENCE) / 2))
            margin = quantile * statistics.stdev(values) / math.sqrt(count)
        return cls(statistics.fmean(values), margin, count == len(cells))


class Panel(NamedTuple):
    """One measure against the first varied setting, or with none, against the field."""

    title: str
    measure: Measure
    across: str
    steps: list[object]
    lines: dict[str, list[Estimate | None]]  # by planner, with an entry for each step


def panels_of(study: Study, records: Sequence[Record]) -> list[Panel]:
    found: list[Panel] = []
    for experiment in study.experiments:
        own = [record for record in records if record["experiment"] == experiment.name]
        for name in experiment.plots:
            if any(record.get(name) is not None for record in own):
                found += _panels(experiment, name, own)
            else:
                log.warning("No run has a value for %r, so it is not plotted.", name)
    return found


def _panels(experiment: Experiment, name: str, records: list[Record]) -> Iterator[Panel]:
    """A panel for each field and each mix of the other varied settings."""
    across, *others = *experiment.vary, "field"
    groups: dict[tuple[object, ...], dict[tuple[object, object], list[object]]] = {}
    for record in records:
        group = groups.setdefault(tuple(record[other] for other in others), defaultdict(list))
        group[record["planner"], record[across]].append(record.get(name))
    steps: list[object] = list(dict.fromkeys(record[across] for record in records))
    unit = DECLARED[across].unit if across in DECLARED else ""
    heading = f"{across} ({unit})" if unit and not unit.isupper() else across
    for mix, cells in groups.items():
        lines = {
            entrant.name: [Estimate.of(cells[entrant.name, step]) for step in steps]
            for entrant in experiment.planners
        }
        fixed = [
            step_words(value) if other == "field" else f"{other} {step_words(value)}"
            for other, value in zip(others, mix, strict=True)
            if other != "field" or len(experiment.fields) > 1
        ]
        title = ", ".join(filter(None, [experiment.name, *fixed]))
        lines = {planner: line for planner, line in lines.items() if any(line)}
        yield Panel(title, described(name), heading, steps, lines)


def step_words(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else "none" if value is None else str(value)
