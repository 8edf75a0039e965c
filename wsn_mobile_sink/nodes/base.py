"""What all our nodes share: parameters from the tables, JSON topics, diagnostics, and running."""

import json
import logging
import signal
import sys
from collections.abc import Callable, Mapping
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String
from std_srvs.srv import Trigger

from wsn_mobile_sink.formats.files import parse_json
from wsn_mobile_sink.formats.settings_file import split_settings
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.node_settings import ALL_NODES, NodeSettings
from wsn_mobile_sink.model.settings import Settings

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
DIAGNOSTICS_PERIOD = 1.0  # s
SIGNAL_DELAY = 0.2  # s, at most, before a signal is acted on

Diagnosis = tuple[bytes, str, Mapping[str, object]]
"""A level, a sentence, and the values behind it."""


def latched(depth: int = 1) -> QoSProfile:
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class WsnNode(Node):  # type: ignore[misc]  # rclpy has no type hints
    """Parameters are read once, at the start."""

    def __init__(self, name: str) -> None:
        super().__init__(
            name, namespace="wsn", automatically_declare_parameters_from_overrides=True
        )
        _forward_logging(self)
        given = {key: each.value for key, each in self.get_parameters_by_prefix("").items()}
        given = {key: value for key, value in given.items() if "." not in key}
        self.settings, self.options = split_settings(given)
        self.given = {key: value for key, value in self.settings.as_dict().items() if key in given}
        """The settings that were set for this node, and so override those that it is sent."""
        self._declare(name, given)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self.every(DIAGNOSTICS_PERIOD, self.publish_diagnosis)

    def diagnose(self) -> Diagnosis:
        return OK, "Running", {}

    def stop(self) -> None:
        """The last thing that a node does, while it can still publish."""

    def now(self) -> float:
        """Seconds of ROS time."""
        return float(self.get_clock().now().nanoseconds) / 1e9

    def every(self, seconds: float, callback: Callable[[], None]) -> None:
        """A timer on the wall's clock, for what people watch, however fast simulated time runs."""
        self.create_timer(seconds, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def json_publisher(self, topic: str, qos: QoSProfile | int) -> Callable[[object], None]:
        publisher = self.create_publisher(String, topic, qos)
        return lambda data: publisher.publish(String(data=json.dumps(data, default=vars)))

    def on_json(self, topic: str, qos: QoSProfile | int, callback: Callable[[Any], None]) -> None:
        """Subscribe. A message that cannot be used is logged, and changes nothing."""

        def receive(message: String) -> None:
            try:
                callback(parse_json(message.data))
            except InputError as error:
                self.get_logger().error(f"Ignoring a message on {topic}: {error}")

        self.create_subscription(String, topic, receive, qos)

    def on_trigger(self, service: str, action: Callable[[], str]) -> None:
        """Offer a service. The action says what it did, or raises InputError to say why not."""

        def serve(_request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
            try:
                response.message, response.success = action(), True
            except InputError as error:
                response.message, response.success = str(error), False
            return response

        self.create_service(Trigger, service, serve)

    def publish_diagnosis(self) -> None:
        level, message, values = self.diagnose()
        status = DiagnosticStatus(
            level=level, name=self.get_fully_qualified_name(), message=message
        )
        status.values = [KeyValue(key=key, value=str(value)) for key, value in values.items()]
        array = DiagnosticArray(status=[status])
        array.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(array)

    def _declare(self, name: str, given: Mapping[str, object]) -> None:
        own = [entry for entry in NodeSettings.declared() if entry.group in (name, ALL_NODES)]
        for entry in (*Settings.declared(), *own):
            # Dynamic typing lets `range:=6` stand for 6.0, and empty text for "not set".
            about = ParameterDescriptor(description=entry.help, read_only=True, dynamic_typing=True)
            if entry.name in given:
                self.set_descriptor(entry.name, about)
            else:
                unset = entry.default is None or entry.default == ()
                self.declare_parameter(entry.name, "" if unset else entry.default, about)


def run(node_type: Callable[[], WsnNode]) -> int:
    """Spin a node until a signal ends it. Bad parameters get one message and the status 2."""
    # rclpy's own handlers would close the context before a node could stop its robot.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _frame: signals.append(received))
    try:
        node, executor = node_type(), SingleThreadedExecutor()
    except InputError as error:
        print(error, file=sys.stderr)
        rclpy.shutdown()
        return 2
    try:
        executor.add_node(node)
        while not signals:
            executor.spin_once(timeout_sec=SIGNAL_DELAY)
    finally:
        node.stop()
        node.destroy_node()
        rclpy.shutdown()
    return 0


class _RosHandler(logging.Handler):
    def __init__(self, node: Node) -> None:
        super().__init__()
        self._logger = node.get_logger()

    def emit(self, record: logging.LogRecord) -> None:
        # rclpy ties a severity to each line that logs, so these cannot be one call.
        if record.levelno >= logging.ERROR:
            self._logger.error(record.getMessage())
        elif record.levelno >= logging.WARNING:
            self._logger.warning(record.getMessage())
        else:
            self._logger.info(record.getMessage())


def _forward_logging(node: Node) -> None:
    """Send what the rest of the package logs to the node's logger."""
    log = logging.getLogger("wsn_mobile_sink")
    log.setLevel(logging.INFO)
    log.handlers = [_RosHandler(node)]
