"""Whether the robot's poses are new and on time, judged by their stamps and their arrival."""

import math
from collections import deque
from statistics import median_low

from wsn_mobile_sink.geometry.pose import Pose

SHORTEST_TIMEOUT = 0.4  # s; with the timers' periods, the robot is stopped within 0.5 s
GRACE = 0.2  # s by which a slow source may miss its usual interval
LONGEST_INTERVAL = 1.1  # s; a longer gap is an outage, and not the rate of a slow source
OLDEST = 0.5  # s from its stamp to its arrival, after which a pose is of no use for steering
CLOCK_STEP = 10.0  # s; if the poses' age changes by more at once, one of the clocks has been set


class UpdateRate:
    """Learns the usual interval of a source, and from that how long its silence may last."""

    def __init__(self) -> None:
        self._intervals: deque[float] = deque(maxlen=9)
        self.interval = 0.0

    def add(self, seconds: float) -> None:
        """Take the time between two updates."""
        if 0 < seconds <= LONGEST_INTERVAL:
            self._intervals.append(seconds)
            self.interval = median_low(self._intervals)

    @property
    def timeout(self) -> float:
        return max(self.interval + GRACE, SHORTEST_TIMEOUT)


class Freshness:
    """Admits a pose if its stamp is later than the one before, and is recent.

    The robot's clock may not be ours, and then a stamp says nothing of a pose's age. So the age
    counts only once the two have been seen to agree, or from the start with `same_clock`. A stamp
    of 0 is no stamp. `source` names where poses come from, and `speed` is the robot's most, in m/s.
    """

    def __init__(self, source: str, speed: float, *, same_clock: bool) -> None:
        self._source, self._speed = source, speed
        self._same_clock = self._clocks_agree = same_clock
        self.rate = UpdateRate()
        self._stamp = self._age = 0.0
        self._admitted = math.inf  # when the last pose was, or else when the wait for one began
        self._refusal: str | None = None
        self._clock: tuple[float, Pose] | None = None  # its last reading, and the pose then
        self._clock_stands = False

    def admit(self, time: float, stamp: float, pose: Pose) -> bool:
        """Whether a pose that comes at `time` is fresh."""
        if self._clock is None or time != self._clock[0]:
            self._clock = time, pose
        moved = math.dist(pose[:2], self._clock[1][:2])
        self._clock_stands = moved > self._speed * self.rate.timeout
        self._refusal = self._judge(time, stamp) if stamp else None
        if self._refusal is None:
            self.rate.add(time - self._admitted)
            self._admitted = time
        return self._refusal is None

    def fault(self, time: float) -> str | None:
        """Why the robot must stand at this time, if it must."""
        if self._clock_stands:  # so no time-out would ever end
            return "The robot moves while ROS time stands still: check /clock and use_sim_time"
        self._admitted = min(self._admitted, time)
        if time - self._admitted < self.rate.timeout:
            return None
        return self._refusal or f"No pose on {self._source}"

    def is_early(self, time: float) -> bool:
        """Whether the source is a slow one, whose next pose is not nearly due."""
        return time - self._admitted < self.rate.interval - GRACE

    def reset(self) -> None:
        """Take late stamps for those of another clock, if they can be."""
        self._clocks_agree = self._same_clock

    def _judge(self, time: float, stamp: float) -> str | None:
        earlier, self._stamp = self._stamp, stamp
        if stamp <= earlier:
            return f"The pose on {self._source} is frozen: its stamp does not advance"
        age, earlier_age = time - stamp, self._age
        if abs(age - earlier_age) > CLOCK_STEP:
            self.reset()
        self._age, self._clocks_agree = age, self._clocks_agree or abs(age) <= OLDEST
        if self._clocks_agree and age > OLDEST:
            return (
                f"The pose on {self._source} is stale: it is more than {OLDEST} s old when it "
                "comes, or the clocks disagree"
            )
        return None
