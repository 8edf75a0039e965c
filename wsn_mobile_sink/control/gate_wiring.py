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
    """What to forward to the topic `drive` in place of `source`; None if nothing speaks against it.

    It follows the commands from `source` through the nodes that pass them on. If they reach the
    drive that way, the gate would be a second path beside that one. If they reach a collision
    monitor, only what comes out of that is safe to forward.
    """
    topics, wiring = [source], None
    for topic in topics:  # which grows as the search goes on
        for node in (each for each in nodes if topic in each.reads):
            if drive in node.writes:
                return Wiring(
                    None,
                    f"{node.name} passes commands from {topic} straight to {drive}, so the gate "
                    "would go round it. Have it publish on another topic, and give that as "
                    "gate_input",
                )
            if node.is_collision_monitor and node.writes:
                wiring = Wiring(min(node.writes))
            topics += sorted(node.writes.difference(topics))
    return wiring
