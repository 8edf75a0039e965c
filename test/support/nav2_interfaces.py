"""Generates the part of nav2_msgs that we use, as it has no wheel.

The fields are those of Jazzy's, which is all that DDS compares.
"""

import fcntl
import hashlib
import importlib.util
import os
import re
import subprocess
import sys
from pathlib import Path

import programs

ERRORS = "uint16 error_code\nstring error_msg"
INTERFACES = {
    "msg/SpeedLimit.msg": "std_msgs/Header header\nbool percentage\nfloat64 speed_limit",
    "action/FollowPath.action": (
        "nav_msgs/Path path\nstring controller_id\nstring goal_checker_id\n"
        f"string progress_checker_id\n---\nstd_msgs/Empty result\n{ERRORS}\n---\n"
        "float32 distance_to_goal\nfloat32 speed"
    ),
    "action/ComputePathToPose.action": (
        "geometry_msgs/PoseStamped goal\ngeometry_msgs/PoseStamped start\nstring planner_id\n"
        "bool use_start\n---\nnav_msgs/Path path\nbuiltin_interfaces/Duration planning_time\n"
        f"{ERRORS}\n---"
    ),
    "action/DockRobot.action": (
        "bool use_dock_id True\nstring dock_id\ngeometry_msgs/PoseStamped dock_pose\n"
        "string dock_type\nfloat32 max_staging_time 1000.0\nbool navigate_to_staging_pose True\n"
        "---\nbool success True\nuint16 error_code\nuint16 num_retries\nstring error_msg\n---\n"
        "uint16 state\nbuiltin_interfaces/Duration docking_time\nuint16 num_retries"
    ),
    "action/UndockRobot.action": (
        f"string dock_type\nfloat32 max_undocking_time 30.0\n---\nbool success True\n{ERRORS}\n---"
    ),
}
FILES = INTERFACES | {
    "CMakeLists.txt": f"""cmake_minimum_required(VERSION 3.20)
project(nav2_msgs)
foreach(package ament_cmake rosidl_default_generators nav_msgs)
  find_package(${{package}} REQUIRED)
endforeach()
rosidl_generate_interfaces(nav2_msgs {" ".join(INTERFACES)} DEPENDENCIES nav_msgs)
ament_package()""",
    "package.xml": """<package format="3"><name>nav2_msgs</name><version>0.0.0</version>
<description>For tests</description><license>Apache-2.0</license>
<maintainer email="maintainers@wsn-mobile-sink.invalid">Tests</maintainer>
<member_of_group>rosidl_interface_packages</member_of_group></package>""",
}


def nav2_environment():
    """The variables with which a process can import nav2_msgs. It is built once for a venv."""
    if importlib.util.find_spec("nav2_msgs"):
        return {}
    programs.require("cmake")
    programs.require("g++")
    home = Path(sys.prefix, "nav2_msgs-" + hashlib.sha256(repr(FILES).encode()).hexdigest()[:8])
    home.mkdir(exist_ok=True)
    with open(home / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (home / "done").exists():
            _build(home)
            (home / "done").touch()
    (package,) = home.glob("install/lib/python*/*-packages")
    paths = {"PYTHONPATH": package, "LD_LIBRARY_PATH": home / "install/lib"}
    return {
        name: os.pathsep.join(filter(None, [str(path), os.environ.get(name)]))
        for name, path in paths.items()
    }


def _build(home):
    for name, text in FILES.items():
        (home / "src" / name).parent.mkdir(parents=True, exist_ok=True)
        (home / "src" / name).write_text(text + "\n")
    # The wheels name the Python headers of the machine that built them.
    for export in Path(sys.prefix).glob("share/*/cmake/*generator_pyExport.cmake"):
        mended = re.sub(r'"/opt/python/[^"]*"', '""', export.read_text())
        export.unlink()  # an installer may have linked it to its cache
        export.write_text(mended)
    environment = os.environ | dict.fromkeys(["AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH"], sys.prefix)
    options = [f"-DPython3_EXECUTABLE={sys.executable}", "-DCMAKE_INSTALL_PREFIX=install"]
    for command in (
        ["cmake", "-S", "src", "-B", "build", "-DBUILD_TESTING=OFF", *options],
        ["cmake", "--build", "build", "--parallel", "2", "--target", "install"],
    ):
        done = subprocess.run(command, cwd=home, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-4000:]
