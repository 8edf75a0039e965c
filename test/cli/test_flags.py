"""What holds for every flag of every command."""

import json

import pytest

from other_units import COUNTS, OTHER_UNITS
from wsn_mobile_sink.cli.main import COMMANDS, main, parser_for
from wsn_mobile_sink.model.errors import InputError

TEXT = ("FILE", "NAME", "CRS", "PLACES", "ADDRESS", "A,B,...", "NAME:=VALUE", "TARGET")
VALUES = {
    **dict.fromkeys(TEXT, ("a", "b")),
    "X,Y": ("1,2", "3,4"),
    "M:BITS,...": ("1m:2kbps", "3:4"),
    "free|occupied": ("free", "occupied"),
    "HH:MM-HH:MM": ("06:00-20:00", "22:00-03:00"),
    "LENGTH/PERIOD+OFFSET": ("10min/1h+20min", "60/600+0"),
    "share": ("0.5", "0.25"),
}
"""Two valid values, by a flag's placeholder or unit. Any other takes the numbers 2 and 3."""
VALUES_BY_FLAG = {
    "--timezone": ("Europe/London", "UTC"),
    "--start-time": ("2026-03-28T05:30", "2026-06-01"),
    "--mac": ("802.15.4", None),  # there is no second
    "--example": ("orchard", "vineyard"),
    "--robots": ("3", "auto"),
}
ADD_UP = ("--obstacles", "--boundary", "--tracks", "--rows", "--config", "--planners", "--param")
WRITE_ONE_FILE = ("generate", "world", "readings")
each_command = pytest.mark.parametrize("command", COMMANDS)


class Command:
    def __init__(self, name):
        self.parser = parser_for(name)
        own = self.parser._subparsers._group_actions[0].choices[name]
        self.flags = [a for a in own._actions if a.option_strings and a.dest != "help"]
        self.words = [name, *("x" for a in own._actions if not a.option_strings)]

    def value(self, action, *texts):
        """What the flag gives, when it is typed once with each of the texts."""
        flag = action.option_strings[-1]
        needed = [f"{a.option_strings[-1]}=x" for a in self.flags if a.required and a is not action]
        typed = [flag if text is None else f"{flag}={text}" for text in texts]
        return getattr(self.parser.parse_args([*self.words, *needed, *typed]), action.dest)


@each_command
def test_every_flag_is_text_or_a_count_or_takes_units(command):
    line = Command(command)
    for action in (each for each in line.flags if each.nargs != 0 and not each.choices):
        unit = action.metavar.replace("2", "²")
        if unit in OTHER_UNITS:
            number, (other, factor) = float(VALUES.get(unit, "2")[0]), OTHER_UNITS[unit]
            assert line.value(action, number) == number
            assert line.value(action, f"{number * factor} {other}") == pytest.approx(number)
        else:
            assert unit in (*VALUES, *COUNTS) or action.option_strings[-1] in VALUES_BY_FLAG


@each_command
def test_every_flag_that_is_given_twice_adds_up_or_is_refused(command):
    line = Command(command)
    for action in line.flags:
        flag = action.option_strings[-1]
        if action.nargs == 0:
            assert line.value(action, None, None) is True
            continue
        usual = action.choices or VALUES.get(action.metavar, ("2", "3"))
        first, second, *_ = VALUES_BY_FLAG.get(flag, usual)
        assert line.value(action, first, first) == line.value(action, first)
        if second is None:
            continue
        if flag in ADD_UP or (flag == "--output" and command not in WRITE_ONE_FILE):
            assert line.value(action, first, second, first) == [first, second]
        else:
            with pytest.raises(InputError, match=f"{flag} is given twice"):
                line.value(action, first, second)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "field.csv").write_text("id,x,y\nbase,0,0\na,30,0\n")

    def printed(line, *words):
        assert main([*line.split(), *words]) == 0
        return capsys.readouterr()

    return printed


def test_one_value_may_be_given_twice_in_two_units(run):
    plan = (
        "plan field.csv --planner tsp --json --round-time 1h --round-time 60min --round-time 3600"
    )
    assert json.loads(run(plan).out)["period"] == pytest.approx(3600)


def test_units_reach_generate_and_simulate(run):
    typed = run("generate uniform --side 0.1km --buffer 1KiB --range 0m --seed 0")
    assert typed == run("generate uniform --side 100 --buffer 1024 --range 0")
    run("plan field.csv --planner tsp --round-time 10min -o plan.json")
    assert json.loads(run("simulate plan.json --days 2h --json").out)["rounds"] == 12


def test_lists_of_planners_add_up(run):
    printed = run("compare field.csv --planners tsp,css --planners edf,tsp --json").out
    assert [row["planner"] for row in json.loads(printed)["planners"]] == ["tsp", "css", "edf"]


def test_settings_files_add_up(run, tmp_path):
    (tmp_path / "robot.yaml").write_text("speed: 1.8km/h\nround_time: 5min")
    (tmp_path / "site.yaml").write_text("planner: tsp\nround_time: 10min")
    figures = json.loads(run("plan field.csv --config robot.yaml --config site.yaml --json").out)
    assert (figures["top_speed"], figures["period"]) == pytest.approx((0.5, 600))
