"""A plan as the nodes carry it out: by its id, with each round's timetable to hand."""

from functools import cached_property
from typing import Any

import numpy as np

from wsn_mobile_sink.control.messages import LEAD
from wsn_mobile_sink.formats.plan_file import plan_from_json, plan_to_json
from wsn_mobile_sink.geometry.course import along
from wsn_mobile_sink.model.arrays import Floats, Points
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.schedule.windows import Windows, find_windows
from wsn_mobile_sink.sim.replay import Replay


class TimedPlan:
    def __init__(self, plan_id: str, plan: Plan) -> None:
        self.id, self.plan = plan_id, plan
        self._replay = Replay.of(plan)
        self.rounds = self._replay.rounds
        self._windows: dict[int, Windows] = {}

    @classmethod
    def from_json(cls, data: Any) -> "TimedPlan":
        plan = plan_from_json(data)
        return cls(str(data.get("id") or plan_to_json(plan)["id"]), plan)

    def after(self, round_: int, repeat: int) -> tuple[int, int]:
        """The round and repeat that follow these."""
        if repeat + 1 < self.plan.rounds[round_].repeat:
            return round_, repeat + 1
        return (round_ + 1) % len(self.rounds), 0

    def due(self, round_: int, progress: float) -> int:
        """How many of a round's transfers have come due."""
        return int(np.searchsorted(self.plan.rounds[round_].transfers.start, progress + LEAD))

    @cached_property
    def leftovers(self) -> list[Floats]:
        """By round and transfer, the bytes that the plan leaves in the sensor."""
        return self._replay.leftovers()

    def last_chance(self, round_: int, transfer: int) -> float:
        """The mark beyond which a transfer can no longer count on the tier that it ends in."""
        timed, transfers = self.rounds[round_], self.plan.rounds[round_].transfers
        if round_ not in self._windows:
            tour, heard = timed.round.waypoints.points, np.unique(transfers.sensor)
            self._windows[round_] = find_windows(self.plan.problem, tour, heard)
        windows, mark = self._windows[round_], float(timed.motion.mark_at(transfers.end[transfer]))
        around = (windows.enter <= mark + 1e-3) & (mark - 1e-3 <= windows.leave)
        ends = windows.leave[around & (windows.sensor == transfers.sensor[transfer])]
        return max(float(ends.min()), mark) if ends.size else mark

    def place(self, round_: int, progress: float) -> Points:
        """Where the robot should be."""
        motion = self.rounds[round_].motion
        return along(motion.points, motion.times, np.array(progress))
