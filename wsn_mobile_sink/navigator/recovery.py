"""The rules for an upload that is overdue: stay where the robot is, move on, or give up.

They know nothing of poses or drivers, so the navigator and `simulate` both follow them. The robot
tries the places of a `Detour` in turn, of which the first is on its tour.
"""

import enum

from wsn_mobile_sink.control.messages import UploadProgress
from wsn_mobile_sink.navigator.detour import MOST_PLACES, Detour

GRACE = 0.3  # s for which an upload may be overdue before the robot slows, as messages take time
SLOW_PACE = 0.5  # of its speed, at which it then drives on while it is in reach
# The delivery above which the robot never leaves its tour, and never leaves a place beside the
# sensor. Repeats are then not what holds the upload up.
GOOD_DELIVERY, FAIR_DELIVERY = 0.9, 0.5


class Decision(enum.Enum):
    STAY = enum.auto()
    MOVE = enum.auto()  # to the next place of the detour
    GIVE_UP = enum.auto()


class Recovery:
    """The attempt to finish one overdue upload.

    `timeout` is the seconds that the robot stands, at all places together, for an upload that gains
    nothing. With the drives between those few places, it bounds what a dead sensor costs.
    """

    def __init__(self, time: float, upload: UploadProgress, timeout: float) -> None:
        self._timeout, self._stalled = timeout, 0.0
        self.place = 0
        """The number of the detour's place that the robot is at, or is driving to."""
        self.arrive(time, upload)

    def arrive(self, time: float, upload: UploadProgress) -> None:
        """Begin to listen at a place."""
        self._arrived = self._reviewed = time
        self._before = upload

    def shift(self, seconds: float) -> None:
        """The clock has been set by so much."""
        self._arrived += seconds
        self._reviewed += seconds

    @property
    def review_time(self) -> float:
        """When the sensor will have had two chances to answer."""
        return self._reviewed + 2 * self._before.answer_time

    def review(self, time: float, upload: UploadProgress, detour: Detour) -> Decision:
        """Judge the upload by what has arrived since the last review. Call it at `review_time`."""
        before, seconds = self._before, time - self._reviewed
        self._before, self._reviewed = upload, time
        goodput = max(before.outstanding - upload.outstanding, 0.0) / seconds
        self._stalled = 0.0 if goodput else self._stalled + seconds
        heard = upload.heard > before.heard
        had_its_chance = time - self._arrived >= self._timeout / MOST_PLACES

        if self.place + 1 < len(detour.places):
            if heard:
                wanted = self._repeats_cost_more(upload, goodput, detour.seconds_on(self.place))
            else:
                wanted = had_its_chance or not self.place
            if wanted and self._can_afford_move(upload, detour):
                self.place += 1
                return Decision.MOVE
            if wanted and had_its_chance and not heard:
                return Decision.GIVE_UP
        if self._stalled >= self._timeout:
            return Decision.GIVE_UP
        if self.out_of_time(upload, detour) and goodput <= upload.break_even:
            return Decision.GIVE_UP
        return Decision.STAY

    def out_of_time(self, upload: UploadProgress, detour: Detour) -> bool:
        """Whether to listen once more, and then drive back, would put another sensor at risk."""
        return upload.slack < 2 * upload.answer_time + detour.seconds_back(self.place)

    def _repeats_cost_more(self, upload: UploadProgress, goodput: float, drive: float) -> bool:
        """Whether lost packets would waste more time here than a drive there and back takes."""
        if upload.delivery >= (FAIR_DELIVERY if self.place else GOOD_DELIVERY):
            return False
        # A reading is done with only when both it and its acknowledgement have arrived.
        return (1 - upload.delivery**2) * upload.outstanding > 2 * drive * goodput

    def _can_afford_move(self, upload: UploadProgress, detour: Detour) -> bool:
        drives = detour.seconds_on(self.place) + detour.seconds_back(self.place + 1)
        return upload.slack >= drives + 2 * upload.answer_time
