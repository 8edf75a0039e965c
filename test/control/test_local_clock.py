from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from wsn_mobile_sink.control.local_clock import LocalClock
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.windows import Window

CHANGES = [
    ("Europe/Berlin", "2026-03-28"),
    ("Europe/Berlin", "2026-10-24"),
    ("Australia/Lord_Howe", "2026-04-04"),  # by half an hour
    ("America/Santiago", "2026-09-05"),  # at midnight
]


@pytest.mark.parametrize(("zone", "day"), CHANGES)
@pytest.mark.parametrize("hours", ["06:00-20:00", "22:00-02:30", "02:15-05:00", "00:00-01:45"])
def test_a_span_of_hours_never_holds_a_moment_that_the_wall_clock_does_not(zone, day, hours):
    clock, (opens, closes) = LocalClock(Settings(timezone=zone)), hours.split("-")
    start = datetime.fromisoformat(day).replace(tzinfo=ZoneInfo(zone)).timestamp()
    refused = 0
    for time in (start + np.arange(1, 2 * 86_400, 300)).tolist():
        shown = f"{datetime.fromtimestamp(time, ZoneInfo(zone)):%H:%M}"
        is_open = opens <= shown < closes if opens < closes else not closes <= shown < opens
        first, last = clock.span(Window.of_hours(hours), time)
        assert time < last
        assert is_open or time < first
        refused += is_open and time < first
    assert refused <= 12  # the hour that is in doubt


def test_simulated_time_starts_at_a_moment_or_with_a_days_hours():
    settings = Settings(timezone="Asia/Tokyo", work_hours="07:30-09:00")
    assert LocalClock(settings, "2026-06-01").shown(60) == "2026-06-01 07:31:00"
    assert LocalClock(settings, "2026-06-01T00:00").shown(60) == "2026-06-01 00:01:00"
    with pytest.raises(InputError, match="start_time must be a date"):
        NodeSettings(start_time="dawn")
