"""Reader for delimited text, with commas, semicolons, tabs, bars or spaces between the cells.

Unless a `sep=` line declares the separator, each candidate is tried on the first rows, and the one
that yields the most positions is used.
"""

import csv
import dataclasses
import io
import itertools
import re
from collections.abc import Iterator

from wsn_mobile_sink.formats import limits
from wsn_mobile_sink.formats.field.parsing.columns import parse_score
from wsn_mobile_sink.formats.field.parsing.header import body_of
from wsn_mobile_sink.formats.field.parsing.table import SAMPLE, TextTable, require_size
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.units import is_unit

BLOCK = 2**19  # characters in a block, which is then extended to the end of its line

_ALIGNED = "  "  # columns lined up with runs of spaces or tabs, whose cells may hold one space
_SEPARATORS = ("\t", ";", "|", ",", _ALIGNED, " ")
_SEP_LINE = re.compile(r'\s*"?sep=(.)[",;\t ]*\n', re.IGNORECASE)
_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')
_LINE_LENGTH = limits.COLUMNS * limits.CELL_LENGTH


def delimited_table(text: str, settings: Settings) -> TextTable:
    """Detect the separator, and split the whole text into cells."""
    return _split(*_with_separator(text, settings))


def delimited_blocks(text: str, settings: Settings) -> Iterator[TextTable]:
    """Like `delimited_table`, but yield blocks of about `BLOCK` characters, to bound the memory."""
    start, lines_before, separator = 0, 0, ""
    while start < len(text):
        end = text.find("\n", start + BLOCK) + 1 or len(text)
        block = text[start:end]
        if not separator:
            block, separator = _with_separator(block, settings)
        table = _split(block, separator)
        yield dataclasses.replace(table, numbers=[lines_before + each for each in table.numbers])
        start, lines_before = end, lines_before + block.count("\n")


def _with_separator(text: str, settings: Settings) -> tuple[str, str]:
    """Return the text with any `sep=` line blanked, and the declared or detected separator."""
    require_size(text.count("\n"))
    if max(map(len, io.StringIO(text))) > _LINE_LENGTH:
        raise InputError(f"has a line of more than the limit of {_LINE_LENGTH:,} characters")
    if declared := _SEP_LINE.match(text):
        return "\n" * declared[0].count("\n") + text[declared.end() :], declared[1]
    return text, _likeliest_separator(text, settings)


def _likeliest_separator(text: str, settings: Settings) -> str:
    lines = list(itertools.islice(filter(str.strip, io.StringIO(text)), SAMPLE))
    top = "".join(lines)
    present = [mark for mark in _SEPARATORS if mark in top or (mark == _ALIGNED and "\t" in top)]
    if lines and re.search(r"\d,\d+ +-?\d+,\d", lines[-1]):  # these commas are decimal marks
        present.sort(key=lambda mark: mark == ",")

    def score(separator: str) -> tuple[bool, bool, int, bool, bool]:
        try:
            table = _split(top, separator)
        except InputError:
            return False, False, 0, False, False
        is_complete, positions, has_header = parse_score(table, settings)
        # Spaces inside the cells of a regular table may split off numbers that are no position.
        is_regular = table.separator != " " and _fits_its_header(table, settings)
        # With no positions either way, the split that gives columns makes the clearest message.
        has_columns = 2 * sum(len(row) > 1 for row in table.rows) > len(table.rows)
        return is_complete, is_regular and not is_complete, positions, has_header, has_columns

    return max(present, key=score) if len(present) > 1 else next(iter(present), ",")


def _fits_its_header(table: TextTable, settings: Settings) -> bool:
    """Whether the table has a header of words, and most rows have a cell under each of them."""
    body = body_of(table.top, settings)
    if len(body.titles) < 2 or any(title[:1].isdigit() for title in body.titles):
        return False
    return 2 * sum(len(row) == len(body.titles) for row in body.table.rows) > len(body.table.rows)


def _split(text: str, separator: str) -> TextTable:
    lines = io.StringIO(text)
    if separator == " ":
        return TextTable.of_rows(enumerate(map(_words, lines), 1), " ")
    if separator == _ALIGNED:
        rows = (re.split(r"[ \t]{2,}|\t", line.strip()) for line in lines)
        return TextTable.of_rows(enumerate(([c.strip('"') for c in row] for row in rows), 1), " ")
    try:
        return TextTable.of_rows(_csv_rows(lines, separator), separator)
    except csv.Error:
        # A stray quote would swallow the rows below it, so take each line by itself.
        alone = (_csv_line(line, separator) for line in io.StringIO(text))
        return TextTable.of_rows(enumerate(alone, 1), separator)


def _csv_rows(lines: Iterator[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    number = 1
    for row in reader:
        yield number, row
        number = reader.line_num + 1


def _csv_line(line: str, separator: str) -> list[str]:
    if line.count('"') % 2 == 0 and len(line) < csv.field_size_limit():
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip().removeprefix('"') for cell in line.split(separator)]


def _words(line: str) -> list[str]:
    """Split at spaces, but keep a unit or a hemisphere with what it follows."""
    words = [quoted or bare for quoted, bare in _WORD.findall(line.strip())]
    require_size(1, len(words))
    sides = {"N", "S", "E", "W"} if {"N", "S"} & set(words) and {"E", "W"} & set(words) else set()
    cells: list[str] = []
    for word in words:
        follows_number = bool(cells) and (cells[-1][-1:].isdigit() or cells[-1].endswith("°"))
        is_suffix = follows_number and word[:1].isalpha() and (word in sides or _is_unit(word))
        if is_suffix or (cells and re.fullmatch(r"[(\[]\D+[)\]]", word)):
            cells[-1] += " " + word
        else:
            cells.append(word)
    return cells


def _is_unit(word: str) -> bool:
    return (len(word) > 1 or word == "m") and is_unit(word)  # a lone B or J may be an id
