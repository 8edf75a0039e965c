"""The other robots as last heard, and what to make of one that falls silent."""

import logging
import math
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.control.messages import Standing
from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.navigator.traffic.beacon import Activity, Beacon
from wsn_mobile_sink.sim.diff_drive import COMMAND_LIFE

log = logging.getLogger(__name__)

LATE, SILENT = 0.3, 3.0  # s after a beacon was due


class Neighbours:
    """A robot that falls silent within `hearing_range` metres has stopped there, until it is heard.

    One that does so farther away has only driven out of range, and is forgotten. Only this robot's
    clock is used.
    """

    def __init__(self, hearing_range: float) -> None:
        self._range = hearing_range
        self._new: dict[str, Beacon] = {}
        self._heard: dict[str, tuple[Beacon, float, Points]] = {}  # and when, and from where
        self._silent: dict[str, Beacon] = {}

    @property
    def silent(self) -> tuple[Standing, ...]:
        """Where the silent ones most likely are."""
        places = {name: each.body.mean(axis=0).tolist() for name, each in self._silent.items()}
        return tuple(Standing(name, x, y) for name, (x, y) in places.items())

    def is_silent(self, robot: str) -> bool:
        return robot in self._silent

    def hear(self, beacon: Beacon) -> None:
        """Take another robot's beacon."""
        self._new[beacon.robot] = beacon
        self._silent.pop(beacon.robot, None)

    def forget_silent(self) -> None:
        """The operator says that they have been taken away."""
        self._silent.clear()

    def at(self, time: float, position: Points) -> dict[str, Beacon]:
        """All that are known at a time, to a robot at a position, by name."""
        self._heard |= {name: (beacon, time, position) for name, beacon in self._new.items()}
        self._new.clear()
        known = {}
        for name, (beacon, heard, heard_from) in list(self._heard.items()):
            overdue = abs(time - heard) - beacon.next_in
            if overdue < SILENT:
                reach = beacon.reach + beacon.speed * overdue
                known[name] = replace(beacon, reach=reach) if overdue > LATE else beacon
                continue
            del self._heard[name]
            apart = max(math.dist(each, beacon.position) for each in (position, heard_from))
            if apart + beacon.speed * overdue <= self._range:
                log.warning("%s has fallen silent at (%.1f, %.1f)", name, *beacon.position)
                self._silent[name] = _stopped(beacon)
        return known | self._silent


def _stopped(beacon: Beacon) -> Beacon:
    """A robot whose navigator has died rolls on under its last command, and then brakes."""
    body = replace(beacon, reach=beacon.reach + beacon.speed * COMMAND_LIFE).body
    path = np.array(body)
    return replace(
        beacon, path=path, reach=1e3, speed=0.0, activity=Activity.STOPPED, waits_for=None
    )
