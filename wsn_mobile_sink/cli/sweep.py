"""`wsn-sink sweep`: execute or resume a study, then print and plot its results."""

import argparse
import logging
import sys
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing

from wsn_mobile_sink.cli import flags, summary
from wsn_mobile_sink.cli.main import DONE, FAILED
from wsn_mobile_sink.cli.outputs import add_outputs, check_names, check_writable
from wsn_mobile_sink.cli.progress import CLEAR_LINE
from wsn_mobile_sink.formats.wording import duration
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.report.writers import SWEEP_WRITERS, write_sweep
from wsn_mobile_sink.study import comparison
from wsn_mobile_sink.study.sweep.estimates import Estimate, Panel, panels_of, step_label
from wsn_mobile_sink.study.sweep.execution import WORKERS, executed
from wsn_mobile_sink.study.sweep.results import Results
from wsn_mobile_sink.study.sweep.runs import Record, Run
from wsn_mobile_sink.study.sweep.study_file import read_study

log = logging.getLogger(__name__)

ENDINGS = (".csv", *SWEEP_WRITERS)
LOG_PERIOD = 10.0  # s between lines of progress, where there is no terminal to redraw one


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", metavar="STUDY", help="The study's YAML file.")
    add_outputs(
        parser,
        "The .csv of results; a sweep resumes from the rows that it holds. Give it again for the "
        "plots as .pdf, .png or .svg, or for LaTeX tables as .tex. By default the plots are "
        "a .png of the same name.",
        required=True,
    )
    where = parser.add_mutually_exclusive_group()
    flags.add_flag(where, WORKERS, WORKERS.help)
    where.add_argument(
        "--cluster", metavar="ADDRESS", help="Run on the Dask cluster whose scheduler is there."
    )
    parser.add_argument("--restart", action="store_true", help="Throw away any earlier results.")
    flags.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    """Execute the runs that the CSV lacks, and report on all. Returns FAILED if a run failed."""
    table, views = _outputs(arguments.output)
    study = read_study(arguments.study)
    check_names([table, *views], ENDINGS, inputs=study.files)
    results = Results(study, table, restart=arguments.restart)
    to_do = results.to_do
    check_writable([table, *views] if to_do else views)
    if kept := len(study.runs) - len(to_do):
        log.info("%s has %d of the %d runs already.", table, kept, len(study.runs))
    if to_do:
        _perform(to_do, results, arguments)
        log.info("Wrote %s", table)

    panels = panels_of(study, results.records)
    counts = Counter(record["status"] for record in results.records)
    if arguments.json:
        statuses = (comparison.DONE, comparison.REFUSED, comparison.FAILED)
        summary.print_json({"runs": len(study.runs)} | {name: counts[name] for name in statuses})
    else:
        _print_panels(panels)
    sys.stdout.flush()
    write_sweep(panels, views)
    results.warn_of_unfinished()
    return FAILED if counts[comparison.FAILED] else DONE


def _outputs(paths: list[str]) -> tuple[str, list[str]]:
    """Split the `-o` paths into the one CSV and the rest, by default a PNG beside the CSV."""
    tables = [path for path in paths if path.lower().endswith(".csv")]
    if len(tables) != 1:
        raise InputError("-o must name one .csv file, for the results")
    table = tables[0]
    return table, [path for path in paths if path != table] or [table[: -len("csv")] + "png"]


def _perform(runs: list[Run], results: Results, arguments: argparse.Namespace) -> None:
    workers = flags.given(arguments, [WORKERS]).get("workers")
    try:
        with closing(executed(runs, workers, arguments.cluster)) as records:
            results.add_all(_with_progress(records, len(runs)))
    except KeyboardInterrupt:
        log.info("\nStopped. The same command, without --restart, goes on from here.")
        raise


def _with_progress(records: Iterable[Record], total: int) -> Iterator[Record]:
    terminal = sys.stderr.isatty()
    began = logged = time.monotonic()
    log.info("Runs to do: %d", total)
    for ended, record in enumerate(records, start=1):
        yield record
        now = time.monotonic()
        line = (
            f"{ended} of {total} runs, about {duration((now - began) * (total / ended - 1))} left"
        )
        if terminal:
            print(CLEAR_LINE + line * (ended < total), end="", file=sys.stderr, flush=True)
        elif now >= logged + LOG_PERIOD:
            log.info("%s", line)
            logged = now


def _print_panels(panels: Sequence[Panel]) -> None:
    for panel in panels:
        print(": ".join(filter(None, [panel.title, panel.measure.label])))
        rows = [
            [step_label(step), *(_text(panel, line[number]) for line in panel.lines.values())]
            for number, step in enumerate(panel.steps)
        ]
        summary.print_table([[panel.across, *panel.lines], *rows])
        print()
    print("Means, with 95% confidence intervals. A * marks one that lacks a value for some seed.")


def _text(panel: Panel, estimate: Estimate | None) -> str:
    if estimate is None:
        return "-"
    margin = "" if estimate.margin is None else f" ± {panel.measure.formatter(estimate.margin)}"
    return panel.measure.formatter(estimate.mean) + margin + "*" * (not estimate.complete)
