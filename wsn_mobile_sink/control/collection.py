"""The field node's mind: the robot's radio among the sensors, and the totals so far."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from wsn_mobile_sink.control.itinerary import Itinerary
from wsn_mobile_sink.control.polling import Poller
from wsn_mobile_sink.control.reports import Status, Uploads
from wsn_mobile_sink.control.sensors import Sensors
from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.sim.emulator import EmulatedField

FRESH = 1.0  # s for which the robot is taken to be where it was last seen
BUNCHED = 0.02  # s between two poses, below which they waited in a queue and tell no speed


@dataclass(frozen=True)
class RoundRecord:
    """What one finished round measured, and the bytes of the whole mission so far."""

    rounds: int
    length: float
    tour_time: float
    period: float
    top_speed: float
    power: float  # the most that any sensor spent in the round, in shares of its battery a second
    made: float
    collected: float
    stored: float
    lost: float


class Collection:
    """Unless it is given real sensors, it emulates them."""

    def __init__(self, problem: Problem, sensors: Sensors | None = None) -> None:
        self.sensors: Sensors = sensors or EmulatedField(problem)
        self.poller = Poller(problem.field)
        self.period = 0.0
        """The seconds that the latest round took."""
        self.position: Points | None = None
        self._time = self._seen = -math.inf
        self._routes_key = self.poller.routes_key
        self._length = self._top_speed = 0.0
        self._open_round(0.0)

    def learn(self, itinerary: Itinerary) -> None:
        self.poller.learn(itinerary)
        self._take_up_routes()

    def follow(self, status: Status) -> RoundRecord | None:
        """Take the navigator's word. If that ends a round, return its record."""
        last, record = self.poller.status, None
        if status.rounds_done > last.rounds_done and last.attempt:
            record = self._close_round(status)
            self.period = record.period
            self.sensors.close_round(record.period)
        if status.attempt != last.attempt:
            self._open_round(status.time)
        self.poller.follow(status)
        self._take_up_routes()
        return record

    def advance(self, time: float, position: Points | None = None) -> None:
        """Bring the field up to a time, at which the robot was seen at a place, if it was."""
        before, seconds = self.position, time - self._time
        if position is not None:
            self.position, self._seen = position, time
        elif time - self._seen < FRESH:
            return
        else:
            self.position = None
        self._time = time
        if not 0 < seconds < math.inf:
            return
        if self.position is None or before is None:
            self.sensors.advance(seconds, None, [])
            return

        pending = self.poller.pending
        if self.poller.on_timetable(time, self.position):
            others = self.poller.lingering(time)
        else:
            others = self.sensors.within_reach(self.position)
        way = np.array([before, self.position])
        met = self.sensors.advance(seconds, way, [*pending.values(), *others])
        for transfer in [transfer for transfer, done in zip(pending, met, strict=False) if done]:
            del pending[transfer]

        metres = math.dist(before, self.position)
        self._length += metres
        if seconds >= BUNCHED:
            self._top_speed = max(self._top_speed, metres / seconds)
        if metres > 0 or self.sensors.heard is not None:
            self._busy_until = time

    def uploads(self) -> Uploads:
        heard, held, poller = self.sensors.heard, self.sensors.ledger.held, self.poller
        return Uploads(
            sensor=None if heard is None else self.sensors.problem.field.ids[heard],
            holds=0.0 if heard is None else float(held[heard]),
            due=poller.due,
            pending=tuple(poller.pending),
            outstanding=float(
                sum(held[each.sensor] - each.down_to for each in poller.pending.values())
            ),
            status=poller.status,
        )

    def state(self) -> dict[str, Any]:
        """What `restore` needs after a restart, as JSON. The plans must be learnt again."""
        return {
            "sensors": self.sensors.state(),
            "poller": self.poller.state(),
            "time": self._time if math.isfinite(self._time) else None,
            "round": [self._began, self._busy_until, self._length, self._top_speed],
            "spent": self._spent.tolist(),
        }

    def restore(self, state: dict[str, Any]) -> None:
        """The next `advance` fills the buffers for the time in between."""
        self.sensors.restore(state["sensors"])
        self.poller.restore(state["poller"])
        self._time = -math.inf if state["time"] is None else state["time"]
        self._began, self._busy_until, self._length, self._top_speed = state["round"]
        self._spent = np.array(state["spent"], float)

    def _take_up_routes(self) -> None:
        if self.poller.routes_key not in (None, self._routes_key):
            self._routes_key = self.poller.routes_key
            self.sensors.route(self.poller.next_hop())

    def _open_round(self, time: float) -> None:
        self._began = self._busy_until = time
        self._length = self._top_speed = 0.0
        self._spent = self.sensors.ledger.spent.copy()

    def _close_round(self, status: Status) -> RoundRecord:
        ledger, period = self.sensors.ledger, max(status.time - self._began, 1e-9)
        drain = (ledger.spent - self._spent) / np.maximum(self.sensors.problem.field.energy, 1e-30)
        return RoundRecord(
            rounds=status.rounds_done,
            length=self._length,
            tour_time=min(self._busy_until - self._began, period),
            period=period,
            top_speed=self._top_speed,
            power=float(drain.max(initial=0.0)) / period,
            **ledger.totals(),
        )
