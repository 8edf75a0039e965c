"""A background thread for slow jobs, so that a node keeps serving its callbacks meanwhile."""

import threading
from collections.abc import Callable
from typing import Generic, TypeVar

from wsn_mobile_sink.tours.search_budget import CancelToken, cancellable

T = TypeVar("T")


class Worker(Generic[T]):
    """Runs one job at a time on a daemon thread, and keeps the latest result for `take`.

    A job must not raise. `wake` is called on the worker's thread whenever a job ends, even a
    cancelled job. `busy` is true while a job is running or waiting.
    """

    def __init__(self, wake: Callable[[], None] = lambda: None) -> None:
        self._wake, self._lock = wake, threading.Lock()
        self._waiting: Callable[[], T] | None = None
        self._token = CancelToken()  # of the job that started last
        self._result: T | None = None
        self.busy = False

    def submit(self, job: Callable[[], T]) -> None:
        """Run `job` next, in place of any job that is still waiting.

        A running job is left to finish, so that a stream of submissions still gives results.
        """
        with self._lock:
            self._waiting = job
            if not self.busy:
                self.busy = True
                threading.Thread(target=self._work, daemon=True).start()

    def cancel(self) -> None:
        """Drop every job submitted so far, with its result, and stop the running job's searches.

        This does not wait. The running job goes on to its end, but its search budgets are spent.
        """
        with self._lock:
            self._waiting = self._result = None
            self._token.cancel()

    def take(self) -> T | None:
        """Remove and return the latest result, or None if there is no new one."""
        with self._lock:
            result, self._result = self._result, None
            return result

    def _work(self) -> None:
        while True:
            with self._lock:
                job, self._waiting = self._waiting, None
                if job is None:
                    self.busy = False
                    return
                token = self._token = CancelToken()
            with cancellable(token):
                result = job()
            with self._lock:
                if not token.cancelled:
                    self._result = result
            self._wake()
