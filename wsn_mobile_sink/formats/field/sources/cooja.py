"""Reader for the positions file of Cooja's mobility plugin, whose lines are `node time x y`."""

import re
from pathlib import Path

from wsn_mobile_sink.formats import input_notes
from wsn_mobile_sink.formats.field.parsing.table import TextTable, require_size
from wsn_mobile_sink.formats.files import PathLike

_NUMBER = r"(-?\d{1,20}(?:\.\d{0,30})?(?:[eE][-+]?\d{1,3})?)"
_LINE = re.compile(rf"(\d{{1,9}})\s+{_NUMBER}\s+{_NUMBER}\s+{_NUMBER}")


def cooja_table(text: str, path: PathLike) -> TextTable | None:
    """Each node's first position, or None if the text is not such a file.

    The format has no header, and `id x y z` looks much like it. What tells them apart is the
    second number: a time is 0 on the first line, and only rises for a node that was listed before.
    """
    require_size(text.count("\n"))
    first: dict[str, tuple[int, str, str]] = {}
    times: dict[str, float] = {}
    has_moved = False
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line.startswith("#"):
            continue
        if not (match := _LINE.fullmatch(line)):
            return None
        node, time, x, y = match.groups()
        if float(time) < times.get(node, 0) or (float(time) > 0 and node not in first):
            return None
        times[node] = float(time)
        has_moved |= first.setdefault(node, (number, x, y))[1:] != (x, y)
    last_numbers = {float(y) for _, _, y in first.values()}
    if not first or (len(last_numbers) == 1 and Path(path).suffix.lower() != ".dat"):
        return None  # more likely a line of sensors at x = 0, and their common height
    input_notes.warn(
        path,
        "was read as Cooja's positions, `node time x y`"
        + (", with each moving node where it starts" if has_moved else "")
        + "; if it is another table, name its columns with --x-column and --y-column",
    )
    records = [
        (number, {"id": node, "x (m)": x, "y (m)": y}) for node, (number, x, y) in first.items()
    ]
    return TextTable.of_records(records, "line")
