"""The HTML report of one plan, optionally beside the figures measured in a run of it."""

import dataclasses
from xml.etree.ElementTree import Element

from wsn_mobile_sink.formats.wording import amount, figure_rows
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.report.html.answer import Measured, plan_answer
from wsn_mobile_sink.report.html.markup import counted, page, table, tag
from wsn_mobile_sink.report.html.playback import playback
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator
from wsn_mobile_sink.study.measures import measure_named

TOTALS = ("made", "collected", "stored", "lost")


def plan_html(plan: Plan, measured: Measured | None = None) -> str:
    """The whole page: the verdict, the player, the figures and the settings.

    `measured` holds a run's figures under the names of `Figures`, its number of `rounds`, and its
    bytes under the names in `TOTALS`. Any may be missing.
    """
    simulator = PlanSimulator(plan.problem, plan.rounds)
    title = f"{counted(len(plan.problem.field), 'sensor')}, planned by {plan.planner}"
    several = f", in {len(plan.rounds):,} rounds used in turn" * (len(plan.rounds) > 1)
    lead = [tag("p", title, several, class_="subject"), plan_answer(plan, simulator, measured)]
    details = [settings_section(plan.problem.settings)]
    if measured:
        lead.append(_run(plan, measured))
    else:
        details.insert(0, _figures(plan))
    return page(title, lead, details, playback(plan.problem, [simulator]))


def settings_section(settings: Settings) -> Element:
    """A folded table of the settings, without the field file's, which may name private paths."""
    rows = [
        (entry.flag, _setting_text(getattr(settings, entry.name), entry.unit))
        for entry in settings.declared()
        if entry.group != "field file" and entry.name != "planner"
    ]
    listed = table(["Flag", "Value"], rows)
    return tag("details", tag("summary", "Settings"), listed, class_="narrow")


def _setting_text(value: object, unit: str) -> str:
    match value:
        case None | ():
            return "not set"
        case bool():
            return "yes" if value else "no"
        case tuple():
            return ",".join(f"{reach:g}:{bits:.10g}" for reach, bits in value)
        case _:
            return f"{value:.10g}" + f" {unit}" * (unit not in ("N", "NUMBER", "share"))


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
