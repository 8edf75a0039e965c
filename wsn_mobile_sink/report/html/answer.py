"""The summary at the top of a plan's report: a verdict on data loss, and four key figures."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Literal
from xml.etree.ElementTree import Element

import numpy as np

from wsn_mobile_sink.formats.plan.timetable import longest_trip
from wsn_mobile_sink.formats.wording import amount, counted, duration, hours_and_minutes, share
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.provenance import Provenance
from wsn_mobile_sink.planners.diagnosis.congestion import congestion_warning
from wsn_mobile_sink.planners.diagnosis.messages import (
    first_cycle_warning,
    loss_advice,
    loss_explanation,
    reserve_advice,
)
from wsn_mobile_sink.report.html.markup import prose, tag
from wsn_mobile_sink.report.inputs import Default, defaults_used, skipped_sensors
from wsn_mobile_sink.sim.fleet import FleetSimulator

Tone = Literal["good", "tight", "bad"]
Measured = Mapping[str, float | None]
CardText = tuple[str, str, list[Element | str]]  # the label, the value and the detail

SIGNS: dict[Tone, str] = {"good": "✓", "tight": "!", "bad": "✕"}


def verdict(
    tone: Tone,
    headline: str,
    *sentences: str | None,
    provenance: Provenance | None,
    heading: str = "h1",
) -> Element:
    """A banner: the tone's sign and colour, a headline, and a paragraph for each sentence given.

    A verdict speaks only of the sensors that were read, so it is never good if any were skipped.
    """
    if skipped := skipped_sensors(provenance):
        headline += f", but {skipped}" if tone == "good" else f"; {skipped}"
        tone = "tight" if tone == "good" else tone
        sentences += ("No figure here counts a skipped sensor, and no plan collects its data.",)
    sign = tag("span", SIGNS[tone], class_="sign", aria_hidden="true")
    words = tag("div", tag(heading, headline), *(prose("p", each) for each in sentences if each))
    return tag("div", sign, words, class_=f"verdict {tone}")


def card(
    label: str, value: str, *detail: Element | str, figure: str, defaults: Sequence[Default]
) -> Element:
    """One key figure: its label, its value in large type, and a line of detail.

    A last line names those of the `defaults` that the `figure`, a name in `Figures`, rests on.
    """
    flags = " and ".join(f"--{each.attribute}" for each in defaults if figure in each.figures)
    caveat = prose("small", f"Rests on the default {flags}") if flags else None
    return tag("div", tag("dt", label), tag("dd", tag("strong", value), *detail, caveat))


def cards(*each: Element) -> Element:
    """A row of the elements that `card` makes."""
    return tag("dl", *each, class_="cards")


def plan_answer(plan: Plan, measured: Measured) -> Element:
    """A plan's verdict with advice, key figures and notes. `measured` is as for `plan_html`."""
    return _answer(plan, _plan_verdict(plan, loss_advice(plan), measured, "h1"))


def compared_answer(plan: Plan, planner: str) -> Element:
    """The same for one plan of a comparison, without the advice, which takes planning again."""
    if loss := loss_explanation(plan):
        loss += f" For advice, run wsn-sink plan with --planner {planner}."
    return _answer(plan, _plan_verdict(plan, loss, {}, "h3"))


def _plan_verdict(plan: Plan, loss: str | None, measured: Measured, heading: str) -> Element:
    """`loss` is the text on the plan's loss, if it has any. Its first sentence is the headline."""
    banner = partial(verdict, provenance=plan.problem.field.provenance, heading=heading)
    lost, rounds = measured.get("lost"), measured.get("rounds")
    run = None
    if rounds and lost is not None:
        outcome = amount(lost) if lost else "nothing"
        run = f"In a run of {counted(int(rounds), 'round')}, {outcome} was lost."
    if loss:
        headline, _, rest = loss.partition(". ")
        return banner("bad", headline.removesuffix("."), rest, run)
    at_first = first_cycle_warning(plan)
    if lost and not at_first:
        return banner("bad", "The run lost data that the plan should keep", run)
    # Unless the settings name the MAC, the radios may be of another kind, so the verdict stands.
    congestion = congestion_warning(plan)
    if at_first:
        others = reserve_advice(plan), congestion
        return banner("tight", "Nothing is lost after the first cycle", at_first, *others, run)
    if congestion and plan.problem.settings.mac:
        return banner("tight", "Nothing is lost, if the channel can carry it", congestion, run)
    if warning := reserve_advice(plan):
        return banner("tight", "Nothing is lost, but only just", warning, congestion, run)
    kept = "No buffer overflows, however many rounds are driven as planned."
    return banner("good", "Nothing is lost", kept, congestion, run)


def _answer(plan: Plan, banner: Element) -> Element:
    defaults = defaults_used(plan.problem)
    texts = {
        "loss_share": _loss(plan),
        "period": _round(plan),
        "peak_fill": _reserve(plan),
        "lifetime": _battery(plan),
    }
    figures = (
        card(label, value, *detail, figure=figure, defaults=defaults)
        for figure, (label, value, detail) in texts.items()
    )
    notes = tag("ul", *(prose("li", note) for note in plan.notes), class_="notes")
    return tag("div", banner, cards(*figures), notes if plan.notes else None, class_="answer")


def _loss(plan: Plan) -> CardText:
    simulator = FleetSimulator.of(plan)
    totals, losers = simulator.steady.totals(), int(np.count_nonzero(simulator.losses))
    if not simulator.figures.loss_share:
        made = amount(totals["made"] / simulator.cycle_rounds)
        return "Data lost", "None", [f"of {made} made in a round"]
    lost = amount(totals["lost"] / simulator.cycle_rounds)
    detail = f"{lost} a round, at {counted(losers, 'sensor')}"
    return "Data lost", share(simulator.figures.loss_share), [detail]


def _round(plan: Plan) -> CardText:
    figures = plan.predicted
    if (away := longest_trip(plan)) is not None:
        detail = f"{figures.daily_distance / 1000:,.2f} km a day in all"
        return "Longest trip", hours_and_minutes(away), [detail]
    label = "One round" if len(plan.rounds) == 1 else "Longest round"
    drive = f"{figures.length:,.0f} m at up to {figures.top_speed:.3g} m/s"
    return label, duration(figures.period), [drive if figures.length else "with no driving"]


def _reserve(plan: Plan) -> CardText:
    label, simulator = "Buffer to spare", FleetSimulator.of(plan)
    fill = simulator.steady.fullest / simulator.field.buffer
    if not fill.any():
        return label, "All", ["no sensor stores anything"]
    tightest = int(simulator.losses.argmax() if simulator.losses.any() else fill.argmax())
    spare, reserve = 1 - float(fill[tightest]), plan.problem.robot.reserve
    asked = f"the aim is {share(reserve)} or more; " * (reserve > 0)
    return label, share(spare) if spare > 1e-6 else "None", [asked, "at ", _sensor(plan, tightest)]


def _battery(plan: Plan) -> CardText:
    label, simulator = "First empty sensor battery", FleetSimulator.of(plan)
    settings = plan.problem.settings
    if simulator.figures.lifetime is None:
        why = "the harvest is enough" if settings.harvest_power else "no radio spends anything"
        return label, "Never", [why]
    extras = {"the idle drain": settings.idle_power, "the harvest": settings.harvest_power}
    counts = "".join(f" and {name}" for name, watts in extras.items() if watts)
    first = _sensor(plan, int(simulator.lifetimes.argmin()))
    return (
        label,
        duration(simulator.figures.lifetime),
        [f"counting only the radio{counts}; at ", first],
    )


def _sensor(plan: Plan, number: int) -> Element:
    """A button with a sensor's id, which shows that sensor on the map."""
    return tag("button", plan.problem.field.ids[number], class_="sensor", data_sensor=str(number))
