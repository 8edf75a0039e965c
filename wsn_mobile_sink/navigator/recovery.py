"""The rules for an upload that is overdue: stay where the robot is, move on, or give up.

They know nothing of poses or drivers, so the navigator and `simulate` both follow them. The robot
tries the places of a `Detour` in turn, of which the first is on its tour.
"""

import enum

from wsn_mobile_sink.control.messages import UploadProgress
from wsn_mobile_sink.navigator.detour import Detour

GRACE = 0.3  # s for which an upload may be overdue before the robot slows, as messages take time
SLOW_PACE = 0.5  # of its speed, at which it then drives on while it is in reach
# The delivery above which the robot never leaves its tour, and never leaves a place beside the
# sensor. Repeats are then not what holds the upload up.
GOOD_DELIVERY, FAIR_DELIVERY = 0.9, 0.5
FAR_SIDE_SHARE = 0.3  # of the slack; the far side seldom helps, and others may need the time
REVIEWS = 4  # in one time-out; on a slow radio they take longer than that


class Decision(enum.Enum):
    """What the robot does about an overdue upload."""

    STAY = enum.auto()
    MOVE = enum.auto()  # to the next place of the detour
    GIVE_UP = enum.auto()


class Recovery:
    """The attempt to finish one overdue upload.

    `timeout` is the seconds that the robot stands, at all places together, for an upload that gains
    nothing. With the drives between those few places, it bounds what a dead sensor costs.
    """

    def __init__(self, time: float, upload: UploadProgress, timeout: float) -> None:
        self._timeout = timeout
        self._stalled = 0  # reviews in a row that found no gain
        self.place = 0
        """The number of the detour's place that the robot is at, or is driving to."""
        self.arrive(time, upload)

    def arrive(self, time: float, upload: UploadProgress) -> None:
        """Begin to listen at a place."""
        self._since, self._before = time, upload

    def shift(self, seconds: float) -> None:
        """The clock has been set by so much."""
        self._since += seconds

    @property
    def review_time(self) -> float:
        """When the robot will have listened long enough for the next `review`."""
        return self._since + listening_time(self._timeout, self._before.answer_time)

    def review(self, time: float, upload: UploadProgress, detour: Detour) -> Decision:
        """Judge the upload by what has arrived since the last review. Call it at `review_time`."""
        seconds, before = time - self._since, self._before
        self._since, self._before = time, upload
        goodput = max(before.outstanding - upload.outstanding, 0.0) / seconds
        self._stalled = 0 if goodput else self._stalled + 1
        heard = upload.heard > before.heard

        if self.place + 1 < len(detour.places):
            drive = detour.seconds_to_next(self.place)
            if not heard or self._repeats_cost_more(upload, goodput, drive):
                cost = drive + seconds + detour.seconds_back(self.place + 1)
                if cost <= upload.slack * (FAR_SIDE_SHARE if self.place else 1.0):
                    self.place += 1
                    return Decision.MOVE
                if not heard:
                    return Decision.GIVE_UP
        out_of_time = upload.slack < seconds + detour.seconds_back(self.place)
        if self._stalled >= REVIEWS or (out_of_time and goodput <= upload.break_even):
            return Decision.GIVE_UP
        return Decision.STAY

    def _repeats_cost_more(self, upload: UploadProgress, goodput: float, drive: float) -> bool:
        """Whether lost packets would waste more time here than a drive there and back takes."""
        if upload.delivery >= (FAIR_DELIVERY if self.place else GOOD_DELIVERY):
            return False
        # A reading is done with only when both it and its acknowledgement have arrived.
        return (1 - upload.delivery**2) * upload.outstanding > 2 * drive * goodput


def listening_time(timeout: float, answer_time: float) -> float:
    """The seconds between two reviews: a share of the time-out, but at least two asks."""
    return max(timeout / REVIEWS, 2 * answer_time)
