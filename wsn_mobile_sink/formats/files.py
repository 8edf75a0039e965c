"""The one way in and out of the file system: limits, encodings, JSON, YAML and atomic writes."""

import codecs
import contextlib
import json
import logging
import os
import re
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from wsn_mobile_sink.formats import limits
from wsn_mobile_sink.model.errors import InputError

if TYPE_CHECKING:
    import yaml

log = logging.getLogger(__name__)

PathLike: TypeAlias = str | os.PathLike[str]

_MARKS = (  # UTF-32 first, because its mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding=["']([\w-]{1,40})""")
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)
}
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_TOO_DEEP = f"is nested more than {limits.NESTING} levels deep"


@contextlib.contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Put the file's name before any refusal raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_bytes(path: PathLike, limit: int = limits.FILE_BYTES) -> bytes:
    try:
        with open(path, "rb") as file:
            too_large = os.fstat(file.fileno()).st_size > limit
            data = b"" if too_large else file.read(limit + 1)  # a pipe has no size to ask for
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {_cause(error)}") from None
    if too_large or len(data) > limit:
        raise InputError(f"{path}: is larger than the limit of {limit // 2**20} MiB")
    return data


def read_text(path: PathLike, limit: int = limits.FILE_BYTES) -> str:
    """A file's text in any usual encoding, with every line ending in a line feed."""
    data = read_bytes(path, limit)
    with naming(path):
        return decode(data, path)


def decode(data: bytes, path: PathLike) -> str:
    encoding = _marked_encoding(data)
    start = data.rstrip(b"\0")[:1000]
    if encoding is None and len(_CONTROL.findall(start)) > 2 + len(start) / 25:
        raise InputError("is not a text file")
    try:
        text = data.decode(encoding or "utf-8")
    except (UnicodeError, LookupError):
        if encoding not in (None, "utf-8"):
            raise InputError(f"is not valid {encoding} text") from None
        # Only the bytes that are no UTF-8, since a file may have been edited in both.
        text = data.decode(errors="surrogateescape").translate(_WINDOWS_1252)
        log.warning(
            "%s is not UTF-8, so it was read as Windows-1252; if names look wrong, "
            "save it as UTF-8",
            path,
        )
    text = text.lstrip("\ufeff").replace("\0", "").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows itself by a zero in every other byte.
    even, odd = data[0:200:2].count(0), data[1:200:2].count(0)
    if max(even, odd) > len(data[:200]) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = _DECLARED.match(data)
    name = declared[1].decode().lower() if declared else None
    # A declaration that reads as ASCII cannot be right to claim UTF-16.
    return None if name is None or name.startswith("utf") else name


def read_json(path: PathLike) -> Any:
    text = read_text(path)
    with naming(path):
        return parse_json(text)


def parse_json(text: str) -> Any:
    try:
        data = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except ValueError:
        raise InputError("holds a number with too many digits") from None
    level = [data] if isinstance(data, dict | list) else []
    for _ in range(limits.NESTING):
        level = [
            child
            for parent in level
            for child in (parent.values() if isinstance(parent, dict) else parent)
            if type(child) in (dict, list)
        ]
    if level:
        raise InputError(_TOO_DEEP)
    return data


def read_yaml(path: PathLike) -> Any:
    """The file's one document, or None if it is empty."""
    import yaml

    text = read_text(path, limits.YAML_BYTES)
    with naming(path):
        try:
            _check_size(yaml.parse(text, yaml.SafeLoader))
            return yaml.safe_load(text)
        except InputError:
            raise
        except yaml.MarkedYAMLError as error:
            line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
            raise InputError(f"{line}is not valid YAML: {error.problem}") from None
        except (yaml.YAMLError, ValueError, LookupError, AttributeError) as error:
            # PyYAML lets Python's own errors through for a bad date or a wrongly tagged value.
            raise InputError(f"is not valid YAML: {str(error).splitlines()[0]}") from None


def _check_size(events: Iterator["yaml.Event"]) -> None:
    """Count values as if every alias were expanded, without expanding any."""
    import yaml

    count = 0
    sizes: dict[str | None, int] = {}
    opened: list[tuple[str | None, int]] = []
    for event in events:
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, count))
            sizes[event.anchor] = limits.YAML_VALUES  # an alias inside its own anchor has no end
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = count - before
        count += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        if len(opened) > limits.NESTING:
            raise InputError(_TOO_DEEP)
        if count > limits.YAML_VALUES:
            raise InputError(f"holds more than {limits.YAML_VALUES:,} values, counting aliases")


def write_atomically(path: PathLike, data: str | bytes) -> None:
    """Write all of the data or leave the file as it was. Text is written as UTF-8."""
    content = data.encode(errors="replace") if isinstance(data, str) else data
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            Path(path).write_bytes(content)  # a pipe or a device must not be replaced
        else:
            _replace(Path(os.path.realpath(path)), content)
    except (OSError, ValueError) as error:
        cause = "its folder does not exist" if isinstance(error, FileNotFoundError) else None
        raise InputError(f"{path}: cannot be written: {cause or _cause(error)}") from None


def _replace(target: Path, content: bytes) -> None:
    draft = target.with_name(f".{target.name[:40]}.{os.urandom(6).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):  # a new file, or a file system with no permissions
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _cause(error: Exception) -> str:
    if isinstance(error, IsADirectoryError):
        return "it is a folder"
    if isinstance(error, FileNotFoundError):
        return "there is no such file"
    return str(getattr(error, "strerror", None) or error).lower()
