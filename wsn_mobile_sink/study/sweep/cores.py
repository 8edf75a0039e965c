"""Execute a sweep's runs in worker processes on this machine.

The standard library's pools cannot say which run killed a worker, and leave their workers behind
when the parent is killed. Here each worker has its own pipe, and is given one run at a time.
It runs this module, and not the user's script again, which so needs no test for `__main__`.
"""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait

from wsn_mobile_sink.study.sweep.runs import Record, Run, execute_run


def on_cores(runs: Sequence[Run], workers: int) -> Generator[Record, None, None]:
    """Yield each run's record as the run ends, using at most `workers` processes.

    If a worker dies, its run is recorded as failed and a new worker takes the next run. Closing the
    generator kills the workers.
    """
    waiting = list(reversed(runs))
    busy: list[_Worker] = []
    try:
        while waiting or busy:
            while waiting and len(busy) < workers:
                busy.append(_Worker(waiting.pop()))
            ready = wait([worker.pipe for worker in busy])
            for worker in [worker for worker in busy if worker.pipe in ready]:
                yield worker.record()
                if waiting and worker.process.poll() is None:
                    worker.give(waiting.pop())
                else:
                    worker.end()
                    busy.remove(worker)
    finally:
        for worker in busy:
            worker.end()


class _Worker:
    """A worker process, and the run that it is executing."""

    def __init__(self, run: Run) -> None:
        self.pipe, far_end = multiprocessing.Pipe()
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(far_end.fileno())],
            stdin=subprocess.PIPE,  # which closes when this process ends, however it does
            pass_fds=[far_end.fileno()],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            process_group=0,  # Ctrl-C is for this process to handle
        )
        far_end.close()
        self.give(run)

    def give(self, run: Run) -> None:
        self._run = run
        with suppress(OSError):  # it has died, as reading its answer will show
            self.pipe.send(run)

    def record(self) -> Record:
        try:
            record: Record = self.pipe.recv()
        except (EOFError, OSError):
            code = self.process.wait()
            cause = signal.strsignal(-code) if code < 0 else f"exit status {code}"
            return self._run.failure(ChildProcessError(f"its worker process died ({cause})"))
        return record

    def end(self) -> None:
        self.process.kill()
        self.process.communicate()
        self.pipe.close()


def _serve(pipe: Connection) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            pipe.send(execute_run(pipe.recv()))


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    _serve(Connection(int(sys.argv[1])))
