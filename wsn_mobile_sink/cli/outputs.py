"""The flag `-o`: declaring it, checking its paths, and writing to a file or standard output."""

import argparse
import os
import sys
from collections.abc import Collection, Iterable
from pathlib import Path

from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.report.writers import ending_of, write_files


def add_outputs(parser: argparse.ArgumentParser, help: str, *, required: bool = False) -> None:
    """Add a repeatable `-o`, for a command that writes any number of files."""
    parser.add_argument(
        "-o", "--output", metavar="FILE", action="append", default=[], required=required, help=help
    )


def add_output(parser: argparse.ArgumentParser, ending: str) -> None:
    """Add a single `-o`, for a command whose one result goes to `write_or_print`."""
    text = f"The {ending} file to write. Default: standard output."
    parser.add_argument("-o", "--output", metavar="FILE", help=text)


def check_outputs(
    paths: Iterable[str | None], endings: Collection[str], inputs: Iterable[str | None] = ()
) -> None:
    """Check output paths before any work is done. Paths that are None are skipped.

    Raises InputError if a path has none of the `endings`, is one of the `inputs`, is a folder, or
    is in a folder that does not exist.
    """
    sources = {os.path.realpath(source) for source in inputs if source}
    for path in (path for path in paths if path is not None):
        ending_of(path, endings)
        if os.path.realpath(path) in sources:
            raise InputError(f"{path}: is an input, and would be overwritten")
        if not Path(path).parent.is_dir():
            raise InputError(f"{path}: cannot be written: its folder does not exist")
        if Path(path).is_dir():
            raise InputError(f"{path}: cannot be written: it is a folder")


def write_or_print(text: str, path: str | None) -> None:
    """Write text to a file, or to standard output if `path` is None."""
    if path is None:
        sys.stdout.buffer.write(text.encode(errors="replace"))  # UTF-8, as a file would be
    else:
        write_files({path: text})
