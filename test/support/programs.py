"""The one reason for which a test may be skipped: an outside program is missing."""

import os
import shutil

import pytest


def require(*names):
    """The path of a program, by any of its names. Its absence is a skip, and in CI a failure."""
    folders = os.pathsep.join([*os.get_exec_path(), "/usr/sbin"])
    found = [path for name in names if (path := shutil.which(name, path=folders))]
    if not found:
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up(f"the program {names[0]} is not installed")
    return found[0]
