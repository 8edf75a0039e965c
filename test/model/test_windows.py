"""Working hours and radios' windows: their forms, and the nonsense that is refused."""

import pytest

import wsn_mobile_sink as wsn
from wsn_mobile_sink.model.windows import ALWAYS, Window


@pytest.mark.parametrize(
    ("name", "given", "normal"),
    [
        ("work_hours", "6-20", "06:00-20:00"),
        ("work_hours", "22:30 - 4:15", "22:30-04:15"),
        ("work_hours", "00:00-24:00", "00:00-24:00"),
        ("awake", "10min/1h+20min", "600/3600+1200"),
        ("awake", "10 min / h", "600/3600+0"),
        ("timezone", "europe/london", "Europe/London"),
    ],
)
def test_a_setting_takes_its_normal_form(name, given, normal):
    assert getattr(wsn.Settings(**{name: given}), name) == normal


@pytest.mark.parametrize(
    ("name", "given", "message"),
    [
        ("work_hours", "06:00-06:00", "must end at another time"),
        ("work_hours", "06:00-25:00", "from 00:00 to 24:00"),
        ("work_hours", "mornings", "such as 06:00-20:00"),
        ("awake", "2h/1h", "no longer than its period"),
        ("awake", "0/1h", "at least 1 s"),
        ("awake", "-5/1h", "at least 1 s"),
        ("awake", "1h/300yr", "from 1 s to a year"),
        ("awake", "10m/1h", "min for minutes"),
        ("timezone", "London", "such as Europe/London"),
        ("timezone", "../passwd", "a time zone's name"),
    ],
)
def test_nonsense_is_refused_by_its_flag(name, given, message):
    with pytest.raises(wsn.InputError, match=f"--{name.replace('_', '-')} .*{message}"):
        wsn.Settings(**{name: given})


def test_work_waits_for_an_opening_that_holds_it_or_goes_on_in_the_next():
    window = Window(10, 100, 20)
    assert [window.span(25, seconds) for seconds in (5, 6, 12)] == [(25, 30), (120, 126), (25, 127)]


def read(tmp_path, *cells, **settings):
    rows = "".join(f"s{n},{100 + n},0,{cell}\n" for n, cell in enumerate(cells))
    (path := tmp_path / "field.csv").write_text(f"id,x,y,awake\nbase,0,0,\n{rows}")
    return wsn.read_problem(path, **settings)


def test_a_blank_cell_has_the_settings_window(tmp_path):
    field = read(tmp_path, "1min/1h+5min", "", "always", awake="10/100").field
    assert field.awake == (Window(60, 3600, 300), Window(10, 100, 0), ALWAYS)


def test_a_bad_cell_is_refused_by_its_row(tmp_path):
    with pytest.raises(wsn.InputError, match=r"row 4: '2h/1h' in 'awake' must"):
        read(tmp_path, "1min/1h", "2h/1h")


def test_a_column_of_other_values_is_not_used(tmp_path):
    assert read(tmp_path, "yes", "no").field.awake is None


def test_a_cycle_of_centuries_is_refused(tmp_path):
    with pytest.raises(wsn.InputError, match="must repeat within a year"):
        wsn.plan(read(tmp_path, "60/3607", "60/3613", "60/3617"))
