"""The HTML report that compares several planners on one problem."""

import math
from collections.abc import Sequence
from xml.etree.ElementTree import Element

from wsn_mobile_sink.formats.wording import share
from wsn_mobile_sink.report.html.answer import SIGNS, Tone, card, cards, plan_answer, verdict
from wsn_mobile_sink.report.html.markup import counted, page, prose, table, tag
from wsn_mobile_sink.report.html.plan_page import settings_section
from wsn_mobile_sink.report.html.playback import playback
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator
from wsn_mobile_sink.study.comparison import PlannerResult
from wsn_mobile_sink.study.measures import MEASURES, measure_named

EVERY_MEASURE = (*MEASURES, "cpu_time")
CHARTED_FIRST = ("loss_share", "tour_time", "length", "peak_fill", "latency", "lifetime")
BEST_LABELS = {
    "tour_time": "Quickest tour",
    "top_speed": "Lowest speed",
    "peak_fill": "Least buffer used",
    "latency": "Least mean latency",
    "lifetime": "Longest battery life",
}


def comparison_html(rows: Sequence[PlannerResult]) -> str:
    """The whole page: a verdict, charts and a table of the measures, and a player for each plan."""
    plans = [
        (row.plan, PlanSimulator(row.plan.problem, row.plan.rounds)) for row in rows if row.plan
    ]
    done, title = [row for row in rows if row.plan], f"{counted(len(rows), 'planner')} compared"
    if not plans:
        lead = [tag("p", title, class_="subject"), verdict("bad", "No planner made a plan")]
        return page(title, [*lead, *_failures(rows)], [], data=None)

    problem = plans[0][0].problem
    title += f" on {counted(len(problem.field), 'sensor')}"
    safest = _best(done, "loss_share")
    aim = "top_speed" if problem.settings.slowest else "tour_time"
    shown = _best(safest, aim)[0]
    lead = [
        tag("p", title, class_="subject"),
        _verdict(done, safest),
        cards(*(_best_card(safest, name) for name in (aim, "peak_fill", "latency", "lifetime"))),
        *_failures(rows),
        _charts(done),
        tag("section", tag("h2", "Every measure"), _table(done), id="measures"),
        tag(
            "section",
            tag("div", tag("h2", "Look at a plan"), _chooser(done, shown), class_="bar"),
            *(plan_answer(plan, simulator, heading="h3") for plan, simulator in plans),
        ),
    ]
    data = playback(problem, [simulator for _, simulator in plans])
    return page(title, lead, [settings_section(problem.settings)], data)


def _best(rows: Sequence[PlannerResult], name: str) -> list[PlannerResult]:
    """The results that tie for best in a measure.

    None counts as infinite: it is the worst latency (nothing arrives) and the best lifetime.
    """

    def cost(row: PlannerResult) -> float:
        value = row.measures[name]
        return (math.inf if value is None else value) * (-1 if name == "lifetime" else 1)

    least = min(map(cost, rows))
    return [row for row in rows if math.isclose(cost(row), least, rel_tol=1e-6)]


def _names(rows: Sequence[PlannerResult]) -> str:
    *most, last = (row.planner for row in rows)
    return f"{', '.join(most)} and {last}" if most else last


def _verdict(done: Sequence[PlannerResult], safest: Sequence[PlannerResult]) -> Element:
    loss = safest[0].measures["loss_share"]
    tone: Tone = "bad" if loss else "good"
    if loss:
        headline = "Every plan loses data"
        first = f"The least lost is {share(loss)}, by {_names(safest)}."
    elif len(safest) == len(done):
        headline, first = "No plan loses anything", ""
    else:
        headline = f"{len(safest)} of {len(done)} plans lose{'s' * (len(safest) == 1)} nothing"
        first = f"Data is lost by {_names([row for row in done if row not in safest])}."
    among = "" if len(safest) == len(done) else "Only the plans that lose least compete below."
    relaying = [
        row for row in safest if row.plan and any((r.next_hop >= 0).any() for r in row.plan.rounds)
    ]
    relays = f"Sensors must relay for each other in {_names(relaying)}." if relaying else None
    return verdict(tone, headline, f"{first} {among}".strip(), relays)


def _best_card(rows: Sequence[PlannerResult], name: str) -> Element:
    winners = _best(rows, name)
    who = "all alike" if len(winners) == len(rows) > 1 else _names(winners)
    return card(BEST_LABELS[name], _text(winners[0], name), tag("b", who))


def _failures(rows: Sequence[PlannerResult]) -> list[Element]:
    items = [
        tag("li", tag("b", f"{row.planner} {row.status}: "), prose("span", row.message))
        for row in rows
        if not row.plan
    ]
    return [tag("ul", *items, class_="notes")] if items else []


def _value(row: PlannerResult, name: str) -> float | None:
    return row.cpu_time if name == "cpu_time" else row.measures[name]


def _text(row: PlannerResult, name: str) -> str:
    return measure_named(name).text(_value(row, name))


def _label(row: PlannerResult) -> str:
    return row.planner + f"\N{NO-BREAK SPACE}{SIGNS['bad']}" * bool(row.measures["loss_share"])


def _charts(rows: Sequence[PlannerResult]) -> Element:
    def grid(names: Sequence[str]) -> Element:
        return tag("div", *(_chart(rows, name) for name in names), class_="charts")

    others = [name for name in EVERY_MEASURE if name not in CHARTED_FIRST]
    loses = any(row.measures["loss_share"] for row in rows)
    key = f" A hollow bar and {SIGNS['bad']} mark a plan that loses data." * loses
    return tag(
        "section",
        tag("h2", "Side by side"),
        tag("p", "Shorter is better, except for the first empty battery.", key, class_="hint"),
        grid(CHARTED_FIRST),
        tag("details", tag("summary", f"{len(others)} more charts"), grid(others)),
    )


def _chart(rows: Sequence[PlannerResult], name: str) -> Element:
    values = [_value(row, name) for row in rows]
    longest = max(filter(None, values), default=1.0)
    missing = longest if name == "lifetime" else 0.0  # a battery that never empties
    cells = []
    for row, value in zip(rows, values, strict=True):
        width = f"{(missing if value is None else value) / longest:.2%}"
        kind = "loses" if row.measures["loss_share"] else "keeps"
        bar = tag("svg", tag("rect", width=width, height="100%", class_=kind), aria_hidden="true")
        cells += [tag("span", _label(row)), bar, tag("span", _text(row, name), class_="value")]
    return tag("figure", tag("figcaption", measure_named(name).label), tag("div", *cells))


def _table(rows: Sequence[PlannerResult]) -> Element:
    lines = [
        [measure_named(name).label, *(_text(row, name) for row in rows)] for name in EVERY_MEASURE
    ]
    own = [row.plan.measures for row in rows if row.plan]
    for name in dict.fromkeys(name for measures in own for name in measures):
        entry = measure_named(name)
        lines.append([entry.label, *(entry.text(measures.get(name)) for measures in own)])
    return table(["Measure", *map(_label, rows)], lines)


def _chooser(rows: Sequence[PlannerResult], shown: PlannerResult) -> Element:
    options = [tag("option", _label(row)) for row in rows]
    options[rows.index(shown)].set("selected", "")
    return tag("label", "Planner ", tag("select", *options, id="planner"))
