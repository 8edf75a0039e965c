"""Choosing the column that names the sensors, and warning when the choice is in doubt.

A heading alone does not settle it: `Node` may name a group, `fid` numbers a GIS's rows, and a
`name` may be the same "Untitled placemark" throughout. So each candidate's cells are checked too.
"""

import dataclasses
import functools
import re
from collections import Counter
from collections.abc import Mapping, Sequence

from wsn_mobile_sink.formats import input_notes
from wsn_mobile_sink.formats.field.parsing import cells
from wsn_mobile_sink.formats.field.parsing.columns import PositionColumns, column_named, flag_for
from wsn_mobile_sink.formats.field.parsing.header import Column, TableBody
from wsn_mobile_sink.formats.field.parsing.headings import AMBIGUOUS, GENERATED
from wsn_mobile_sink.formats.field.parsing.ids import BASE, clean_id, warn_if_converted
from wsn_mobile_sink.formats.wording import listed, quoted
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.units import is_unit

Places = Mapping[int, complex]
"""The position, as x + iy, of each data row that has one."""

_NO_ID = "0"
_NEARLY_UNIQUE = 0.75  # with this share of distinct names, a repeat is a slip and not a category
_LONGEST_NAME = 60  # characters; longer text under an unknown heading is a description
_PLACEHOLDER = re.compile(
    r"(untitled|unnamed|unbenannte?)\b.*|.*\b(sans titre|sin título|sem título|senza titolo)"
    r"|(new |dropped )?(placemark|point|waypoint|marker|pin)|no name",
    re.IGNORECASE,
)
_DESCRIPTIVE = re.compile(
    r"\b(notes?|comments?|remarks?|date|time|datetime|timestamp|year|type|status"
    r"|z|alt|altitude|ele|elev|elevation|height|depth)\b"
)


class _Candidate:
    """A column that may name the sensors, judged by the rows that have a position."""

    def __init__(self, column: Column, places: Places) -> None:
        self.column = column
        self.places = places
        self.rank = column.heading.rank if column.heading.role == "id" else AMBIGUOUS

    @functools.cached_property
    def placeholders(self) -> list[str]:
        """The repeated texts that stand for no name, such as "n/a", or a 0 in every row."""
        counts = Counter(self._filled.values())
        repeated = [text for text, count in counts.items() if count > 1]
        if len(counts) == 1 and len({self.places[row] for row in self._filled}) > 2:
            return repeated
        return [text for text in repeated if cells.is_blank(text) or _PLACEHOLDER.fullmatch(text)]

    @functools.cached_property
    def names(self) -> dict[int, str]:
        """The name in each row that has one, other than the base's."""
        placeholders = set(self.placeholders)
        return {row: text for row, text in self._filled.items() if text not in placeholders}

    @functools.cached_property
    def repeats(self) -> dict[int, int]:
        """For each row that repeats a name, the first row with that name."""
        first: dict[str, int] = {}
        return {
            row: first[name]
            for row, name in self.names.items()
            if first.setdefault(name, row) != row
        }

    @functools.cached_property
    def _filled(self) -> dict[int, str]:
        texts = self.column.cells
        return {row: texts[row] for row in self.places if texts[row].lower() not in ("", BASE)}

    @property
    def distinct_share(self) -> float:
        return 1 - len(self.repeats) / len(self.names) if self.names else 0.0

    @property
    def is_doubtful(self) -> bool:
        """Whether the heading leaves it open that the column holds ids."""
        return self.rank >= AMBIGUOUS

    @property
    def precedence(self) -> tuple[bool, bool, int]:
        """Lower for a likelier column. A few true names are worth more than generated ids."""
        return self.rank == GENERATED, self.is_sparse, self.rank

    @functools.cached_property
    def is_sparse(self) -> bool:
        """Whether most sensors have an empty cell."""
        return 2 * sum(bool(self.column.cells[row]) for row in self.places) < len(self.places)

    @property
    def is_row_number(self) -> bool:
        return _is_row_number(self.column)

    @property
    def has_one_place_per_name(self) -> bool:
        return all(self.places[row] == self.places[first] for row, first in self.repeats.items())


def read_ids(
    body: TableBody, axes: PositionColumns, places: Places, settings: Settings, source: str
) -> tuple[Column | None, list[str]]:
    """Return the id column, or None if the sensors are numbered, and an id for each data row.

    An id may still be blank, or repeat under a heading that surely means ids.
    """
    if settings.id_column == _NO_ID:
        return None, _row_numbers(body)
    if settings.id_column:
        column = column_named(body, settings.id_column, "--id-column")
        warn_if_converted(column, source)
        return column, list(map(clean_id, column.cells))
    others = [c for c in body.columns if c.sample and c.number not in axes.numbers]
    candidates = _candidates(body, axes, others, places)
    chosen = _choose(candidates)
    passed_over = candidates[: candidates.index(chosen)] if chosen else candidates
    passed_over += [c for c in candidates if chosen and c.is_sparse and c.rank < chosen.rank]
    for candidate in dict.fromkeys(passed_over):
        _warn_of_passing_over(candidate, body, source)
    if body.titles and (chosen is None or chosen.is_row_number):
        _warn_of_rival(chosen, others, body, places, source)
    ids = _ids_from(chosen, body, source) if chosen else _row_numbers(body)
    # The row that is named base stays the base, whichever column names the sensors.
    bases = {row for c in passed_over for row in places if c.column.cells[row].lower() == BASE}
    if len(bases) == 1 and BASE not in map(str.lower, ids):
        ids[bases.pop()] = BASE
    return chosen.column if chosen else None, ids


def _row_numbers(body: TableBody) -> list[str]:
    return [str(row + 1) for row in range(len(body.table.rows))]


def _is_row_number(column: Column) -> bool:
    """Whether a column is headed as a GIS's own key, or runs 1, 2, 3 or 0, 1, 2."""
    counts = ([str(start + row) for row in range(len(column.sample))] for start in (0, 1))
    return column.heading.rank == GENERATED or (bool(column.sample) and column.sample in counts)


def _is_text(column: Column) -> bool:
    return not all(map(cells.is_coordinate, column.sample))


def _candidates(
    body: TableBody, axes: PositionColumns, others: list[Column], places: Places
) -> list[_Candidate]:
    """The columns among `others` that may name the sensors, the likeliest first."""
    if not body.titles:
        leading = [column for column in others if column.number < min(axes.numbers)]
        columns = dict.fromkeys([*leading, *filter(_is_text, others)])
        return [_Candidate(column, places) for column in columns]
    found = [
        _Candidate(column, places)
        for column in others
        if column.heading.role == "id"
        and (column.heading.rank < AMBIGUOUS or not _is_measured(column))
    ]
    # Among doubtful headings, a name says more than a number, and a number more than a count.
    found.sort(key=lambda c: (not _is_text(c.column), c.is_row_number) if c.is_doubtful else ())
    first = _first_after_row_numbers(others)
    for column in filter(_may_hold_names, others):
        leads = column is first and (
            column.number <= 2 or _is_row_number(body.columns[column.number - 2])
        )
        if _is_text(column) and (leads or BASE in map(str.lower, column.sample)):
            found.append(_Candidate(column, places))
    return sorted(found, key=lambda candidate: candidate.precedence)


def _first_after_row_numbers(columns: list[Column]) -> Column | None:
    return next((column for column in columns if not _is_row_number(column)), None)


def _may_hold_names(column: Column) -> bool:
    """Whether a column has a heading of no known meaning, and cells that could be names."""
    heading = column.heading
    if heading.role not in ("", "position") or _DESCRIPTIVE.search(" ".join(heading.words)):
        return False
    return max(map(len, column.sample)) <= _LONGEST_NAME and not _is_measured(column)


def _is_measured(column: Column) -> bool:
    """Whether the cells are positions, or have a unit or several decimals, as ids do not."""
    return is_unit(column.heading.unit) or column.mostly(
        lambda cell: (
            re.fullmatch(r"-?\d+[.,]\d{3,}", cell)
            or cells.is_wkt(cell)
            or (" " in cell and is_unit(cells.unit_of(cell)))
        )
    )


def _choose(candidates: Sequence[_Candidate]) -> _Candidate | None:
    named = [candidate for candidate in candidates if candidate.names]
    if not named:  # as when the only row is the base's
        return next((c for c in candidates if not c.placeholders), None)
    best, unique = named[0], [candidate for candidate in named if not candidate.repeats]
    if best.rank == 0:
        return best
    if not best.is_doubtful:
        # If nothing is better, the repeats are skipped as duplicates, or refused as conflicts.
        better = [c for c in unique if not c.is_doubtful]
        if not best.has_one_place_per_name:
            better += [c for c in unique if c.column.heading.role == "id" and not c.is_row_number]
        return next(iter(better), best)
    usable = [candidate for candidate in named if candidate.distinct_share >= _NEARLY_UNIQUE]
    return min(usable, key=lambda c: (c.precedence, bool(c.repeats)), default=None)


def _ids_from(chosen: _Candidate, body: TableBody, source: str) -> list[str]:
    """The cells as ids. Placeholders become blank, and a doubtful column's repeats get a suffix."""
    column = chosen.column
    warn_if_converted(column, source)
    if placeholders := set(chosen.placeholders):
        kept = ["" if cell in placeholders else cell for cell in column.cells]
        column = dataclasses.replace(column, cells=kept)
    ids = list(map(clean_id, column.cells))
    if chosen.is_doubtful and chosen.repeats:
        for row in chosen.repeats:
            ids[row] += "-" + body.where(row).replace(" ", "")
        input_notes.warn(
            source,
            f"{_repeats(chosen, body)}, so each later row has its number added to its id, as in "
            f"{quoted(ids[min(chosen.repeats)])}; give each sensor a name of its own",
        )
    return ids


def _repeats(candidate: _Candidate, body: TableBody) -> str:
    names = [
        f"{quoted(candidate.names[row])} ({body.where(first)} and {body.where(row)})"
        for row, first in candidate.repeats.items()
    ]
    return f"{candidate.column.label} repeats {listed(names, 3)}"


def _warn_of_passing_over(candidate: _Candidate, body: TableBody, source: str) -> None:
    """Say why a likelier column was not used, unless it plainly holds categories."""
    if warn_if_converted(candidate.column, source):
        return
    label = candidate.column.label
    if candidate.repeats and (not candidate.is_doubtful or candidate.distinct_share > 0.5):
        cause = _repeats(candidate, body)
    elif candidate.is_doubtful:
        return
    elif candidate.placeholders and not candidate.names:
        cause = f"{label} only says {quoted(candidate.placeholders[0])}"
    elif candidate.is_sparse:
        cause = f"{label} is mostly empty"
    else:
        return
    input_notes.warn(source, f"{cause}, so it is not used for the ids")


def _warn_of_rival(
    chosen: _Candidate | None, others: list[Column], body: TableBody, places: Places, source: str
) -> None:
    """Warn if the ids are row numbers although another column may hold the true ones."""
    rivals = [
        column
        for column in others
        if column.heading.role == "id" and column.heading.words[-1].endswith(("id", "eui"))
    ]
    if chosen is None or chosen.is_doubtful:
        first = _first_after_row_numbers(others)
        rivals += [
            column
            for column in filter(_may_hold_names, others)
            if _is_text(column) or (column is first and all(map(str.isdigit, column.sample)))
        ]
    for rival in (_Candidate(column, places) for column in rivals):
        if len(rival.names) > 1 and not (rival.repeats or rival.is_row_number):
            input_notes.warn(
                source,
                f"the ids are row numbers; if {rival.column.label} names the sensors, give "
                + flag_for("--id-column", rival.column, body),
            )
            return
