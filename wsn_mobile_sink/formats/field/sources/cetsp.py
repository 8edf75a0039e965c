"""Reader for Mennell's close-enough instances, whose lines are `x y z radius demand`.

They are from "Heuristics for Solving Three Routing Problems: Close-Enough Traveling Salesman
Problem, Close-Enough Vehicle Routing Problem, Sequence-Dependent Team Orienteering Problem". The
format has no header. The depot is in a comment below the disks, by which such a file is known.
"""

import re

from wsn_mobile_sink.formats import input_notes
from wsn_mobile_sink.formats.field.parsing.table import NumberText, TextTable, require_size
from wsn_mobile_sink.formats.files import PathLike
from wsn_mobile_sink.formats.geography import METRES
from wsn_mobile_sink.formats.wording import quoted
from wsn_mobile_sink.model.errors import InputError

_FIRST_DISK = re.compile(r"(?:[-+.\deE]{1,30}[ \t]{1,80}){3}[+.\d]")
_DEPOT = re.compile(
    r"^[ \t]{0,80}// ?Depot(?::| is)[ \t]{1,80}([-+.\d]{1,30}),[ \t]{1,80}([-+.\d]{1,30})",
    re.IGNORECASE | re.MULTILINE,
)


def is_cetsp(text: str) -> bool:
    """Whether the text begins with a disk, and a comment near its end gives the depot."""
    return bool(_FIRST_DISK.match(text.lstrip()) and _DEPOT.search(text[-10_000:]))


def cetsp_table(text: str, path: PathLike) -> TextTable:
    """A table of the base and the disks s1, s2, ..., in metres. A disk's radius is its range.

    Raises InputError for a line that is neither a comment nor a disk.
    """
    require_size(text.count("\n"))
    records: list[tuple[int, dict[str, str]]] = []
    disks = 0
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if depot := _DEPOT.match(line):
            records.append((number, _record("base", depot[1], depot[2], "")))
        elif line and not line.startswith("//"):
            if len(words := line.split()) not in (4, 5):
                raise InputError(f"line {number}: {quoted(line)} is not `x y z radius demand`")
            disks += 1
            records.append((number, _record(f"s{disks}", words[0], words[1], words[3])))
    input_notes.note(path, "was read as a close-enough instance, without its heights and demands")
    return TextTable.of_records(records, "line", starts_with_xy=True, crs=METRES)


def _record(name: str, x: str, y: str, radius: str) -> dict[str, str]:
    return {"x": NumberText(x), "y": NumberText(y), "id": name, "range": NumberText(radius)}
