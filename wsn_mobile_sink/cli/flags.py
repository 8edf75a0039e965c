"""Make command-line flags from the tables of settings, and read the settings back from them."""

import argparse
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import Any

from wsn_mobile_sink.cli.help import MOST_USED, MOST_USED_SETTINGS
from wsn_mobile_sink.cli.outputs import check_outputs
from wsn_mobile_sink.formats.field.field_file import read_field
from wsn_mobile_sink.formats.settings_file import overridden, read_settings
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.settings.table import Setting
from wsn_mobile_sink.planners.registry import PLANNERS, require_planner

UNITS_HELP = (
    "A number may have a unit, as in 12h, 1.5km, 3.6km/h, 64KiB, 300MB/day, 250kbps, 2Wh or 20%. "
    "A bare number is in the unit that is shown after its flag."
)


def add_settings(parser: argparse.ArgumentParser, without: Collection[str] = ()) -> None:
    """Add `--config`, and a flag for each setting whose name or group is not left out."""
    parser.add_argument(
        "--config",
        metavar="FILE",
        action="append",
        default=[],
        help="Settings in YAML, as the nodes read them. May be repeated. A later file wins over an "
        "earlier one, and flags win over all.",
    )
    taken = {e.name: e for e in Settings.declared() if not {e.name, e.group} & {*without}}
    first = [taken.pop(name) for name in MOST_USED_SETTINGS if name in taken]
    add_flags(parser, [*(entry._replace(group=MOST_USED) for entry in first), *taken.values()])


def add_flags(parser: argparse.ArgumentParser, entries: list[Setting]) -> None:
    """Add a flag for each setting, under the heading of its group."""
    parser.epilog = UNITS_HELP
    groups = {entry.group: None for entry in entries}
    sections = {name: parser.add_argument_group(name) for name in groups}
    for entry in entries:
        add_flag(sections[entry.group], entry, _help(entry))


def add_flag(section: argparse._ActionsContainer, entry: Setting, help: str) -> None:
    """Add one setting's flag. `given` reads its value back."""
    if entry.is_switch:
        section.add_argument(entry.flag, action="store_const", const=True, help=help)
    elif entry.takes_several:
        section.add_argument(entry.flag, metavar=entry.unit, action="append", help=help)
    else:
        metavar = entry.unit.replace("²", "2")
        flag = section.add_argument(entry.flag, metavar=metavar, type=_reader(entry), help=help)
        if entry.name == "planner":
            complete_with(flag, PLANNERS)
        elif entry.unit != "FILE":
            choices = entry.unit.split("|") if "|" in entry.unit else []
            complete_with(flag, filter(str.islower, choices))


def complete_with(argument: argparse.Action, words: Iterable[str]) -> None:
    """Have the shell's Tab offer these words for an argument, in place of the names of files."""
    offered = list(words)
    vars(argument)["completer"] = lambda **_: offered


def add_json(parser: argparse.ArgumentParser) -> None:
    text = "Print the figures as one JSON object, and nothing else on standard output."
    parser.add_argument("--json", action="store_true", help=text)


def chosen_settings(arguments: argparse.Namespace, *files: Path) -> tuple[Settings, NodeSettings]:
    """The shared and the nodes' settings: from any `files`, then `--config`, then flags."""
    settings, options = read_settings(*files, *filter(None, arguments.config))
    settings = overridden(settings, given(arguments, Settings.declared()))
    require_planner(settings.planner)
    return settings, options


def given(arguments: argparse.Namespace, entries: list[Setting]) -> dict[str, Any]:
    """The values of the flags that were typed, by setting. Raises InputError for an empty one."""
    typed = {}
    for entry in entries:
        value = getattr(arguments, entry.name, None)
        if "" in (value if isinstance(value, list) else [value]):
            raise InputError(f"{entry.flag} needs a value")
        if value is not None:
            typed[entry.name] = value
    return typed


def chosen_problem(
    arguments: argparse.Namespace,
    outputs: Iterable[str | None],
    endings: Collection[str],
    settings: Settings | None = None,
) -> Problem:
    """Read the field with its settings, after checking the outputs with `check_outputs`."""
    settings = settings or chosen_settings(arguments)[0]
    check_outputs(outputs, endings, [arguments.field, *arguments.config, *settings.input_files])
    return Problem(read_field(arguments.field, settings), settings)


def _reader(entry: Setting) -> Callable[[str], object]:
    """The `type` of a setting's flag. Empty text is kept, for `given` to refuse."""

    def read(text: str) -> object:
        try:
            return text and entry.read(text)
        except InputError as error:  # argparse would replace the message of a ValueError
            raise argparse.ArgumentError(None, str(error)) from None

    return read


def _help(entry: Setting) -> str:
    names = f" One of: {', '.join(PLANNERS)}." if entry.name == "planner" else ""
    default = f" Default: {entry.shown_default}." if entry.shown_default else ""
    return (entry.help + names + default).replace("%", "%%")
