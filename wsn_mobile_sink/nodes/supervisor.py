"""The node with which field_sim.launch.py notices that Gazebo or Nav2 is not coming up, or hangs.

It then logs which, and exits with the status 1. It is internal to that launch file.
"""

import argparse
import sys
from functools import partial
from time import monotonic

from lifecycle_msgs.srv import GetState
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rclpy.task import Future
from rclpy.utilities import remove_ros_args
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan

from wsn_mobile_sink.control.messages import OK, WARN, Diagnosis
from wsn_mobile_sink.control.supervision import Supervision
from wsn_mobile_sink.nodes.common.base import WsnNode, run

PERIOD = 1.0  # s of wall time between two questions to each server
TYPES = {"/clock": Clock, "/odom": Odometry, "/scan": LaserScan}


class Supervisor(WsnNode):
    """Connects `Supervision` to the simulator's topics and the servers' `get_state` services."""

    def __init__(self) -> None:
        super().__init__("supervisor")
        parser = argparse.ArgumentParser()
        parser.add_argument("--timeout", type=float, required=True)
        parser.add_argument("--topics", nargs="*", choices=TYPES, default=[])
        parser.add_argument("--servers", nargs="*", default=[])
        given = parser.parse_args(remove_ros_args()[1:])
        self._supervision = Supervision(given.topics, given.servers, given.timeout, monotonic())
        self._listeners = {
            topic: self.create_subscription(
                TYPES[topic], topic, partial(self._on_message, topic), qos_profile_sensor_data
            )
            for topic in given.topics
        }
        self._servers = {
            server: self.create_client(GetState, f"/{server}/get_state") for server in given.servers
        }
        self._questions: dict[str, Future] = {}
        self.every(PERIOD, self._check)

    def diagnose(self) -> Diagnosis:
        if awaited := self._supervision.awaited:
            return WARN, f"Waiting for {', '.join(awaited)}", {}
        return OK, "The simulation is up", {}

    def _on_message(self, topic: str, _message: object) -> None:
        self._supervision.hear_message(topic)
        self.destroy_subscription(self._listeners.pop(topic))  # /clock alone costs much of a core

    def _on_state(self, server: str, answer: Future) -> None:
        self._supervision.hear_state(server, answer.result().current_state.label, monotonic())

    def _check(self) -> None:
        if failure := self._supervision.failure(monotonic()):
            self.get_logger().fatal(failure)
            sys.exit(1)
        for server, client in self._servers.items():
            if unanswered := self._questions.get(server):
                client.remove_pending_request(unanswered)
            self._questions[server] = client.call_async(GetState.Request())
            self._questions[server].add_done_callback(partial(self._on_state, server))


if __name__ == "__main__":
    sys.exit(run(Supervisor))
