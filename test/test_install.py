"""The package as its users install it: built from a copy of the tree, and run elsewhere."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).parents[1]
NOT_SOURCE = [".*", "*.so", "*.egg-info", "__pycache__", "wsn-sink-demo.*"]
BUILT = ["build", "dist", "install", "log"]
NODES = ["sensor_field", "planner", "navigator", "builtin_robot", "gate"]
MAIN_JOB = """
command -v wsn-sink
python -c 'from wsn_mobile_sink.tours.kernels import greedy; print(greedy.__file__)'
wsn-sink --version
wsn-sink generate uniform --sensors 3 --side 60 -o field.csv
wsn-sink demo field.csv --rounds 1 -o report.html >&2
"""


@pytest.fixture
def source(tmp_path):
    """The copy keeps Cython's C files, if the tree has them, which saves half a minute."""
    ignored = shutil.ignore_patterns(*NOT_SOURCE, *BUILT)
    return shutil.copytree(ROOT, tmp_path / "src" / "wsn_mobile_sink", ignore=ignored)


def run(folder, *command):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"CFLAGS": "-O0 -g0", "PATH": path, "COLCON_HOME": str(folder)}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def check_install(folder, prefix, activation):
    command, extension, version = run(folder, "sh", "-ec", activation + MAIN_JOB).splitlines()
    assert Path(command) == prefix / "bin" / "wsn-sink"
    assert Path(extension).is_relative_to(folder)
    assert version == f"wsn-sink {ElementTree.parse(ROOT / 'package.xml').findtext('version')}"
    assert (folder / "report.html").exists()
    for shared in ("config", "launch", "worlds"):
        for file in (ROOT / shared).glob("*.*"):
            assert (prefix / "share" / "wsn_mobile_sink" / shared / file.name).is_file()


@pytest.mark.parametrize("flags", [[], ["--symlink-install"]], ids=["copied", "linked"])
def test_colcon_installs_the_command_the_nodes_and_the_launch_files(tmp_path, source, flags):
    run(tmp_path, "colcon", "build", "--base-paths", source, *flags)
    prefix = tmp_path / "install" / "wsn_mobile_sink"
    check_install(tmp_path, prefix, ". install/local_setup.sh")
    for node in NODES:
        assert os.access(prefix / "lib" / "wsn_mobile_sink" / node, os.X_OK)


def test_the_sdist_holds_the_source_and_its_wheel_does_the_main_job(tmp_path, source):
    wanted = {path.relative_to(source) for path in source.glob("*/**/*.*") if path.is_file()}
    generated = {path.relative_to(source) for path in source.glob("wsn_mobile_sink/**/*.c")}
    run(source, "python", "-c", "from setuptools.build_meta import *; build_sdist('dist')")
    (unpacked := tmp_path / "sdist").mkdir()
    run(unpacked, "tar", "--strip-components=1", "-xf", *source.glob("dist/*.tar.gz"))
    assert {path for path in wanted if not (unpacked / path).exists()} == generated

    for path in generated:
        shutil.copy(source / path, unpacked / path)
    offline = ["--no-deps", "--no-build-isolation", "--no-index"]
    run(tmp_path, "pip", "wheel", *offline, unpacked)
    run(tmp_path, "pip", "install", *offline, "--target", "site", *tmp_path.glob("*.whl"))
    activation = 'export PATH="$PWD/site/bin:$PATH" PYTHONPATH="$PWD/site"'
    check_install(tmp_path, tmp_path / "site", activation)
