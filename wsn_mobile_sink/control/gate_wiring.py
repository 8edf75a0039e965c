"""Which velocity topic the gate may forward, so that no command goes round a collision monitor."""

from collections.abc import Sequence
from typing import NamedTuple


class VelocityNode(NamedTuple):
    """Another node, and the velocity topics that it reads and writes."""

    name: str
    reads: frozenset[str]
    writes: frozenset[str]
    is_collision_monitor: bool


class Wiring(NamedTuple):
    """The topic to forward; or None, and why there is none."""

    source: str | None
    fault: str = ""


def find_wiring(nodes: Sequence[VelocityNode], source: str, drive: str) -> Wiring | None:
    """What to forward to the topic `drive` in place of `source`; None if no monitor is in the way.

    It follows the commands from `source` through the nodes that pass them on, as far as a collision
    monitor. Only what comes out of that is safe to forward. Other nodes are no reason to shut the
    gate: a console may well plot one topic, and send a joystick's commands to another.
    """
    topics = [source]
    for topic in topics:  # which grows as the search goes on
        for node in (each for each in nodes if topic in each.reads and each.writes):
            if not node.is_collision_monitor:
                topics += sorted(node.writes.difference(topics, [drive]))
            elif drive not in node.writes:
                return Wiring(min(node.writes))
            else:
                return Wiring(
                    None,
                    f"{node.name} passes commands from {topic} straight to {drive}, so the gate "
                    "would go round it. Set its cmd_vel_out_topic to another topic, and give that "
                    "as gate_input",
                )
    return None
