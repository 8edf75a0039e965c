"""The node that stops a simulated robot, over real DDS, beside a probe that plays the bridge."""

import sys

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist

from ros_world import ros_world
from wsn_mobile_sink.nodes.common.base import DIAGNOSTICS_PERIOD
from wsn_mobile_sink.nodes.halt import PERIOD, REPEATS


def test_a_bridge_that_is_found_late_still_gets_the_stop():
    """`gz topic` did not wait for a subscriber, and a robot that missed its stop drove for ever."""
    command = [sys.executable, "-m", "wsn_mobile_sink.nodes.halt", "/stop"]
    command += ["--ros-args", "--disable-external-lib-logs"]
    with ros_world() as (nodes, probe):
        reports = probe.listen("/diagnostics", DiagnosticArray, 10)
        halt = nodes.start_program("halt", command, closable=True)
        probe.until(lambda: len(reports) > REPEATS * PERIOD / DIAGNOSTICS_PERIOD + 1)
        stops = probe.listen("/stop", Twist, 10)
        probe.until(lambda: stops and halt.poll() == 0)
        assert all(stop == Twist() for stop in stops)
