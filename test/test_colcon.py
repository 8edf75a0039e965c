"""The package as a ROS user builds it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FILES = ["setup.py", "setup.cfg", "pyproject.toml", "package.xml", "MANIFEST.in"]
FOLDERS = ["config", "launch", "resource", "scripts", "worlds", "wsn_mobile_sink"]
CHECK = """
. install/local_setup.sh
command -v wsn-sink
python -c 'from wsn_mobile_sink.geometry.kernels import greedy; print(greedy.__file__)'
wsn-sink generate earth --sensors 5 -o field.csv
wsn-sink plan field.csv --planner tsp -o plan.html >&2 || test $? = 3
"""


@pytest.mark.parametrize("flags", [[], ["--symlink-install"]], ids=["copied", "linked"])
def test_colcon_installs_the_command_the_nodes_and_the_launch_files(tmp_path, flags):
    source = tmp_path / "src" / "wsn_mobile_sink"
    for folder in FOLDERS:  # with Cython's C files, if the tree has them, which saves a minute
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("*.so", "__pycache__")
        )
    for file in FILES:
        shutil.copy2(ROOT / file, source)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"CFLAGS": "-O0 -g0", "PATH": path, "COLCON_HOME": str(tmp_path)}

    def run(*command):
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    run("colcon", "build", "--base-paths", "src", *flags)
    command, extension = run("sh", "-ec", CHECK).splitlines()
    prefix = tmp_path / "install" / "wsn_mobile_sink"
    assert Path(command) == prefix / "bin" / "wsn-sink"
    assert Path(extension).is_relative_to(tmp_path)
    for node in ("sensor_field", "planner", "navigator", "builtin_robot", "gate"):
        assert os.access(prefix / "lib" / "wsn_mobile_sink" / node, os.X_OK)
    for folder in ("config", "launch", "worlds"):
        for file in (ROOT / folder).glob("*.*"):
            assert (prefix / "share" / "wsn_mobile_sink" / folder / file.name).is_file()
