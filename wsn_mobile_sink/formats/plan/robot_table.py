"""A fleet's robots as the rows of a table, for the command's summary and the report."""

from wsn_mobile_sink.formats.wording import FIGURES, counted, duration, listed
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.sim.fleet import FleetSimulator

_FIGURES = ("length", "period", "daily_distance", "peak_fill", "loss_share")


def plan_scope(plan: Plan) -> str:
    """What follows the count of sensors in a title: ", 3 robots", or how many rounds there are."""
    if plan.robots:
        return f", {counted(len(plan.robots), 'robot')}"
    return f", in {len(plan.rounds):,} rounds used in turn" * (len(plan.rounds) > 1)


def robot_rows(plan: Plan) -> list[tuple[str, ...]]:
    """The headings, and a row for each robot. Columns that say nothing of this plan are left out.

    A robot's buffers and losses are those of its sensors, with every robot that serves them.
    """
    robots, is_shared = plan.robots, plan.sharing > 1
    columns = {
        "Robot": [robot.name for robot in robots],
        "Sensors": [f"{len(robot.sensors):,}" for robot in robots],
    }
    if is_shared.any():
        columns["Shared"] = [f"{is_shared[robot.sensors].sum():,}" for robot in robots]
    if any(len(robot.plan.rounds) > 1 for robot in robots):
        columns["Rounds"] = [f"{len(robot.plan.rounds):,}" for robot in robots]
    # A timetable has the times of the trips, beside which those of the rounds would only mislead.
    is_timetabled = all(robot.plan.problem.needs_timetable for robot in robots)
    if any(robot.plan.start for robot in robots) and not is_timetabled:
        columns["Starts after"] = [duration(robot.plan.start) for robot in robots]
    by_robot = FleetSimulator.of(plan).figures_by_robot
    for name in _FIGURES:
        label, formatter, _ = FIGURES[name]
        if not (name == "period" and is_timetabled):
            columns[label] = [formatter(getattr(figures, name)) for figures in by_robot]
    return [tuple(columns), *zip(*columns.values(), strict=True)]


def spares(plan: Plan) -> str | None:
    """A sentence that names the robots with no work; None if there are none."""
    working = {robot.name for robot in plan.robots}
    idle = [robot.name for robot in plan.problem.fleet if robot.name not in working]
    return f"Not needed: {listed(idle)}." if plan.robots and idle else None
