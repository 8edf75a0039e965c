"""The robot's side of an upload: it asks one sensor at a time, again and again, until done."""

import math
from collections.abc import Callable, Mapping

import numpy as np

BATCH = 32  # readings asked for at once
ANSWER_TIME = 1.0  # s of quiet after which an ask, or the end of its answer, counts as lost
REST = 2.0  # s for which a finished upload stands


class Asker:
    """Sensors are numbers, and `ask` sends one of them the question."""

    def __init__(self, sensors: int, ask: Callable[[int], None]) -> None:
        self._ask = ask
        self._turn = np.full(sensors, -math.inf)  # when each may next be asked
        self._finished = np.full(sensors, -math.inf)
        self.asking: int | None = None
        self._enough, self._last_holds, self._deadline = 0.0, math.inf, 0.0

    def done(self, time: float, sensor: int) -> bool:
        return bool(time - self._finished[sensor] < REST)

    def serve(self, time: float, wanted: Mapping[int, float]) -> None:
        """`wanted` has the sensors in reach, in order, and the readings that each may keep."""
        if self.asking is not None and (time >= self._deadline or self.asking not in wanted):
            self._turn[self.asking], self.asking = time, None  # to the back of the queue
        ready = [sensor for sensor in wanted if self._turn[sensor] <= time]
        if self.asking is None and ready:
            self.asking = sensor = min(ready, key=lambda each: self._turn[each])
            self._enough, self._last_holds = wanted[sensor], math.inf
            self._deadline = time + ANSWER_TIME
            self._ask(sensor)

    def hear_reading(self, time: float, sensor: int) -> None:
        if sensor == self.asking:
            self._deadline = time + ANSWER_TIME

    def hear_report(self, time: float, sensor: int, holds: int) -> None:
        if sensor != self.asking:
            return
        # A sensor that makes readings as fast as they are fetched would never say 0.
        if holds <= self._enough or self._last_holds <= holds <= BATCH:
            self._finished[sensor], self._turn[sensor], self.asking = time, time + REST, None
        else:
            self._last_holds, self._deadline = holds, time + ANSWER_TIME
            self._ask(sensor)
