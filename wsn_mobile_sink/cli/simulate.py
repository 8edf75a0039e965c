"""`wsn-sink simulate`: run a saved plan in the plan simulator, with or without faults."""

import argparse
import dataclasses
import logging
import math

from wsn_mobile_sink.cli import flags, summary
from wsn_mobile_sink.cli.main import LOSES_DATA
from wsn_mobile_sink.cli.outputs import add_outputs, check_outputs
from wsn_mobile_sink.cli.progress import showing_search
from wsn_mobile_sink.formats.plan.plan_file import read_plan
from wsn_mobile_sink.formats.wording import amount, duration, share
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.settings.simulation import Batteries, Faults, SimulationLength
from wsn_mobile_sink.report.writers import SIMULATION_WRITERS, write_simulation
from wsn_mobile_sink.sim.fleet import FleetSimulator
from wsn_mobile_sink.sim.ledger import TOTALS
from wsn_mobile_sink.study.depletion import Deaths
from wsn_mobile_sink.study.monte_carlo.risk import Risk
from wsn_mobile_sink.study.simulation import Simulation, simulate

log = logging.getLogger(__name__)

MAX_NAMED = 10
SETTINGS = [*SimulationLength.declared(), *Batteries.declared(), *Faults.declared()]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plan", metavar="PLAN", help="A plan's JSON file.")
    parser.add_argument(
        "--coverage",
        metavar="FILE",
        help="Take this map from `wsn-sink coverage` as where the sensors are truly heard.",
    )
    add_outputs(
        parser,
        f"Plot the latency, the energy left and any deaths, as {', '.join(SIMULATION_WRITERS)}. "
        "May be repeated.",
    )
    flags.add_json(parser)
    flags.add_flags(parser, SETTINGS)


def run(arguments: argparse.Namespace) -> int:
    """Simulate and print. The status is LOSES_DATA if the plan or any faulty mission loses data."""
    check_outputs(arguments.output, SIMULATION_WRITERS, [arguments.plan, arguments.coverage])
    stored = read_plan(arguments.plan)
    with showing_search("Simulating", "Interrupted; any missions with faults are those so far."):
        played = simulate(stored, coverage=arguments.coverage, **flags.given(arguments, SETTINGS))
    plan = dataclasses.replace(stored, predicted=played.steady)
    FleetSimulator.of(stored).keep_for(plan)
    summary.print_input_warnings(plan.problem.field)
    write_simulation(played, arguments.output)
    if arguments.json:
        figures, outcome = summary.plan_figures(plan), dataclasses.asdict(played)
        for robot in figures.get("robots", ()):
            robot |= {name: getattr(played.by_robot[robot["name"]], name) for name in TOTALS}
        del outcome["steady"], outcome["by_robot"]
        summary.print_json(figures | outcome)
    else:
        _print_outcome(plan, played)
    if not played.deaths and played.seconds > (plan.predicted.lifetime or math.inf):
        log.warning(
            "A sensor's battery runs out in that time; the totals take it to be replaced. "
            "--sensors-die shows what happens if it is not."
        )
    status = summary.print_advice(plan)
    return LOSES_DATA if played.faults and played.faults.loss_chance else status


def _print_outcome(plan: Plan, played: Simulation) -> None:
    print(f"{summary.headline(plan)}. In the steady state:")
    summary.print_figures(plan)
    if percentiles := played.latency_percentiles:
        half, most = duration(percentiles[50]), duration(percentiles[95])
        print(f"Half of the data arrives within {half}, and 95% within {most}.")
    span = f"In {played.rounds:,} rounds from empty buffers, {duration(played.seconds)}"
    print(f"\n{span}{', if no sensor died' * bool(played.deaths)}:")
    summary.print_table([(name.capitalize(), amount(getattr(played, name))) for name in TOTALS])
    if played.by_robot:
        rows = [
            (robot, *(amount(getattr(outcome, name)) for name in TOTALS))
            for robot, outcome in played.by_robot.items()
        ]
        print()
        summary.print_table([("Robot", *map(str.capitalize, TOTALS)), *rows])
    if played.deaths:
        _print_deaths(played.deaths, len(plan.problem.field))
    if played.faults:
        _print_risk(played.faults)


def _print_deaths(deaths: Deaths, sensors: int) -> None:
    def moment(seconds: float | None) -> str:
        return "not in that time" if seconds is None else duration(seconds)

    last = deaths.stages[-1]
    print("\nAs the sensors' batteries run out:")
    summary.print_table(
        [
            ("The first dies after", moment(deaths.first)),
            ("Half are dead after", moment(deaths.half)),
            ("Delivered", amount(deaths.delivered)),
            ("Living at the end", f"{last.living:,} of {sensors:,}"),
            ("Share delivered at the end", share(last.delivered_share)),
        ]
    )


def _print_risk(risk: Risk) -> None:
    print(f"\nWith the faults, in {risk.seeds:,} missions of {risk.rounds:,} rounds:")
    sensors = [(f"At risk: {name}", chance) for name, chance in risk.at_risk.items()]
    rows = [("Chance of losing data", risk.loss_chance), ("Mean loss", risk.mean_loss_share)]
    rows += [(f"Chance among {name}'s sensors", chance) for name, chance in risk.by_robot.items()]
    summary.print_table([(label, share(value)) for label, value in rows + sensors[:MAX_NAMED]])
    if (more := len(sensors) - MAX_NAMED) > 0:
        print(f"and {more} more sensors; --json lists them all")
