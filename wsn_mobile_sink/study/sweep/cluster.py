"""Execute a sweep's runs on a Dask cluster. Dask is optional, so it is imported on first use."""

import importlib
import logging
import pkgutil
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from wsn_mobile_sink import __version__
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.study.sweep.runs import Record, Run, execute_run

log = logging.getLogger(__name__)

CONNECT_TIMEOUT = 10.0  # s for the scheduler to answer


def on_cluster(runs: Sequence[Run], address: str) -> Generator[Record, None, None]:
    """Yield each run's record as the run ends, using the Dask scheduler at `address`.

    Dask gives a dead worker's runs to the other workers. Raises InputError if Dask is missing, if
    the scheduler does not answer or goes away, or if the cluster has another version of this
    package.
    """
    try:
        distributed: Any = importlib.import_module("distributed")
    except ImportError:
        raise InputError("--cluster needs Dask: pip install 'wsn_mobile_sink[cluster]'") from None
    try:
        client = distributed.Client(address, timeout=CONNECT_TIMEOUT, set_as_default=False)
    except Exception as error:  # its kind depends on the scheme, and on what listens there
        raise InputError(f"--cluster {address}: no Dask scheduler answers: {error}") from None
    with client:
        try:
            if not client.nthreads():
                log.warning("The cluster has no workers yet; waiting for one.")
                client.wait_for_workers(1)
            _check_releases(client, address)
            # Not pure, or an earlier sweep's failure could be handed back for the same run.
            pending = dict(zip(client.map(execute_run, runs, pure=False), runs, strict=True))
            for future in distributed.as_completed(list(pending), loop=client.loop):
                yield _record(future, pending.pop(future))
                future.release()
        except (CancelledError, OSError):
            raise InputError(
                f"--cluster {address}: the scheduler has gone, or has cancelled the runs; "
                "the same command, without --restart, goes on from here"
            ) from None


def _check_releases(client: Any, address: str) -> None:
    """Refuse a cluster that has another version of this package.

    Dask compares only its own packages, and a worker exits when it cannot unpickle a run.
    """
    question = (pkgutil.resolve_name, "wsn_mobile_sink:__version__")  # which any Python can load
    answers = client.run(*question, on_error="return")
    try:
        answers["the scheduler"] = client.run_on_scheduler(*question)
    except ImportError as error:
        answers["the scheduler"] = error
    for name, answer in answers.items():
        if answer != __version__ and not isinstance(answer, OSError):  # as from a dying worker
            raise InputError(
                f"--cluster {address}: the scheduler and every worker need wsn_mobile_sink "
                f"{__version__}, but {name} answers: {answer}"
            )


def _record(future: Any, run: Run) -> Record:
    try:
        record: Record = future.result()
    except (CancelledError, OSError):
        raise
    except Exception as error:  # such as a run that killed every worker that tried it
        return run.failure(error)
    return record
