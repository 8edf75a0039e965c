"""A sweep's results averaged over the seeds, with Student's t intervals, for tables and plots."""

import logging
import math
import statistics
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from scipy.special import stdtrit

from wsn_mobile_sink.study.measures import Measure, measure_named
from wsn_mobile_sink.study.sweep.runs import Record
from wsn_mobile_sink.study.sweep.study_file import DECLARED, Experiment, Study

log = logging.getLogger(__name__)

CONFIDENCE = 0.95


class Estimate(NamedTuple):
    """The mean of a measure over the seeds, with its confidence interval."""

    mean: float
    margin: float | None  # half the interval's width; None if there is only one value
    complete: bool  # whether every seed gave a value

    @classmethod
    def of(cls, cells: Sequence[object]) -> "Estimate | None":
        """Estimate from one cell for each seed. Returns None if no cell is a finite number."""
        values = [cell for cell in cells if isinstance(cell, int | float) and math.isfinite(cell)]
        if not values:
            return None
        count, margin = len(values), None
        if count > 1:
            quantile = float(stdtrit(count - 1, (1 + CONFIDENCE) / 2))
            margin = quantile * statistics.stdev(values) / math.sqrt(count)
        return cls(statistics.fmean(values), margin, count == len(cells))


class Panel(NamedTuple):
    """One plot or table: a measure against the first varied setting, with a line for each planner.

    If no setting is varied, the x axis is the field. `across` labels that axis, and `steps` are its
    values.
    """

    title: str
    measure: Measure
    across: str
    steps: list[object]
    lines: dict[str, list[Estimate | None]]  # by planner, with an entry for each step


def panels_of(study: Study, records: Sequence[Record]) -> list[Panel]:
    """The panels for each experiment's `plots`. A measure with no values is logged and skipped."""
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
    """A panel for each field and each combination of the other varied settings."""
    across, *others = *experiment.vary, "field"
    groups: dict[tuple[object, ...], dict[tuple[object, object], list[object]]] = {}
    for record in records:
        group = groups.setdefault(tuple(record[other] for other in others), defaultdict(list))
        group[record["planner"], record[across]].append(record.get(name))
    steps: list[object] = list(dict.fromkeys(record[across] for record in records))
    unit = DECLARED[across].unit if across in DECLARED else ""
    heading = f"{across} ({unit})" if unit and not unit.isupper() else across
    for combination, cells in groups.items():
        lines = {
            planner.name: [Estimate.of(cells[planner.name, step]) for step in steps]
            for planner in experiment.planners
        }
        fixed = [
            step_label(value) if other == "field" else f"{other} {step_label(value)}"
            for other, value in zip(others, combination, strict=True)
            if other != "field" or len(experiment.fields) > 1
        ]
        title = ", ".join(filter(None, [experiment.name, *fixed]))
        lines = {planner: line for planner, line in lines.items() if any(line)}
        yield Panel(title, measure_named(name), heading, steps, lines)


def step_label(value: object) -> str:
    """A value of a varied setting, as text for an axis or a table."""
    return f"{value:.10g}" if isinstance(value, float) else "none" if value is None else str(value)
