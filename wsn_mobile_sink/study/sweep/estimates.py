"""A sweep's results averaged over the seeds, with Student's t intervals, for tables and plots.

All planners meet the same field for a seed. So a difference between two is estimated from the
differences seed by seed, which gives a far narrower interval than those of the two means.
"""

import logging
import math
import statistics
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias, TypeGuard

from scipy.special import stdtrit

from wsn_mobile_sink.study.measures import Measure, measure_named
from wsn_mobile_sink.study.sweep.runs import Record
from wsn_mobile_sink.study.sweep.study_file import DECLARED, Experiment, Study

log = logging.getLogger(__name__)

CONFIDENCE = 0.95

BySeed: TypeAlias = dict[object, object]


class Estimate(NamedTuple):
    """The mean of a measure over the seeds, with its confidence interval."""

    mean: float
    margin: float | None  # half the interval's width; None if there is only one value
    complete: bool  # whether every seed gave a value

    @classmethod
    def of(cls, cells: Sequence[object]) -> "Estimate | None":
        """Estimate from one cell for each seed. Returns None if no cell is a finite number."""
        values = [cell for cell in cells if _is_number(cell)]
        if not values:
            return None
        count, margin = len(values), None
        if count > 1:
            quantile = float(stdtrit(count - 1, (1 + CONFIDENCE) / 2))
            margin = quantile * statistics.stdev(values) / math.sqrt(count)
        return cls(statistics.fmean(values), margin, count == len(cells))

    @classmethod
    def paired(cls, cells: BySeed, baseline: BySeed) -> "Estimate | None":
        """Estimate the excess over the baseline, from the seeds for which both have a value."""
        pairs = ((cell, baseline.get(seed)) for seed, cell in cells.items())
        return cls.of([a - b if _is_number(a) and _is_number(b) else None for a, b in pairs])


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
    baseline: str
    differences: dict[str, list[Estimate | None]]  # as `lines`: from the baseline, paired by seed
    seeds: int
    labels: list[Record]  # by step: the columns of the results that identify it
    column: str  # the measure's name

    @property
    def estimates(self) -> list[Estimate]:
        """Those of all the lines."""
        return [each for line in self.lines.values() for each in line if each]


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
    groups: dict[tuple[Any, ...], dict[tuple[object, object], BySeed]] = {}
    for record in records:
        group = groups.setdefault(tuple(record[other] for other in others), defaultdict(dict))
        group[record["planner"], record[across]][record["seed"]] = record.get(name)
    steps: list[Any] = list(dict.fromkeys(record[across] for record in records))
    unit = DECLARED[across].unit if across in DECLARED else ""
    is_unit = unit and not unit.isupper() and "|" not in unit  # and no placeholder, as N|auto is
    heading = f"{across} ({unit})" if is_unit else across
    for combination, cells in groups.items():
        lines = {
            planner.name: [Estimate.of([*cells[planner.name, step].values()]) for step in steps]
            for planner in experiment.planners
        }
        fixed = [
            step_label(value) if other == "field" else f"{other} {step_label(value)}"
            for other, value in zip(others, combination, strict=True)
            if other != "field" or len(experiment.fields) > 1
        ]
        title = ", ".join(filter(None, [experiment.name, *fixed]))
        lines = {planner: line for planner, line in lines.items() if any(line)}
        baseline = experiment.baseline
        differences = {
            planner: [Estimate.paired(cells[planner, at], cells[baseline, at]) for at in steps]
            for planner in lines
            if planner != baseline and baseline in lines
        }
        common = {"experiment": experiment.name, **dict(zip(others, combination, strict=True))}
        yield Panel(
            title=title,
            measure=measure_named(name),
            across=heading,
            steps=steps,
            lines=lines,
            baseline=baseline,
            differences=differences,
            seeds=len(experiment.seeds),
            labels=[common | {across: step} for step in steps],
            column=name,
        )


def summary_rows(panels: Sequence[Panel]) -> Iterator[Record]:
    """A row for each estimate of a mean, with its difference from the baseline, in SI units."""
    for panel in panels:
        for planner, line in panel.lines.items():
            differences = panel.differences.get(planner, [None] * len(line))
            for labels, estimate, difference in zip(panel.labels, line, differences, strict=True):
                yield {
                    **labels,
                    "planner": planner,
                    "measure": panel.column,
                    "mean": estimate.mean if estimate else None,
                    "margin": estimate.margin if estimate else None,
                    "baseline": panel.baseline,
                    "difference": difference.mean if difference else None,
                    "difference_margin": difference.margin if difference else None,
                }


def step_label(value: object) -> str:
    """A value of a varied setting, as text for an axis or a table."""
    return f"{value:.10g}" if isinstance(value, float) else "none" if value is None else str(value)


def _is_number(cell: object) -> TypeGuard[float]:
    return isinstance(cell, int | float) and math.isfinite(cell)
