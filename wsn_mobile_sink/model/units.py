"""The one table of units, as people write them in a field's columns and in the values of settings.

A unit is a simple one, such as `km`, divided by any others, as in `km/h` or `J/bit/m²`. Letter case
matters only where it tells two likely units apart, as `mJ` and `MJ`.
"""

import functools
import math
import re
from typing import NamedTuple

_PREFIXES = {
    "": 1.0,
    "k|kilo": 1e3,
    "m|mega": 1e6,
    "g|giga": 1e9,
    "t|tera": 1e12,
    "ki|kibi": 2.0**10,
    "mi|mebi": 2.0**20,
    "gi|gibi": 2.0**30,
    "ti|tebi": 2.0**40,
}
_SIMPLE_UNITS = {
    "length": {
        r"m|met(er|re)s?|m ?[en]": 1.0,
        r"km|kilomet(er|re)s?": 1e3,
        r"cm|centimet(er|re)s?": 1e-2,
        r"mm|millimet(er|re)s?": 1e-3,
        r"ft|f(ee|oo)t": 0.3048,
        r"us ?ft|ft ?us|us (survey )?f(ee|oo)t": 1200 / 3937,
        r"inch(es)?": 0.0254,
        r"yds?|yards?": 0.9144,
        r"mi|miles?": 1609.344,
    },
    "time": {
        r"(?-i:ms)|msecs?|milliseconds?": 1e-3,
        r"s|secs?|seconds?": 1.0,
        r"mins?|minutes?": 60.0,
        r"h|hrs?|hours?": 3600.0,
        r"d|days?": 86400.0,
        r"wk|weeks?": 604800.0,
        r"yrs?|years?": 365.25 * 86400,
    },
    "data": {
        f"({prefix}) ?({unit})": multiple * size
        for prefix, multiple in _PREFIXES.items()
        for unit, size in (("b|bytes?", 1.0), ("bits?", 1 / 8))
    },
    "energy": {
        r"(?-i:pJ)": 1e-12,
        r"(?-i:nJ)": 1e-9,
        r"(?-i:[uµμ]J)": 1e-6,
        r"(?-i:mJ)": 1e-3,
        r"j|joules?": 1.0,
        r"kj|kilojoules?": 1e3,
        r"(?-i:MJ)": 1e6,
        r"mwh": 3.6,
        r"wh": 3600.0,
        r"kwh": 3.6e6,
    },
    "power": {r"[uµμ]w": 1e-6, r"(?-i:m)w|milliwatts?": 1e-3, r"w|watts?": 1.0, r"kw": 1e3},
    "angle": {r"rad|radians?": 1.0, r"°|deg|degrees?": math.pi / 180, r"revs?": math.tau},
    "frequency": {r"hz|hertz": 1.0, r"khz": 1e3},
    "share": {r"share": 1.0, r"%|per ?cent": 0.01},
    "level": {r"db|decibels?": 1.0},
}
"""By dimension: a pattern for each unit, and its size in the SI unit, or in bytes."""

_ABBREVIATIONS = {
    r"(.*)(?-i:Bps)": r"\1byte/s",
    r"(.*)(bps|baud)": r"\1bit/s",
    r"kph|kmh": "km/h",
    r"mph": "mi/h",
    r"rpm": "rev/min",
}
_SQUARED = re.compile(r"(.+?)(²|\^?2)")
_COLUMN_UNITS = {"length": "m", "range": "m", "rate": "B/s", "buffer": "B", "energy": "J"}


class Unit(NamedTuple):
    """A unit's dimensions, those of its divisors last, and its size in SI units and bytes."""

    dimensions: tuple[str, ...]
    size: float


@functools.lru_cache(maxsize=256)
def parse_unit(text: str) -> Unit | None:
    """The unit that `text` spells, or None if it is not one."""
    if simple := _simple_unit(text):
        return simple
    for short, spelt_out in _ABBREVIATIONS.items():
        if match := re.fullmatch(short, text, re.IGNORECASE):
            text = match.expand(spelt_out)
    first, *divisors = re.split(r" ?/ ?| per ", " ".join(text.split()), flags=re.IGNORECASE)
    if not divisors:  # a heading such as rate_B_min has lost its slash
        first, *divisors = first.split(" ")
    if (unit := _simple_unit(first)) is None:
        return None
    for name in divisors:
        squared = _SQUARED.fullmatch(name)
        if (divisor := _simple_unit(squared[1] if squared else name)) is None:
            return None
        for _ in range(2 if squared else 1):
            unit = Unit(unit.dimensions + divisor.dimensions, unit.size / divisor.size)
    return unit


def _simple_unit(text: str) -> Unit | None:
    return next((unit for pattern, unit in _patterns() if pattern.fullmatch(text)), None)


@functools.cache
def _patterns() -> list[tuple[re.Pattern[str], Unit]]:
    """Compiled on first use, so that `--help` does not wait for them."""
    return [
        (re.compile(pattern, re.IGNORECASE), Unit((dimension,), size))
        for dimension, units in _SIMPLE_UNITS.items()
        for pattern, size in units.items()
    ]


def size_in(unit: str, target: str) -> float | None:
    """How many of `target` make one `unit`, or None unless both are units of one dimension."""
    given, wanted = parse_unit(unit), parse_unit(target)
    if given and wanted and given.dimensions == wanted.dimensions:
        return given.size / wanted.size
    return None


def unit_size(unit: str, quantity: str) -> float | None:
    """The size of `unit` in m, B, B/s or J, or None if it is not a unit of `quantity`.

    `quantity` is "length", or a sensor attribute: "rate", "buffer", "range" or "energy".
    """
    return size_in(unit, _COLUMN_UNITS[quantity])


def is_unit(text: str) -> bool:
    """Whether `text` is a unit of any quantity that a field's column may hold."""
    return any(unit_size(text, quantity) for quantity in _COLUMN_UNITS)


def may_be_bits(unit: str) -> bool:
    """Whether a unit has a lone small b, which some write for bytes and some for bits."""
    return bool(re.match(r"([kKmMgGtT]i? ?)?b\b", unit))
