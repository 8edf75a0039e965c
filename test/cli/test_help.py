import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from wsn_mobile_sink.cli.help import EXAMPLES, MOST_USED_SETTINGS
from wsn_mobile_sink.cli.main import COMMANDS, parser_for


def help_of(capsys, command):
    with pytest.raises(SystemExit):
        parser_for(command).parse_args([command, "--help"])
    return capsys.readouterr().out


@pytest.mark.parametrize("command", COMMANDS)
def test_each_example_is_on_one_line_and_is_a_valid_command(capsys, monkeypatch, command):
    monkeypatch.setenv("COLUMNS", "50")
    shown = re.findall(r"^  wsn-sink (.*)", help_of(capsys, command), re.MULTILINE)
    assert shown == [f"{command} {each}".strip() for each in EXAMPLES[command]]
    for example in shown:
        parser_for(command).parse_args(shlex.split(example))


@pytest.mark.parametrize("command", ["plan", "compare", "demo"])
def test_the_most_used_flags_come_before_the_other_settings_and_the_papers_last(capsys, command):
    text = help_of(capsys, command)
    headings = re.findall(r"^(\S.*):$", text, re.MULTILINE)
    assert headings[headings.index("most used") + 1] == "planning"
    assert headings[-1] == "methods"
    assert len(set(headings)) == len(headings)
    first = text[text.index("\nmost used:") : text.index("\nplanning:")]
    flags = re.findall(r"^  --([\w-]+)", first, re.MULTILINE)
    assert [flag.replace("-", "_") for flag in flags] == list(MOST_USED_SETTINGS)
    assert text.splitlines()[0].endswith("[options]")


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("wsn-sink co", ["compare", "coverage"]),
        ("wsn-sink plan f.csv --ru", ["--run-time"]),
        ("wsn-sink plan f.csv --planner rps", ["rps-lb", "rps-lb-d"]),
        ("wsn-sink plan f.csv --rows vi", ["vines.geojson"]),
        ("wsn-sink plan f.csv --speed vi", []),
        ("wsn-sink generate vi", ["vineyard"]),
        ("wsn-sink demo --example or", ["orchard"]),
    ],
)
def test_bash_completes(tmp_path, typed, offered):
    (tmp_path / "vines.geojson").touch()
    script = """
        eval "$(register-python-argcomplete wsn-sink)"
        COMP_LINE=$1 COMP_POINT=${#1}
        _python_argcomplete wsn-sink
        echo "${COMPREPLY[@]}"
    """
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    command, environment = ["bash", "-c", script, "bash", typed], os.environ | {"PATH": path}
    shell = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert shell.stdout.split() == offered
