"""Make command-line flags from the tables of settings, and read the settings back from them."""

import argparse
from collections.abc import Callable, Collection, Iterable
from typing import Any, TypeVar

from wsn_mobile_sink.cli.outputs import check_outputs
from wsn_mobile_sink.formats.field.field_file import read_field
from wsn_mobile_sink.formats.settings_file import read_settings
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.settings.table import Setting
from wsn_mobile_sink.planners.registry import PLANNERS, require_planner

T = TypeVar("T")


def add_settings(parser: argparse.ArgumentParser, without: Collection[str] = ()) -> None:
    """Add `--config`, and a flag for each setting whose name or group is not left out."""
    parser.add_argument(
        "--config", metavar="FILE", help="Settings in YAML, as the nodes read them. Flags win."
    )
    declared = Settings.declared()
    add_flags(parser, [e for e in declared if e.name not in without and e.group not in without])


def add_flags(parser: argparse.ArgumentParser, entries: list[Setting]) -> None:
    """Add a flag for each setting, in groups. Values stay text, for the settings' own parsers."""
    groups = {entry.group: None for entry in entries}
    sections = {name: parser.add_argument_group(name) for name in groups}
    for entry in entries:
        section, text = sections[entry.group], _help(entry)
        if isinstance(entry.default, bool):
            section.add_argument(entry.flag, action="store_const", const=True, help=text)
        else:
            section.add_argument(entry.flag, metavar=entry.unit.replace("²", "2"), help=text)


def add_json(parser: argparse.ArgumentParser) -> None:
    text = "Print the figures as one JSON object, and nothing else on standard output."
    parser.add_argument("--json", action="store_true", help=text)


def checked(parse: Callable[[object], T]) -> Callable[[str], T]:
    """Adapt a parser from `model.settings.values` to be the `type` of an argparse flag."""

    def convert(text: str) -> T:
        try:
            return parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(f"{error}, not {text!r}") from None

    return convert


def chosen_settings(arguments: argparse.Namespace) -> tuple[Settings, NodeSettings]:
    """The shared and the nodes' settings: defaults, overridden by `--config`, then by flags."""
    config = arguments.config
    settings, options = read_settings(config) if config else (Settings(), NodeSettings())
    settings = settings.updated(given(arguments, Settings.declared()))
    require_planner(settings.planner)
    return settings, options


def given(arguments: argparse.Namespace, entries: list[Setting]) -> dict[str, Any]:
    """The values of the flags that were typed, by setting. Raises InputError for an empty one."""
    typed = {}
    for entry in entries:
        if (value := getattr(arguments, entry.name, None)) == "":
            raise InputError(f"{entry.flag} needs a value")
        if value is not None:
            typed[entry.name] = value
    return typed


def chosen_problem(
    arguments: argparse.Namespace, outputs: Iterable[str | None], endings: Collection[str]
) -> Problem:
    """Read the field with its settings, after checking the outputs with `check_outputs`."""
    settings, _ = chosen_settings(arguments)
    check_outputs(outputs, endings, inputs=[arguments.field, settings.obstacles, settings.coverage])
    return Problem(read_field(arguments.field, settings), settings)


def _help(entry: Setting) -> str:
    names = f" One of: {', '.join(PLANNERS)}." if entry.name == "planner" else ""
    default = f" Default: {entry.shown_default}." if entry.shown_default else ""
    return (entry.help + names + default).replace("%", "%%")
