"""A logger that offers files from a folder of a stock web server, such as nginx.

A finished file is named `SHA256-NAME`. So the folder's listing carries the hashes, a file that is
still growing is not on offer, and an address always means the same bytes: a range cannot mix two
versions of a file, and a DELETE cannot remove a newer one.

`http.client` follows no redirect and uses no proxy, so only the configured address is contacted.
"""

import html
import http.client
import json
import logging
import re
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from typing import Any
from urllib.parse import SplitResult, quote, unquote

from wsn_mobile_sink.bridge.files.offers import SHA256, LinkError, Offer, RefusedError, is_size
from wsn_mobile_sink.bridge.files.partial_file import PIECE

log = logging.getLogger(__name__)

CONNECT_TIME, QUIET_TIME = 1.5, 5.0  # s after which the logger counts as out of reach
LONGEST_LISTING = 2**25  # B, which is some 200,000 files

_ENTRY = re.compile(f"({SHA256.pattern})-(.+)", re.DOTALL)
_LINK = re.compile(r"""href=(["'])(.{1,4096}?)\1""", re.IGNORECASE)


class WebSource:
    """The `Source` for a folder's URL, whose path ends with a slash."""

    def __init__(self, sensor: str, url: SplitResult) -> None:
        self._sensor, self._folder, self._has_explained = sensor, url.path, False
        kind = http.client.HTTPSConnection if url.scheme == "https" else http.client.HTTPConnection
        self._connection = kind(url.netloc, timeout=CONNECT_TIME)

    def offers(self) -> list[Offer]:
        with self._request("GET", "", {"Accept": "application/json"}) as response:
            _require(response, HTTPStatus.OK)
            listing = response.read(LONGEST_LISTING)
            if len(listing) == LONGEST_LISTING:
                raise RefusedError(f"its listing is longer than {LONGEST_LISTING // 2**20} MiB")
            if response.length:
                raise LinkError("its listing was cut off")
        text = listing.decode(errors="surrogateescape")
        entries = _json_entries(text) if text.lstrip().startswith("[") else self._linked(text)
        return [
            Offer(self._sensor, match[2], match[1], entry["size"], _unix_time(entry.get("mtime")))
            for entry in entries
            if (match := self._finished(entry["name"]))
        ]

    def read(self, offer: Offer, start: int) -> Generator[bytes, None, None]:
        headers = {"Range": f"bytes={start}-"} if start else {}
        with self._request("GET", _entry(offer), headers) as response:
            _require(response, HTTPStatus.OK, HTTPStatus.PARTIAL_CONTENT)
            # A server that knows nothing of ranges sends it all again.
            position = start if response.status == HTTPStatus.PARTIAL_CONTENT else 0
            if response.length not in (None, offer.size - position):
                raise RefusedError("its size has changed since it was listed")
            while position < offer.size:
                if not (piece := response.read1(min(PIECE, offer.size - position))):
                    raise LinkError("it closed the connection")
                position += len(piece)
                if position > start:
                    yield piece[start - position :]

    def release(self, offer: Offer) -> None:
        # A writer that kept the file open may have added to it since.
        if (entry := self._describe(_entry(offer))) and entry["size"] == offer.size:
            with self._request("DELETE", _entry(offer)) as response:
                done = HTTPStatus.OK, HTTPStatus.ACCEPTED, HTTPStatus.NO_CONTENT
                _require(response, *done, HTTPStatus.NOT_FOUND)

    def close(self) -> None:
        self._connection.close()

    def _finished(self, name: str) -> re.Match[str] | None:
        """The hash and the name of a file, unless it is still growing."""
        match = _ENTRY.fullmatch(name)
        if not match and not self._has_explained and name[:1].isalnum():
            self._has_explained = True
            log.info("Leaving %r of %s until it is named SHA256-NAME", name[:80], self._sensor)
        return match

    def _linked(self, page: str) -> list[dict[str, Any]]:
        """The files of an HTML listing. Only the last level of a link is used, as a name."""
        levels = (html.unescape(link).rpartition("/")[2] for _, link in _LINK.findall(page))
        names = dict.fromkeys(unquote(level, errors="surrogateescape") for level in levels)
        return list(filter(None, map(self._describe, filter(self._finished, names))))

    def _describe(self, name: str) -> dict[str, Any] | None:
        """A file's entry as a JSON listing would have it; None if the server does not say."""
        with self._request("HEAD", name) as response:
            size = response.getheader("Content-Length", "")
            modified = response.getheader("Last-Modified")
        if response.status != HTTPStatus.OK or not re.fullmatch("[0-9]{1,15}", size):
            return None
        return {"name": name, "size": int(size), "mtime": modified}

    @contextmanager
    def _request(
        self, method: str, name: str, headers: dict[str, str] | None = None
    ) -> Iterator[http.client.HTTPResponse]:
        connection, is_reusable = self._connection, False
        try:
            if connection.sock is None:
                connection.connect()
            connection.sock.settimeout(QUIET_TIME)
            path = self._folder + quote(name, safe="", errors="surrogateescape")
            connection.request(method, path, headers=headers or {})
            with connection.getresponse() as response:
                yield response
                is_reusable = response.length == 0
        except UnicodeError:
            raise RefusedError("its name is not text") from None
        except (OSError, ValueError, http.client.HTTPException) as error:
            raise LinkError(getattr(error, "strerror", None) or repr(error)[:200]) from None
        finally:
            if not is_reusable:
                connection.close()


def _entry(offer: Offer) -> str:
    return f"{offer.sha256}-{offer.name}"


def _require(response: http.client.HTTPResponse, *statuses: HTTPStatus) -> None:
    if response.status not in statuses:
        remark = ", a redirect, which the robot never follows" * (response.status // 100 == 3)
        raise RefusedError(f"the server answers with the status {response.status}{remark}")


def _json_entries(text: str) -> list[dict[str, Any]]:
    """The files of a listing in the form of nginx's `autoindex_format json`."""
    try:
        entries = json.loads(text)
    except (ValueError, RecursionError):
        raise RefusedError("its listing is not valid JSON") from None
    return [
        entry
        for entry in entries
        if isinstance(entry, dict)
        and isinstance(entry.get("name"), str)
        and is_size(entry.get("size"))
        and entry.get("type", "file") == "file"
    ]


def _unix_time(date: object) -> float:
    try:
        return max(parsedate_to_datetime(str(date)).timestamp(), 0.0)
    except (ValueError, OverflowError):
        return 0.0
