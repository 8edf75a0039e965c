"""The places at which the robot has found its track blocked, and when it tries them again."""

import logging
import math
from collections.abc import Iterable

from wsn_mobile_sink.control.messages import Closure
from wsn_mobile_sink.navigator.drivers.base import Command

log = logging.getLogger(__name__)

AHEAD = 0.5  # m along its path from the robot's centre to what has stopped it
SHORT_OF_STOP = 0.01  # m, so that a blockage at a junction is on the track that led there
SAME_BLOCKAGE = 5.0  # m; it may be met from either side
LONGEST = 86_400.0  # s, beyond which a closure's time does not double
NAMED = 3  # closures, at most, in a diagnosis


class Closures:
    """A closure lasts `seconds`, or for ever if that is 0.

    It lasts twice as long each time that the place is found blocked again. So a tractor that has
    driven off costs little, and a fallen tree is not driven up to in every round.
    """

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self.current: tuple[Closure, ...] = ()
        self._expired: list[tuple[Closure, float]] = []  # each with the time at which it did

    def add(self, time: float, command: Command) -> None:
        """Close the track just ahead of a robot that could not carry out a command."""
        section = command.section
        x, y, heading = section.pose_at(
            min(command.arc_length + AHEAD, section.end - SHORT_OF_STOP)
        )
        earlier = sum(math.dist(old[:2], (x, y)) < SAME_BLOCKAGE for old, _ in self._expired)
        seconds = min(self._seconds * 2 ** min(earlier, 20), max(LONGEST, self._seconds))
        self.current += (Closure(x, y, heading, time + seconds if seconds else None),)
        log.warning("The track is blocked at (%.1f, %.1f), so it is closed", x, y)

    def recall(self, closures: Iterable[Closure]) -> None:
        """Take over those of an earlier navigator."""
        self.current = tuple(closures)

    def expire(self, time: float) -> None:
        """Open the tracks whose time is up."""
        if due := [each for each in self.current if each.until is not None and each.until <= time]:
            log.info("The track at %s will be tried again", _places(due))
            self.current = tuple(each for each in self.current if each not in due)
            recent = [each for each in self._expired if time - each[1] < 7 * LONGEST]
            self._expired = recent + [(each, time) for each in due]

    def clear(self) -> None:
        """The operator says that the tracks are clear."""
        self.current, self._expired = (), []

    def __str__(self) -> str:
        more = f" and {len(self.current) - NAMED} more" * (len(self.current) > NAMED)
        return f"The track is closed at {_places(self.current[:NAMED])}{more}"

    @property
    def no_way(self) -> str:
        """Why a robot with no route stands, as a sentence for the operator."""
        if not self.current:
            return "No open track leads from here to the base: drive the robot out by hand"
        return f"{self}, and there is no way to the base: clear it, and call open_tracks"


def _places(closures: Iterable[Closure]) -> str:
    return ", ".join(f"({each.x:.1f}, {each.y:.1f})" for each in closures)
