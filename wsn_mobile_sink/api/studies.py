"""The public functions for studies: generate fields, and compare planners on one or on many."""

import os
from collections.abc import Iterable
from contextlib import closing
from typing import TYPE_CHECKING, Any, cast

from wsn_mobile_sink.formats.files import PathLike
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.registry import Planner, require_planner
from wsn_mobile_sink.report.writers import SWEEP_WRITERS, ending_of, write_files, write_sweep
from wsn_mobile_sink.study import comparison
from wsn_mobile_sink.study.generators import Recipe
from wsn_mobile_sink.study.sweep.estimates import panels_of, summary_rows
from wsn_mobile_sink.study.sweep.execution import WORKERS, executed
from wsn_mobile_sink.study.sweep.results import Results
from wsn_mobile_sink.study.sweep.runs import Record
from wsn_mobile_sink.study.sweep.study_file import Study, read_study, study_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def generate(kind: str = "uniform", **settings: Any) -> Problem:
    """Make a random field of a kind in docs/studies.md, as `wsn-sink generate` and `sweep` do.

    Keywords are `sensors`, `side`, `most_packets` and the settings. The same kind, keywords and
    `seed` always give the same field. Raises InputError for an unknown kind or a bad setting.
    """
    recipe = Recipe.of(kind, settings)
    return Problem(recipe.draw(), recipe.settings)


def compare(problem: Problem, planners: Iterable[str | Planner] | Planner) -> list[dict[str, Any]]:
    """Plan one problem with each planner, which is a name or a function. Return a row for each.

    A row has `planner`, `status`, the measures, `cpu_time`, `message` and the `plan`. A planner
    that refuses or fails has its message and no plan, and the others still run. Raises InputError
    for an unknown name.
    """
    chosen = [planners] if isinstance(planners, str) or callable(planners) else list(planners)
    for planner in chosen:
        require_planner(planner, "planner")
    return [result.row | {"plan": result.plan} for result in comparison.compare(problem, chosen)]


def sweep(
    study: PathLike | None = None,
    *,
    results: PathLike | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    **keys: Any,
) -> "Sweep":
    """Execute a study, as `wsn-sink sweep` does, and return a row for each run.

    The study is a YAML file, or else its keys are the keywords: `fields`, `planners`, `seeds`,
    `vary`, `settings` and so on. A planner may then be a function. `results` is a CSV file that is
    kept up to date, and from which a later call resumes. The runs go to `workers` processes, by
    default one for each core, or to the Dask scheduler at the address `cluster`.

    Raises InputError for a bad study, before any run. A run that is refused or fails is a row.
    """
    if study is not None and keys:
        raise InputError(f"give a study's file or its keys, not both: {', '.join(keys)}")
    if results is not None:
        ending_of(results, [".csv"])
    checked = study_of(keys) if study is None else read_study(study)
    table = Results(checked, None if results is None else os.fspath(results))
    processes = cast(int | None, WORKERS.read(workers, as_flag=False))
    with closing(executed(table.to_do, processes, cluster)) as records:
        table.add_all(records)
    table.warn_of_unfinished()
    return Sweep(checked, table)


class Sweep(list[Record]):
    """A list with a dictionary for each run of a sweep, which `pandas.DataFrame` takes."""

    def __init__(self, study: Study, results: Results) -> None:
        super().__init__(results.rows)
        self._panels, self._csv = panels_of(study, self), results.csv

    def summary(self) -> list[dict[str, Any]]:
        """A row for each point of the plots: its mean, and its paired difference from the baseline.

        Each comes with half the width of its 95% confidence interval. Values are in SI units.
        """
        return list(summary_rows(self._panels))

    def figure(self) -> "Figure":
        """The plots, as a new matplotlib figure to restyle and save."""
        from wsn_mobile_sink.report.sweep_plots import study_figure

        return study_figure(self._panels)

    def write(self, *paths: PathLike) -> None:
        """Write the rows (.csv), the plots (.pdf, .png, .svg) or LaTeX tables (.tex).

        Raises InputError for another suffix, or if a file cannot be written.
        """
        tables = [path for path in paths if ending_of(path, [".csv", *SWEEP_WRITERS]) == ".csv"]
        write_sweep(self._panels, [path for path in paths if path not in tables])
        write_files(dict.fromkeys(tables, self._csv))

    def __repr__(self) -> str:
        done = sum(row["status"] == comparison.DONE for row in self)
        return f"<Sweep of {len(self):,} runs, {done:,} done>"

    def _repr_png_(self) -> bytes:
        """What a notebook shows."""
        from wsn_mobile_sink.report.sweep_plots import sweep_png

        return sweep_png(self._panels)
