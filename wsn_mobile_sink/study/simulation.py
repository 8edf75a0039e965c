"""`simulate`: run a plan in the plan simulator from empty buffers, and optionally with faults."""

from dataclasses import dataclass
from typing import Any

from wsn_mobile_sink.formats.coverage.coverage_file import read_coverage
from wsn_mobile_sink.formats.files import PathLike
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.plan import Figures, Plan
from wsn_mobile_sink.model.settings.simulation import DAY, DEFAULT_CYCLES, Faults, SimulationLength
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator
from wsn_mobile_sink.study.monte_carlo.risk import Risk, assess


@dataclass(frozen=True)
class Simulation:
    """The result of `simulate`.

    `steady` holds the figures of the steady state. `made`, `collected`, `stored` and `lost` are the
    bytes after `rounds` rounds from empty buffers with no faults, which last `seconds`. `faults` is
    the Monte Carlo estimate of the risk of loss, or None if no fault or coverage was given.
    """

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
    days: float | str | None = None,
    coverage: PathLike | None = None,
    **faults: Any,
) -> Simulation:
    """Simulate a plan for a number of `rounds` or `days` (such as 7 or "12h"), else for 10 cycles.

    Other keywords are faults, named as the flags are: `packet_loss=0.1`. `coverage` is a file from
    `wsn-sink coverage`, taken as the radios' true behaviour whatever the plan assumed. Either adds
    a Monte Carlo estimate of the risk of losing data.

    Raises InputError for a bad keyword or file, or if both `rounds` and `days` are given.
    """
    fault_settings, simulator = Faults().updated(faults), PlanSimulator.of(plan)
    asked = _rounds_of(SimulationLength().updated({"rounds": rounds, "days": days}), simulator)
    truth = None if coverage is None else read_coverage(coverage, plan.problem.field)
    played = asked or DEFAULT_CYCLES * simulator.cycle_rounds
    return Simulation(
        steady=simulator.figures,
        rounds=played,
        seconds=simulator.seconds_of(played),
        faults=assess(plan, fault_settings, asked, truth) if faults or truth else None,
        **simulator.first(played).totals(),
    )


def _rounds_of(span: SimulationLength, simulator: PlanSimulator) -> int | None:
    if span.rounds and span.days:
        raise InputError("give --rounds or --days, not both")
    return simulator.rounds_in(span.days * DAY) if span.days else span.rounds
