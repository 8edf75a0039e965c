"""The demo's display: a live map on a terminal, or else a line of text for each round."""

import sys
from typing import Any

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.text import Text

from wsn_mobile_sink.cli.terminal_map import FILLS, TerminalMap
from wsn_mobile_sink.collector.round_metrics import RoundRecord
from wsn_mobile_sink.control.messages import Status
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.formats.wording import amount, duration, share
from wsn_mobile_sink.model.field import Field

MAX_COLUMNS, MAX_ROWS, OTHER_ROWS = 100, 24, 7


class DemoView:
    """Collects the monitor node's messages, and draws the latest state on standard error."""

    def __init__(self, field: Field, rounds: int) -> None:
        self.field, self._rounds, self._console = field, rounds, Console(stderr=True)
        self.timed_plans: dict[str | None, TimedPlan] = {}
        """Every plan published so far, by id. There are several if the field is planned again."""
        self.records: list[RoundRecord] = []
        self._latest: dict[str, Any] = {"status": {}, "fill": [], "loss": 0.0, "collected": 0.0}
        self._map: tuple[tuple[str, int], TerminalMap] | None = None
        self.live = Live(console=self._console, auto_refresh=False, redirect_stdout=False)

    @property
    def finished(self) -> bool:
        return bool(self.records) and self.records[-1].rounds >= self._rounds

    def on_message(self, topic: str, data: Any) -> None:
        """Record one message from the monitor node. `data` is its decoded JSON."""
        self._latest[topic] = data
        if topic == "plan":
            timed_plan = TimedPlan.from_json(data)
            self.timed_plans[timed_plan.id] = timed_plan
        elif topic == "rounds":
            self.records.append(record := RoundRecord(**data))
            if not self._console.is_terminal:
                print(
                    f"Round {record.rounds} of {self._rounds}: {duration(record.period)}; so far "
                    f"{amount(record.collected)} collected and {amount(record.lost)} lost",
                    file=sys.stderr,
                )

    def refresh(self) -> None:
        """Redraw the map, if standard error is a terminal."""
        if self._console.is_terminal:
            self.live.update(self._picture(), refresh=True)

    def _picture(self) -> RenderableType:
        status = Status.from_json(self._latest["status"])
        if (timed_plan := self.timed_plans.get(status.plan)) is None:
            return Text("Starting the nodes, and planning...")
        round_, progress, revision = status.round, status.progress or 0.0, status.revision
        planned = progress + (revision.planned_at if revision else 0.0)
        done = status.rounds_done + min(planned / timed_plan.rounds[round_].trajectory.period, 1.0)
        line = (
            f"Round {min(status.rounds_done + 1, self._rounds)} of {self._rounds}   "
            f"{duration(status.time)}   collected {amount(self._latest['collected'])}   "
            f"lost {share(self._latest['loss'])}   {status.state}"
        )
        if status.charge is not None:
            line += f"   charge {status.charge:.0%}"
        parts: list[RenderableType] = [ProgressBar(self._rounds, done, width=60), "", Text(line)]
        if self._console.encoding.startswith("utf"):
            robot = timed_plan.revised(round_, revision).place(round_, progress)
            key = Text(f"■ base   ◆ robot   {FILLS} buffer, empty to full", style="dim")
            parts[:0] = self._map_of(timed_plan, round_).draw(self._latest["fill"], robot), key
        return Group(*parts)

    def _map_of(self, timed_plan: TimedPlan, round_: int) -> TerminalMap:
        if self._map is None or self._map[0] != (timed_plan.id, round_):
            columns, rows = self._console.size
            size = min(columns, MAX_COLUMNS), max(min(rows - OTHER_ROWS, MAX_ROWS), 4)
            tour = timed_plan.plan.rounds[round_].waypoints.points
            self._map = (timed_plan.id, round_), TerminalMap(self.field, tour, *size)
        return self._map[1]
