"""`wsn-sink compare`: plan one field with several planners, and print their measures."""

import argparse
import logging
import shutil
import sys
from collections.abc import Sequence
from typing import Any

from wsn_mobile_sink.cli import flags, summary
from wsn_mobile_sink.cli.main import DONE, FAILED, LOSES_DATA
from wsn_mobile_sink.cli.outputs import add_outputs
from wsn_mobile_sink.cli.progress import showing_search
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings import values
from wsn_mobile_sink.planners.registry import PLANNERS, require_planner
from wsn_mobile_sink.report.writers import COMPARISON_WRITERS, write_comparison
from wsn_mobile_sink.study.comparison import REFUSED, PlannerResult, compare, measure_names
from wsn_mobile_sink.study.measures import measure_named

log = logging.getLogger(__name__)

DEFAULT_PLANNERS = "auto,tsp,eearth,pbs,mr-css,rps-lb,rp-rotation"
COLUMN = 15  # characters, about, that a planner's figures take


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("field", metavar="FIELD", help="The file of sensors.")
    planners = parser.add_argument(
        "--planners",
        metavar="A,B,...",
        action="append",
        help=f"Any of {', '.join(PLANNERS)}; or all. May be repeated. Default: {DEFAULT_PLANNERS}.",
    )
    flags.complete_with(planners, [*PLANNERS, "all"])
    add_outputs(
        parser, f"Write the comparison as {', '.join(COMPARISON_WRITERS)}. May be repeated."
    )
    flags.add_json(parser)
    flags.add_settings(parser, without=["planner"])


def run(arguments: argparse.Namespace) -> int:
    """Compare the planners. The status is LOSES_DATA only if every plan loses data."""
    planners = _planners(arguments.planners or [DEFAULT_PLANNERS])
    problem = flags.chosen_problem(arguments, arguments.output, COMPARISON_WRITERS)
    with showing_search():
        rows = compare(problem, planners)
    plans = [row.plan for row in rows if row.plan]
    if all(row.status == REFUSED for row in rows):
        raise InputError("; ".join(f"{row.planner} refused: {row.message}" for row in rows))

    write_comparison(rows, arguments.output)
    if arguments.json:
        figures = {"sensors": len(problem.field), "planners": list(map(_figures, rows))}
        summary.print_json(figures | summary.input_notes(problem.field))
    else:
        _print_table([row for row in rows if row.plan])
    sys.stdout.flush()
    for row in rows:
        if not row.plan:
            log.warning("%s %s: %s", row.planner, row.status, row.message)
    if not plans:
        return FAILED
    if all(plan.predicted.loss_share for plan in plans):
        log.info("Every plan loses data; wsn-sink plan says what would mend that.")
        return LOSES_DATA
    return DONE


def _planners(lists: Sequence[str]) -> list[str]:
    names: list[str] = []
    for text in lists:
        names += PLANNERS if text == "all" else map(values.name, text.split(","))
    for name in names:
        require_planner(name)
    return list(dict.fromkeys(names))


def _figures(row: PlannerResult) -> dict[str, Any]:
    outcome = {"planner": row.planner, "status": row.status, "message": row.message}
    own = {"measures": dict(row.plan.measures), "notes": row.plan.notes} if row.plan else {}
    return {**outcome, **row.measures, "cpu_time": row.cpu_time, **own}


def _print_table(rows: Sequence[PlannerResult]) -> None:
    """A column for each planner, in as many tables as the terminal's width needs."""
    names = [*measure_names(rows), "cpu_time"]
    labels = max(len(measure_named(name).label) for name in names)
    across = max((shutil.get_terminal_size((140, 0)).columns - labels) // COLUMN, 1)
    for first in range(0, len(rows), across):
        some = rows[first : first + across]
        lines = [["", *(row.planner for row in some)]]
        for name in names:
            entry = measure_named(name)
            lines.append([entry.label, *(entry.text(row.row.get(name)) for row in some)])
        print(end="\n" * bool(first))
        summary.print_table(lines)
