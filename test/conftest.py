"""What holds for every test."""

import os
import signal
import sys

import pytest

from dds_crashes import repeat_if_dds_crashed

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"  # else an int in a float field is sent as garbage
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the workers already share the cores
os.environ.setdefault("AMENT_PREFIX_PATH", sys.prefix)
os.environ.pop("ROS_DISTRO", None)  # messages name its packages
os.environ.pop("ROS_DOMAIN_ID", None)
os.environ.pop("ROS_STATIC_PEERS", None)

# A shell's background job ignores Ctrl-C, and so would every process that a test sends it to.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_modifyitems(items):
    """The builds take minutes. If they came last, one worker would run them while the rest idle."""
    items.sort(key=lambda item: item.path.name != "test_install.py")


@pytest.hookimpl(optionalhook=True)  # of pytest-xdist
def pytest_handlecrashitem(crashitem, report, sched):
    repeat_if_dds_crashed(crashitem, report, sched)


def pytest_report_teststatus(report):
    return ("rerun", "R", "RERUN") if report.outcome == "rerun" else None
