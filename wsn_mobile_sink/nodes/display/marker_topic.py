"""A latched topic of markers that outlasts rviz's Reset, at a bounded cost."""

from collections.abc import Callable
from time import monotonic

from rclpy.serialization import serialize_message
from visualization_msgs.msg import Marker, MarkerArray

from wsn_mobile_sink.nodes.common.base import WsnNode, latched

REPEAT_PERIOD = 2.0  # s of wall time
BANDWIDTH = 200_000  # B/s, for each topic; it bounds the time spent on making markers too


class MarkerTopic:
    """Sends its markers again and again while it has a subscriber.

    rviz wipes its displays on Reset and when the clock jumps, but does not subscribe again. So a
    latched message that is sent only once would be gone for good.
    """

    def __init__(self, node: WsnNode, name: str, robot: str = "") -> None:
        """The topic is in the node's namespace, or in that of a fleet's `robot`."""
        topic = f"/{robot}/wsn/{name}" if robot else name
        self._publisher = node.create_publisher(MarkerArray, topic, latched())
        self._message = b""  # serialised, so that to repeat it costs next to nothing
        self._sent = 0.0  # wall time
        self._subject: object = None

    def publish(self, markers: list[Marker]) -> None:
        """Send new markers at once, with or without a subscriber."""
        self._message = serialize_message(MarkerArray(markers=markers))
        self._send()

    def stream(self, draw: Callable[[], list[Marker]]) -> None:
        """Publish what `draw` returns, if there is a subscriber and the bandwidth allows it."""
        if self._may_send(after=0.0):
            self.publish(draw())

    def update(self, subject: object, draw: Callable[[], list[Marker]]) -> None:
        """Like `stream` if `subject` is another object than was last drawn, and else `repeat`."""
        if subject is self._subject:
            self.repeat()
        elif self._may_send(after=0.0):
            self._subject = subject
            self.publish(draw())

    def repeat(self) -> None:
        """Send the last markers again, if that is due. Call it often."""
        if self._message and self._may_send(after=REPEAT_PERIOD):
            self._send()

    def _may_send(self, after: float) -> bool:
        is_due = monotonic() - self._sent >= max(after, len(self._message) / BANDWIDTH)
        return is_due and self._publisher.get_subscription_count() > 0

    def _send(self) -> None:
        self._publisher.publish(self._message)
        self._sent = monotonic()
