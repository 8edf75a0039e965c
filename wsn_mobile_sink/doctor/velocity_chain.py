"""The nodes that velocity commands pass through, from the controller to the drive."""

import posixpath
from collections.abc import Iterable

from wsn_mobile_sink.control.gate_wiring import VelocityNode
from wsn_mobile_sink.doctor.parameters import Parameters
from wsn_mobile_sink.doctor.robot_setup import CONTROLLER, Setup
from wsn_mobile_sink.doctor.snapshot import Endpoint, Snapshot

TWIST, TWIST_STAMPED = "geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped"
ONLOOKERS = ("_ros2cli", "rosbag2_recorder", "foxglove_bridge", "rosbridge", "rqt_", "plotjuggler")
"""The starts of the names of tools that subscribe to commands, and drive nothing."""


class VelocityChain:
    """The ROS graph's velocity topics, without the gate and the nodes that only listen."""

    def __init__(self, setup: Setup, seen: Snapshot) -> None:
        self._setup, self._seen = setup, seen
        self.readers = self._velocities(seen.subscriptions)
        self.writers = self._velocities(seen.publishers)
        names = sorted({each.node for each in (*self.readers, *self.writers)})
        self.nodes = [self._node(name) for name in names]

    @property
    def from_controller(self) -> list[VelocityNode]:
        """Nav2's controller and the nodes after it, in order. Empty if it publishes nothing."""
        controller = self._setup.nav2(CONTROLLER)
        first = [node for node in self.nodes if node.name == controller and self._setup.uses_nav2]
        return self._onward(first)

    @property
    def to_drive(self) -> list[VelocityNode]:
        """The nodes that read `cmd_vel_topic`, and those after them."""
        drive = self._setup.options.cmd_vel_topic
        return self._onward(node for node in self.nodes if drive in node.reads)

    @property
    def stages(self) -> list[VelocityNode]:
        """All the nodes on the way. The gate may yet have to join the two parts."""
        return list(dict.fromkeys([*self.from_controller, *self.to_drive]))

    def having(self, parameter: str) -> list[Parameters]:
        """The parameters of the stages that have a certain one, which shows what they are."""
        known = self._seen.parameters
        names = (node.name for node in self.stages if parameter in known.get(node.name, ()))
        return [Parameters.of(self._seen, name) for name in names]

    def _onward(self, first: Iterable[VelocityNode]) -> list[VelocityNode]:
        found = list(first)
        for node in found:  # which grows as the search goes on
            found += [each for each in self.nodes if each.reads & node.writes and each not in found]
        return found

    def _velocities(self, endpoints: Iterable[Endpoint]) -> list[Endpoint]:
        ours = (self._setup.ours("navigator"), self._setup.ours("gate"))
        return [
            each
            for each in endpoints
            if each.type in (TWIST, TWIST_STAMPED)
            and each.node not in ours
            and not posixpath.basename(each.node).startswith(ONLOOKERS)
        ]

    def _node(self, name: str) -> VelocityNode:
        has_its_parameter = "cmd_vel_out_topic" in self._seen.parameters.get(name, ())
        return VelocityNode(
            name,
            frozenset(each.topic for each in self.readers if each.node == name),
            frozenset(each.topic for each in self.writers if each.node == name),
            is_collision_monitor=has_its_parameter or "collision_monitor" in name,
        )
