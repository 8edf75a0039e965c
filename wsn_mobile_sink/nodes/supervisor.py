"""The node with which field_sim.launch.py notices that Gazebo or Nav2 is not coming up, or hangs.

It logs which part of which robot, and exits with the status 1 once no robot is left. It is internal
to that launch file.
"""

import argparse
import posixpath
import sys
from collections.abc import Callable
from functools import partial
from time import monotonic

from lifecycle_msgs.srv import GetState
from nav_msgs.msg import Odometry
from rclpy.client import Client
from rclpy.qos import qos_profile_sensor_data
from rclpy.subscription import Subscription
from rclpy.task import Future
from rclpy.utilities import remove_ros_args
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan

from wsn_mobile_sink.control.messages import ERROR, OK, WARN, Diagnosis
from wsn_mobile_sink.control.supervision import FleetSupervision, Supervision
from wsn_mobile_sink.nodes.common.base import WsnNode, run

PERIOD = 1.0  # s of wall time between two questions to each server
ASK_AGAIN = 10.0  # s after which a question counts as lost; less if the timeout is short
TYPES = {"/clock": Clock, "odom": Odometry, "scan": LaserScan}


class Supervisor(WsnNode):
    """Connects `Supervision` to the simulator's topics and the servers' `get_state` services.

    Relative names are in the namespace of each of `--robots`, or else in the root.
    """

    def __init__(self) -> None:
        super().__init__("supervisor")
        parser = argparse.ArgumentParser()
        parser.add_argument("--timeout", type=float, required=True)
        parser.add_argument("--topics", nargs="*", choices=TYPES, default=[])
        parser.add_argument("--servers", nargs="*", default=[])
        parser.add_argument("--robots", nargs="*", default=[])
        given = parser.parse_args(remove_ros_args()[1:])
        self._listeners: dict[tuple[str, str], Subscription] = {}  # by robot and topic
        self._servers: dict[tuple[str, str], Client] = {}  # by robot and server
        self._questions: dict[Client, tuple[Future, float]] = {}  # with when each was asked
        self._patience = min(ASK_AGAIN, given.timeout / 4)
        self._fleet = FleetSupervision(
            {robot: self._watch(robot, given) for robot in given.robots or [""]}
        )
        self.every(PERIOD, self._check)

    def diagnose(self) -> Diagnosis:
        if failures := self._fleet.failures:
            return ERROR, ". ".join(failures), {}
        awaited = [
            f"{robot}: {', '.join(each.awaited)}" if robot else ", ".join(each.awaited)
            for robot, each in self._fleet.running.items()
            if each.awaited
        ]
        if awaited:
            return WARN, f"Waiting for {'; '.join(awaited)}", {}
        return OK, "The simulation is up", {}

    def _watch(self, robot: str, given: argparse.Namespace) -> Supervision:
        types = {posixpath.join("/", robot, topic): TYPES[topic] for topic in given.topics}
        for topic, kind in types.items():
            self._listeners[robot, topic] = self.create_subscription(
                kind, topic, partial(self._on_message, robot, topic), qos_profile_sensor_data
            )
        for server in given.servers:
            service = posixpath.join("/", robot, server, "get_state")
            self._servers[robot, server] = self.create_client(GetState, service)
        return Supervision(list(types), given.servers, given.timeout, monotonic())

    def _on_message(self, robot: str, topic: str, _message: object) -> None:
        if supervision := self._fleet.running.get(robot):
            supervision.hear_message(topic)
        # One message is enough, and to go on hearing /clock would cost much of a core.
        self.destroy_subscription(self._listeners.pop((robot, topic)))

    def _on_state(self, robot: str, server: str, answer: Future) -> None:
        if supervision := self._fleet.running.get(robot):
            supervision.hear_state(server, answer.result().current_state.label, monotonic())

    def _check(self) -> None:
        for failure in self._fleet.check(monotonic()):
            self.get_logger().error(failure)
        if not self._fleet.running:
            sys.exit(1)
        for (robot, server), client in self._servers.items():
            self._ask(client, partial(self._on_state, robot, server))

    def _ask(self, client: Client, on_answer: Callable[[Future], None]) -> None:
        """Ask a server for its state, unless it has yet to answer the last question.

        A server answers nothing while it activates, and Nav2's lifecycle manager gives up if its
        own question then goes unanswered for 2 s, as it may behind a pile of ours.
        """
        if client in self._questions:
            question, asked = self._questions[client]
            if not question.done() and monotonic() - asked < self._patience:
                return
            client.remove_pending_request(question)
        if client.service_is_ready():
            question = client.call_async(GetState.Request())
            question.add_done_callback(on_answer)
            self._questions[client] = question, monotonic()


if __name__ == "__main__":
    sys.exit(run(Supervisor))
