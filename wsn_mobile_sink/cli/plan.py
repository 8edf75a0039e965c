"""`wsn-sink plan`: plan a field, write the output files, and print the predicted figures."""

import argparse
import time
from collections.abc import Sequence

from wsn_mobile_sink.cli import flags, summary
from wsn_mobile_sink.cli.outputs import add_outputs
from wsn_mobile_sink.cli.progress import ProgressLine, showing_search
from wsn_mobile_sink.cli.time_limit import CommandLimit
from wsn_mobile_sink.formats.files import PathLike
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.planners.diagnosis.messages import loss_advice
from wsn_mobile_sink.planners.registry import make_plan
from wsn_mobile_sink.report.writers import PLAN_WRITERS, load_plan_writers, plan_files, write_files
from wsn_mobile_sink.tours.search_budget import SearchBudget, within

ADVICE_SHARE = 0.25  # of a time limit, if data is lost


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("field", metavar="FIELD", help="The file of sensors.")
    add_outputs(
        parser, f"Write the plan as {', '.join(PLAN_WRITERS)}, by the name's end. May be repeated."
    )
    flags.add_json(parser)
    flags.add_settings(parser)


def run(arguments: argparse.Namespace) -> int:
    settings, _ = flags.chosen_settings(arguments)
    limit, outputs = CommandLimit(settings, arguments.began), _Outputs(arguments.output)
    with limit.watching(), ProgressLine("Reading the field").shown():
        problem = flags.chosen_problem(arguments, arguments.output, PLAN_WRITERS, settings)
        load_plan_writers(arguments.output)  # or the wait for them would come after a Ctrl-C
    with limit.watching(), showing_search(), within(limit.budget_for(problem)) as budget:
        plan = make_plan(problem, time_after=outputs.rehearse)
        with within(budget.sparing(outputs.seconds)):
            loss_advice(plan)  # it is kept for the outputs; in this block, Ctrl-C cuts it short
    summary.print_notes(plan)
    with ProgressLine("Writing").shown():
        outputs.write(plan)
    if arguments.json:
        summary.print_json(summary.plan_figures(plan))
    else:
        print(summary.headline(plan))
        summary.print_figures(plan)
    return summary.print_advice(plan)


class _Outputs:
    """The output files, and the `seconds` that they took for the first plan under a time limit."""

    def __init__(self, paths: Sequence[str]) -> None:
        self._paths, self.seconds = paths, 0.0
        self._rendered: dict[Plan, dict[PathLike, str | bytes]] = {}

    def rehearse(self, plan: Plan) -> float:
        """Render a plan's files, and return the seconds to spare for such files and for advice."""
        began = time.monotonic()
        with within(SearchBudget(cutoff=began)):  # the causes of a loss, but no trials
            loss_advice(plan)
            self._rendered[plan] = plan_files(plan, self._paths)
        self.seconds = time.monotonic() - began
        for_advice = ADVICE_SHARE * (plan.problem.settings.time_limit or 0.0)
        return self.seconds + (for_advice if plan.predicted.loss_share else 0.0)

    def write(self, plan: Plan) -> None:
        write_files(self._rendered.get(plan) or plan_files(plan, self._paths))
