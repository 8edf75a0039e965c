"""What a fleet's plan tells the user: about the fleet, and then what its parts' planner said."""

from collections.abc import Sequence

import numpy as np

from wsn_mobile_sink.model.arrays import Bools
from wsn_mobile_sink.model.plan import RobotPlan
from wsn_mobile_sink.planners.auto import RELAY_NOTE
from wsn_mobile_sink.planners.fleet.counts import Fewest
from wsn_mobile_sink.sim.fleet import FleetSimulator

MAX_NAMED = 4  # robots or sensors in one sentence
MAX_PART_NOTES = 6


def fleet_notes(parts: Sequence[RobotPlan], available: int, first: Sequence[str] = ()) -> list[str]:
    """The notes of a plan with these parts, out of so many robots. `first` precede the rest."""
    by_note: dict[str, list[str]] = {}
    for part in parts:
        for note in part.plan.notes:
            by_note.setdefault(note, []).append(part.name)
    relays = [RELAY_NOTE] if by_note.pop(RELAY_NOTE, None) else []
    spares = f"It uses {len(parts)} of the {available} robots, as more were found to gain nothing."
    own = [
        note if len(names) == len(parts) else f"For {listed(names)}: {note}"
        for note, names in by_note.items()
    ]
    shared = [_on_one_tour(team) for team in teams_of(parts) if len(team) > 1]
    return [*relays, *first, *[spares] * (len(parts) < available), *shared, *own[:MAX_PART_NOTES]]


def teams_of(parts: Sequence[RobotPlan]) -> list[list[RobotPlan]]:
    """The parts, grouped by their sensors."""
    teams: dict[bytes, list[RobotPlan]] = {}
    for part in parts:
        teams.setdefault(part.sensors.tobytes(), []).append(part)
    return list(teams.values())


def count_note(found: Fewest, beyond_help: Bools, available: int) -> str:
    """The answer to --robots auto, out of so many robots."""
    plan, robots = found.trial.plan, _robots(len(found.trial.plan.parts))
    lost = np.flatnonzero((FleetSimulator.of(plan).losses > 0) & beyond_help)
    doomed = listed([plan.problem.field.ids[sensor] for sensor in lost])
    none = f"No number of robots would lose nothing, because of sensor{'s' * (len(lost) > 1)} {doomed}."
    if not found.is_settled:
        so_far = "loses least" if plan.predicted.loss_share else "is the fewest that lose nothing"
        stopped = f"The search for a number of robots was cut short; of those tried, {robots} {so_far}."
        return f"{none} {stopped}" if len(lost) else stopped
    if not found.trial.avoidable_loss:
        if len(lost):
            return f"{none} The other sensors need {robots}."
        return f"The fewest found to lose nothing is {robots}."
    tried = f"Up to {_robots(found.most_tried)} were tried, and more than {found.count} gain little."
    if found.count == available:
        tried = f"Even {_robots(available)} lose data."
    return f"{none if len(lost) else 'No number of robots was found that loses nothing.'} {tried}"


def listed(names: Sequence[str]) -> str:
    """The first few of some names, and the number of the rest."""
    if len(names) > MAX_NAMED:
        names = [*names[: MAX_NAMED - 1], f"{len(names) - MAX_NAMED + 1:,} more"]
    return " and ".join([", ".join(names[:-1]), names[-1]] if len(names) > 1 else names)


def _on_one_tour(team: Sequence[RobotPlan]) -> str:
    return (
        f"Robots {listed([part.name for part in team])} follow one another round one tour. In "
        "their first cycle, before they have spread out, far sensors wait longer than they do later."
    )


def _robots(count: int) -> str:
    return f"{count} robot{'s' * (count > 1)}"
