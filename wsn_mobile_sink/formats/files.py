"""File input and output for all formats: size limits, text encodings, JSON, YAML, atomic writes.

Every failure is an InputError. Functions that open a file start the message with the file's path.
"""

import codecs
import contextlib
import json
import os
import re
import stat
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from wsn_mobile_sink.formats import input_notes, limits
from wsn_mobile_sink.model.errors import InputError

if TYPE_CHECKING:
    import yaml

PathLike: TypeAlias = str | os.PathLike[str]

_BYTE_ORDER_MARKS = (  # UTF-32 first, because its mark starts with UTF-16's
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
def errors_prefixed(path: PathLike) -> Iterator[None]:
    """Prefix `path` to the message of any InputError that is raised inside the `with` block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_bytes(path: PathLike, limit: int = limits.FILE_BYTES) -> bytes:
    """Read a whole file. Raises InputError if it is unreadable or over `limit` bytes long."""
    try:
        with open(path, "rb") as file:
            too_large = os.fstat(file.fileno()).st_size > limit
            data = b"" if too_large else file.read(limit + 1)  # a pipe reports no size
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {_cause(error)}") from None
    if too_large or len(data) > limit:
        raise InputError(f"{path}: is larger than the limit of {limit // 2**20} MiB")
    return data


def read_text(path: PathLike, limit: int = limits.FILE_BYTES) -> str:
    """Read a text file. See `read_bytes` and `decode` for the encodings and the errors."""
    data = read_bytes(path, limit)
    with errors_prefixed(path):
        return decode(data, path)


def decode(data: bytes, path: PathLike) -> str:
    """Decode a file's bytes, and convert every line ending to a line feed.

    The encoding is detected, and defaults to UTF-8. Bytes that are not valid UTF-8 are read as
    Windows-1252, with a warning that names `path`. Raises InputError for binary data, and for text
    that is invalid in another detected encoding.
    """
    encoding = _detected_encoding(data)
    start = data.rstrip(b"\0")[:1000]
    if encoding is None and len(_CONTROL.findall(start)) > 2 + len(start) / 25:
        raise InputError("is not a text file")
    try:
        text = data.decode(encoding or "utf-8")
    except (UnicodeError, LookupError):
        if encoding not in (None, "utf-8"):
            raise InputError(f"is not valid {encoding} text") from None
        # Convert only the invalid bytes, since a file may have been edited in both encodings.
        text = data.decode(errors="surrogateescape").translate(_WINDOWS_1252)
        input_notes.warn(
            path,
            "is not UTF-8, so it was read as Windows-1252; if names look wrong, save it as UTF-8",
        )
    text = text.lstrip("\ufeff").replace("\0", "").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _detected_encoding(data: bytes) -> str | None:
    """The encoding shown by a byte-order mark, by zero bytes or by an XML declaration, if any."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Latin text in UTF-16 with no byte-order mark has a zero in every other byte.
    even, odd = data[0:200:2].count(0), data[1:200:2].count(0)
    if max(even, odd) > len(data[:200]) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = _DECLARED.match(data)
    name = declared[1].decode().lower() if declared else None
    # A declaration that reads as ASCII cannot be right to claim UTF-16.
    return None if name is None or name.startswith("utf") else name


def read_json(path: PathLike) -> Any:
    """Read a JSON file. See `read_text` and `parse_json` for the errors."""
    text = read_text(path)
    with errors_prefixed(path):
        return parse_json(text)


def parse_json(text: str) -> Any:
    """Parse JSON text. Raises InputError if it is invalid or nested beyond `limits.NESTING`."""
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


def whole_number(value: object) -> int | None:
    """A parsed JSON value as an integer, or None. Tools that have only floats write 1 as 1.0."""
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return value if type(value) is int else None


def read_yaml(path: PathLike, is_unused: Callable[[Sequence[str]], bool] = lambda _: False) -> Any:
    """Read a YAML file. See `read_text` and `parse_yaml` for the errors."""
    text = read_text(path, limits.YAML_BYTES)
    with errors_prefixed(path):
        return parse_yaml(text, is_unused)


def parse_yaml(
    text: str, is_unused: Callable[[Sequence[str]], bool] = lambda _: False, *, typed: bool = True
) -> Any:
    """Parse YAML text of one document with the safe loader. Empty text gives None.

    Raises InputError if it is invalid, or exceeds the YAML limits in `limits`. So does a key with
    two values, except under a path of keys that the caller says `is_unused`. Unless `typed`, every
    key and value stays text, so that an id such as 007 or NO is not made a number or a boolean.
    """
    import yaml

    from wsn_mobile_sink.formats.yaml_keys import refuse_repeated_keys

    if len(text) > limits.YAML_BYTES:
        raise InputError(f"is YAML larger than the limit of {limits.YAML_BYTES // 2**20} MiB")
    try:
        _check_size(yaml.parse(text, yaml.SafeLoader))
        refuse_repeated_keys(yaml.compose(text, yaml.SafeLoader), is_unused)
        return yaml.load(text, yaml.SafeLoader if typed else yaml.BaseLoader)
    except InputError:
        raise
    except yaml.MarkedYAMLError as error:
        # The parser stumbles only lines later, and the character looks like a space.
        if pasted := re.search("^[^#\n]*(^ *|:|-)\xa0", text, re.MULTILINE):
            number = text.count("\n", 0, pasted.start()) + 1
            raise InputError(f"line {number}: has a no-break space; type a plain one") from None
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise InputError(f"{line}is not valid YAML: {error.problem}") from None
    except (yaml.YAMLError, ValueError, LookupError, AttributeError) as error:
        # PyYAML lets Python's own errors through for a bad date or a wrongly tagged value.
        raise InputError(f"is not valid YAML: {str(error).splitlines()[0]}") from None


def _check_size(events: Iterator["yaml.Event"]) -> None:
    """Reject a document that is too deep, or would be too large with its aliases expanded.

    Counting the parser's events catches a "billion laughs" document without building it.
    """
    import yaml

    count = 0
    sizes: dict[str | None, int] = {}
    opened: list[tuple[str | None, int]] = []
    for event in events:
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, count))
            sizes[event.anchor] = limits.YAML_VALUES  # a recursive alias expands for ever
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = count - before
        count += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        if len(opened) > limits.NESTING:
            raise InputError(_TOO_DEEP)
        if count > limits.YAML_VALUES:
            raise InputError(f"holds more than {limits.YAML_VALUES:,} values, counting aliases")


def write_atomically(path: PathLike, data: str | bytes) -> None:
    """Write all of `data`, or raise InputError and leave the file as it was.

    The data goes to a temporary file in the same folder, which then replaces the target.
    Permissions and symbolic links are preserved. A pipe or a device is written directly. Text is
    encoded as UTF-8.
    """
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
    temporary = target.with_name(f".{target.name[:40]}.{os.urandom(6).hex()}.tmp")
    try:
        with open(temporary, "xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):  # a new file, or a file system with no permissions
            temporary.chmod(stat.S_IMODE(target.stat().st_mode))
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


def _cause(error: Exception) -> str:
    if isinstance(error, IsADirectoryError):
        return "it is a folder"
    if isinstance(error, FileNotFoundError):
        return "there is no such file"
    return str(getattr(error, "strerror", None) or error).lower()
