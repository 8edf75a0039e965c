"""The nodes' base class (parameters, JSON topics, diagnostics) and their main loop, `run`."""

import json
import logging
import re
import signal
import sys
from collections.abc import Callable
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.exceptions import InvalidParameterTypeException
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String
from std_srvs.srv import Trigger

from wsn_mobile_sink.control.messages import OK, WARN, Diagnosis
from wsn_mobile_sink.formats.files import parse_json
from wsn_mobile_sink.formats.settings_file import refuse_repeated_files, split_settings
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.fading import FADING
from wsn_mobile_sink.model.settings.nodes import (
    ALL_NODES,
    SIMULATED_BATTERY,
    SIMULATED_START,
    NodeSettings,
)
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.settings.values import switch
from wsn_mobile_sink.nodes.common.graph import wrong_types

DIAGNOSTICS_PERIOD = 1.0  # s
SIGNAL_DELAY = 0.2  # s, at most, before a signal is acted on
SHUTDOWN_TIMEOUT = 10  # s that DDS gets to close, once the node has stopped
FLEET_NAMESPACE = "/wsn/"  # of the topics that all the robots of a fleet share


def latched(depth: int = 1) -> QoSProfile:
    """Reliable, transient-local QoS: a late subscriber gets the last `depth` messages."""
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class WsnNode(Node):  # type: ignore[misc]  # rclpy has no type hints
    """A node in the namespace `wsn`, or `ROBOT/wsn` in a fleet, that reports on /diagnostics.

    Parameters are read once, at the start, into `settings` (shared with the command line) and
    `options` (for the nodes only). A bad parameter raises InputError.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name, namespace="wsn")
        # rclpy has no public way to see an override that is not declared, such as a misspelt one,
        # and its automatic declaring fails on an empty list.
        overrides = self._parameter_overrides.items()
        given = {key: each.value for key, each in overrides if "." not in key}
        self.settings, self.options = _read_parameters(given)
        if robot := self.options.robot:
            self.options = self.options.for_robot(robot)
            if self.get_namespace() == "/wsn":  # only a node that exists can read its parameters
                self.destroy_node()
                super().__init__(name, namespace=f"{robot}/wsn")
        _forward_logging(self)
        self.given = {key: value for key, value in self.settings.as_dict().items() if key in given}
        """The settings given as this node's parameters. They override those in a plan or field."""
        is_simulated = self.options.lockstep or self.get_clock().ros_time_is_active
        start_time = (self.options.start_time or SIMULATED_START) if is_simulated else None
        self.options = self.options.updated({"start_time": start_time})
        self._declare(name)
        self._warned: list[str] = []
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self.every(DIAGNOSTICS_PERIOD, self.publish_diagnosis)

    def diagnose(self) -> Diagnosis:
        """The level, message and values to publish on /diagnostics. Subclasses override it."""
        return OK, "Running", {}

    def warnings(self) -> list[str]:
        """Sentences on how the node is wired, for the log and /diagnostics. Subclasses add more."""
        return wrong_types(self)

    def stop(self) -> None:
        """Called once at shutdown, while the node can still publish. Subclasses override it."""

    def ignore_qos_events(self) -> None:
        """Stop watching for peers whose QoS or type does not match, and so warning of them."""
        for endpoint in (*self.publishers, *self.subscriptions):
            while endpoint.event_handlers:
                self.remove_waitable(endpoint.event_handlers.pop())

    def now(self) -> float:
        """Seconds of ROS time."""
        return float(self.get_clock().now().nanoseconds) / 1e9

    def every(self, seconds: float, callback: Callable[[], None]) -> None:
        """Start a timer on wall time, which keeps its rate however fast simulated time runs."""
        self.create_timer(seconds, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def json_publisher(self, topic: str, qos: QoSProfile | int) -> Callable[[object], None]:
        """Advertise a std_msgs/String topic, and return a function that publishes data as JSON."""
        publisher = self.create_publisher(String, topic, qos)
        return lambda data: publisher.publish(String(data=json.dumps(data)))

    def on_json(self, topic: str, qos: QoSProfile | int, callback: Callable[[Any], None]) -> None:
        """Subscribe to JSON in a std_msgs/String topic, and call back with the decoded data.

        If decoding or the callback raises InputError, the message is logged and ignored.
        """

        def receive(message: String) -> None:
            try:
                callback(parse_json(message.data))
            except InputError as error:
                self.get_logger().error(f"Ignoring a message on {topic}: {error}")

        self.create_subscription(String, topic, receive, qos)

    def on_trigger(self, service: str, action: Callable[[], None], reply: str) -> None:
        """Offer a std_srvs/Trigger service that calls `action` and answers with `reply`.

        If the action raises InputError, the call fails with that error's message.
        """

        def serve(_request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
            try:
                action()
                response.message, response.success = reply, True
            except InputError as error:
                response.message, response.success = str(error), False
            return response

        self.create_service(Trigger, service, serve)

    def publish_diagnosis(self) -> None:
        level, message, values = self.diagnose()
        earlier, self._warned = self._warned, self.warnings()
        for warning in self._warned:
            level, message = max(level, WARN), f"{message}. {warning}"
            if warning not in earlier:
                self.get_logger().warning(warning)
        status = DiagnosticStatus(
            level=level, name=self.get_fully_qualified_name(), message=message
        )
        status.values = [KeyValue(key=key, value=str(value)) for key, value in values.items()]
        array = DiagnosticArray(status=[status])
        array.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(array)

    def _declare(self, name: str) -> None:
        groups = (name, ALL_NODES, *[FADING] * (name == "sensor_field"))
        groups += (SIMULATED_BATTERY,) * (name in ("builtin_robot", "wsn_battery"))
        own = [entry for entry in NodeSettings.declared() if entry.group in groups]
        for entry in (*Settings.declared(), *own):
            # Dynamic typing lets `range:=6` stand for 6.0, and empty text for "not set".
            about = ParameterDescriptor(description=entry.help, read_only=True, dynamic_typing=True)
            unset = entry.default is None or entry.default == ()
            self.declare_parameter(entry.name, "" if unset else entry.default, about)


def _read_parameters(given: dict[str, object]) -> tuple[Settings, NodeSettings]:
    for entry in (*Settings.declared(), *NodeSettings.declared()):
        if entry.parse is not switch and isinstance(given.get(entry.name), bool):
            raise InputError(
                f"{entry.name} is not true or false: put its value in quotes, as ROS takes y, n, "
                "on and off for those"
            )
    try:
        return split_settings(given)
    except InputError as error:  # it names the flag, which here is a parameter
        flag = re.compile(r"^--(\S+)")
        raise InputError(flag.sub(lambda name: name[1].replace("-", "_"), str(error))) from None


def run(node_type: Callable[[], WsnNode]) -> int:
    """Construct a node and spin it until a signal arrives. Return the process's exit status.

    Bad parameters get one message on standard error, and the status 2.
    """
    signals = _catch_signals()
    try:
        refuse_repeated_files(sys.argv)
        _start_ros()
        node = node_type()
    except (InputError, InvalidParameterTypeException) as error:  # the latter of use_sim_time
        print(error, file=sys.stderr)
        rclpy.try_shutdown()
        return 2
    try:
        if node.options.lockstep:  # where the executor spends more time on them than on the work
            node.ignore_qos_events()
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        while not signals:
            executor.spin_once(timeout_sec=SIGNAL_DELAY)
    finally:
        node.stop()
        # Fast DDS can spin for ever as it closes, holding the GIL. Only the kernel can end that.
        signal.alarm(SHUTDOWN_TIMEOUT)
        node.destroy_node()
        rclpy.shutdown()
    return 0


def _catch_signals() -> list[int]:
    """Install handlers for the signals that end a node, and return the list that they append to.

    SIGHUP, as from a dropped SSH session, is included unless nohup has set it to be ignored.
    """
    caught: list[int] = []
    hang_up = [signal.SIGHUP] if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN else []
    for number in (signal.SIGINT, signal.SIGTERM, *hang_up):
        signal.signal(number, lambda received, _frame: caught.append(received))
    return caught


def _start_ros() -> None:
    try:
        # rclpy's own handlers would close the context before a node could stop its robot.
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except UnicodeEncodeError as error:
        raise InputError(
            f"ROS takes only text in the locale's encoding, and {error.object!a} is not"
        ) from None
    except RuntimeError as error:  # each cause ends with its place in rcl's source
        causes = re.sub(r", at \S+:\d+", "", " ".join(str(error).split()))
        raise InputError(f"ROS cannot start with these arguments: {causes}") from None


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
