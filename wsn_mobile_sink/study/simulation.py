"""`simulate`: run a plan in the plan simulator from empty buffers, and optionally with faults."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from wsn_mobile_sink.formats.coverage.coverage_file import read_coverage
from wsn_mobile_sink.formats.files import PathLike
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.plan import Figures, Plan
from wsn_mobile_sink.model.settings.simulation import (
    DEFAULT_CYCLES,
    Batteries,
    Faults,
    SimulationLength,
)
from wsn_mobile_sink.model.windows import DAY
from wsn_mobile_sink.sim.fleet import FleetSimulator
from wsn_mobile_sink.sim.latency import latency_quantiles
from wsn_mobile_sink.sim.ledger import Ledger
from wsn_mobile_sink.study.depletion import Deaths, deplete
from wsn_mobile_sink.study.monte_carlo.risk import Risk, assess


@dataclass(frozen=True)
class RobotOutcome:
    """The steady state and the bytes of one robot's sensors. Sharers split a sensor's equally."""

    steady: Figures
    made: float
    collected: float
    stored: float
    lost: float


@dataclass(frozen=True)
class Simulation:
    """The result of `simulate`.

    `steady` holds the figures of the steady state. `made`, `collected`, `stored` and `lost` are the
    bytes after `rounds` rounds from empty buffers with no faults, which last `seconds`. `faults` is
    the Monte Carlo estimate of the risk of loss, or None if no fault or coverage was given.

    `latency_percentiles` are the seconds within which 0, 1, ... 100% of the delivered bytes arrive
    in the steady state, or None if none do. `energy_left` is the joules at the end, by sensor id.
    `deaths` is None unless sensors may die; only it and `energy_left` take account of them.

    A fleet has driven `rounds` when each robot has. `by_robot` has its figures and bytes by name.
    """

    steady: Figures
    rounds: int
    seconds: float
    made: float
    collected: float
    stored: float
    lost: float
    faults: Risk | None
    latency_percentiles: list[float] | None = dataclasses.field(repr=False)
    energy_left: dict[str, float] = dataclasses.field(repr=False)
    deaths: Deaths | None
    by_robot: dict[str, RobotOutcome] = dataclasses.field(default_factory=dict, repr=False)


def simulate(
    plan: Plan,
    *,
    rounds: int | None = None,
    days: float | str | None = None,
    coverage: PathLike | None = None,
    sensors_die: bool = False,
    mend_routes: bool = False,
    **faults: Any,
) -> Simulation:
    """Simulate a plan for a number of `rounds` or `days` (such as 7 or "12h"), else for 10 cycles.

    With `sensors_die`, a sensor stops when its battery is empty, and with `mend_routes` the others
    then route round it. If no length is given, the simulation runs until no more sensors die.

    Other keywords are faults, named as the flags are: `packet_loss=0.1`. `coverage` is a file from
    `wsn-sink coverage`, taken as the radios' true behaviour whatever the plan assumed. Either adds
    a Monte Carlo estimate of the risk of losing data.

    Raises InputError for a bad keyword or file, or if both `rounds` and `days` are given.
    """
    fault_settings, simulator = Faults().updated(faults), FleetSimulator.of(plan)
    asked = _rounds_of(SimulationLength().updated({"rounds": rounds, "days": days}), simulator)
    field = plan.problem.field
    truth = None if coverage is None else read_coverage(coverage, field)
    batteries = Batteries(sensors_die=sensors_die, mend_routes=mend_routes)
    played, deaths = asked or round(DEFAULT_CYCLES * simulator.cycle_rounds), None
    if batteries.sensors_die or batteries.mend_routes:
        is_endless = not asked and simulator.figures.lifetime is not None
        span = math.inf if is_endless else simulator.seconds_of(played)
        deaths, charge = deplete(plan, span, mend=batteries.mend_routes)
        if is_endless:
            played = max(simulator.rounds_in(deaths.stages[-1].time), 1)
    ledger, seconds = simulator.first(played), simulator.seconds_of(played)
    if deaths is None or deaths.first is None:
        charge = ledger.energy_left(plan.problem)
    percentiles = latency_quantiles(simulator, np.linspace(0, 1, 101))
    return Simulation(
        steady=simulator.figures,
        rounds=played,
        seconds=seconds,
        faults=assess(plan, fault_settings, asked, truth) if faults or truth else None,
        latency_percentiles=None if percentiles is None else percentiles.tolist(),
        energy_left=dict(zip(field.ids, charge.tolist(), strict=True)),
        deaths=deaths,
        by_robot=_by_robot(plan, ledger),
        **ledger.totals(),
    )


def _by_robot(plan: Plan, ledger: Ledger) -> dict[str, RobotOutcome]:
    share = 1 / plan.sharing.clip(1)
    split = dataclasses.replace(ledger.scaled(share), held=share * ledger.held)
    pairs = zip(plan.robots, FleetSimulator.of(plan).figures_by_robot, strict=False)
    return {
        robot.name: RobotOutcome(figures, **split.of(robot.sensors).totals())
        for robot, figures in pairs
    }


def _rounds_of(span: SimulationLength, simulator: FleetSimulator) -> int | None:
    if span.rounds and span.days:
        raise InputError("give --rounds or --days, not both")
    return simulator.rounds_in(span.days * DAY) if span.days else span.rounds
