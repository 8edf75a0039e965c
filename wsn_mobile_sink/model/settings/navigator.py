"""The parameters of the `navigator` node."""

from dataclasses import dataclass

from wsn_mobile_sink.model.settings.table import SettingsTable, setting
from wsn_mobile_sink.model.settings.values import between, one_of, positive, switch, text, whole


# fmt: off
@dataclass(frozen=True)
class NavigatorSettings(SettingsTable):
    """How the navigator drives: its driver, its timeouts and retries, and its battery limits."""

    driver: str = setting("direct", one_of("direct", "nav2"), "NAME", "navigator",
        "How the robot is driven: direct (velocity commands) or nav2 (paths and speed limits).")
    autostart: bool | None = setting(None, switch, "", "navigator",
        "Drive without waiting for `resume`. Unset, it does so only on simulated time.")
    rounds: int = setting(0, whole(0), "N", "navigator",
        "How many rounds to drive; 0 is for ever.")
    upload_timeout: float = setting(10.0, positive, "s", "navigator",
        "How long to wait for a sensor that sends nothing.")
    nav2_namespace: str = setting("/", text, "NAME", "navigator",
        "The namespace of Nav2's servers.")
    controller_id: str = setting("", text, "NAME", "navigator",
        "Nav2's controller plugin, if it has several.")
    goal_checker_id: str = setting("", text, "NAME", "navigator",
        "Nav2's goal checker, if it has several.")
    progress_checker_id: str = setting("", text, "NAME", "navigator",
        "Nav2's progress checker, if it has several.")
    planner_id: str = setting("", text, "NAME", "navigator",
        "Nav2's planner plugin, if it has several.")
    goal_tolerance: float = setting(0.3, between(0.02, 2), "m", "navigator",
        "The distance that counts as arrival under Nav2. It must exceed Nav2's xy_goal_tolerance.")
    leg_tries: int = setting(4, whole(1, 10), "N", "navigator",
        "The attempts at a leg before its waypoint is given up. From the third on, they detour.")
    battery_topic: str = setting("/battery_state", text, "TOPIC", "navigator",
        "The robot's sensor_msgs/BatteryState.")
    battery_reserve: float = setting(0.15, between(0, 1), "share", "navigator",
        "The charge that should be left when the robot gets back to the base.")
    battery_resume: float = setting(0.9, between(0, 1), "share", "navigator",
        "The charge at which the robot sets out again.")
# fmt: on
