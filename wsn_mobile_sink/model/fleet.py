"""The robots of a fleet, as the user describes them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from wsn_mobile_sink.model.arrays import Points


@dataclass(frozen=True, eq=False)
class FleetRobot:
    """One robot of a fleet. Its `name` is also the ROS namespace of its nodes."""

    name: str
    depot: Points | None = None  # m; None for the field's depot
    settings: Mapping[str, object] = field(default_factory=dict)  # those that are its own, by name


def like_robots(count: int) -> tuple[FleetRobot, ...]:
    """Robots r1, r2, ... that share the field's depot and its settings."""
    return tuple(FleetRobot(f"r{number + 1}") for number in range(count))
