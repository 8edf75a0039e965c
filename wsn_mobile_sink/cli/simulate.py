"""`wsn-sink simulate`: run a saved plan in the plan simulator, with or without faults."""

import argparse
import dataclasses
import logging
import math

from wsn_mobile_sink.cli import flags, summary
from wsn_mobile_sink.cli.main import LOSES_DATA
from wsn_mobile_sink.formats.plan.plan_file import read_plan
from wsn_mobile_sink.formats.wording import amount, duration, figure_rows, share
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.settings.simulation import Faults, SimulationLength
from wsn_mobile_sink.sim.ledger import TOTALS
from wsn_mobile_sink.study.monte_carlo.risk import Risk
from wsn_mobile_sink.study.simulation import Simulation, simulate

log = logging.getLogger(__name__)

MAX_NAMED = 10
SETTINGS = [*SimulationLength.declared(), *Faults.declared()]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plan", metavar="PLAN", help="A plan's JSON file.")
    parser.add_argument(
        "--coverage",
        metavar="FILE",
        help="Take this map from `wsn-sink coverage` as where the sensors are truly heard.",
    )
    flags.add_json(parser)
    flags.add_flags(parser, SETTINGS)


def run(arguments: argparse.Namespace) -> int:
    """Simulate and print. The status is LOSES_DATA if the plan or any faulty mission loses data."""
    stored = read_plan(arguments.plan)
    played = simulate(stored, coverage=arguments.coverage, **flags.given(arguments, SETTINGS))
    plan = dataclasses.replace(stored, predicted=played.steady)
    summary.print_input_warnings(plan.problem.field)
    if arguments.json:
        outcome = dataclasses.asdict(played)
        del outcome["steady"]
        summary.print_json(summary.plan_figures(plan) | outcome)
    else:
        _print_outcome(plan, played)
    if played.seconds > (plan.predicted.lifetime or math.inf):
        log.warning("A battery runs out in that time; the totals take it to be replaced.")
    status = summary.print_advice(plan)
    return LOSES_DATA if played.faults and played.faults.loss_chance else status


def _print_outcome(plan: Plan, played: Simulation) -> None:
    print(f"{summary.headline(plan)}. In the steady state:")
    summary.print_table(figure_rows(dataclasses.asdict(played.steady)))
    print(f"\nIn {played.rounds:,} rounds from empty buffers, {duration(played.seconds)}:")
    summary.print_table([(name.capitalize(), amount(getattr(played, name))) for name in TOTALS])
    if played.faults:
        _print_risk(played.faults)


def _print_risk(risk: Risk) -> None:
    print(f"\nWith the faults, in {risk.seeds:,} missions of {risk.rounds:,} rounds:")
    sensors = [(f"At risk: {name}", chance) for name, chance in risk.at_risk.items()]
    rows = [("Chance of losing data", risk.loss_chance), ("Mean loss", risk.mean_loss_share)]
    summary.print_table([(label, share(value)) for label, value in rows + sensors[:MAX_NAMED]])
    if (more := len(sensors) - MAX_NAMED) > 0:
        print(f"and {more} more sensors; --json lists them all")
