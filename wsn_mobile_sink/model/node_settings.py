"""The parameters that only the nodes take, beside the settings that they share with the command."""

from dataclasses import dataclass

from wsn_mobile_sink.model.table import Table, setting
from wsn_mobile_sink.model.values import non_negative, one_of, positive, switch, text, whole

ALL_NODES = "all nodes"


# fmt: off
@dataclass(frozen=True)
class NodeSettings(Table):
    """Each one's group names the node that takes it."""

    odom_topic: str = setting("/odom", text, "TOPIC", ALL_NODES,
        "The robot's odometry, taken as its pose in the map frame.")
    cmd_vel_topic: str = setting("/cmd_vel", text, "TOPIC", ALL_NODES,
        "The robot's velocity commands.")
    map_frame: str = setting("map", text, "FRAME", ALL_NODES,
        "The frame of everything that the nodes publish.")
    lockstep: bool = setting(False, switch, "", ALL_NODES,
        "Have the built-in robot's clock wait for the navigator and the field at every step.")

    field: str | None = setting(None, text, "FILE", "sensor_field",
        "The file of sensors. Else the example field.")
    source: str = setting("emulated", one_of("emulated"), "NAME", "sensor_field",
        "Where the sensors' data comes from.")

    plan: str | None = setting(None, text, "FILE", "planner",
        "A saved plan to publish as it is.")

    driver: str = setting("direct", one_of("direct"), "NAME", "navigator",
        "How the robot is driven.")
    autostart: bool | None = setting(None, switch, "", "navigator",
        "Drive without waiting for `resume`. Unset, it does so only on simulated time.")
    rounds: int = setting(0, whole(0), "N", "navigator",
        "How many rounds to drive; 0 is for ever.")
    upload_timeout: float = setting(10.0, positive, "s", "navigator",
        "How long to wait for a sensor that sends nothing.")

    speedup: float = setting(0.0, non_negative, "N", "builtin_robot",
        "Publish the clock, at most so many times faster than real time. 0 follows ROS time.")
# fmt: on
