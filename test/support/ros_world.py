"""Real nodes as processes on a ROS domain of their own, and a real node to probe them with."""

import json
import time
from collections import defaultdict
from contextlib import closing, contextmanager

import rclpy
from rclpy.executors import SingleThreadedExecutor
from std_msgs.msg import String
from std_srvs.srv import Trigger

from dds_crashes import deleting_participant
from wsn_mobile_sink.cli.ros_processes import Nodes, ros_domain
from wsn_mobile_sink.nodes.common.base import latched

PATIENCE = 120  # s; only a failing test waits this long, however busy the machine


class Probe:
    def __init__(self, domain, check=lambda: None):
        self._context, self._check = rclpy.Context(), check
        rclpy.init(
            context=self._context,
            domain_id=domain,
            args=["--ros-args", "--disable-external-lib-logs"],
        )
        self.node = rclpy.create_node("probe", namespace="wsn", context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self.heard = defaultdict(list)

    def listen(self, topic, kind=String, qos=None):
        """The list that a topic's messages are added to; text is parsed as JSON."""
        heard = self.heard[topic]

        def keep(message):
            heard.append(json.loads(message.data) if kind is String else message)

        self.node.create_subscription(kind, topic, keep, qos or latched())
        return heard

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not (result := condition()):
            assert time.monotonic() < deadline, {key: got[-1:] for key, got in self.heard.items()}
            self._check()
            self._executor.spin_once(timeout_sec=0.05)
        return result

    def call(self, service):
        client = self.node.create_client(Trigger, service)
        self.until(client.service_is_ready)
        answer = client.call_async(Trigger.Request())
        self.until(answer.done)
        return answer.result()

    def close(self):
        self._executor.shutdown()
        with deleting_participant():
            self.node.destroy_node()
            self._context.shutdown()


@contextmanager
def ros_world():
    """A starter of nodes, and a probe whose waits fail as soon as one of them ends."""
    with (
        ros_domain() as domain,
        closing(Nodes(domain)) as nodes,
        closing(Probe(domain, nodes.check)) as probe,
    ):
        yield nodes, probe
