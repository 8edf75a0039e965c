"""The HTML report of one plan, optionally beside the figures measured in a run of it."""

import dataclasses
from xml.etree.ElementTree import Element

from wsn_mobile_sink.formats.plan.robot_table import plan_scope
from wsn_mobile_sink.formats.wording import amount, counted, figure_rows
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.report.html.answer import Measured, plan_answer
from wsn_mobile_sink.report.html.calendar import timetable_section
from wsn_mobile_sink.report.html.markup import player_page, table, tag
from wsn_mobile_sink.report.html.playback import playback
from wsn_mobile_sink.report.html.rounds import rounds_section
from wsn_mobile_sink.report.html.sections import (
    header,
    input_section,
    robots_section,
    settings_section,
)
from wsn_mobile_sink.report.inputs import defaults_used, titled
from wsn_mobile_sink.sim.ledger import TOTALS
from wsn_mobile_sink.study.measures import measure_named


def plan_html(plan: Plan, measured: Measured | None = None) -> str:
    """The whole page: the verdict, the player, the figures and the settings.

    `measured` holds a run's figures under the names of `Figures`, its number of `rounds`, and its
    bytes under the names in `TOTALS`. Any may be missing.
    """
    problem, provenance = plan.problem, plan.problem.field.provenance
    title = titled(
        provenance, f"{counted(len(problem.field), 'sensor')}, planned by {plan.planner}"
    )
    lead = [
        header(title + plan_scope(plan)),
        plan_answer(plan, measured or {}),
        robots_section(plan),
        timetable_section(plan),
        input_section(provenance, defaults_used(problem)),
        _run(plan, measured) if measured else None,
    ]
    details = [None if measured else _figures(plan), settings_section(problem.settings)]
    data = playback([(plan.planner, plan)])
    return player_page(title, data, lead=lead, rounds=[rounds_section(plan)], details=details)


def _figures(plan: Plan) -> Element:
    rows = figure_rows(dataclasses.asdict(plan.predicted)) + _own_measures(plan)
    listed = table(["Figure", "Predicted"], rows)
    return tag("section", tag("h2", "Figures"), listed, class_="narrow")


def _run(plan: Plan, measured: Measured) -> Element:
    rows = figure_rows(dataclasses.asdict(plan.predicted), measured)
    rows += [(*row, "") for row in _own_measures(plan)]
    totals = [
        (name.capitalize(), amount(size))
        for name in TOTALS
        if (size := measured.get(name)) is not None
    ]
    rounds = measured.get("rounds")
    span = f"In {counted(int(rounds), 'round')}" if rounds else "In the run"
    tables = tag(
        "div",
        table(["Figure", "Predicted", "Measured"], rows),
        table([span, "Data"], totals) if totals else None,
        class_="pair",
    )
    return tag("section", tag("h2", "The run beside the prediction"), tables, id="run")


def _own_measures(plan: Plan) -> list[tuple[str, ...]]:
    return [
        (measure_named(name).label, measure_named(name).text(value))
        for name, value in plan.measures.items()
    ]
