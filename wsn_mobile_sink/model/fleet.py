"""The robots of a fleet, as the user describes them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.values import ROBOT_NAME

ROBOT_SETTINGS = (
    *("speed", "acceleration", "turn_rate", "clearance", "position_error", "u_turns", "no_u_turns"),
    *("run_time", "charge_time", "standing_draw", "battery_reserve", "work_hours"),
    *("max_length", "round_time"),
)
"""The settings that may differ from robot to robot."""


@dataclass(frozen=True, eq=False)
class FleetRobot:
    """One robot of a fleet. Its `name` is also the ROS namespace of its nodes."""

    name: str
    depot: Points | None = None  # m; None for the field's depot
    settings: Mapping[str, object] = field(default_factory=dict)  # those that are its own, by name


def like_robots(count: int) -> tuple[FleetRobot, ...]:
    """Robots r1, r2, ... that share the field's depot and its settings."""
    return tuple(FleetRobot(f"r{number + 1}") for number in range(count))


def check_name(name: str, taken: Sequence[str]) -> None:
    """Raise InputError unless a robot's name is a ROS namespace, and unlike those `taken`.

    Names also go into the names of files, so two may not differ only in their case.
    """
    if not ROBOT_NAME.fullmatch(name):
        raise InputError(
            f"the name {name[:70]!r} cannot be a ROS namespace; begin with a letter, and use at "
            "most 64 letters from A to Z, digits and single underscores, as in rover_1"
        )
    if name.lower() in map(str.lower, taken):
        raise InputError(f"there is already a robot named {name!r}")
