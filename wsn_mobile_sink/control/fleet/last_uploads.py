"""When each sensor was last emptied, as far as the robots' statuses show, and who has served it."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from wsn_mobile_sink.control.messages import Status
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.model.arrays import Bools, Floats


class LastUploads:
    """Sensors go by name. What a robot did after it was last heard does not count."""

    def __init__(self) -> None:
        self._times: dict[str, float] = {}
        self._began = math.inf
        self._latest: dict[str, tuple[TimedPlan, Status, float]] = {}
        self._servers: defaultdict[str, set[str]] = defaultdict(set)

    def follow(self, robot: str, plan: TimedPlan, status: Status, time: float) -> None:
        """Take a robot's status at a time, and the plan that this names."""
        self._began, since = min(self._began, time), 0.0
        if robot in self._latest:
            earlier_plan, earlier, then = self._latest[robot]
            if earlier.timetable_key == status.timetable_key:
                since = earlier.progress or 0.0
            elif status.rounds_done > earlier.rounds_done:  # it did the rest of that round unheard
                self._note(earlier_plan, earlier, then, (earlier.progress or 0.0, math.inf), time)
        self._note(plan, status, time, (since, status.progress or 0.0), time)
        self._latest[robot] = plan, status, time

    def ages(self, sensors: Sequence[str], time: float) -> Floats:
        """The seconds since each was last emptied, or else since the first robot was heard."""
        return np.array([max(time - self._times.get(name, self._began), 0.0) for name in sensors])

    def assign(self, robot: str, sensors: Sequence[str]) -> None:
        """Note that a robot has been given some sensors to serve."""
        for name in sensors:
            self._servers[name].add(robot)

    def have_several_robots(self, sensors: Sequence[str]) -> Bools:
        """Whether each has ever been given to more than one robot."""
        return np.array([len(self._servers[name]) > 1 for name in sensors], dtype=bool)

    def _note(
        self, plan: TimedPlan, status: Status, time: float, span: tuple[float, float], now: float
    ) -> None:
        """Note the transfers that end in a span of the timetable that was driven at a time."""
        if status.progress is None or status.round >= len(plan.rounds):
            return
        transfers = (status.revision or plan.plan.rounds[status.round]).transfers
        ids = plan.plan.problem.field.ids
        ended = (
            (span[0] < transfers.end) & (transfers.end <= span[1]) & (transfers.sensor < len(ids))
        )
        ends = np.minimum(time + transfers.end[ended] - status.progress, now)
        for sensor, end in zip(transfers.sensor[ended].tolist(), ends.tolist(), strict=True):
            self._times[ids[sensor]] = max(end, self._times.get(ids[sensor], end))
