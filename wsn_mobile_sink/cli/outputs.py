"""Checking the names of a command's output files."""

import os
from collections.abc import Collection, Iterable
from pathlib import Path

from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.study.writers import WRITERS, ending_of


def check_outputs(
    paths: Iterable[str], endings: Collection[str] = WRITERS, inputs: Iterable[str | None] = ()
) -> None:
    """Refuse, before any work is done, what could not be written or would replace an input."""
    sources = {os.path.realpath(source) for source in inputs if source}
    for path in paths:
        ending_of(path, endings)
        if os.path.realpath(path) in sources:
            raise InputError(f"{path}: is an input, and would be overwritten")
        if not Path(path).parent.is_dir():
            raise InputError(f"{path}: cannot be written: its folder does not exist")
        if Path(path).is_dir():
            raise InputError(f"{path}: cannot be written: it is a folder")
