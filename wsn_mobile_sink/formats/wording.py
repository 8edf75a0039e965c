"""Figures in words, for people."""

from collections.abc import Callable, Mapping

_TIMES = [(365.25 * 86400, "years"), (86400.0, "days"), (3600.0, "h")]
_SIZES = [(2.0**30, "GiB"), (2.0**20, "MiB"), (2.0**10, "KiB")]


def duration(seconds: float) -> str:
    for size, unit in _TIMES:
        if seconds >= 2 * size:
            return f"{seconds / size:,.1f} {unit}"
    return f"{seconds:,.1f} s"


def amount(size: float) -> str:
    for step, unit in _SIZES:
        if size >= step:
            return f"{size / step:,.1f} {unit}"
    return f"{size:.0f} B" if size >= 1 or not size else "under 1 B"


def share(fraction: float) -> str:
    return f"{100 * fraction:.3g}%"


FIGURES: dict[str, tuple[str, Callable[[float], str], str]] = {
    "loss_share": ("Data lost", share, ""),
    "length": ("Length", "{:,.1f} m".format, ""),
    "tour_time": ("Tour time", duration, ""),
    "period": ("Round time", duration, ""),
    "top_speed": ("Top speed", "{:.3g} m/s".format, ""),
    "peak_fill": ("Fullest buffer", share, ""),
    "latency": ("Mean latency", duration, "no data arrives"),
    "lifetime": ("First empty battery", duration, "never"),
}
"""Each figure's label, how its value is put, and what is said if it has none."""


def figure_rows(*columns: Mapping[str, float | None]) -> list[tuple[str, ...]]:
    """A row for each figure: its label, then its value in each column that has it."""

    def cell(name: str, column: Mapping[str, float | None]) -> str:
        _, put, missing = FIGURES[name]
        value = column.get(name)
        return put(value) if value is not None else missing * (name in column)

    return [(FIGURES[name][0], *(cell(name, column) for column in columns)) for name in FIGURES]
