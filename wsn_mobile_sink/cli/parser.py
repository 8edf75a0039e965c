"""The argument parser, which never drops a flag that is given twice.

argparse would keep the last value in silence. Here a flag that is declared with `action="append"`
adds up, and any other is refused unless both values are the same.
"""

import argparse
from typing import Any, NoReturn

from wsn_mobile_sink.cli.help import LAST, Formatter
from wsn_mobile_sink.model.errors import InputError


class Parser(argparse.ArgumentParser):
    """A parser that raises InputError for a bad command line. Its subparsers are alike."""

    def __init__(self, **options: Any) -> None:
        super().__init__(formatter_class=Formatter, **options)
        self.register("action", None, _StoreOnce)
        self.register("action", "store", _StoreOnce)
        self.register("action", "append", _AppendNew)

    def format_help(self) -> str:
        self._action_groups.sort(key=lambda group: group.title == LAST)
        return super().format_help()

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


class _StoreOnce(argparse.Action):
    def __call__(
        self, parser: Any, namespace: argparse.Namespace, value: Any, flag: str | None = None
    ) -> None:
        # The attribute itself cannot show whether it was typed or is the default.
        typed = vars(namespace).setdefault("_typed", {})
        if typed.setdefault(self.dest, value) != value:
            parser.error(f"{flag} is given twice with different values, and takes only one")
        setattr(namespace, self.dest, value)


class _AppendNew(argparse.Action):
    def __call__(
        self, parser: Any, namespace: argparse.Namespace, value: Any, flag: str | None = None
    ) -> None:
        if value not in (earlier := getattr(namespace, self.dest) or []):
            setattr(namespace, self.dest, [*earlier, value])
