"""A logger that offers files in JSON messages, over MQTT or a serial line.

The robot asks for a window of a file, and then again for the gaps in it: selective repeat. Any
message may be lost, repeated or spoilt. docs/files.md specifies them.
"""

import base64
import queue
import time
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from typing import Any

from wsn_mobile_sink.bridge.files.offers import SHA256, LinkError, Offer, RefusedError, is_size
from wsn_mobile_sink.bridge.transports.base import Transport

TRIES = 6  # requests in a row that bring nothing, after which the logger counts as out of reach
SMALLEST_WINDOW, LARGEST_WINDOW = 512, 2**18  # B
WINDOW_TIME = 4.0  # s that a window should take at most, as the robot moves on meanwhile
MAX_RANGES = 8  # in one request
MAX_WAITING = 4096  # uplinks
MAX_OFFERS = 10_000  # that are listed in one visit

Body = dict[str, Any]


class MessageSource:
    """The `Source` for a sensor on a transport.

    `answer_time` gives the seconds to wait for an uplink, or None while the transport is down.
    """

    def __init__(
        self, sensor: str, transport: Transport, answer_time: Callable[[], float | None]
    ) -> None:
        self._sensor, self._transport, self._answer_time = sensor, transport, answer_time
        self._uplinks: queue.Queue[Body] = queue.Queue(MAX_WAITING)
        self._window = SMALLEST_WINDOW

    def hear(self, body: Body) -> None:
        """Take an uplink about files, from any thread."""
        with suppress(queue.Full):
            self._uplinks.put_nowait(body)

    def offers(self) -> list[Offer]:
        offers: list[Offer] = []
        while True:
            page, count = self._page(len(offers))
            offers += page
            if not page or len(offers) >= min(count, MAX_OFFERS):
                return offers

    def read(self, offer: Offer, start: int) -> Generator[bytes, None, None]:
        early: dict[int, bytes] = {}  # by offset, the pieces that wait for a gap to be filled
        tries = 0
        while start < offer.size:
            if (tries := tries + 1) > TRIES:
                raise LinkError("it does not answer")
            asked, end = time.monotonic(), min(start + self._window, offer.size)
            gaps = _gaps(early, start, end)[:MAX_RANGES]
            for body in self._ask({"file": "read", "ranges": gaps} | _naming(offer), "piece"):
                if body.get("sha256") == offer.sha256 and (data := _data(body)):
                    offset = body["offset"]
                    if start < offset + len(data) <= offer.size and offset < end:
                        if len(data) > len(early.get(offset, b"")):
                            early[offset], tries = data, 0
                        if offset + len(data) >= sum(gaps[-1]):
                            break
            is_quick = time.monotonic() - asked < WINDOW_TIME / 2
            window = self._window * 2 if is_quick and not tries else self._window * 3 // 4
            self._window = min(max(window, SMALLEST_WINDOW), LARGEST_WINDOW)
            for offset in sorted(early):
                if offset <= start and (piece := early.pop(offset)[start - offset :]):
                    start += len(piece)
                    yield piece

    def release(self, offer: Offer) -> None:
        """If this is lost the file is listed again, and released again."""
        self._transport.send(self._sensor, {"file": "release"} | _naming(offer))

    def close(self) -> None:
        """There is no connection to close."""

    def _page(self, first: int) -> tuple[list[Offer], int]:
        """As many offers as the logger sends at once, and how many it has in all."""
        for _ in range(TRIES):
            for body in self._ask({"file": "list", "from": first}, "offers"):
                if body.get("from") == first:
                    if not (is_size(body.get("files")) and isinstance(body.get("offers"), list)):
                        raise RefusedError("its list of files lacks `files` or `offers`")
                    return [self._offer(entry) for entry in body["offers"]], body["files"]
        raise LinkError("it does not answer")

    def _offer(self, entry: object) -> Offer:
        match entry:
            case {"name": str(name), "sha256": str(sha256), "size": size}:
                if name and SHA256.fullmatch(sha256) and is_size(size):
                    return Offer(self._sensor, name, sha256, size)
        raise RefusedError("an offer must have a name, a size, and a sha256 in lower case")

    def _ask(self, request: Body, kind: str) -> Iterator[Body]:
        """Send a request, and yield the uplinks of one kind until they stop coming."""
        while not self._uplinks.empty():  # late answers to earlier requests
            self._uplinks.get_nowait()
        if (timeout := self._answer_time()) is None:
            raise LinkError("the transport is down")
        self._transport.send(self._sensor, request)
        with suppress(queue.Empty):
            for _ in range(MAX_WAITING):
                if (body := self._uplinks.get(timeout=timeout))["file"] == kind:
                    yield body


def _naming(offer: Offer) -> Body:
    return {"name": offer.name, "sha256": offer.sha256}


def _data(piece: Body) -> bytes:
    """A piece's bytes; none if it is spoilt. The checksum covers the offset too."""
    try:
        data = base64.b64decode(piece["data"], validate=True)
        checksum = zlib.crc32(piece["offset"].to_bytes(8, "little") + data)
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
        return b""
    return data if piece.get("crc32") == checksum else b""


def _gaps(pieces: dict[int, bytes], start: int, end: int) -> list[list[int]]:
    """The offset and the length of each part, between two offsets, that no piece covers."""
    gaps = []
    for offset, data in [*sorted(pieces.items()), (end, b"")]:
        if (gap_end := min(offset, end)) > start:
            gaps.append([start, gap_end - start])
        start = max(start, offset + len(data))
    return gaps
