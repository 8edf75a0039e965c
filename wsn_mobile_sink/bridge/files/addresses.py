"""Reading `file_urls`: the table that says where each Wi-Fi logger offers its files."""

import dataclasses
from collections.abc import Collection
from urllib.parse import SplitResult, quote, urlsplit

from wsn_mobile_sink.formats.field.parsing.cells import is_blank
from wsn_mobile_sink.formats.field.parsing.header import body_of
from wsn_mobile_sink.formats.field.parsing.headings import read_heading
from wsn_mobile_sink.formats.field.parsing.ids import clean_id
from wsn_mobile_sink.formats.field.parsing.table import TextTable
from wsn_mobile_sink.formats.field.sources.detect import read_table
from wsn_mobile_sink.formats.files import errors_prefixed, read_bytes
from wsn_mobile_sink.formats.geographic.selection import Selection
from wsn_mobile_sink.formats.wording import quoted
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.shared import Settings


def read_file_urls(path: str, ids: Collection[str]) -> dict[str, SplitResult]:
    """By sensor id, the URL of a folder. Any file type that works for a field works here.

    A row with no URL is passed over. Raises InputError for one that is wrong, and never repeats a
    URL, in case there is a password in it.
    """
    data, urls = read_bytes(path), dict[str, SplitResult]()
    with errors_prefixed(path):
        body = body_of(_from_header(read_table(data, Selection(path), Settings())), Settings())
        cells = next(column.cells for column in body.columns if _is_url(column.title))
        for row, (name, cell) in enumerate(zip(body.with_role("id")[0].cells, cells, strict=True)):
            if is_blank(cell) or _is_url(cell):  # which is the header again
                continue
            with errors_prefixed(body.where(row)):
                sensor, url = clean_id(name), _folder_url(cell)
                if sensor not in ids:
                    raise InputError(f"the field has no sensor {quoted(sensor)}")
                if urls.get(sensor, url) != url:
                    raise InputError(f"{quoted(sensor)} has another url already")
                if url in urls.values() and sensor not in urls:
                    raise InputError("another sensor has the same url")
                urls[sensor] = url
        if not urls:
            raise InputError("has no url in any row")
    return urls


def _is_url(title: str) -> bool:
    return read_heading(title).words == ("url",)


def _from_header(table: TextTable) -> TextTable:
    for index, row in enumerate(table.top.rows):
        if any(map(_is_url, row)) and any(read_heading(cell).role == "id" for cell in row):
            rows, numbers = table.rows[index:], table.numbers[index:]
            return dataclasses.replace(table, rows=rows, numbers=numbers, starts_with_header=True)
    raise InputError("must have the columns id and url")


def _folder_url(text: str) -> SplitResult:
    try:
        url = urlsplit(text)
        if "@" in text or url.query or url.fragment:
            raise InputError("a url must have no user, password, query or fragment")
        if url.scheme not in ("http", "https") or not url.hostname or url.port == 0:
            raise ValueError
        if not url.netloc.isprintable() or " " in url.netloc:
            raise ValueError
    except InputError:
        raise
    except ValueError:
        raise InputError("a url must be like http://HOST[:PORT]/FOLDER/, or https://") from None
    return url._replace(path=quote(url.path.rstrip("/"), safe="/%~") + "/")
