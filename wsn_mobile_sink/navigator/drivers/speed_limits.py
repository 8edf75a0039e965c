"""Sharing Nav2's speed limit with its other publishers: speed zones, and the route server.

The controller keeps only the last limit that it heard, from anyone, and keeps it from goal to goal.
The others publish only when their limit changes.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

BELOW_MAXIMUM = 0.999  # DWB ignores a limit that equals its maximum, and keeps the last lower one


class Limit(NamedTuple):
    """The fields of a nav2_msgs/SpeedLimit. The value 0 is no limit."""

    value: float = 0.0  # m/s, or percent of the controller's maximum
    is_percentage: bool = False


class SpeedLimits:
    """Publishes the lower of our limit and the zone's, and gives the zone's back when we stand."""

    def __init__(self, publish: Callable[[Limit], None]) -> None:
        self._publish = publish
        self._zone = Limit()
        self._ours: tuple[float, float] | None = None  # the speed, and the robot's top speed
        self._unused = False

    def request(self, speed: float, top_speed: float) -> None:
        """Limit the speed, in m/s. A zone's percentage is taken to be of `top_speed`.

        No limit is above that, as most controllers would then exceed their own maximum.
        """
        self._ours, self._unused = (speed, top_speed), False
        zone = self._zone.value * (top_speed / 100 if self._zone.is_percentage else 1.0)
        self._publish(Limit(min(speed, zone or math.inf, BELOW_MAXIMUM * top_speed)))

    def hear(self, zone: Limit) -> None:
        """Take another node's limit. It has just replaced ours, so ours is sent again."""
        self._zone = zone if 0 < zone.value < math.inf else Limit()
        if self._ours is not None:
            self.request(*self._ours)

    def idle(self) -> None:
        """Call it periodically while we have no goal. It releases the limit on the second call.

        The delay lets the controller cancel our last goal, which it would else drive at full speed.
        """
        if self._unused:
            self.release()
        self._unused = True

    def release(self) -> None:
        """Leave the controller with the limit that it would have had without us."""
        if self._ours is not None:
            self._ours = None
            self._publish(self._zone)
