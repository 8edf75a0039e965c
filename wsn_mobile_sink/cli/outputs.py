"""The flag `-o`: declaring it, checking its paths, and writing to a file or standard output."""

import argparse
import errno
import os
import stat
import sys
import tempfile
from collections.abc import Collection, Iterable

from wsn_mobile_sink.formats.files import read_yaml
from wsn_mobile_sink.formats.geographic.selection import file_path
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

    Raises InputError as `check_names` and `check_writable` do.
    """
    named = [path for path in paths if path is not None]
    check_names(named, endings, inputs)
    check_writable(named)


def check_names(
    paths: Iterable[str], endings: Collection[str], inputs: Iterable[str | None]
) -> None:
    """Raise InputError if a path has none of the `endings`, or is one of the `inputs`."""
    sources = [file_path(source) for source in inputs if source]
    for path in paths:
        ending = ending_of(path, endings)
        images = _map_images(sources) if ending == ".png" and os.path.exists(path) else []
        if any(_is_same_file(path, source) for source in sources + images):
            raise InputError(f"{path}: is an input, and would be overwritten")


def check_writable(paths: Iterable[str]) -> None:
    """Raise InputError for a path that is a folder, or whose folder is missing or read-only."""
    for path in paths:
        try:
            _try_writing(path)
        except FileNotFoundError:
            raise InputError(f"{path}: cannot be written: its folder does not exist") from None
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {str(error.strerror).lower()}") from None


def write_or_print(text: str, path: str | None) -> None:
    """Write text to a file, or to standard output if `path` is None."""
    if path is None:
        sys.stdout.buffer.write(text.encode(errors="replace"))  # UTF-8, as a file would be
    else:
        write_files({path: text})


def _map_images(paths: Iterable[str]) -> list[str]:
    """The images that any Nav2 maps among the files name. They are inputs too."""
    images = []
    for path in paths:
        if path.lower().endswith((".yaml", ".yml")) and os.path.isfile(path):
            document = read_yaml(path, is_unused=lambda _: True)
            if isinstance(document, dict) and "image" in document:
                images.append(os.path.join(os.path.dirname(path), str(document["image"])))
    return images


def _is_same_file(path: str, other: str) -> bool:
    try:
        return os.path.realpath(path) == os.path.realpath(other)
    except ValueError:  # a name from a settings file that no file can have; its reader says so
        return False


def _try_writing(path: str) -> None:
    """Raise the OSError that writing the file would, without touching it."""
    try:
        mode = os.stat(path).st_mode
    except FileNotFoundError:
        mode = stat.S_IFREG
    if stat.S_ISDIR(mode):
        raise OSError(errno.EISDIR, "it is a folder")
    if stat.S_ISREG(mode):  # it is replaced by a new file beside it; a pipe or a device is not
        tempfile.TemporaryFile(dir=os.path.dirname(os.path.realpath(path))).close()
    elif not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))
