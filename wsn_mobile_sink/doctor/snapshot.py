"""What to observe of a running robot, and what was observed: plain values that go through JSON.

Names of nodes and topics are fully qualified, and times are in seconds.
"""

import dataclasses
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

BATTERY_STATE = "sensor_msgs/msg/BatteryState"
ODOMETRY = "nav_msgs/msg/Odometry"


class Request(NamedTuple):
    """What to listen to, and for how long. `nodes` are those whose parameters are wanted."""

    namespace: str
    odom_topic: str | None
    battery_topic: str
    nodes: Sequence[str]
    seconds: float

    @property
    def longest(self) -> float:
        """The seconds after which to stop, even if nodes still appear or owe an answer."""
        return 3 * self.seconds


class Endpoint(NamedTuple):
    """A publisher or a subscription."""

    node: str
    topic: str
    type: str  # such as geometry_msgs/msg/Twist


class Arrival(NamedTuple):
    """A message's stamp, and the clocks when it came."""

    stamp: float
    wall_time: float
    simulated_time: float | None = None  # the latest on /clock


class Transform(NamedTuple):
    """The latest pose of one frame in another, from TF or odometry, and when each update came."""

    parent: str
    child: str
    translation: Sequence[float]
    rotation: Sequence[float]  # a quaternion: x, y, z, w
    arrivals: Sequence[Arrival]  # none for a static transform


class Fix(NamedTuple):
    """The latest valid position from a GNSS receiver."""

    topic: str
    latitude: float
    longitude: float
    deviation: float  # m, of the worse horizontal axis; 0 if unknown


class Battery(NamedTuple):
    """The fields of the latest BatteryState that give the charge."""

    percentage: float
    charge: float
    capacity: float


@dataclass(frozen=True)
class Snapshot:
    """All that was heard and read in one spell of listening."""

    wall_time: float
    nodes: Sequence[str] = ()
    publishers: Sequence[Endpoint] = ()
    subscriptions: Sequence[Endpoint] = ()
    parameters: Mapping[str, Mapping[str, Any]] = dataclasses.field(default_factory=dict)
    """By node, for those that were asked and gave them all."""
    states: Mapping[str, str] = dataclasses.field(default_factory=dict)
    """The lifecycle state, such as "active", of each node that was asked and gave one."""
    clock: Sequence[float] = ()  # the first and the last time on /clock
    odometry: Transform | None = None
    transforms: Sequence[Transform] | None = ()  # None if TF cannot be read on this computer
    fixes: Sequence[Fix] = ()
    battery: Battery | None = None

    def types_on(self, topic: str) -> set[str]:
        """The types that are published on a topic."""
        return {each.type for each in self.publishers if each.topic == topic}

    def topics_of(self, kind: str) -> list[str]:
        """The topics on which a type is published."""
        return sorted({each.topic for each in self.publishers if each.type == kind})

    def unfed(self, node: str, kinds: Collection[str]) -> list[str]:
        """The topics of some types that a node subscribes to, and nobody publishes."""
        inputs = (each for each in self.subscriptions if each.node == node and each.type in kinds)
        return sorted({each.topic for each in inputs if each.type not in self.types_on(each.topic)})

    def to_json(self) -> dict[str, Any]:
        return dataclasses.asdict(self)

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Snapshot":
        """JSON has made a list of each named tuple."""
        typed = {
            "publishers": [Endpoint(*each) for each in data["publishers"]],
            "subscriptions": [Endpoint(*each) for each in data["subscriptions"]],
            "odometry": data["odometry"] and _transform(data["odometry"]),
            "transforms": data["transforms"] and list(map(_transform, data["transforms"])),
            "fixes": [Fix(*each) for each in data["fixes"]],
            "battery": data["battery"] and Battery(*data["battery"]),
        }
        return cls(**{**data, **typed})


def is_within(name: str, namespace: str) -> bool:
    """Whether a node or a topic is in a namespace, at any depth."""
    return name.startswith(namespace.rstrip("/") + "/")


def _transform(fields: list[Any]) -> Transform:
    transform = Transform(*fields)
    return transform._replace(arrivals=[Arrival(*each) for each in transform.arrivals])
