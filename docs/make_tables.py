"""Fill the docs' tables from those in the code. A test fails while a page is out of date.

A page asks for one with `<!-- table: NAME -->`, and it is written from there to `<!-- end -->`.
"""

import argparse
import importlib
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

from wsn_mobile_sink.cli.main import COMMANDS
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.settings.table import Setting
from wsn_mobile_sink.planners.registry import PLANNERS

TABLE = re.compile(r"(<!-- table: (.+?) -->\n).*?(<!-- end -->)", re.DOTALL)


def planners() -> Iterator[str]:
    yield "| `--planner` | From | Finds |\n|---|---|---|"
    for name, method in PLANNERS.items():
        origin = "the papers" if method.module.startswith("published") else "us"
        yield f"| `{name}` | {origin} | {method.summary} |"


def sections(entries: Iterable[Setting], *, flags: bool) -> Iterator[str]:
    groups: dict[str, list[Setting]] = {}
    for entry in entries:
        groups.setdefault(entry.group, []).append(entry)
    for group, members in groups.items():
        yield f"\n### {group.capitalize() if flags or ' ' in group else f'`{group}`'}\n"
        yield f"| {'Flag' if flags else 'Parameter'} | Unit | Default | Meaning |"
        yield "|---|---|---|---|"
        for entry in members:
            default = str(entry.default).lower() if entry.default is True else entry.shown_default
            name = entry.flag if flags else entry.name
            unit = entry.unit.replace("|", " or ")  # a bar would end the cell
            yield f"| `{name}` | {unit} | {default} | {entry.help} |"


def arguments(command: str) -> Iterator[str]:
    """Those of a command's own: where it takes `--config`, the settings are listed elsewhere."""
    parser = argparse.ArgumentParser(add_help=False)
    importlib.import_module(f"wsn_mobile_sink.cli.{command}").add_arguments(parser)
    actions = {action.dest: action for action in parser._actions}
    listed = Settings().as_dict() if "config" in actions else {}
    yield "| Argument | Meaning |\n|---|---|"
    for action in (action for name, action in actions.items() if name not in listed):
        value = action.metavar or ",".join(action.choices or ())
        spelling = " ".join(filter(None, [", ".join(action.option_strings), value]))
        yield f"| `{spelling}` | {action.help % {}} |"


TABLES: dict[str, Callable[[], Iterator[str]]] = {
    "planners": planners,
    "settings": partial(sections, Settings.declared(), flags=True),
    "parameters": partial(sections, NodeSettings.declared(), flags=False),
    **{f"wsn-sink {command}": partial(arguments, command) for command in COMMANDS},
}


def filled(page: str) -> str:
    def fill(found: re.Match[str]) -> str:
        opening, name, closing = found.groups()
        return "\n".join([opening, "\n".join(TABLES[name]()).strip(), "", closing])

    return TABLE.sub(fill, page)


if __name__ == "__main__":
    for path in Path(__file__).parent.glob("*.md"):
        if (page := filled(old := path.read_text("utf-8"))) != old:
            path.write_text(page, "utf-8")
