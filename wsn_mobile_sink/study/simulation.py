"""Playing a plan from empty buffers, as it is and with faults."""

from dataclasses import dataclass
from typing import Any

from wsn_mobile_sink.formats.coverage.coverage_file import read_coverage
from wsn_mobile_sink.formats.files import PathLike
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.plan import Figures, Plan
from wsn_mobile_sink.model.settings.simulation import DAY, USUAL_CYCLES, Faults, Span
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator
from wsn_mobile_sink.study.monte_carlo.risk import Risk, assess


@dataclass(frozen=True)
class Simulation:
    """A plan's steady state, the bytes of its first rounds, and the risk under any faults."""

    steady: Figures
    rounds: int
    seconds: float
    made: float
    collected: float
    stored: float
    lost: float
    faults: Risk | None


def simulate(
    plan: Plan,
    *,
    rounds: int | None = None,
    days: float | None = None,
    coverage: PathLike | None = None,
    **faults: Any,
) -> Simulation:
    """Play so many rounds or days. Faults are named as the flags are: `packet_loss=0.1`.

    `coverage` is a file from `wsn-sink coverage`. Like a fault, it is what the radios truly do.
    """
    troubles, simulator = Faults().updated(faults), PlanSimulator.of(plan)
    asked = _rounds_of(Span(rounds=rounds, days=days), simulator)
    truth = None if coverage is None else read_coverage(coverage, plan.problem.field)
    played = asked or USUAL_CYCLES * simulator.cycle_rounds
    return Simulation(
        steady=simulator.figures,
        rounds=played,
        seconds=simulator.seconds_of(played),
        faults=assess(plan, troubles, asked, truth) if faults or truth else None,
        **simulator.first(played).totals(),
    )


def _rounds_of(span: Span, simulator: PlanSimulator) -> int | None:
    if span.rounds and span.days:
        raise InputError("give --rounds or --days, not both")
    return simulator.rounds_in(span.days * DAY) if span.days else span.rounds
