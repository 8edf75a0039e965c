"""The demo's closing lines: what was predicted beside what was measured."""

import dataclasses
import logging
from contextlib import suppress
from typing import Any

from wsn_mobile_sink.cli import summary
from wsn_mobile_sink.cli.demo_run import DemoRun
from wsn_mobile_sink.formats.plan.robot_table import spares
from wsn_mobile_sink.formats.wording import FIGURES, amount, counted, share
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import RobotPlan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.planners.registry import make_plan
from wsn_mobile_sink.sim.ledger import TOTALS

log = logging.getLogger(__name__)

BY_ROBOT = ("length", "period")


def warn_of_replanning(run: DemoRun) -> None:
    if len(run.plans) > 1:
        log.warning(
            "The field was planned again, as a battery ended or proved worse, or the coverage was "
            "learnt. The figures are the first plan's, which was driven for %d of the %d rounds; "
            "the bytes are those of all.",
            len(run.last_to_finish.compared),
            run.rounds,
        )


def outcome_json(run: DemoRun) -> dict[str, Any]:
    """The object that `--json` prints."""
    plan, by_robot = run.first_plan, run.measured_by_robot()
    robots = [
        {"name": robot.name, "sensors": len(robot.sensors)}
        | by_robot.get(robot.name, {})
        | {"predicted": dataclasses.asdict(robot.plan.predicted)}
        for robot in plan.robots
    ]
    return {
        "planner": plan.planner,
        "sensors": len(plan.problem.field),
        "notes": plan.notes,
        **summary.input_notes(plan.problem.field),
        **run.measured(),
        "predicted": dataclasses.asdict(plan.predicted),
        **({"robots": robots} if robots else {}),
    }


def print_outcome(run: DemoRun) -> None:
    """Print the whole field's figures, those of each robot of a fleet, and the bytes."""
    plan, measured, by_robot = run.first_plan, run.measured(), run.measured_by_robot()
    print(summary.headline(plan))
    summary.print_table([("", "predicted", "measured"), *summary.figure_table(plan, measured)])
    if plan.robots:
        headings = [word for name in BY_ROBOT for word in (FIGURES[name][0], "measured")]
        rows = [_row(robot, by_robot.get(robot.name, {})) for robot in plan.robots]
        print()
        summary.print_table([("Robot", "Sensors", *headings), *rows])
    if idle := spares(plan):
        print(idle)
    totals = ", ".join(f"{amount(measured[name])} {name}" for name in TOTALS)
    print(f"In {counted(run.rounds, 'round')}{' of each robot' * bool(plan.robots)}: {totals}")


def print_gain(run: DemoRun) -> None:
    """If the drive lost nothing where a plain tour is predicted to lose data, say so."""
    problem = run.first_plan.problem
    if run.measured()["lost"] or run.first_plan.predicted.loss_share:
        return
    # The plan that was driven may be for a learnt coverage, but a plain tour knows of none.
    field = dataclasses.replace(problem.field, link_estimates=None)
    with suppress(LimitError):
        plain = make_plan(Problem(field, problem.settings.updated({"planner": "tsp"}))).predicted
        if plain.loss_share:
            print(
                f"A plain tour to every sensor (--planner tsp) would lose "
                f"{share(plain.loss_share)} of the data. This drive lost none."
            )


def _row(robot: RobotPlan, measured: dict[str, Any]) -> tuple[str, ...]:
    columns = dataclasses.asdict(robot.plan.predicted), measured
    cells = (
        FIGURES[name][1](column[name]) if name in column else ""
        for name in BY_ROBOT
        for column in columns
    )
    return robot.name, f"{len(robot.sensors):,}", *cells
