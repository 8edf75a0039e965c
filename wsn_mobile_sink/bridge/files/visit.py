"""One visit to one logger: list its files, fetch them, check their hashes, and release them."""

import threading
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field

from wsn_mobile_sink.bridge.files.file_store import FileStore, WrongHashError
from wsn_mobile_sink.bridge.files.offers import LinkError, Offer, RefusedError, Source
from wsn_mobile_sink.bridge.store.database import StoreError

HASH_TRIES = 3  # for one file in one visit


@dataclass(eq=False)
class FileLogger:
    """A logger, and what its visits have shown of its files since the node started."""

    sensor: str
    source: Source
    failures: Counter[Offer] = field(default_factory=Counter)
    """Attempts in a row that brought nothing. Such a file goes last, so that it blocks no other."""
    wrong_hashes: dict[Offer, str] = field(default_factory=dict)
    damaged: set[Offer] = field(default_factory=set)
    """Those that came with the same wrong hash twice, so that the link is not to blame."""


class _StoppedError(Exception):
    """The robot has other things to do."""


class Visit:
    """Runs on a thread of its own, whose progress others may read at any time. Amounts are bytes.

    It fetches whole files, since only those make room on the logger, until no more than `down_to`
    is left. With an infinite `down_to` it only lists them.
    """

    def __init__(self, logger: FileLogger, files: FileStore, down_to: float) -> None:
        self._logger, self._files, self.down_to = logger, files, down_to
        self.offers: list[Offer] | None = None
        """The files that the robot lacked; None until the logger has listed them."""
        self.held = 0
        """What the robot lacks of those now."""
        self.passed_over = 0
        """The part of that which cannot be fetched for now, and is not worth waiting for."""
        self.received = 0
        """All that has come in this visit."""
        self.seconds = 0.0
        """From the listing to the latest piece."""
        self.stored: list[Offer] = []
        self.problem: str | None = None
        """Why a file was passed over, or was not released."""
        self.link_failure: str | None = None
        """Why the logger was not heard to the end, if it was not."""
        self._fetched: dict[Offer, int] = {}
        self._listed_at, self._stopping = 0.0, threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    @property
    def is_over(self) -> bool:
        return not self._thread.is_alive()

    def stop(self) -> None:
        """Have it end at the next piece. The next visit resumes from there."""
        self._stopping.set()

    def join(self, timeout: float | None = None) -> None:
        self._thread.join(timeout)

    def _run(self) -> None:
        try:
            with closing(self._logger.source):
                self._fetch_all()
        except _StoppedError:
            pass
        except LinkError as error:
            self.link_failure = str(error)
        except Exception as error:  # whatever it was, the robot must not wait for these files
            cause = error if isinstance(error, RefusedError | StoreError) else repr(error)
            self.problem = f"Cannot fetch the files of {self._logger.sensor}: {cause}"
            self.passed_over = self.held

    def _fetch_all(self) -> None:
        logger = self._logger
        is_safe = {offer: self._files.has(offer) for offer in logger.source.offers()}
        offers = [offer for offer, safe in is_safe.items() if not safe]
        fetched = self._fetched = self._files.resume(logger.sensor, offers)
        self.held = sum(offer.size - fetched[offer] for offer in offers)
        offers.sort(key=lambda each: (logger.failures[each], not fetched[each], each.modified))
        self.offers, self._listed_at = offers, time.monotonic()
        # An earlier release was lost, or the logger refuses them all.
        for offer in [offer for offer, safe in is_safe.items() if safe]:
            if not self._release(offer):
                break
        for offer in offers:
            if self.down_to and self.held - self.passed_over <= self.down_to:
                break
            if reason := self._fetch(offer):
                self.problem = f"Leaving {offer} on the logger: {reason}"
                self.passed_over += offer.size - fetched[offer]
            else:
                self.stored.append(offer)
                self._release(offer)

    def _fetch(self, offer: Offer) -> str | None:
        """Return why the file cannot be had for now; None once it is on the disk."""
        logger = self._logger
        for _ in range(HASH_TRIES):
            if offer in logger.damaged:
                break
            try:
                self._fetch_rest(offer)
            except WrongHashError as wrong:
                self._set_fetched(offer, 0)
                if logger.wrong_hashes.get(offer) == wrong.sha256:
                    logger.damaged.add(offer)
                logger.wrong_hashes[offer] = wrong.sha256
            except (RefusedError, StoreError) as error:
                return str(error)
            else:
                logger.wrong_hashes.pop(offer, None)
                return None
        return "its hash is not the one that the logger gives"

    def _fetch_rest(self, offer: Offer) -> None:
        self._check_stop()
        with self._files.receiving(offer) as start:
            self._logger.failures[offer] += 1
            with closing(self._logger.source.read(offer, start)) as pieces:
                rest = self._counted(offer, pieces) if start < offer.size else []
                self._files.complete(offer, rest)

    def _counted(self, offer: Offer, pieces: Iterable[bytes]) -> Iterator[bytes]:
        for piece in pieces:
            yield piece
            del self._logger.failures[offer]
            self._set_fetched(offer, self._fetched[offer] + len(piece))
            self.received += len(piece)
            self.seconds = time.monotonic() - self._listed_at
            if self._fetched[offer] < offer.size:
                self._check_stop()

    def _set_fetched(self, offer: Offer, size: int) -> None:
        self.held += self._fetched[offer] - size
        self._fetched[offer] = size

    def _release(self, offer: Offer) -> bool:
        try:
            self._logger.source.release(offer)
        except RefusedError as error:
            self.problem = f"{offer.sensor} does not delete the files that the robot has: {error}"
            return False
        return not self._stopping.is_set()

    def _check_stop(self) -> None:
        if self._stopping.is_set():
            raise _StoppedError
