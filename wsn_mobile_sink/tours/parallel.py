"""Run independent searches on all cores, with results that do not depend on the number of cores.

The searches run on threads, so they gain only while they are in kernels that release the GIL.
Processes would have to be forked, which is unsafe under ROS, or spawned, which takes longer than
most searches do and is not allowed inside a Dask worker.
"""

import math
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from dataclasses import replace
from typing import TypeVar

from wsn_mobile_sink.tours.search_budget import CancelToken, SearchBudget, within

T = TypeVar("T")

_context_cores: ContextVar[int | None] = ContextVar("cores", default=None)


def usable_cores() -> int:
    """The cores of the enclosing `using_cores` block, or else all that this process may run on."""
    if (cores := _context_cores.get()) is not None:
        return cores
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def using_cores(cores: int) -> Iterator[None]:
    """Make `in_parallel` use this many threads inside the block, and at least one."""
    previous = _context_cores.set(max(cores, 1))
    try:
        yield
    finally:
        _context_cores.reset(previous)


def in_parallel(searches: Sequence[Callable[[SearchBudget], T]], budget: SearchBudget) -> list[T]:
    """Call each search with a budget, several at a time, and return their results in order.

    Without a deadline, each search gets all the steps of `budget`. With one, the time is divided so
    that the last search ends at it. Each gets the same seed, runs `within` its budget, and is
    called even if that is spent. Calls of `in_parallel` inside a search use only its share of the
    cores.

    The searches must share nothing that changes: no kernel object, and no travel model, whose
    caches and prepared geometries are not thread-safe.

    If searches raise, no more are begun, and the error of the first in order is raised.
    """
    cores = usable_cores()
    threads = max(min(cores, len(searches)), 1)
    token = budget.token or CancelToken()
    waiting, lock = list(enumerate(searches))[::-1], threading.Lock()
    results: dict[int, T] = {}
    errors: dict[int, Exception] = {}

    def work() -> None:
        while True:
            with lock:
                if errors or not waiting:
                    return
                turns_left = math.ceil(len(waiting) / threads)
                number, search = waiting.pop()
            own = replace(budget, token=token).time_share(1 / turns_left)
            try:
                with within(own), using_cores(cores // threads):
                    results[number] = search(own)
            except Exception as error:
                with lock:
                    errors[number] = error

    # Daemon threads, unlike those of a ThreadPoolExecutor, do not hold up a node's shutdown.
    helpers = [
        threading.Thread(target=copy_context().run, args=(work,), daemon=True)
        for _ in range(threads - 1)
    ]
    try:
        for helper in helpers:
            helper.start()
        work()
        for helper in helpers:
            helper.join()
    except BaseException:  # such as KeyboardInterrupt, after which nobody waits for the helpers
        with lock:
            waiting.clear()
        token.cancel()
        raise
    if errors:
        raise errors[min(errors)]
    return [results[number] for number in range(len(searches))]
