"""The demo's display: a live map on a terminal, or else a line of text for each round."""

import sys
from typing import NamedTuple

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.text import Text

from wsn_mobile_sink.cli.demo_run import DemoRun
from wsn_mobile_sink.cli.terminal_map import FILLS, ROBOT, TerminalMap
from wsn_mobile_sink.collector.round_metrics import RoundRecord
from wsn_mobile_sink.control.messages import Status
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.formats.rviz.colours import robot_colour
from wsn_mobile_sink.formats.wording import amount, counted, duration, share
from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.model.field import Field

MAX_COLUMNS, MAX_ROWS, OTHER_ROWS = 100, 24, 7
MAX_LISTED = 8  # robots with a line of their own


class ShownRobot(NamedTuple):
    """A robot that has a plan, and how far it has got."""

    name: str
    colour: str  # as rich names it
    status: Status
    timed_plan: TimedPlan

    @property
    def rounds_done(self) -> float:
        """With the part of the present round."""
        status, revision = self.status, self.status.revision
        planned = (status.progress or 0.0) + (revision.planned_at if revision else 0.0)
        period = self.timed_plan.rounds[status.round].trajectory.period
        return status.rounds_done + (min(planned / period, 1.0) if period else 0.0)

    @property
    def tour(self) -> Points:
        return self.timed_plan.plan.rounds[self.status.round].waypoints.points

    @property
    def place(self) -> Points:
        round_, progress = self.status.round, self.status.progress or 0.0
        return self.timed_plan.revised(round_, self.status.revision).place(round_, progress)

    @property
    def doing(self) -> str:
        status = self.status
        state = f"giving way to {status.waits_for}" if status.waits_for else status.state
        return state if status.charge is None else f"{state}   charge {status.charge:.0%}"


class DemoView:
    """Draws the latest state of a run on standard error."""

    def __init__(self, field: Field, run: DemoRun) -> None:
        self._field, self._run, self._console = field, run, Console(stderr=True)
        self._map: tuple[object, TerminalMap] | None = None
        self.live = Live(console=self._console, auto_refresh=False, redirect_stdout=False)

    def announce(self, robot: str, record: RoundRecord) -> None:
        """Print a line for a finished round, if there is no map."""
        if not self._console.is_terminal:
            print(
                f"Round {record.rounds} of {self._run.rounds}{f' by {robot}' * bool(robot)}: "
                f"{duration(record.period)}; so far "
                f"{amount(record.collected)} collected and {amount(record.lost)} lost",
                file=sys.stderr,
            )

    def refresh(self) -> None:
        """Redraw the map, if standard error is a terminal."""
        if self._console.is_terminal:
            self.live.update(self._picture(), refresh=True)

    def _picture(self) -> RenderableType:
        if not (robots := self._driving()):
            return Text("Starting the nodes, and planning...")
        rounds, totals = self._run.rounds, self._run.totals
        last = min(robots, key=lambda robot: robot.rounds_done)
        line = (
            f"Round {min(last.status.rounds_done + 1, rounds)} of {rounds}   "
            f"{duration(max(robot.status.time for robot in robots))}   "
            f"collected {amount(totals['collected'])}   lost {share(totals['loss'])}"
        )
        lines = [Text(line), *_listed(robots)] if last.name else [Text(f"{line}   {last.doing}")]
        parts: list[RenderableType] = [ProgressBar(rounds, last.rounds_done, width=60), "", *lines]
        if self._console.encoding.startswith("utf"):
            places = [(each.place, each.colour if each.name else "magenta") for each in robots]
            key = Text(f"■ base   {ROBOT} robot   {FILLS} buffer, empty to full", style="dim")
            parts[:0] = self._map_of(robots, len(lines) - 1).draw(totals["fill"], places), key
        return Group(*parts)

    def _driving(self) -> list[ShownRobot]:
        names, found = list(self._run.robots), []
        for name in self._run.working:
            run = self._run.robots[name]
            if timed_plan := run.timed_plans.get((status := run.status).plan):
                channels = (str(round(255 * each)) for each in robot_colour(name, names))
                colour = f"rgb({','.join(channels)})" if name else "blue"
                found.append(ShownRobot(name, colour, status, timed_plan))
        return found

    def _map_of(self, robots: list[ShownRobot], listed: int) -> TerminalMap:
        shown = [(robot.timed_plan.id, robot.status.round) for robot in robots]
        if self._map is None or self._map[0] != shown:
            columns, rows = self._console.size
            size = min(columns, MAX_COLUMNS), max(min(rows - OTHER_ROWS - listed, MAX_ROWS), 4)
            tours = [(robot.tour, robot.colour) for robot in robots]
            self._map = shown, TerminalMap(self._field, tours, *size)
        return self._map[1]


def _listed(robots: list[ShownRobot]) -> list[Text]:
    width = max(len(robot.name) for robot in robots)
    lines = [
        Text.assemble(
            (robot.name.ljust(width), robot.colour),
            f"   round {robot.status.rounds_done + 1}   {robot.doing}",
        )
        for robot in robots[:MAX_LISTED]
    ]
    more = len(robots) - MAX_LISTED
    return [*lines, Text(f"and {counted(more, 'more robot')}")] if more > 0 else lines
