"""`wsn-sink plan`: plan a field, write the output files, and print the predicted figures."""

import argparse

from wsn_mobile_sink.cli import flags, summary
from wsn_mobile_sink.cli.outputs import add_outputs
from wsn_mobile_sink.cli.progress import showing_search
from wsn_mobile_sink.planners.diagnosis.messages import loss_advice
from wsn_mobile_sink.planners.registry import make_plan
from wsn_mobile_sink.report.writers import PLAN_WRITERS, write_plan


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("field", metavar="FIELD", help="The file of sensors.")
    add_outputs(
        parser, f"Write the plan as {', '.join(PLAN_WRITERS)}, by the name's end. May be repeated."
    )
    flags.add_json(parser)
    flags.add_settings(parser)


def run(arguments: argparse.Namespace) -> int:
    problem = flags.chosen_problem(arguments, arguments.output, PLAN_WRITERS)
    with showing_search():
        plan = make_plan(problem)
        loss_advice(plan)  # it is kept for the outputs; in this block, Ctrl-C cuts it short
    summary.print_notes(plan)
    write_plan(plan, arguments.output)
    if arguments.json:
        summary.print_json(summary.plan_figures(plan))
    else:
        print(summary.headline(plan))
        summary.print_figures(plan)
    return summary.print_advice(plan)
