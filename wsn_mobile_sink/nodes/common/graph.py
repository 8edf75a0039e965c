"""What the ROS graph says of the other nodes: their message types, and who passes on velocities."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.node import Node

from wsn_mobile_sink.control.gate_wiring import VelocityNode

VELOCITY_TYPES = {"geometry_msgs/msg/Twist": Twist, "geometry_msgs/msg/TwistStamped": TwistStamped}
# What ROS calls every node of which it has so far found only an endpoint.
UNNAMED = ("_NODE_NAME_UNKNOWN_", "_CREATED_BY_BARE_DDS_APP_")
MONITORS_TOPIC = "/collision_points_marker"  # Nav2's collision monitor has it, under any name


def wrong_types(node: Node) -> list[str]:
    """A sentence for each of a node's topics on which all its peers have another message type.

    ROS delivers nothing between them, and reports no error.
    """
    mixed = {topic for topic, kinds in node.get_topic_names_and_types() if len(kinds) > 1}
    sides = (
        (node.subscriptions, node.get_publishers_info_by_topic, "publishes", "takes"),
        (node.publishers, node.get_subscriptions_info_by_topic, "takes", "publishes"),
    )
    sentences = []
    for endpoints, peers_on, they, we in sides:
        for endpoint in (each for each in endpoints if each.topic_name in mixed):
            topic, ours = endpoint.topic_name, _type_name(endpoint.msg_type)
            # The navigator listens to the drive's commands in whichever type they have.
            peers = [each for each in peers_on(topic) if not _is_navigator(each, node)]
            if peers and all(peer.topic_type != ours for peer in peers):
                sentences.append(
                    f"Wrong message type on {topic}: another node {they} {peers[0].topic_type}, "
                    f"but this one {we} {ours}"
                )
    return sentences


def velocity_nodes(node: Node) -> list[VelocityNode]:
    """The other nodes that read or write velocities."""
    topics = dict(node.get_topic_names_and_types())
    velocities = [topic for topic, kinds in topics.items() if VELOCITY_TYPES.keys() & kinds]
    reads = _topics_by_node(velocities, node.get_subscriptions_info_by_topic)
    writes = _topics_by_node(velocities, node.get_publishers_info_by_topic)
    return [
        VelocityNode(
            name,
            frozenset(reads[name]),
            frozenset(writes[name]),
            is_collision_monitor="collision_monitor" in name or name + MONITORS_TOPIC in topics,
        )
        for name in sorted(reads.keys() - {node.get_fully_qualified_name()})
    ]


def published_velocity_types(node: Node, topic: str) -> set[type]:
    """Which of Twist and TwistStamped are published on a topic."""
    publishers = node.get_publishers_info_by_topic(node.resolve_topic_name(topic))
    return {
        VELOCITY_TYPES[each.topic_type] for each in publishers if each.topic_type in VELOCITY_TYPES
    }


def _topics_by_node(
    topics: Iterable[str], endpoints_on: Callable[[str], list[Any]]
) -> dict[str, set[str]]:
    found = defaultdict(set)
    for topic in topics:
        for each in endpoints_on(topic):
            if each.node_name not in UNNAMED:
                found[f"{each.node_namespace.rstrip('/')}/{each.node_name}"].add(topic)
    return found


def _is_navigator(endpoint: Any, node: Node) -> bool:
    return (endpoint.node_namespace, endpoint.node_name) == (node.get_namespace(), "navigator")


def _type_name(kind: type) -> str:
    return f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"
