"""Times as sensors write them, and as the store keeps them: µs since 1970, UTC."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta

SECOND = 10**6  # µs
EARLIEST_DATE = 10**9 * SECOND
"""September 2001. A clock that has not been set counts from 0, 1980 or 2000, so a time before this
is an uptime: it tells only how long the sensor had been running."""

_EPOCH, _MICROSECOND = datetime(1970, 1, 1, tzinfo=UTC), timedelta(microseconds=1)
_YEAR_2100, _YEAR_10000 = 4_102_444_800 * SECOND, 253_402_300_800 * SECOND


def microseconds(stamp: object) -> int:
    """Read Unix time or ISO 8601, in UTC if it names no zone. Raises ValueError with the cause."""
    time = None
    if isinstance(stamp, int | float) and not isinstance(stamp, bool):
        time = _unix_time(stamp)
    elif isinstance(stamp, str) and stamp.isascii():
        with suppress(ValueError):
            moment = datetime.fromisoformat(stamp)
            time = (moment.replace(tzinfo=moment.tzinfo or UTC) - _EPOCH) // _MICROSECOND
    if time is None:
        raise ValueError("time must be Unix seconds or ISO 8601")
    if not 0 <= time < _YEAR_10000:
        raise ValueError(f"its time is {'before 1970' if time < 0 else 'after the year 9999'}")
    return time


def iso_time(time: int) -> str:
    return (_EPOCH + time * _MICROSECOND).isoformat()


def _unix_time(stamp: float) -> int:
    """Seconds, unless only milli-, micro- or nanoseconds make it a date of this century."""
    time = round(max(min(stamp, 10**30), -1) * SECOND)
    if time >= _YEAR_10000:
        for per_second in (10**3, 10**6, 10**9):
            if EARLIEST_DATE <= time // per_second < _YEAR_2100:
                return time // per_second
    return time
