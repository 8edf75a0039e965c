"""From ROS time to the local clock that a timetable keeps, and back.

*Local time* is what a clock on the wall shows, as seconds since its midnight of 1970-01-01. It
skips an hour when daylight saving begins, and repeats one when it ends. Working hours and radios'
windows are in local time. Every other time in the nodes is ROS time, which does neither.
"""

import math
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.windows import Window

ORIGIN = datetime(1970, 1, 1)
LAST_DATE = 2e11  # s since 1970; a calendar ends soon after
CHANGE_STEP = 900.0  # s; every zone changes its offset at a whole quarter of an hour


class LocalClock:
    """The clock of `settings.timezone`, or else of this computer.

    ROS time is the seconds since 1970, unless it is simulated. `start` is then the local date and
    time at its 0, in ISO form. A date alone stands for the start of that day's working hours.
    """

    def __init__(self, settings: Settings, start: str | None = None) -> None:
        self._zone = ZoneInfo(settings.timezone) if settings.timezone else None
        self._offset, self.is_simulated = 0.0, start is not None
        if start is not None:
            moment = datetime.fromisoformat(start)
            if settings.work_hours and _is_date(start):
                moment += timedelta(seconds=Window.of_hours(settings.work_hours).offset)
            self._offset = moment.replace(tzinfo=moment.tzinfo or self._zone).timestamp()

    def unix(self, time: float) -> float:
        """The seconds since 1970 at a ROS time."""
        return time + self._offset

    def local(self, time: float) -> float:
        """The local time at a ROS time."""
        return (self._moment(time) - ORIGIN).total_seconds()

    def after(self, time: float, seconds: float) -> float:
        """The ROS time at which local time will have gone on by some seconds."""
        if not self.steady_for(time) < seconds < math.inf:
            return time + seconds
        readings = self._readings(self.local(time) + seconds)
        return min((each for each in readings if each >= time), default=time + seconds)

    def span(self, window: Window, time: float) -> tuple[float, float]:
        """The ROS times at which a window opens and closes: now, or else next.

        Where a change of daylight saving leaves doubt, the span is the shorter one.
        """
        if window.is_always:
            return -math.inf, math.inf
        opens = window.opened(self.local(time))
        while (closes := min(self._readings(opens + window.length))) <= time:
            opens += window.period
        return max(self._readings(opens)), closes

    def steady_for(self, time: float) -> float:
        """The seconds from a ROS time in which local time cannot skip or repeat."""
        return CHANGE_STEP - self.unix(time) % CHANGE_STEP

    def shown(self, time: float) -> str:
        """A ROS time for the operator, such as "2026-06-01 06:00:00"."""
        return self._moment(time + 0.5).isoformat(" ", "seconds")

    def _moment(self, time: float) -> datetime:
        unix = min(max(self.unix(time), -1e9), LAST_DATE)
        return datetime.fromtimestamp(unix, self._zone).replace(tzinfo=None)

    def _readings(self, local: float) -> list[float]:
        """The ROS times of a local time. They differ for one that is skipped or repeated."""
        moment = ORIGIN + timedelta(seconds=min(local, LAST_DATE))
        folds = (moment.replace(tzinfo=self._zone, fold=fold) for fold in (0, 1))
        return [each.timestamp() - self._offset for each in folds]


def _is_date(text: str) -> bool:
    try:
        date.fromisoformat(text)
    except ValueError:
        return False
    return True
