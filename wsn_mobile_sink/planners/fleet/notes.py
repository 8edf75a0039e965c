"""What a fleet's plan tells the user: about the fleet, and then what its parts' planner said."""

from collections.abc import Sequence

import numpy as np

from wsn_mobile_sink.model.arrays import Bools
from wsn_mobile_sink.model.plan import RobotPlan
from wsn_mobile_sink.planners.auto import RELAY_NOTE
from wsn_mobile_sink.planners.fleet.counts import Fewest
from wsn_mobile_sink.planners.fleet.spacing import teams_of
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
    teams = [team for team in teams_of(parts) if len(team) > 1]
    shared = [_on_shared_tours(teams)] if teams else []
    return [*relays, *first, *[spares] * (len(parts) < available), *shared, *own[:MAX_PART_NOTES]]


def count_note(found: Fewest, beyond_help: Bools, available: int) -> str:
    """The answer to --robots auto, out of so many robots."""
    plan, robots = found.trial.plan, _robots(len(found.trial.plan.parts))
    lost = np.flatnonzero((FleetSimulator.of(plan).losses > 0) & beyond_help)
    verdict = ""
    if len(lost):
        doomed = listed([plan.problem.field.ids[sensor] for sensor in lost])
        sensors = "sensors" if len(lost) > 1 else "sensor"
        verdict = f"No number of robots would lose nothing, because of {sensors} {doomed}. "
    if not found.is_settled:
        so_far = "The best number so far is" if found.trial.avoidable_loss else "Fewer may do than"
        return f"{verdict}The search for a number of robots was cut short. {so_far} {robots}."
    if not found.trial.avoidable_loss:
        if verdict:
            return f"{verdict}The rest of the field needs {robots}."
        fewer = ", and no plan with fewer was found that does" * (len(plan.parts) > 1)
        return f"With {robots} it loses nothing{fewer}."
    verdict = verdict or "No number of robots was found that loses nothing. "
    if found.robots == available:
        return f"{verdict}All {available} were tried."
    return (
        f"{verdict}Up to {found.most_tried} were tried, and more than {found.robots} gain little."
    )


def listed(names: Sequence[str]) -> str:
    """The first few of some names, and the number of the rest."""
    if len(names) > MAX_NAMED:
        names = [*names[: MAX_NAMED - 1], f"{len(names) - MAX_NAMED + 1:,} more"]
    return " and ".join([", ".join(names[:-1]), names[-1]] if len(names) > 1 else names)


def _on_shared_tours(teams: Sequence[Sequence[RobotPlan]]) -> str:
    names = "; ".join(listed([part.name for part in team]) for team in teams[:MAX_NAMED])
    names += "; and more" * (len(teams) > MAX_NAMED)
    return f"Robots follow one another round one tour: {names}."


def _robots(count: int) -> str:
    return f"{count} robot{'s' * (count > 1)}"
