"""The one reason for which a test may be skipped: the machine lacks something that it needs."""

import ctypes.util
import os
import shutil
import subprocess

import pytest


def require(*names):
    """The path of a program, by any of its names. Its absence is a skip, and in CI a failure."""
    folders = os.pathsep.join([*os.get_exec_path(), "/usr/sbin"])
    found = [path for name in names if (path := shutil.which(name, path=folders))]
    if not found:
        _give_up(f"the program {names[0]} is not installed")
    return found[0]


def require_library(name, version):
    """As `require`, for one version of a shared library."""
    if ctypes.util.find_library(name) != f"lib{name}.so.{version}":
        _give_up(f"version {version} of the library {name} is not installed")


def require_mount_namespace():
    """As `require`, for the right to make one. Containers and Ubuntu's AppArmor may withhold it."""
    if subprocess.run([require("unshare"), "-rm", "true"], capture_output=True).returncode:
        _give_up("this machine allows no mount namespace")


def _give_up(reason):
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
