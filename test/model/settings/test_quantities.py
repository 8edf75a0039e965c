import importlib
import math
from pathlib import Path

import pytest

import wsn_mobile_sink as wsn
from other_units import COUNTS, OTHER_UNITS
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.model.settings.quantities import in_unit
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.settings.simulation import SimulationLength
from wsn_mobile_sink.model.settings.table import SettingsTable


@pytest.mark.parametrize(
    ("name", "typed", "value"),
    [
        ("round_time", "12h", 43200),
        ("round_time", "7 d", 604800),
        ("round_time", "2 Weeks", 1209600),
        ("round_time", "1h30min", 5400),
        ("round_time", "1 h 30 min 5 s", 5405),
        ("round_time", "1e3", 1000),
        ("round_time", "1e1min", 600),
        ("time_limit", "250ms", 0.25),
        ("rate", "864MB/day", 10000),
        ("rate", "60 B per min", 1),
        ("rate", "16bps", 2),
        ("buffer", "32GB", 32e9),
        ("buffer", "96KiB", 98304),
        ("buffer", " 1.5\u00a0MiB ", 1572864),
        ("buffer", "1TB", 1e12),
        ("buffer", "8Mbit", 1e6),
        ("bit_rate", "250kbit/s", 250000),
        ("bit_rate", "250kbps", 250000),
        ("bit_rate", "1kBps", 8000),
        ("range", "100ft", 30.48),
        ("max_length", ".5km", 500),
        ("speed", "3.6km/h", 1),
        ("speed", "1 mph", 0.44704),
        ("acceleration", "50cm/s^2", 0.5),
        ("acceleration", "0.5 m/s²", 0.5),
        ("reserve", "20%", 0.2),
        ("reserve", "99 %", 0.99),
        ("energy", "2Wh", 7200),
        ("energy", "5mJ", 0.005),
        ("energy", "5MJ", 5e6),
        ("send_energy", "50nJ/bit", 50e-9),
        ("send_energy", "0.4µJ/B", 50e-9),
        ("amplifier_energy", "100pJ/bit/m2", 100e-12),
        ("send_power", "52.2mW", 0.0522),
        ("turn_rate", "30deg/s", pytest.approx(math.pi / 6)),
        ("link", "20m:250kbps, 0.05 km:19.2 kbit/s", ((20, 250000), (50, 19200))),
        ("link", [["20m", "250kbps"], [50, 9600]], ((20, 250000), (50, 9600))),
    ],
)
def test_a_value_with_a_unit_is_the_very_number_that_a_bare_one_would_be(name, typed, value):
    assert getattr(Settings(**{name: typed}), name) == value


def test_other_tables_take_units_too():
    assert SimulationLength(days="12h").days == 0.5
    assert SimulationLength(days="7").days == 7
    assert NodeSettings(serial_baud="115.2kbaud").serial_baud == 115200
    assert in_unit("0.01kHz", "Hz") == 10


def test_a_name_that_looks_like_a_quantity_stays_a_name():
    settings = Settings(sheet="12h", id_column="5 m", obstacles="20km")
    assert (settings.sheet, settings.id_column, settings.obstacles) == ("12h", "5 m", "20km")


@pytest.mark.parametrize(
    ("name", "typed", "cause"),
    [
        ("range", "5s", "must be a length, such as"),
        ("range", "5 m/s", "must be a length"),
        ("range", "1km200m", "must be a length"),
        ("range", "1,5 km", "must be a number"),
        ("range", "km", "must be a number"),
        ("range", "-5m", "must not be negative"),
        ("range", "1e999m", "finite"),
        ("round_time", "5m", "min for minutes"),
        ("round_time", "1h30m", "min for minutes"),
        ("round_time", "1h30", "must be a time"),
        ("round_time", "1h-30min", "must be a time"),
        ("round_time", "500ms", "at least 1, not '500ms', which is 0.5 s"),
        ("rate", "2B/m", "min for minutes"),
        ("rate", "300MB", "must be a data rate"),
        ("rate", "10Hz", "must be a data rate"),
        ("buffer", "4Mb", "B for bytes or bit for bits"),
        ("buffer", "32G", "must be a size of data"),
        ("bit_rate", "250kb/s", "B for bytes or bit for bits"),
        ("bit_rate", "250KBPS", "B for bytes or bit for bits"),
        ("send_energy", "50nJ/b", "B for bytes or bit for bits"),
        ("energy", "2000mAh", "must be an energy"),
        ("send_power", "52MW", "must be a power"),
        ("acceleration", "1m/s", "must be an acceleration"),
        ("reserve", "150%", "at most 0.99"),
        ("max_hops", "3m", "must be a number"),
        ("base", "1m,2m", "with no unit"),
        ("link", "20s:9600", "must be a length"),
        ("link", "20:250kb/s", "B for bytes or bit for bits"),
    ],
)
def test_a_wrong_or_ambiguous_unit_is_refused_by_its_flag(name, typed, cause):
    with pytest.raises(InputError, match=f"^--{name.replace('_', '-')} .*{cause}"):
        Settings(**{name: typed})


def every_setting():
    package = Path(wsn.__file__).parent
    for path in package.rglob("*.py"):
        if "= setting(" in path.read_text("utf-8"):
            importlib.import_module(
                ".".join(path.relative_to(package.parent).with_suffix("").parts)
            )
    tables, entries = [SettingsTable], set()
    while tables:
        tables += (table := tables.pop()).__subclasses__()
        entries.update(table.declared())
    return entries


def a_number_for(entry):
    """A bare number that the setting takes, or None if it is not numeric."""
    for number in (2, 0.5, 50, 5000):
        try:
            return number if entry.read(str(number)) == number else None
        except InputError:
            continue
    assert isinstance(entry.default, bool) or not isinstance(entry.default, int | float), entry
    return None


def test_every_numeric_setting_is_a_count_or_takes_the_units_of_its_dimension():
    measured = [e for e in every_setting() if a_number_for(e) and e.unit not in COUNTS]
    assert {"side", "days", "lateness", "upload_timeout", "speed"} <= {e.name for e in measured}
    for entry in measured:
        number, (other, factor) = a_number_for(entry), OTHER_UNITS[entry.unit]
        assert entry.read(f"{number} {entry.unit}") == number
        assert entry.read(f"{number * factor}{other}") == pytest.approx(number)
        with pytest.raises(InputError, match=f"{entry.flag} must be .*, such as"):
            entry.read(f"{number} J/rad")
