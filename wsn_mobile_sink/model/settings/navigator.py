"""The parameters of the `navigator` node."""

from dataclasses import dataclass

from wsn_mobile_sink.model.settings.table import SettingsTable, setting
from wsn_mobile_sink.model.settings.values import (
    between,
    non_negative,
    one_of,
    positive,
    switch,
    text,
    whole,
)


# fmt: off
@dataclass(frozen=True)
class NavigatorSettings(SettingsTable):
    """How the navigator drives: its driver, its timeouts and retries, and its battery limits."""

    driver: str = setting("direct", one_of("direct", "nav2"), "NAME", "navigator",
        "How the robot is driven: direct (velocity commands) or nav2 (paths and speed limits).")
    autostart: bool | None = setting(None, switch, "", "navigator",
        "Drive without waiting for `resume`. By default the robot does so only on simulated time.")
    rounds: int = setting(0, whole(0), "N", "navigator",
        "How many rounds to drive; 0 is for ever.")
    upload_timeout: float = setting(10.0, positive, "s", "navigator",
        "How long to wait for a sensor that sends nothing.")
    nav2_namespace: str = setting("/", text, "NAME", "navigator",
        "The namespace of Nav2's servers.")
    controller_id: str = setting("", text, "NAME", "navigator",
        "Nav2's controller plugin, if it has several.")
    reverse_controller_id: str = setting("", text, "NAME", "navigator",
        "Nav2's controller plugin for backing out of a lane. Without one, Nav2 never reverses.")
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
    reverse_speed: float = setting(0.3, non_negative, "m/s", "navigator",
        "How fast the robot backs along a track on which it may not turn; 0 is never.")
    reopen_after: float = setting(900.0, non_negative, "s", "navigator",
        "How long a blocked track stays closed; 0 is until `open_tracks`. It doubles each time "
        "that the same place is found blocked.")
    battery_topic: str = setting("/battery_state", text, "TOPIC", "navigator",
        "The topic of the robot's sensor_msgs/BatteryState.")
    battery_resume: float = setting(0.9, between(0, 1), "share", "navigator",
        "The charge at which the robot sets out again, in a plan without run_time.")
    dock_id: str | None = setting(None, text, "NAME", "navigator",
        "The dock at the base, as Nav2's docking server names it. Without it, the robot does not "
        "dock.")
    dock_type: str = setting("", text, "NAME", "navigator",
        "The plugin for the dock of dock_id, if the docking server has several.")
# fmt: on
