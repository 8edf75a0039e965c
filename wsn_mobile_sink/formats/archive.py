"""Reading zip archives, such as workbooks, KMZ files and zipped shapefiles, within size limits."""

import contextlib
import io
import warnings
import zipfile
from collections.abc import Iterator

from wsn_mobile_sink.formats import limits
from wsn_mobile_sink.model.errors import InputError

SIGNATURE = b"PK\x03\x04"


@contextlib.contextmanager
def refusing_damage(kind: str) -> Iterator[None]:
    """Turn any exception from a library that reads a `kind` of archive into an InputError."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which we do not read
            yield
    except InputError:
        raise
    except Exception as error:  # zipfile and openpyxl raise many undocumented types
        raise InputError(f"is a damaged {kind}: {str(error)[:60]!r}") from None


class Archive:
    """A zip archive in memory. Raises InputError if it is damaged, or unsafe to unpack."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        with refusing_damage("archive"):
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        entries = self._zip.infolist()
        # Zip bombs: zipfile stops at an entry's declared size for deflate, but not for the others.
        if any(e.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for e in entries):
            raise InputError("is packed by an unusual method; unpack it first")
        if sum(entry.file_size for entry in entries) > limits.UNPACKED_BYTES:
            raise InputError(
                f"unpacks to more than the limit of {limits.UNPACKED_BYTES // 2**20} MiB"
            )
        # macOS adds a file of metadata, with the same ending, for each file that it packs.
        self.names = [e.filename for e in entries if not e.filename.startswith("__MACOSX/")]

    @property
    def is_workbook(self) -> bool:
        return "[Content_Types].xml" in self.names

    def ending_in(self, suffix: str) -> list[str]:
        """The names of the files with this lower-case suffix, in any letter case."""
        return [name for name in self.names if name.lower().endswith(suffix)]

    def read(self, name: str) -> bytes:
        with refusing_damage("archive"), self._zip.open(name) as member:
            return member.read(limits.UNPACKED_BYTES)
