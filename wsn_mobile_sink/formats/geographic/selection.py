"""The ending of a file's name that picks a part of it: `site.gpkg#ponds`, `site.kml#kind=wall`."""

import os
from typing import NamedTuple


class Selection(NamedTuple):
    """A file, and which of its features to take. With no layer or filter, it is all of them."""

    path: str
    layer: str | None = None
    filters: tuple[tuple[str, str], ...] = ()  # each a property's name and the value it must have

    @classmethod
    def parse(cls, name: str | os.PathLike[str]) -> "Selection":
        """Split `FILE#LAYER#PROPERTY=VALUE...`, in which each ending is optional.

        The file is the longest beginning that exists, so its own name may hold a `#`.
        """
        parts = os.fspath(name).split("#")
        for count in range(len(parts), 0, -1):
            if os.path.exists(path := "#".join(parts[:count])):
                endings = [ending.partition("=") for ending in parts[count:]]
                layer = "#".join(text for text, equals, _ in endings if not equals)
                filters = tuple((key, value) for key, equals, value in endings if equals)
                return cls(path, layer or None, filters)
        return cls(os.fspath(name))

    @property
    def is_whole_file(self) -> bool:
        return self.layer is None and not self.filters


def file_path(name: str) -> str:
    """The path in a file's name, without any `#LAYER` or `#PROPERTY=VALUE`."""
    return Selection.parse(name).path
