"""The tables, JSON and advice that the subcommands print when they finish."""

import dataclasses
import json
import logging
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from wsn_mobile_sink.cli.main import DONE, LOSES_DATA
from wsn_mobile_sink.cli.standard_output import printable
from wsn_mobile_sink.formats.plan.robot_table import plan_scope, robot_rows, spares
from wsn_mobile_sink.formats.plan.timetable import (
    longest_trip,
    timelines,
    timetable_caption,
    timetable_rows,
)
from wsn_mobile_sink.formats.wording import counted, figure_rows
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.planners.diagnosis.congestion import congestion_warning
from wsn_mobile_sink.planners.diagnosis.messages import (
    first_cycle_warning,
    loss_advice,
    reserve_advice,
)
from wsn_mobile_sink.sim.fleet import FleetSimulator

log = logging.getLogger(__name__)

MAX_TRIPS, MIN_TRIPS = 30, 5  # that the timetables list together, and that each lists


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """Print rows of equal length, with the first column aligned left and the others right."""
    rows = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for label, *cells in rows:
        print("   ".join([label.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip())


def figure_table(plan: Plan, *others: Mapping[str, Any]) -> list[tuple[str, ...]]:
    """The rows of a plan's predicted figures, with a column for each of the `others`."""
    figures = dataclasses.asdict(plan.predicted)
    if longest_trip(plan) is not None:  # the rounds' times would only mislead beside the trips'
        del figures["tour_time"], figures["period"]
    return [row for row in figure_rows(figures, *others) if row[1]]


def print_figures(plan: Plan) -> None:
    """Print a plan's predicted figures, those of each robot of a fleet, and any timetables."""
    timetables = timelines(plan)
    print_table(figure_table(plan))
    if plan.robots:
        print()
        print_table(robot_rows(plan))
    if idle := spares(plan):
        print(idle)
    for part, timeline in timetables:
        most = max(MAX_TRIPS // len(timetables), MIN_TRIPS)
        print(f"\n{f'{part.name}: ' * bool(part.name)}{timetable_caption(part.plan, timeline)}:")
        print_table(timetable_rows(part.plan, timeline, most))
        if (more := len(timeline.trips) - most) > 0:
            print(f"and {counted(more, 'more trip')}")


def print_json(figures: Mapping[str, Any]) -> None:
    print(json.dumps(figures, indent=2))


def print_notes(plan: Plan) -> None:
    for note in plan.notes:
        log.info("%s", note)


def plan_figures(plan: Plan) -> dict[str, Any]:
    """The object that `wsn-sink plan --json` prints."""
    return {
        "planner": plan.planner,
        "sensors": len(plan.problem.field),
        **dataclasses.asdict(plan.predicted),
        "measures": dict(plan.measures),
        "notes": list(plan.notes),
        **({"robots": _robot_figures(plan)} if plan.robots else {}),
        **input_notes(plan.problem.field),
    }


def _robot_figures(plan: Plan) -> list[dict[str, Any]]:
    is_shared, by_robot = plan.sharing > 1, FleetSimulator.of(plan).figures_by_robot
    return [
        {
            "name": robot.name,
            "sensors": len(robot.sensors),
            "shared": int(is_shared[robot.sensors].sum()),
            "start": robot.plan.start,
            **dataclasses.asdict(figures),
        }
        for robot, figures in zip(plan.robots, by_robot, strict=True)
    ]


def input_notes(field: Field) -> dict[str, Any]:
    """The keys of `--json` that say what was skipped, guessed or defaulted in reading the field."""
    provenance = field.provenance
    return {
        "skipped_rows": provenance.skipped if provenance else 0,
        "input_notes": list(map(dataclasses.asdict, provenance.notes if provenance else ())),
    }


def print_input_warnings(field: Field) -> None:
    """Repeat the warnings that a saved plan's field got, since its figures depend on them."""
    for note in field.provenance.notes if field.provenance else ():
        if note.is_warning:
            log.warning("When this plan was made: %s", note.text)


def headline(plan: Plan) -> str:
    """The line above a plan's figures, such as "tsp: 30 sensors"."""
    return f"{plan.planner}: {counted(len(plan.problem.field), 'sensor')}{plan_scope(plan)}"


def print_advice(plan: Plan) -> int:
    """Log a plan's warnings, and advice if it loses data. Return the exit status."""
    sys.stdout.flush()
    for check in (first_cycle_warning, reserve_advice, congestion_warning):
        if warning := check(plan):
            log.warning("%s", warning)
    if advice := loss_advice(plan):
        log.info("%s", advice)
    return LOSES_DATA if advice else DONE
