import os
import signal
import subprocess
import sys

from ros_world import PATIENCE
from wsn_mobile_sink.cli.ros_processes import ros_domain

STUCK = """
import itertools, signal
from wsn_mobile_sink.nodes.common import base

class Stuck(base.WsnNode):
    def __init__(self):
        super().__init__("navigator")
        self.every(0.01, lambda: signal.raise_signal(signal.SIGTERM))

    def stop(self):
        print("stopped", flush=True)

    def destroy_node(self):
        sum(itertools.repeat(0))  # endless, and deaf to Python's handlers, as Fast DDS can be

base.SHUTDOWN_TIMEOUT = 1
base.run(Stuck)
"""


def test_a_node_that_hangs_as_it_closes_has_stopped_and_still_ends():
    with ros_domain() as domain:
        done = subprocess.run(
            [sys.executable, "-c", STUCK, "--ros-args", "--disable-external-lib-logs"],
            env=os.environ | {"ROS_DOMAIN_ID": str(domain)},
            capture_output=True,
            text=True,
            timeout=PATIENCE,
        )
    assert (done.returncode, done.stdout) == (-signal.SIGALRM, "stopped\n"), done.stderr
