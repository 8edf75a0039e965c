"""Converting a value that has a unit, such as `12h` or `300MB/day`, to its setting's own unit."""

import re

from wsn_mobile_sink.model.units import may_be_bits, parse_unit, size_in

_NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"
_QUANTITY = re.compile(rf"([+-]?{_NUMBER}) ?([^\d.,:_ ].*)")
_TERM = re.compile(rf"({_NUMBER}) ?([^\W\d_]+) ?")  # of a time such as 1h30min
_MAX_LENGTH = 100  # characters; no longer text is a quantity

_DESCRIPTIONS = {
    "s": ("a time", "90s, 12h or 1h30min"),
    "days": ("a time", "12h, 7d or 2wk"),
    "m": ("a length", "20m, 1.5km or 65ft"),
    "m/s": ("a speed", "1m/s or 3.6km/h"),
    "m/s²": ("an acceleration", "0.5m/s2"),
    "rad/s": ("a rate of turn", "1rad/s or 30deg/s"),
    "B": ("a size of data", "500B, 64KiB or 32GB"),
    "B/s": ("a data rate", "2B/s or 300MB/day"),
    "bit/s": ("a data rate", "9600bit/s or 250kbps"),
    "J": ("an energy", "100J or 2Wh"),
    "J/bit": ("an energy for each bit", "50nJ/bit"),
    "W": ("a power", "0.1W or 60mW"),
    "share": ("a share", "0.2 or 20%"),
}
"""For messages: by a setting's unit, what it measures and some values that would do."""


class UnitError(ValueError):
    """A unit is unknown, ambiguous or of another dimension. The message says what would do."""


def in_unit(value: object, unit: str) -> object:
    """Convert text that is a number with a unit to a number in `unit`, or raise UnitError.

    Any other value is returned as it is, for the setting's parser to judge. So is every value if
    `unit` is a placeholder, such as N or FILE.
    """
    if not isinstance(value, str) or len(value) > _MAX_LENGTH or parse_unit(unit) is None:
        return value
    text = " ".join(value.split())
    if re.fullmatch(f"[+-]?{_NUMBER}", text) or not (quantity := _QUANTITY.fullmatch(text)):
        return value
    is_time = size_in(unit, "s") is not None
    terms = _TERM.findall(text) if is_time and not _TERM.sub("", text) else [quantity.groups()]
    total = sum(float(number) * _size(written, unit) for number, written in terms)
    # Rounding makes 50nJ the very number 50e-9, so that a bound or a run's id treats both alike.
    return float(f"{total:.15g}")


def _size(written: str, unit: str) -> float:
    if (size := size_in(written, unit)) is None:
        if size_in(re.sub(r"\bm\b", "min", written, flags=re.IGNORECASE), unit):
            raise UnitError("must say min for minutes, since m is metres")
        measure, examples = _DESCRIPTIONS.get(unit, (f"a number of {unit}", f"1{unit}"))
        raise UnitError(f"must be {measure}, such as {examples}")
    # A column with such a unit is read as bytes, with a warning. A value is easy to type again.
    if written.endswith("BPS") or any(map(may_be_bits, re.split(r" ?/ ?| per ", written))):
        raise UnitError("must say B for bytes or bit for bits")
    return size
