"""The HTML report that compares several planners on one problem."""

import math
from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element

import numpy as np

from wsn_mobile_sink.formats.plan.timetable import longest_trip
from wsn_mobile_sink.formats.wording import counted, share
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.planners.objective import uses_relays
from wsn_mobile_sink.report.html.answer import SIGNS, Tone, card, cards, compared_answer, verdict
from wsn_mobile_sink.report.html.markup import page, player_page, prose, table, tag
from wsn_mobile_sink.report.html.playback import playback
from wsn_mobile_sink.report.html.rounds import rounds_section
from wsn_mobile_sink.report.html.sections import (
    header,
    input_section,
    robots_section,
    settings_section,
)
from wsn_mobile_sink.report.inputs import Default, defaults_used, titled
from wsn_mobile_sink.study.comparison import PlannerResult, measure_names, provenance_of
from wsn_mobile_sink.study.measures import measure_named

CHARTED_FIRST = ("loss_share", "tour_time", "length", "peak_fill", "latency", "lifetime")
BEST_LABELS = {
    "tour_time": "Quickest tour",
    "top_speed": "Lowest speed",
    "daily_distance": "Least driving a day",
    "max_age": "Least age of the oldest data",
    "length": "Shortest tour",
    "peak_fill": "Least buffer used",
    "latency": "Least mean latency",
    "lifetime": "Best sensor battery life",
}
PRINTED_COLUMNS = 5  # planners in one table on paper, which cannot scroll


def comparison_html(rows: Sequence[PlannerResult]) -> str:
    """The whole page: a verdict, charts and a table of the measures, and a player for each plan."""
    done, provenance = [row for row in rows if row.plan], provenance_of(rows)
    plans = [(row.planner, row.plan) for row in rows if row.plan]
    title = titled(provenance, f"{counted(len(rows), 'planner')} compared")
    if not plans:
        banner = verdict("bad", "No planner made a plan", provenance=provenance)
        return page(title, [header(title), banner, _failures(rows), input_section(provenance)])

    problem = plans[0][1].problem
    title += f" on {counted(len(problem.field), 'sensor')}"
    safest, defaults = _best(done, "loss_share"), defaults_used(problem)
    aim = _aim(plans[0][1])
    contests = (aim, "length", "peak_fill", "latency", "lifetime")
    chooser = _chooser(done, shown=_best(safest, aim)[0])
    lead = [
        header(title),
        _verdict(done, safest),
        cards(*(_best_card(safest, name, defaults) for name in contests)),
        _failures(rows),
        input_section(provenance, defaults),
        _charts(done),
        _measures(done),
        tag(
            "section",
            tag("div", tag("h2", "Look at a plan"), chooser, class_="bar"),
            *_by_plan(compared_answer(plan, planner) for planner, plan in plans),
            *_by_plan(robots_section(plan) for _, plan in plans),
            class_="whole",
        ),
    ]
    rounds = _by_plan(rounds_section(plan) for _, plan in plans)
    details = [settings_section(problem.settings)]
    return player_page(title, playback(plans), lead=lead, rounds=rounds, details=details)


def _aim(plan: Plan) -> str:
    """The measure that leads the page. Under a timetable, a tour's time includes waiting."""
    settings = plan.problem.settings
    if settings.slowest:
        return "top_speed"
    if settings.drives_least:
        return "daily_distance"
    return "tour_time" if longest_trip(plan) is None else "max_age"


def _by_plan(parts: Iterable[Element | None]) -> list[Element]:
    """Wrap the nth part in a `<div data-plan=n>`, which is shown only while plan n is chosen."""
    return [tag("div", part, data_plan=str(number)) for number, part in enumerate(parts)]


def _best(rows: Sequence[PlannerResult], name: str) -> list[PlannerResult]:
    """The results that tie for best in a measure, or that the page prints with the same value.

    None counts as infinite: it is the worst latency (nothing arrives) and the best lifetime.
    """

    def cost(row: PlannerResult) -> float:
        value = row.measures[name]
        return (math.inf if value is None else value) * (-1 if name == "lifetime" else 1)

    best = min(rows, key=cost)
    return [
        row
        for row in rows
        if math.isclose(cost(row), cost(best), rel_tol=1e-6)
        or _text(row, name) == _text(best, name)
    ]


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
    relaying = [row for row in safest if row.plan and uses_relays(row.plan)]
    relays = f"Sensors must relay for each other in {_names(relaying)}." if relaying else None
    return verdict(
        tone, headline, f"{first} {among}".strip(), relays, provenance=provenance_of(done)
    )


def _best_card(rows: Sequence[PlannerResult], name: str, defaults: Sequence[Default]) -> Element:
    winners = _best(rows, name)
    who = "all alike" if len(winners) == len(rows) > 1 else _names(winners)
    value = _text(winners[0], name)
    return card(BEST_LABELS[name], value, tag("b", who), figure=name, defaults=defaults)


def _failures(rows: Sequence[PlannerResult]) -> Element | None:
    items = [
        tag("li", tag("b", f"{row.planner} {row.status}: "), prose("span", row.message))
        for row in rows
        if not row.plan
    ]
    return tag("ul", *items, class_="notes") if items else None


def _value(row: PlannerResult, name: str) -> float | None:
    return row.cpu_time if name == "cpu_time" else row.measures.get(name)


def _text(row: PlannerResult, name: str) -> str:
    return measure_named(name).text(_value(row, name))


def _label(row: PlannerResult) -> str:
    return row.planner + f"\N{NO-BREAK SPACE}{SIGNS['bad']}" * bool(row.measures["loss_share"])


def _charts(rows: Sequence[PlannerResult]) -> Element:
    def grid(names: Sequence[str]) -> Element:
        return tag("div", *(_chart(rows, name) for name in names), class_="charts")

    whole = [name for name in (*measure_names(rows), "cpu_time") if "." not in name]
    others = [name for name in whole if name not in CHARTED_FIRST]
    loses = any(row.measures["loss_share"] for row in rows)
    key = f" A hollow bar and {SIGNS['bad']} mark a plan that loses data." * loses
    if any(row.plan and len(row.plan.rounds) != 1 for row in rows):
        key += " In a plan of several rounds, the length and the times are the longest round's."
    return tag(
        "section",
        tag("h2", "Side by side"),
        tag(
            "p", "Shorter is better, except for the first empty sensor battery.", key, class_="hint"
        ),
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


def _measures(rows: Sequence[PlannerResult]) -> Element:
    """One table for the screen, and the same columns in as many as paper needs."""
    parts = np.array_split(np.arange(len(rows)), math.ceil(len(rows) / PRINTED_COLUMNS))
    printed = (_table(rows[part[0] : part[-1] + 1]) for part in parts)
    return tag(
        "section",
        tag("h2", "Every measure"),
        tag("div", _table(rows), id="measures", class_="on-screen"),
        tag("div", *printed, class_="on-paper"),
    )


def _table(rows: Sequence[PlannerResult]) -> Element:
    names = (*measure_names(rows), "cpu_time")
    lines = [[measure_named(name).label, *(_text(row, name) for row in rows)] for name in names]
    own = [row.plan.measures for row in rows if row.plan]
    for name in dict.fromkeys(name for measures in own for name in measures):
        entry = measure_named(name)
        lines.append([entry.label, *(entry.text(measures.get(name)) for measures in own)])
    return table(["Measure", *map(_label, rows)], lines)


def _chooser(rows: Sequence[PlannerResult], shown: PlannerResult) -> Element:
    options = [tag("option", _label(row), value=row.planner) for row in rows]
    options[rows.index(shown)].set("selected", "")
    return tag("label", "Planner ", tag("select", *options, id="planner", autocomplete="off"))
