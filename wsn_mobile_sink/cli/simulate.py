"""`wsn-sink simulate`."""

import argparse
import dataclasses
import logging
from typing import Any

import numpy as np

from wsn_mobile_sink.cli import flags, summary
from wsn_mobile_sink.cli.main import LOSES_DATA
from wsn_mobile_sink.formats.plan_file import read_plan
from wsn_mobile_sink.model import values
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.sim.ledger import TOTALS
from wsn_mobile_sink.study.api import USUAL_CYCLES, simulate
from wsn_mobile_sink.study.faults import Faults, assess
from wsn_mobile_sink.study.wording import amount, duration, figure_rows, share

log = logging.getLogger(__name__)

DAY = 86400.0  # s
MOST_NAMED = 10
MOST_FAULTY_ROUNDS = 1_000_000  # over all missions, as each is played in full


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
    flags.add_flags(parser, Faults.declared())


def run(arguments: argparse.Namespace) -> int:
    given = flags.given(arguments, Faults.declared())
    faults, stored = Faults().updated(given), read_plan(arguments.plan)
    played = simulate(
        stored, rounds=arguments.rounds, seconds=arguments.days and arguments.days * DAY
    )
    plan = dataclasses.replace(stored, predicted=played.steady)
    figures = summary.plan_figures(plan)
    figures |= {name: getattr(played, name) for name in ("rounds", "seconds", *TOTALS)}
    if given:
        rounds = played.rounds if arguments.rounds or arguments.days else None
        figures["faults"] = _risk_figures(plan, faults, rounds)

    if arguments.json:
        summary.print_json(figures)
    else:
        _print_figures(plan, figures)
    if played.seconds > (plan.predicted.lifetime or np.inf):
        log.warning("A battery runs out in that time; the totals take it to be replaced.")
    status = summary.verdict(plan)
    return LOSES_DATA if given and figures["faults"]["loss_chance"] else status


def _risk_figures(plan: Plan, faults: Faults, rounds: int | None) -> dict[str, Any]:
    if (rounds or 0) * faults.seeds > MOST_FAULTY_ROUNDS:
        raise InputError(
            f"with faults, --seeds times the rounds may be {MOST_FAULTY_ROUNDS:,} at most"
        )
    risk, ids = assess(plan, faults, rounds), plan.problem.field.ids
    worst = np.argsort(-risk.by_sensor, kind="stable")[: np.count_nonzero(risk.by_sensor)]
    return {
        "seeds": faults.seeds,
        "rounds": risk.rounds,
        "loss_chance": risk.chance,
        "mean_loss_share": risk.mean_loss_share,
        "at_risk": {ids[sensor]: round(float(risk.by_sensor[sensor]), 9) for sensor in worst},
    }


def _print_figures(plan: Plan, figures: dict[str, Any]) -> None:
    print(f"{summary.headline(plan)}. In the steady state:")
    summary.print_table(figure_rows(figures))
    print(f"\nIn {figures['rounds']:,} rounds from empty buffers, {duration(figures['seconds'])}:")
    summary.print_table([(name.capitalize(), amount(figures[name])) for name in TOTALS])
    if risk := figures.get("faults"):
        print(f"\nWith the faults, in {risk['seeds']:,} missions of {risk['rounds']:,} rounds:")
        rows = [
            ("Chance of losing data", risk["loss_chance"]),
            ("Mean loss", risk["mean_loss_share"]),
        ]
        rows += [(f"At risk: {name}", chance) for name, chance in risk["at_risk"].items()]
        summary.print_table([(label, share(value)) for label, value in rows[: 2 + MOST_NAMED]])
        if (more := len(risk["at_risk"]) - MOST_NAMED) > 0:
            print(f"and {more} more sensors; --json lists them all")
