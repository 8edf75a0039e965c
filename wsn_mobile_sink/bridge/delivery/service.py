"""Delivery as the command runs it once, and as the node runs it whenever it can."""

import json
import logging
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

from wsn_mobile_sink.bridge.delivery.base import DeliveryError, Progress, StoppedError
from wsn_mobile_sink.bridge.delivery.files import FileDelivery
from wsn_mobile_sink.bridge.delivery.readings import ReadingDelivery
from wsn_mobile_sink.bridge.delivery.targets import file_target, reading_target
from wsn_mobile_sink.bridge.files.file_store import folder_of
from wsn_mobile_sink.bridge.files.offers import safe_name
from wsn_mobile_sink.bridge.store.schema import open_for_writing
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.delivery import DeliverySettings

log = logging.getLogger(__name__)

CLOSING_TIME = 0.5  # s for which each thread is waited for when the node ends


class Delivery:
    """Of the readings or of the files, to one target, with its own connection to the store."""

    def __init__(self, job: ReadingDelivery | FileDelivery, stopping: threading.Event) -> None:
        self._job, self._stopping = job, stopping
        self.noun, self.target = job.noun, job.name
        self.total = Progress()
        """Since the start."""
        self.waiting = job.waiting()
        """How many were still to be sent when `run` last ended."""
        self.failure: str | None = None
        """Why the latest attempt ended early, if it did."""

    def run(self) -> None:
        """Send what is new, as far as the target can be reached."""
        cause: object = None
        try:
            try:
                for step in self._job.run():
                    self.total = Progress(*map(sum, zip(self.total, step, strict=True)))
                    if self._stopping.is_set():
                        break
            finally:
                self.waiting = self._job.waiting()
        except StoppedError:
            pass
        except DeliveryError as error:
            cause = error
        except (OSError, sqlite3.Error) as error:
            cause = f"on the robot's own disk: {error}"
        self.failure = f"Cannot deliver {self.noun}s to {self.target}: {cause}" if cause else None


@contextmanager
def deliveries(
    store: str, options: DeliverySettings, stopping: threading.Event
) -> Iterator[list[Delivery]]:
    """Those that the options ask for. Raises InputError for a bad store or target."""
    free, jobs = options.free_delivered, list[ReadingDelivery | FileDelivery]()
    with ExitStack() as opened:
        if options.deliver_readings:
            database = opened.enter_context(closing(open_for_writing(store)))
            with _naming("deliver_readings", options):
                server = reading_target(options.deliver_readings, store, _name(database))
            jobs.append(ReadingDelivery(database, server, free=free))
        if options.deliver_files:
            database = opened.enter_context(closing(open_for_writing(store)))
            with _naming("deliver_files", options):
                target = file_target(options.deliver_files, folder_of(store), _name(database))
            jobs.append(FileDelivery(database, folder_of(store), target, stopping, free=free))
        yield [Delivery(job, stopping) for job in jobs]


class DeliveryService:
    """Tries each delivery every `period` seconds, on a thread of its own.

    So a server that is slow holds up neither the node nor the other delivery.
    """

    def __init__(self, store: str, options: DeliverySettings, period: float) -> None:
        self._stopping, self._period, self._opened = threading.Event(), period, ExitStack()
        self._deliveries = self._opened.enter_context(deliveries(store, options, self._stopping))
        self._threads = [
            threading.Thread(target=self._serve, args=[delivery], daemon=True)
            for delivery in self._deliveries
        ]
        for thread in self._threads:
            thread.start()

    @property
    def failures(self) -> list[str]:
        """Why data waits on the robot, if it does."""
        return [each.failure for each in self._deliveries if each.failure]

    def counts(self) -> dict[str, int]:
        """For the diagnostics."""
        return {f"undelivered_{each.noun}s": each.waiting for each in self._deliveries}

    def close(self) -> None:
        self._stopping.set()
        for thread in self._threads:
            thread.join(CLOSING_TIME)  # it may be waiting for a host that does not answer
        if not any(thread.is_alive() for thread in self._threads):
            self._opened.close()

    def _serve(self, delivery: Delivery) -> None:
        while True:
            earlier = delivery.failure
            try:
                delivery.run()
            except Exception as error:  # whatever it was, the data after it is still wanted
                delivery.failure = f"Delivering {delivery.noun}s failed: {error!r}"
            if delivery.failure and delivery.failure != earlier:
                log.warning("%s", delivery.failure)
            elif earlier and not delivery.failure:
                log.info("Delivering %ss to %s again", delivery.noun, delivery.target)
            if self._stopping.wait(self._period):
                return


def _name(database: sqlite3.Connection) -> str:
    """The store's own name, which was drawn when it was made."""
    (note,) = database.execute("SELECT data FROM notes WHERE name = 'client_id'").fetchone()
    return safe_name(json.loads(note))


@contextmanager
def _naming(setting: str, options: DeliverySettings) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        name = f"--{setting.replace('_', '-')}" if options.HAS_FLAGS else setting
        raise InputError(f"{name} {error}") from None
