"""`wsn-sink simulate`."""

import argparse
import dataclasses
import logging

from wsn_mobile_sink.cli import flags, summary
from wsn_mobile_sink.formats.plan_file import read_plan
from wsn_mobile_sink.model import values
from wsn_mobile_sink.sim.replay import Replay
from wsn_mobile_sink.study.wording import amount, duration, figure_rows

log = logging.getLogger(__name__)

DAY = 86400.0  # s
USUAL_CYCLES = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plan", metavar="PLAN", help="A plan's JSON file.")
    length = parser.add_mutually_exclusive_group()
    length.add_argument(
        "--rounds",
        metavar="N",
        type=flags.checked(values.whole(1)),
        help=f"How many rounds to play from empty buffers. Default: the plan {USUAL_CYCLES} times.",
    )
    length.add_argument(
        "--days",
        metavar="N",
        type=flags.checked(values.between(1 / DAY, 1e6)),
        help="Play the rounds that fill so many days.",
    )
    flags.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    stored = read_plan(arguments.plan)
    replay = Replay(stored.problem, stored.rounds)
    plan = dataclasses.replace(stored, predicted=replay.figures)
    rounds = arguments.rounds or USUAL_CYCLES * replay.cycle_rounds
    if arguments.days:
        rounds = replay.rounds_in(arguments.days * DAY)
    ledger, seconds = replay.first(rounds), replay.seconds_of(rounds)
    totals = ledger.totals()

    if arguments.json:
        played = {"rounds": rounds, "seconds": seconds, **totals}
        summary.print_json(summary.plan_figures(plan) | played)
    else:
        print(f"{summary.headline(plan)}. In the steady state:")
        summary.print_table(figure_rows(dataclasses.asdict(plan.predicted)))
        print(f"\nIn {rounds:,} rounds from empty buffers, {duration(seconds)}:")
        summary.print_table([(name.capitalize(), amount(size)) for name, size in totals.items()])
    if (ledger.spent > plan.problem.field.energy).any():
        log.warning("A battery runs out in that time; the totals take it to be replaced.")
    return summary.verdict(plan)
