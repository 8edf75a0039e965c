"""Formatting durations, sizes, names and a plan's figures for messages, tables and reports."""

from collections.abc import Callable, Mapping, Sequence

TIME_UNITS = [(365.25 * 86400, "years", 1), (86400.0, "days", 1), (3600.0, "h", 2), (1.0, "s", 1)]
"""Each unit's seconds, name and decimals. A time takes the first unit of which it has two."""

_SIZES = [(2.0**30, "GiB"), (2.0**20, "MiB"), (2.0**10, "KiB")]


def time_unit(seconds: float) -> tuple[float, str, int]:
    """The entry of `TIME_UNITS` that suits so many seconds."""
    return next((each for each in TIME_UNITS if seconds >= 2 * each[0]), TIME_UNITS[-1])


def duration(seconds: float) -> str:
    """Format seconds in a readable unit, such as "90.0 s", "2.50 h" or "3.0 days"."""
    size, unit, decimals = time_unit(seconds)
    return f"{seconds / size:,.{decimals}f} {unit}"


def hours_and_minutes(seconds: float) -> str:
    """Format seconds as people give the length of a trip: "45 s", "12 min" or "3 h 05 min"."""
    if seconds < 120 or seconds >= 2 * 86400:
        return f"{seconds:.0f} s" if seconds < 120 else duration(seconds)
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes:02} min".removesuffix(" 00 min") if hours else f"{minutes} min"


def clock_time(seconds: float, *, with_seconds: bool = False) -> tuple[int, str]:
    """The day, from 1, and the time of day such as "06:30", so many seconds after a midnight."""
    unit = 1 if with_seconds else 60
    day, rest = divmod(round(seconds / unit) * unit, 86400)
    return day + 1, f"{rest // 3600:02}:{rest // 60 % 60:02}" + f":{rest % 60:02}" * with_seconds


def amount(size: float) -> str:
    """Format a number of bytes in a binary unit, such as "512 B" or "1.5 KiB"."""
    for step, unit in _SIZES:
        if size >= step:
            return f"{size / step:,.1f} {unit}"
    return f"{size:.0f} B" if size >= 1 or not size else "under 1 B"


def share(fraction: float) -> str:
    """Format a fraction as a percentage with three significant digits: 0.125 gives "12.5%"."""
    return f"{100 * fraction:.3g}%"


def counted(count: int, noun: str) -> str:
    """A count with its noun in the right number: "1 sensor", "1,200 sensors"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def quoted(text: str) -> str:
    """Quote a user's text for a message, shortened to 60 characters."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(names: Sequence[str], most: int = 20) -> str:
    """Join up to `most` names with commas for a message, and add "and N more" for the rest."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


FIGURES: dict[str, tuple[str, Callable[[float], str], str]] = {
    "loss_share": ("Data lost", share, ""),
    "length": ("Length", "{:,.1f} m".format, ""),
    "tour_time": ("Tour time", duration, ""),
    "period": ("Round time", duration, ""),
    "top_speed": ("Top speed", "{:.3g} m/s".format, ""),
    "peak_fill": ("Fullest buffer", share, ""),
    "latency": ("Mean latency", duration, "no data arrives"),
    "max_age": ("Oldest data", duration, "no data arrives"),
    "daily_distance": ("Distance a day", lambda metres: f"{metres / 1000:,.2f} km", ""),
    "lifetime": ("First empty sensor battery", duration, "never"),
}
"""By the figure's name: its label, its formatter, and the text to show when its value is None."""


def figure_rows(*columns: Mapping[str, float | None]) -> list[tuple[str, ...]]:
    """The rows of a text table of `FIGURES`: a label, then a formatted value for each column.

    Each column maps figures' names to values. A figure that a column lacks gives an empty cell.
    """

    def cell(name: str, column: Mapping[str, float | None]) -> str:
        _, formatter, missing = FIGURES[name]
        value = column.get(name)
        return formatter(value) if value is not None else missing * (name in column)

    return [(FIGURES[name][0], *(cell(name, column) for column in columns)) for name in FIGURES]
