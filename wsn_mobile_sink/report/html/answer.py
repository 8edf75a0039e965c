"""The summary at the top of a plan's report: a verdict on data loss, and four key figures."""

from collections.abc import Mapping
from typing import Literal
from xml.etree.ElementTree import Element

import numpy as np

from wsn_mobile_sink.formats.wording import amount, duration, share
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.planners.diagnosis.messages import loss_advice, reserve_advice
from wsn_mobile_sink.report.html.markup import counted, prose, tag
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator

Tone = Literal["good", "tight", "bad"]
Measured = Mapping[str, float | None]

SIGNS: dict[Tone, str] = {"good": "✓", "tight": "!", "bad": "✕"}


def verdict(tone: Tone, headline: str, *sentences: str | None, heading: str = "h1") -> Element:
    """A banner: the tone's sign and colour, a headline, and a paragraph for each sentence given."""
    sign = tag("span", SIGNS[tone], class_="sign", aria_hidden="true")
    words = tag("div", tag(heading, headline), *(prose("p", each) for each in sentences if each))
    return tag("div", sign, words, class_=f"verdict {tone}")


def card(question: str, value: str, *detail: Element | str) -> Element:
    """One key figure: its label, its value in large type, and a line of detail."""
    return tag("div", tag("dt", question), tag("dd", tag("strong", value), *detail))


def cards(*each: Element) -> Element:
    """A row of the elements that `card` makes."""
    return tag("dl", *each, class_="cards")


def plan_answer(
    plan: Plan, simulator: PlanSimulator, measured: Measured | None = None, heading: str = "h1"
) -> Element:
    """A plan's verdict, key figures and notes. `measured` is as for `plan_html`."""
    notes = tag("ul", *(prose("li", note) for note in plan.notes), class_="notes")
    return tag(
        "div",
        _plan_verdict(plan, measured or {}, heading),
        cards(_loss(simulator), _round(plan), _reserve(plan, simulator), _battery(simulator)),
        notes if plan.notes else None,
        class_="answer",
    )


def _plan_verdict(plan: Plan, measured: Measured, heading: str) -> Element:
    lost, rounds = measured.get("lost"), measured.get("rounds")
    run = None
    if rounds and lost is not None:
        outcome = amount(lost) if lost else "nothing"
        run = f"In a run of {counted(int(rounds), 'round')}, {outcome} was lost."
    if advice := loss_advice(plan):
        headline, _, remedy = advice.partition(". ")
        return verdict("bad", headline, remedy, run, heading=heading)
    if lost:
        return verdict("bad", "The run lost data that the plan should keep", run, heading=heading)
    if warning := reserve_advice(plan):
        return verdict("tight", "Nothing is lost, but only just", warning, run, heading=heading)
    kept = "No buffer overflows, however many rounds are driven as planned."
    return verdict("good", "Nothing is lost", kept, run, heading=heading)


def _loss(simulator: PlanSimulator) -> Element:
    totals, losers = simulator.steady.totals(), int(np.count_nonzero(simulator.losses))
    if not simulator.figures.loss_share:
        made = amount(totals["made"] / simulator.cycle_rounds)
        return card("Data lost", "None", f"of {made} made in a round")
    lost = amount(totals["lost"] / simulator.cycle_rounds)
    detail = f"{lost} a round, at {counted(losers, 'sensor')}"
    return card("Data lost", share(simulator.figures.loss_share), detail)


def _round(plan: Plan) -> Element:
    figures = plan.predicted
    question = "Longest round" if len(plan.rounds) > 1 else "One round"
    drive = f"{figures.length:,.0f} m at up to {figures.top_speed:.3g} m/s"
    minutes, seconds = divmod(round(figures.period), 60)
    time = f"{minutes} min {seconds} s" if 2 <= minutes < 120 else duration(figures.period)
    return card(question, time, drive if figures.length else "with no driving")


def _reserve(plan: Plan, simulator: PlanSimulator) -> Element:
    fill = simulator.steady.fullest / simulator.field.buffer
    if not fill.any():
        return card("Buffer to spare", "All", "no sensor stores anything")
    tightest = int(simulator.losses.argmax() if simulator.losses.any() else fill.argmax())
    spare, reserve = 1 - float(fill[tightest]), plan.problem.robot.reserve
    asked = f"; the aim is {share(reserve)} or more" * (reserve > 0)
    value = share(spare) if spare > 1e-6 else "None"
    return card("Buffer to spare", value, "at ", _sensor(simulator, tightest), asked)


def _battery(simulator: PlanSimulator) -> Element:
    if simulator.figures.lifetime is None:
        return card("First empty battery", "Never", "no radio spends anything")
    first = _sensor(simulator, int(simulator.lifetimes.argmin()))
    lifetime = duration(simulator.figures.lifetime)
    return card("First empty battery", lifetime, "at ", first, ", counting only its radio")


def _sensor(simulator: PlanSimulator, number: int) -> Element:
    """A button with a sensor's id, which shows that sensor on the map."""
    return tag("button", simulator.field.ids[number], class_="sensor", data_sensor=str(number))
