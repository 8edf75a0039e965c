"""The parameters that only the nodes take, beside the settings that they share with the command."""

import math
from dataclasses import dataclass
from datetime import datetime
from typing import Self

from wsn_mobile_sink.model.settings.navigator import NavigatorSettings
from wsn_mobile_sink.model.settings.sensor_field import SensorFieldSettings
from wsn_mobile_sink.model.settings.table import setting
from wsn_mobile_sink.model.settings.values import (
    ROBOT_NAME,
    between,
    non_negative,
    one_of,
    pair,
    positive,
    switch,
    text,
)

ALL_NODES, SIMULATED_BATTERY = "all nodes", "simulated battery"
SIMULATED_START = "2026-06-01"  # a Monday
HEARING_RANGE = 15.0  # m
_IN_A_FLEET = {
    "odom_topic": "/{robot}/odom",
    "cmd_vel_topic": "/{robot}/cmd_vel",
    "battery_topic": "/{robot}/battery_state",
    "gate_input": "/{robot}/cmd_vel_smoothed",
    "nav2_namespace": "/{robot}",
}


def _moment(value: object) -> str:
    """Parse a date, with or without a time of day."""
    try:
        year = datetime.fromisoformat(written := text(value).strip()).year
    except ValueError:
        raise ValueError("must be a date, or a date and time such as 2026-06-01T05:30") from None
    if not 1971 <= year <= 2999:
        raise ValueError("must be in a year from 1971 to 2999")
    return written


def _robot_name(value: object) -> str:
    """Parse a name that ROS takes as one part of a namespace."""
    if not ROBOT_NAME.fullmatch(name := text(value)):
        raise ValueError("must be a letter, and then letters, digits and single underscores")
    return name


# fmt: off
@dataclass(frozen=True)
class NodeSettings(NavigatorSettings, SensorFieldSettings):
    """The parameters of all nodes. Each setting's group names the node that takes it."""

    HAS_FLAGS = False

    robot: str | None = setting(None, _robot_name, "NAME", ALL_NODES,
        "The robot of a fleet that this node runs on. The node is then in the namespace NAME/wsn.")
    hearing_range: float | None = setting(None, positive, "m", ALL_NODES,
        "How near a robot of a fleet must be to another, or to its base, to be heard for certain. "
        f"By default {HEARING_RANGE:g} m, or any distance on simulated time.")
    pose_source: str = setting("odom", one_of("odom", "tf"), "NAME", ALL_NODES,
        "Where the robot's pose comes from: odom_topic, or TF from map_frame to base_frame.")
    odom_topic: str = setting("/odom", text, "TOPIC", ALL_NODES,
        "The robot's odometry, taken as its pose in the map frame.")
    cmd_vel_topic: str = setting("/cmd_vel", text, "TOPIC", ALL_NODES,
        "The velocity commands that the robot's drive takes.")
    map_frame: str = setting("map", text, "FRAME", ALL_NODES,
        "The frame of everything that the nodes publish.")
    base_frame: str = setting("base_link", text, "FRAME", ALL_NODES,
        "The robot's own frame.")
    lockstep: bool = setting(False, switch, "", ALL_NODES,
        "Have the built-in robot's clock wait for the navigator and the field at every step.")
    start_time: str | None = setting(None, _moment, "DATE", ALL_NODES,
        "The local date and time at which simulated time is 0. A date alone is the start of its "
        f"working hours. By default {SIMULATED_START}.")

    plan: str | None = setting(None, text, "FILE", "planner",
        "A saved plan to publish as it is.")
    overdue_after: float = setting(30.0, positive, "s", "planner",
        "How long a robot of a fleet may be stopped, or overdue at its base by more than a quarter "
        "of its trip, before the others take over.")

    speedup: float = setting(0.0, non_negative, "N", "builtin_robot",
        "Publish the clock, at most so many times faster than real time. 0 follows ROS time.")
    rest_speedup: float = setting(0.0, non_negative, "N", "builtin_robot",
        "In lockstep, the speedup while no robot moves. 0 keeps to speedup.")
    publish_tf: bool = setting(False, switch, "", "builtin_robot",
        "Publish the pose on /tf too.")

    battery_health: float = setting(1.0, between(0.01, 10), "share", SIMULATED_BATTERY,
        "How long the simulated battery truly lasts, as a share of run_time.")
    initial_charge: float = setting(1.0, between(0, 1), "share", SIMULATED_BATTERY,
        "The simulated battery's charge at the start.")
    charger: tuple[float, float] | None = setting(None, pair, "X,Y", SIMULATED_BATTERY,
        "Where the simulated battery is charged, in the map frame. By default at the origin, or in "
        "a launch at the base.")

    gate_input: str = setting("/cmd_vel_smoothed", text, "TOPIC", "gate",
        "The velocity commands that the gate passes on. If a collision monitor reads this topic, "
        "the gate takes the monitor's output instead.")
    gate_stamped: bool = setting(False, switch, "", "gate",
        "The gate's commands are TwistStamped, and not Twist.")

    robot_length: float = setting(0.71, between(0.2, 5), "m", "simulation",
        "The length of the robot in Gazebo, in rviz and in Nav2's costmaps.")
    robot_width: float = setting(0.52, between(0.2, 5), "m", "simulation",
        "The width of the robot, including its wheels or treads.")

    @property
    def heard_within(self) -> float:
        """The metres of `hearing_range`, or of its default."""
        return self.hearing_range or (HEARING_RANGE if self.start_time is None else math.inf)

    def for_robot(self, name: str) -> Self:
        """As one robot of a fleet takes them.

        Its name stands for `{robot}` in any text, and is put before the default topics.
        """
        values = {entry.name: getattr(self, entry.name) for entry in self.declared()}
        values |= {key: each for key, each in _IN_A_FLEET.items()
                   if values[key] == getattr(NodeSettings, key)}
        texts = {key: each for key, each in values.items() if isinstance(each, str)}
        named = {key: each.replace("{robot}", name) for key, each in texts.items()}
        return self.updated(named | {"robot": name})
# fmt: on
