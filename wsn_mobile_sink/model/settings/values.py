"""Parsers for the values of settings, whether typed as text or given as YAML, JSON or Python.

Each returns the value in its one normal form, or raises ValueError saying what it must be.
"""

import difflib
import math
import re
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise

from wsn_mobile_sink.model.settings.quantities import UnitError, in_unit
from wsn_mobile_sink.model.windows import Window

LARGEST = 1e15
"""Far above any real quantity, and small enough that products of them stay finite."""

ROBOT_NAME = re.compile(r"(?!.*__)[A-Za-z][A-Za-z0-9_]{0,63}")
"""What ROS takes as one part of a namespace."""


def number(value: object) -> float:
    try:
        result = float(str(value))
    except ValueError:
        raise ValueError("must be a number") from None
    if not math.isfinite(result):
        raise ValueError("must be a finite number")
    if abs(result) > LARGEST:
        raise ValueError(f"must be at most {LARGEST:g} in size")
    return result


def between(least: float, most: float = math.inf) -> Callable[[object], float]:
    """A parser of numbers from `least` to `most`, both included."""

    def parse(value: object) -> float:
        result = number(value)
        if result < least:
            raise ValueError(f"must be at least {least:g}" if least else "must not be negative")
        if result > most:
            raise ValueError(f"must be at most {most:g}")
        return result

    return parse


non_negative = between(0)


def positive(value: object) -> float:
    """Parse a number above 0, and not so small that dividing by it would exceed `LARGEST`."""
    if number(value) <= 0:
        raise ValueError("must be more than 0")
    return between(1 / LARGEST)(value)


def whole(least: int, most: float = math.inf) -> Callable[[object], int]:
    """A parser of integers from `least` to `most`, both included."""

    def parse(value: object) -> int:
        result = between(least, most)(value)
        if not result.is_integer():
            raise ValueError("must be a whole number")
        return int(result)

    return parse


def whole_or_auto(least: int, most: float = math.inf) -> Callable[[object], int | str]:
    """As `whole`, but the word auto is accepted too."""

    def parse(value: object) -> int | str:
        if str(value).strip().lower() == "auto":
            return "auto"
        try:
            return whole(least, most)(value)
        except ValueError:
            raise ValueError(f"must be auto, or a whole number from {least} to {most:g}") from None

    return parse


def switch(value: object) -> bool:
    """Parse true or false, in any letter case."""
    word = str(value).strip().lower()
    if word not in ("true", "false"):
        raise ValueError("must be true or false")
    return word == "true"


def text(value: object) -> str:
    """Parse any single value as text, since YAML makes a name such as 2024 a number."""
    if isinstance(value, list | tuple | dict):
        raise ValueError("must be text")
    return str(value)


def files(value: object) -> str | tuple[str, ...]:
    """Parse one file's name, which stays text, or a list of several, which becomes a tuple."""
    given = value if isinstance(value, list | tuple) else [value]
    if any(each in (None, "") or isinstance(each, list | tuple | dict) for each in given):
        raise ValueError("must be a file's name, or a list of names")
    names = tuple(dict.fromkeys(map(str, given)))
    return names[0] if len(names) == 1 else names


def as_tuple(names: str | tuple[str, ...] | None) -> tuple[str, ...]:
    """The value of a setting that `files` parses, as a tuple of any length."""
    return (names,) if isinstance(names, str) else names or ()


def name(value: object) -> str:
    """Parse a name, ignoring letter case and surrounding spaces."""
    return text(value).strip().lower()


def one_of(*choices: str) -> Callable[[object], str]:
    """A parser that accepts exactly the given strings."""

    def parse(value: object) -> str:
        if value not in choices:
            raise ValueError(f"must be one of {', '.join(choices)}")
        return str(value)

    return parse


def pair(value: object) -> tuple[float, float]:
    """Parse two numbers, from "X,Y" or a sequence."""
    try:
        first, second = map(number, _items(value, ","))
    except ValueError:
        raise ValueError("must be two numbers with no unit, such as 10,25") from None
    return first, second


def tiers(value: object) -> tuple[tuple[float, float], ...]:
    """Parse link tiers, from "METRES:BITS,..." or pairs, into (reach, bit rate), nearest first.

    Each number may have a unit, as in "20m:250kbps".
    """
    try:
        pairs = [_items(tier, ":") for tier in _items(value, ",")]
        result = sorted(
            (non_negative(in_unit(reach, "m")), positive(in_unit(bits, "bit/s")))
            for reach, bits in pairs
        )
    except UnitError as error:
        raise ValueError(f"has a tier with a value that {error}") from None
    except ValueError:
        raise ValueError("must be tiers of METRES:BITS, such as 20:250000,50:19200") from None
    for (near, fast), (far, slow) in pairwise(result):
        if near == far or slow > fast:
            raise ValueError("must have each tier reach farther than the last, and no faster")
    return tuple(result)


def hours(value: object) -> str:
    """Parse the hours of a day, into the form 06:00-20:00."""
    return Window.of_hours(text(value)).as_hours


def wake_window(value: object) -> str:
    """Parse a radio's time awake, into the form 600/3600+1200."""
    return Window.of_awake(text(value)).as_awake


def timezone(value: object) -> str:
    """Parse the name of a time zone in the IANA database, in any letter case."""
    import zoneinfo  # slow to import, and seldom needed

    given = text(value).strip()
    with suppress(KeyError, ValueError, OSError):
        return zoneinfo.ZoneInfo(given).key
    known = {zone.lower(): zone for zone in sorted(zoneinfo.available_timezones())}
    if given.lower() in known:
        return known[given.lower()]
    close = [zone for zone in known if zone.endswith(f"/{given.lower().replace(' ', '_')}")]
    close = close or difflib.get_close_matches(given.lower()[:100], known, n=1)
    example = known[close[0]] if close else "Europe/London"
    raise ValueError(f"must be a time zone's name, such as {example}")


def as_parameter(value: object) -> object:
    """A setting's value as a ROS parameter.

    Several files become a list. A pair or tiers become text, since a parameter cannot nest lists.
    """
    if not isinstance(value, tuple):
        return value
    if value and isinstance(value[0], str):
        return list(value)
    return ",".join(":".join(map(repr, v)) if isinstance(v, tuple) else repr(v) for v in value)


def _items(value: object, separator: str) -> list[object]:
    return list(value if isinstance(value, list | tuple) else str(value).split(separator))
