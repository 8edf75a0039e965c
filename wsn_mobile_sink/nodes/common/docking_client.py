"""The ROS side of `navigator.docking`: the actions of Nav2's docking server."""

import posixpath
from functools import partial

from nav2_msgs.action import DockRobot, UndockRobot

from wsn_mobile_sink.navigator.drivers.nav2_goals import Goal
from wsn_mobile_sink.nodes.common.base import WsnNode
from wsn_mobile_sink.nodes.common.nav2_client import GoalClient


class DockingClient:
    """Implements `DockingServer` for the dock that the parameter `dock_id` names."""

    def __init__(self, node: WsnNode) -> None:
        self._node, self._options = node, node.options
        named = partial(posixpath.join, "/", node.options.nav2_namespace)
        self._dock = self._latest = GoalClient(node, DockRobot, named("dock_robot"))
        self._undock = GoalClient(node, UndockRobot, named("undock_robot"))
        self._staging = named("navigate_to_pose", "_action/status")

    @property
    def goal(self) -> Goal:
        return self._latest.latest.state

    @property
    def error_code(self) -> int | None:
        return self._latest.error_code

    @property
    def ever_accepted(self) -> bool:
        """Whether the server has taken a goal from this navigator."""
        return self._dock.latest.ever_accepted or self._undock.latest.ever_accepted

    def dock(self) -> None:
        """Without Nav2's `bt_navigator`, the server approaches the dock straight from the base."""
        can_stage = bool(self._node.count_publishers(self._staging))
        self._latest = self._dock
        self._dock.send(
            DockRobot.Goal(
                use_dock_id=True, dock_id=self._options.dock_id, navigate_to_staging_pose=can_stage
            )
        )

    def undock(self) -> None:
        self._latest = self._undock
        self._undock.send(UndockRobot.Goal(dock_type=self._options.dock_type))

    def cancel(self) -> None:
        self._latest.latest.cancel()
