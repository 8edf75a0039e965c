"""The parameters that only the nodes take, beside the settings that they share with the command."""

from dataclasses import dataclass

from wsn_mobile_sink.model.settings.navigator import NavigatorSettings
from wsn_mobile_sink.model.settings.sensor_field import SensorFieldSettings
from wsn_mobile_sink.model.settings.table import setting
from wsn_mobile_sink.model.settings.values import between, non_negative, one_of, switch, text

ALL_NODES = "all nodes"


# fmt: off
@dataclass(frozen=True)
class NodeSettings(NavigatorSettings, SensorFieldSettings):
    """The parameters of all nodes. Each setting's group names the node that takes it."""

    HAS_FLAGS = False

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

    plan: str | None = setting(None, text, "FILE", "planner",
        "A saved plan to publish as it is.")

    speedup: float = setting(0.0, non_negative, "N", "builtin_robot",
        "Publish the clock, at most so many times faster than real time. 0 follows ROS time.")
    publish_tf: bool = setting(False, switch, "", "builtin_robot",
        "Publish the pose on /tf too.")

    gate_input: str = setting("/cmd_vel_smoothed", text, "TOPIC", "gate",
        "The commands for the gate to pass on. If a collision monitor reads them, its output.")
    gate_stamped: bool = setting(False, switch, "", "gate",
        "The commands are TwistStamped, and not Twist.")

    robot_length: float = setting(0.71, between(0.2, 5), "m", "simulation",
        "The length of the robot in Gazebo, in rviz and in Nav2's costmaps.")
    robot_width: float = setting(0.52, between(0.2, 5), "m", "simulation",
        "The width of the robot, including its tracks.")
# fmt: on
