"""Listening to a robot for a few seconds, and reading its graph and its parameters."""

import math
import posixpath
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState, NavSatFix, NavSatStatus

from wsn_mobile_sink.control.deployment import under
from wsn_mobile_sink.doctor.snapshot import (
    Arrival,
    Battery,
    Endpoint,
    Fix,
    Request,
    Snapshot,
    Transform,
    is_within,
)
from wsn_mobile_sink.nodes.common.base import latched
from wsn_mobile_sink.nodes.common.graph import UNNAMED, VELOCITY_TYPES
from wsn_mobile_sink.nodes.common.messages import seconds_of
from wsn_mobile_sink.nodes.doctor.inquiry import Inquiry

GRAPH_PERIOD = 0.25  # s between two looks at the ROS graph
SETTLING = 0.7  # the share of the time to listen for which the graph must have stayed the same
QUEUE = 100  # messages
EVERY_MESSAGE = QoSProfile(depth=QUEUE, reliability=ReliabilityPolicy.BEST_EFFORT)
LATEST_ONLY = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
NAV_SAT_FIX = "sensor_msgs/msg/NavSatFix"


class _NoPublisher:
    def publish(self, _message: object) -> None:
        """Drop it."""


class Observer(Node):  # type: ignore[misc]  # rclpy has no type hints
    """A node that cannot publish. It keeps wall time, and notes /clock beside it.

    It subscribes to no command and no speed limit, since other nodes count those subscribers.
    """

    def __init__(self, request: Request) -> None:
        super().__init__(
            "doctor",
            namespace=under(request.namespace, "wsn"),
            enable_rosout=False,
            start_parameter_services=False,
        )
        self._request = request
        self._nodes: list[str] = []
        self._publishing: list[Endpoint] = []
        self._subscribing: list[Endpoint] = []
        self._inquiries: dict[str, Inquiry] = {}
        self._simulated: list[float] = []
        self._odometry: Transform | None = None
        self._transforms: dict[tuple[str, str], Transform] = {}
        self._fixes: dict[str, Fix | None] = {}
        self._battery: Battery | None = None

        self.create_subscription(Clock, "/clock", self._on_clock, LATEST_ONLY)
        self.create_subscription(BatteryState, request.battery_topic, self._on_battery, LATEST_ONLY)
        if request.odom_topic:
            self.create_subscription(Odometry, request.odom_topic, self._on_odometry, EVERY_MESSAGE)
        self._reads_tf = self._subscribe_to_tf()

    def create_publisher(self, *_arguments: object, **_options: object) -> _NoPublisher:
        """rclpy would else announce this node's parameters on /parameter_events."""
        return _NoPublisher()

    def observe(self) -> Snapshot:
        """Listen for the time requested, and longer while nodes still appear or answer."""
        executor, request, began = SingleThreadedExecutor(), self._request, time.monotonic()
        executor.add_node(self)
        end = began + request.seconds
        while (now := time.monotonic()) < min(end, began + request.longest):
            if self._read_graph():
                end = max(end, now + SETTLING * request.seconds)
            if any(inquiry.is_waiting for inquiry in self._inquiries.values()):
                end = max(end, now + 2 * GRAPH_PERIOD)
            next_look = time.monotonic() + GRAPH_PERIOD
            while (wait := next_look - time.monotonic()) > 0:
                executor.spin_once(timeout_sec=wait)
        return self._snapshot()

    def _snapshot(self) -> Snapshot:
        asked = self._inquiries.items()
        return Snapshot(
            wall_time=time.time(),
            nodes=self._nodes,
            publishers=self._publishing,
            subscriptions=self._subscribing,
            parameters={node: each.parameters for node, each in asked if each.parameters},
            states={node: each.state for node, each in asked if each.state},
            clock=self._simulated,
            odometry=self._odometry,
            transforms=list(self._transforms.values()) if self._reads_tf else None,
            fixes=list(filter(None, self._fixes.values())),
            battery=self._battery,
        )

    def _read_graph(self) -> bool:
        """Take in the graph, and follow up what is in it. Return whether it has changed."""
        before = self._nodes, self._publishing, self._subscribing
        names = {
            posixpath.join(space, name) for name, space in self.get_node_names_and_namespaces()
        }
        self._nodes = sorted(names - {self.get_fully_qualified_name()})
        topics = [topic for topic, _ in self.get_topic_names_and_types()]
        self._publishing = self._endpoints(topics, self.get_publishers_info_by_topic)
        self._subscribing = self._endpoints(topics, self.get_subscriptions_info_by_topic)
        self._subscribe_to_fixes()
        self._inquire()
        return before != (self._nodes, self._publishing, self._subscribing)

    def _endpoints(self, topics: list[str], on: Callable[[str], list[Any]]) -> list[Endpoint]:
        found = set()
        for topic in topics:
            for each in on(topic):
                name = posixpath.join(each.node_namespace, each.node_name)
                node = f"the unnamed node on {topic}" if each.node_name in UNNAMED else name
                found.add(Endpoint(node, topic, each.topic_type))
        return sorted(each for each in found if each.node != self.get_fully_qualified_name())

    def _subscribe_to_fixes(self) -> None:
        for _, topic, kind in self._publishing:
            is_new = kind == NAV_SAT_FIX and topic not in self._fixes
            if is_new and is_within(topic, self._request.namespace):
                self._fixes[topic] = None
                self.create_subscription(
                    NavSatFix, topic, partial(self._on_fix, topic), LATEST_ONLY
                )

    def _inquire(self) -> None:
        """Ask the nodes that were named, those that read velocities, and navsat_transform."""
        others = {each.node for each in self._subscribing if each.type in VELOCITY_TYPES}
        others |= {node for node in self._nodes if "navsat" in posixpath.basename(node)}
        wanted = {node for node in others if is_within(node, self._request.namespace)}
        services = {name for name, _ in self.get_service_names_and_types()}
        for node in wanted.union(self._request.nodes):
            self._inquiries.setdefault(node, Inquiry(self, node)).advance(services)

    def _subscribe_to_tf(self) -> bool:
        """tf2's buffer would hide each transform's own rate. Return False without tf2_msgs."""
        try:
            from tf2_msgs.msg import TFMessage
        except ImportError:
            return False
        named = partial(under, self._request.namespace)
        self.create_subscription(TFMessage, named("tf"), self._on_tf, EVERY_MESSAGE)
        self.create_subscription(TFMessage, named("tf_static"), self._on_static, latched(QUEUE))
        return True

    def _on_clock(self, message: Clock) -> None:
        now = seconds_of(message.clock)
        self._simulated = [self._simulated[0] if self._simulated else now, now]

    def _on_battery(self, state: BatteryState) -> None:
        self._battery = Battery(state.percentage, state.charge, state.capacity)

    def _on_fix(self, topic: str, fix: NavSatFix) -> None:
        if fix.status.status >= NavSatStatus.STATUS_FIX and math.isfinite(fix.latitude):
            variance = float(max(fix.position_covariance[0], fix.position_covariance[4]))
            deviation = math.sqrt(variance) if variance > 0 else 0.0
            self._fixes[topic] = Fix(topic, fix.latitude, fix.longitude, deviation)

    def _on_odometry(self, odometry: Odometry, info: dict[str, Any]) -> None:
        pose = odometry.pose.pose
        arrivals = [*(self._odometry.arrivals if self._odometry else ())]
        arrivals.append(self._arrival(odometry, info))
        self._odometry = _transform(odometry, pose.position, pose.orientation, arrivals)

    def _on_tf(self, message: Any, info: dict[str, Any] | None) -> None:
        for each in message.transforms:
            new = _transform(each, each.transform.translation, each.transform.rotation, [])
            arrivals = [*self._transforms.get(frames := (new.parent, new.child), new).arrivals]
            if info is not None:
                arrivals.append(self._arrival(each, info))
            self._transforms[frames] = new._replace(arrivals=arrivals)

    def _on_static(self, message: Any) -> None:
        self._on_tf(message, None)

    def _arrival(self, message: Any, info: dict[str, Any]) -> Arrival:
        """DDS's time of receipt, where it gives one, leaves out the wait in this node's queue."""
        received = info["received_timestamp"] / 1e9 or time.time()
        simulated = self._simulated[-1] if self._simulated else None
        return Arrival(seconds_of(message.header.stamp), received, simulated)


def _transform(message: Any, at: Any, turn: Any, arrivals: list[Arrival]) -> Transform:
    """tf2 ignores a slash before a frame's name."""
    parent, child = message.header.frame_id.lstrip("/"), message.child_frame_id.lstrip("/")
    return Transform(parent, child, (at.x, at.y, at.z), (turn.x, turn.y, turn.z, turn.w), arrivals)
