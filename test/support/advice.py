"""A user who reads the advice that `wsn-sink plan` prints, and edits the file or the flags."""

import json
import re
from dataclasses import dataclass, replace

import numpy as np

from wsn_mobile_sink import plan, read_problem

EDIT = re.compile(
    r"--(?P<flag>[a-z-]+) (?P<value>\S+)"
    r"|(?P<bound>at least |at most )?(?P<number>[\d.]+) (?P<unit>\S+) in the column "
    r"'(?P<heading>[^']+)' for (every sensor|sensors? (?P<ids>.+))"
)


@dataclass(frozen=True)
class Command:
    """A spreadsheet as columns by heading, with None for a blank; polygons; and flags."""

    columns: dict
    obstacles: tuple = ()
    flags: dict = None
    boundary: tuple = ()

    def run(self, folder):
        rows = [self.columns, *zip(*self.columns.values(), strict=True)]
        lines = (",".join("" if cell is None else str(cell) for cell in row) for row in rows)
        (folder / "field.csv").write_text("\n".join(lines))
        settings = {flag.replace("-", "_"): value for flag, value in self.flags.items()}
        for name, rings in {"obstacles": self.obstacles, "boundary": self.boundary}.items():
            if rings:
                shapes = {"type": "MultiPolygon", "coordinates": [[ring] for ring in rings]}
                (path := folder / f"{name}.geojson").write_text(json.dumps(shapes))
                settings[name] = str(path)
        return plan(read_problem(folder / "field.csv", base="0,0", crs="metres", **settings))

    def following(self, remedy):
        """The command after the edits that one printed remedy asks for."""
        columns, flags = dict(self.columns), dict(self.flags)
        for phrase in remedy.split(" and "):
            edit = EDIT.fullmatch(phrase)
            assert edit, phrase
            if edit["flag"]:
                flags[edit["flag"]] = edit["value"]
            else:
                assert f"({edit['unit']})" in edit["heading"]
                columns[edit["heading"]] = self._edited(edit)
        return replace(self, columns=columns, flags=flags)

    def _edited(self, edit):
        number, cells = float(edit["number"]), self.columns[edit["heading"]]
        if edit["bound"]:
            choose = max if edit["bound"] == "at least " else min
            return [number if cell is None else choose(cell, number) for cell in cells]
        named = edit["ids"].split(", ")
        return [number if n in named else c for n, c in zip(self.columns["id"], cells, strict=True)]


def printed_remedies(advice):
    found = re.search(r"It would lose nothing with (.*)\.$", advice)
    return found[1].split(", or with ") if found else []


def box(x, y, half_width, half_height):
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
    return [[x + across * half_width, y + up * half_height] for across, up in corners]


def random_command(seed, planners):
    """A small field that is likely to lose data, for any mix of reasons."""
    rng = np.random.default_rng(seed)
    count, side = int(rng.integers(1, 15)), rng.choice([40, 120])

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    def cells(*choices):
        return [pick(*choices) for _ in range(count)]

    x, y = rng.uniform(-side, side, (2, count)).round(1).tolist()
    columns = {"id": [f"n{number}" for number in range(count)], "x": x, "y": y}
    optional = {
        "rate (B/min)": cells(None, 6, 60, 600),
        "buffer (KiB)": cells(None, 0.5, 2, 64),
        "range (ft)": cells(None, 10, 30, 100),
    }
    columns |= {heading: column for heading, column in optional.items() if rng.random() < 0.5}
    flags = {
        "planner": pick(*planners),
        "seed": seed,
        "ideal": pick(True, False),
        "speed": pick(0.3, 1, 1.5),
        "buffer": pick(400, 2000, 65536, 1e7),
        "range": pick(3, 10, 30),
        "max-length": pick(None, None, None, 2 * side, 5 * side),
        "round-time": pick(None, None, None, 3 * side, 3600),
        "max-hops": pick(None, 0, 0, 1),
        "bit-rate": pick(250_000, 250_000, 9600, 300),
        "link": pick(None, None, None, None, "0:9600", "5:2400,15:300"),
    }
    boxes = []
    for _ in range(pick(0, 0, 2, 4)):
        centre, halves = rng.uniform(-side, side, 2), rng.uniform(1, side / 3, 2)
        if (abs(centre) > halves + 2).any():  # it leaves the base free
            boxes.append(box(*centre, *halves))
    boundary = pick((), (), (), (box(0, 0, 0.8 * side, 1.1 * side),))
    return Command(columns, tuple(boxes), flags, boundary)
