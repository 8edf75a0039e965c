"""Runs on a Dask cluster."""

import importlib
import logging
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.study.sweep.runs import Record, Run, perform

log = logging.getLogger(__name__)

PATIENCE = 10.0  # s for the scheduler to answer


def on_cluster(runs: Sequence[Run], address: str) -> Generator[Record, None, None]:
    """Each run's record as it ends. Dask gives a dead worker's runs to the others."""
    try:
        distributed: Any = importlib.import_module("distributed")
    except ImportError:
        raise InputError("--cluster needs Dask: pip install 'wsn_mobile_sink[cluster]'") from None
    try:
        client = distributed.Client(address, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--cluster {address}: no Dask scheduler answers: {error}") from None
    with client:
        if not client.nthreads():
            log.warning("The cluster has no workers yet; waiting for one.")
        # Not pure, or an earlier sweep's failure could be handed back for the same run.
        pending = dict(zip(client.map(perform, runs, pure=False), runs, strict=True))
        for future in distributed.as_completed(list(pending), loop=client.loop):
            run = pending.pop(future)
            try:
                record = future.result()
            except (CancelledError, OSError):
                raise InputError(f"--cluster {address}: the scheduler has gone") from None
            except Exception as error:  # such as a run that killed every worker that tried it
                record = run.failure(error)
            future.release()
            yield record
