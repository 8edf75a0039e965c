"""How the rounds of a plan differ from each other, in words and in a table."""

from collections.abc import Iterator
from itertools import chain, islice
from xml.etree.ElementTree import Element

import numpy as np

from wsn_mobile_sink.formats.wording import counted, duration, listed
from wsn_mobile_sink.model.arrays import Ints
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.plan import Plan, RobotPlan, Round
from wsn_mobile_sink.report.html.markup import table, tag
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator

MAX_ROWS, MAX_NAMED = 200, 4
HEADINGS = ("Round", "Repeats", "Length", "Round time", "Sensors visited", "How it differs")


def rounds_section(plan: Plan) -> Element | None:
    """A table with a row for each round of the robots that have several; None if none has."""
    parts = [part for part in plan.parts if len(part.plan.rounds) > 1]
    if not parts:
        return None
    rows = islice(chain.from_iterable(map(_rows, parts)), MAX_ROWS)
    count = sum(len(part.plan.rounds) for part in parts)
    which = f"the first {MAX_ROWS} of {count:,}, " * (count > MAX_ROWS)
    heading = tag("h2", "The rounds ", tag("span", f"{which}driven in turn", class_="hint"))
    return tag("section", heading, table(HEADINGS, rows), class_="rounds")


def _rows(part: RobotPlan) -> Iterator[tuple[str, ...]]:
    pairs = zip(PlanSimulator.of(part.plan).rounds, round_changes(part.plan), strict=True)
    for number, (timed, change) in enumerate(pairs, start=1):
        yield (
            f"{part.name}: " * bool(part.name) + f"{number:,}",
            f"{timed.round.repeat:,}",
            f"{timed.trajectory.length:,.1f} m",
            duration(timed.trajectory.period),
            f"{len(_visited(timed.round)):,}",
            change,
        )


def round_changes(plan: Plan) -> list[str]:
    """For each of one robot's rounds, how it differs from the one before; "" if it is alone."""
    rounds = plan.rounds
    if len(rounds) == 1:
        return [""]
    return [
        f"After round {number or len(rounds):,}: "
        + "; ".join(_changes(plan.problem.field, rounds[number - 1], round_))
        + "."
        for number, round_ in enumerate(rounds)
    ]


def _changes(field: Field, before: Round, round_: Round) -> list[str]:
    def named(sensors: Ints) -> str:
        return listed([field.ids[sensor] for sensor in sensors], MAX_NAMED)

    visited, visited_before = _visited(round_), _visited(before)
    added, dropped = np.setdiff1d(visited, visited_before), np.setdiff1d(visited_before, visited)
    changes = []
    if added.size:
        changes.append(f"now visits {named(added)}")
    if dropped.size:
        changes.append(f"no longer visits {named(dropped)}")
    if not changes:
        same = np.array_equal(round_.waypoints.points, before.waypoints.points)
        changes.append("the same tour" if same else "another tour to the same sensors")
    if rerouted := int(np.count_nonzero(round_.next_hop != before.next_hop)):
        changes.append(f"a new next hop for {counted(rerouted, 'sensor')}")
    return changes


def _visited(round_: Round) -> Ints:
    return np.unique(round_.transfers.sensor)
