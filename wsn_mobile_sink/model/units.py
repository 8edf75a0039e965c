"""Units of length, data size, data rate and energy, as people write them in headings and cells."""

import functools
import re

_LENGTHS = {
    r"m|met(er|re)s?|m ?[en]": 1.0,
    r"km|kilomet(er|re)s?": 1e3,
    r"cm|centimet(er|re)s?": 1e-2,
    r"mm|millimet(er|re)s?": 1e-3,
    r"ft|f(ee|oo)t": 0.3048,
    r"us ?ft|ft ?us|us (survey )?f(ee|oo)t": 1200 / 3937,
    r"inch(es)?": 0.0254,
    r"yds?|yards?": 0.9144,
    r"mi|miles?": 1609.344,
}
_ENERGIES = {r"j|joules?": 1.0, r"kj|kilojoules?": 1e3, r"wh": 3600.0, r"mwh": 3.6, r"kwh": 3.6e6}
_TIMES = {
    r"s|secs?|seconds?": 1.0,
    r"mins?|minutes?": 60.0,
    r"h|hrs?|hours?": 3600.0,
    r"d|days?": 86400.0,
    r"wk|weeks?": 604800.0,
}
_PREFIXES = {"": 1.0, "k|kilo": 1e3, "m|mega": 1e6, "g|giga": 1e9}
_BINARY_PREFIXES = {"ki|kibi": 2.0**10, "mi|mebi": 2.0**20, "gi|gibi": 2.0**30}
_SIZES = {
    f"({prefix})({unit})": multiple * size
    for prefix, multiple in (_PREFIXES | _BINARY_PREFIXES).items()
    for unit, size in (("b|bytes?", 1.0), ("bits?", 1 / 8))
}


def _look_up(units: dict[str, float], unit: str) -> float | None:
    return next((size for name, size in units.items() if re.fullmatch(name, unit.lower())), None)


def _rate(unit: str) -> float | None:
    if unit.lower().endswith("bps"):
        return _look_up(_SIZES, unit[:-3] + ("byte" if unit.endswith("Bps") else "bit"))
    parts = re.split(r"\s*/\s*|\s+per\s+|\s+", unit.lower())
    if len(parts) != 2:
        return None
    size, time = _look_up(_SIZES, parts[0]), _look_up(_TIMES, parts[1])
    return size / time if size and time else None


@functools.lru_cache(maxsize=256)
def unit_size(unit: str, quantity: str) -> float | None:
    """The size of `unit` in m, B, B/s or J, or None if it is not a unit of `quantity`.

    `quantity` is "length", or a sensor attribute: "rate", "buffer", "range" or "energy".
    """
    if quantity == "rate":
        return _rate(unit)
    if quantity == "energy" and unit in ("mJ", "MJ"):
        return 1e-3 if unit == "mJ" else 1e6
    return _look_up({"buffer": _SIZES, "energy": _ENERGIES}.get(quantity, _LENGTHS), unit)


def is_unit(text: str) -> bool:
    """Whether `text` is a known unit of any quantity."""
    return any(unit_size(text, quantity) for quantity in ("length", "rate", "buffer", "energy"))


def may_be_bits(unit: str) -> bool:
    """Whether a unit has a lone small b, which some write for bytes and some for bits."""
    return bool(re.match(r"([kKmMgG]i?)?b\b", unit))
