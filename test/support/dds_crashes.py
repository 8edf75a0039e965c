"""Running a test again if Fast DDS crashed as the test deleted its own probe.

Fast DDS 2.14 now and then dies of a segmentation fault while it deletes a participant, which takes
the pytest-xdist worker with it. Or it spins for ever, and an alarm ends the worker. None of our
code runs then, and the test's outcome is lost. So that test is run once more. A crash at any other
moment, or a second one, fails the test.
"""

import os
import signal
import tempfile
from contextlib import contextmanager
from pathlib import Path

LONGEST_DELETION = 60  # s

_repeated = set()


def _marker(run, worker):
    return Path(tempfile.gettempdir(), f"wsn-sink-deleting-probe-{run}-{worker}")


@contextmanager
def deleting_participant():
    """Leave a file behind if, and only if, this worker dies inside the block."""
    run = os.environ.get("PYTEST_XDIST_TESTRUNUID", os.getpid())
    marker = _marker(run, os.environ.get("PYTEST_XDIST_WORKER"))
    marker.touch()
    signal.alarm(LONGEST_DELETION)
    try:
        yield
    finally:
        signal.alarm(0)
        marker.unlink()


def repeat_if_dds_crashed(test, report, scheduler):
    worker = report.node.workerinput
    marker = _marker(worker["testrunuid"], worker["workerid"])
    if marker.exists():
        marker.unlink()
        if test not in _repeated:
            _repeated.add(test)
            scheduler.mark_test_pending(test)
            report.outcome = "rerun"
