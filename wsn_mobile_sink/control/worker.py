"""Slow work on a thread of its own, so that a node goes on answering meanwhile."""

import threading
from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")


class Worker(Generic[T]):
    """Of the jobs that come while it is busy, only the last is done. A job must not raise.

    `wake` is called on the worker's thread whenever there is a result to `take`.
    """

    def __init__(self, wake: Callable[[], None] = lambda: None) -> None:
        self._wake, self._lock = wake, threading.Lock()
        self._job: Callable[[], T] | None = None
        self._result: T | None = None
        self._wanted = self.busy = False

    def submit(self, job: Callable[[], T]) -> None:
        with self._lock:
            self._job, self._wanted = job, True
            if not self.busy:
                self.busy = True
                threading.Thread(target=self._work, daemon=True).start()

    def cancel(self) -> None:
        """A job that has begun cannot be stopped, but its result is dropped."""
        with self._lock:
            self._job, self._wanted = None, False

    def take(self) -> T | None:
        with self._lock:
            result, self._result = self._result, None
            return result if self._wanted else None

    def _work(self) -> None:
        while True:
            with self._lock:
                job, self._job = self._job, None
                if job is None:
                    self.busy = False
                    return
            result = job()
            with self._lock:
                self._result = result
            self._wake()
