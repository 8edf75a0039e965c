"""A file that a logger offers, where its copies are kept, and the interface of such a logger."""

import hashlib
import os
import re
from collections.abc import Generator
from typing import NamedTuple, Protocol

from wsn_mobile_sink.model.settings.values import LARGEST

SHA256 = re.compile("[0-9a-f]{64}")
TAG_DIGITS = 16  # of a file's hash, in the name of its copies
LONGEST_STEM, LONGEST_ENDING = 200, 16  # B, so that a name stays within every disk's 255


class LinkError(Exception):
    """The logger did not answer, or stopped answering. It is worth asking again."""


class RefusedError(Exception):
    """The logger answered, but not with what was asked for."""


class Offer(NamedTuple):
    """A finished file on a logger. Its name is any text, and is never used as a path."""

    sensor: str
    name: str
    sha256: str  # in lower-case hexadecimal
    size: int  # B
    modified: float = 0.0  # Unix time by the logger's clock; 0 if it is not known

    @property
    def path(self) -> str:
        """Where a copy goes, within any folder: `SENSOR/STEM.HASH.ENDING`.

        Every robot gives one file the same path, and two files of one name different paths.
        """
        stem, ending = os.path.splitext(self.name)
        if len(escaped := _escaped(ending[1:])) > LONGEST_ENDING or not escaped.isascii():
            stem, escaped = self.name, ""
        elif not escaped:
            stem = self.name
        parts = safe_name(stem), self.sha256[:TAG_DIGITS], escaped
        return f"{safe_name(self.sensor)}/{'.'.join(filter(None, parts))}"

    def __str__(self) -> str:
        return f"{self.name[:80]!r} of {self.sensor}"


class Source(Protocol):
    """A logger that offers files. One thread at a time uses it.

    All but `close` may wait for the logger, and raise LinkError or RefusedError.
    """

    def offers(self) -> list[Offer]:
        """Its finished files."""

    def read(self, offer: Offer, start: int) -> Generator[bytes, None, None]:
        """A file's pieces in order, from the byte `start` to its end."""

    def release(self, offer: Offer) -> None:
        """Let the logger delete a file."""

    def close(self) -> None:
        """End a visit. Another may follow."""


def is_size(value: object) -> bool:
    """Whether a value from a logger's JSON is a possible number of bytes."""
    return type(value) is int and 0 <= value <= LARGEST


def safe_name(text: str) -> str:
    """One level of a path for any text: not hidden, not an option, and not too long."""
    name = re.sub("^[.-]", lambda first: f"%{ord(first[0]):02X}", _escaped(text))
    if len(encoded := name.encode()) <= LONGEST_STEM:
        return name
    tag = hashlib.sha256(encoded).hexdigest()[:TAG_DIGITS]
    return f"{encoded[: LONGEST_STEM - TAG_DIGITS].decode(errors='ignore')}~{tag}"


def _escaped(text: str) -> str:
    """With %XX for all but letters, digits and `._-`, which mean nothing to a disk or a shell."""
    return "".join(
        letter
        if letter.isalnum() or letter in "._-"
        else "".join(f"%{byte:02X}" for byte in letter.encode(errors="surrogatepass"))
        for letter in text
    )
