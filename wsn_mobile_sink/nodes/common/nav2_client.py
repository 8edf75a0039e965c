"""The ROS side of the Nav2 driver: Nav2's actions, speed limit and lifecycle state.

Only this module and `docking_client` import nav2_msgs, so the direct driver works without it.
"""

import posixpath
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseStamped
from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from nav2_msgs.action import ComputePathToPose, FollowPath
from nav2_msgs.msg import SpeedLimit
from rclpy.action import ActionClient
from rclpy.task import Future
from std_msgs.msg import Empty

from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.navigator.drivers.nav2_goals import Goal, LatestGoal, Readiness
from wsn_mobile_sink.navigator.drivers.speed_limits import Limit, SpeedLimits
from wsn_mobile_sink.nodes.common.base import WsnNode
from wsn_mobile_sink.nodes.common.messages import MapFrame
from wsn_mobile_sink.nodes.gate import HEARTBEAT

STATE_POLL_PERIOD = 1.0  # s of wall time between requests for the controller's lifecycle state
IDLE_PERIOD = 0.5  # s of wall time; within two of them with no goal, the speed limit is given back
LIMITS_QUEUE = 100  # messages; our own come back too, and must not push out a zone's only one


class GoalClient:
    """A non-blocking action client that tracks only its latest goal.

    `latest.state` says how that goal stands, and `result` holds the result of the last success.
    `error_code` is the server's if it has aborted that goal, and else None.
    """

    def __init__(self, node: WsnNode, kind: type, name: str) -> None:
        self._client, self._name = ActionClient(node, kind, name), name
        self._logger = node.get_logger()
        self.latest = LatestGoal()
        self.result: Any = None
        self.error_code: int | None = None

    def send(self, goal: Any) -> None:
        """Send a goal that replaces the previous one. With no server it fails at once."""
        number, self.error_code = self.latest.begin(), None
        if self._client.server_is_ready():
            self._client.send_goal_async(goal).add_done_callback(partial(self._on_answer, number))
        else:
            self._fail(number, "has no server")

    def _on_answer(self, number: int, answer: Future) -> None:
        handle = answer.result()
        if handle.accepted:
            self.latest.accepted(handle.cancel_goal_async)
            handle.get_result_async().add_done_callback(partial(self._on_result, number))
        else:
            self._fail(number, "rejected the goal")

    def _on_result(self, number: int, answer: Future) -> None:
        ended = answer.result()
        if ended.status != GoalStatus.STATUS_SUCCEEDED:
            code = ended.result.error_code
            self._fail(number, f"failed with the code {code}", code)
        elif self.latest.ended(number, Goal.SUCCEEDED):
            self.result = ended.result

    def _fail(self, number: int, how: str, error_code: int | None = None) -> None:
        if self.latest.ended(number, Goal.FAILED):
            self.error_code = error_code
            self._logger.warning(f"{self._name} {how}")


class Nav2Client:
    """Implements the protocol `navigator.drivers.nav2.Nav2` with Nav2's controller and planner.

    Poses are in the field's coordinates. The navigator node sets `frame` once it has a plan.
    `has_docked` says whether the docking server has taken a goal from this navigator.
    """

    def __init__(self, node: WsnNode, has_docked: Callable[[], bool] = lambda: False) -> None:
        self._options, self._has_docked = node.options, has_docked
        named = partial(posixpath.join, "/", node.options.nav2_namespace)
        self.name, self.frame = named("controller_server"), MapFrame("", np.zeros(2))
        self._controller = GoalClient(node, FollowPath, named("follow_path"))
        self._planner = GoalClient(node, ComputePathToPose, named("compute_path_to_pose"))
        self._limits = node.create_publisher(SpeedLimit, named("speed_limit"), 10)
        self._signature = node.get_fully_qualified_name()
        self.speed_limits = SpeedLimits(self._publish_limit)
        node.create_subscription(SpeedLimit, named("speed_limit"), self._on_limit, LIMITS_QUEUE)
        node.every(IDLE_PERIOD, self._release_if_idle)
        self._heartbeat = node.create_publisher(Empty, HEARTBEAT, 1)
        self._lifecycle = node.create_client(GetState, f"{self.name}/get_state")
        self._state_request: Future | None = None
        self._readiness = Readiness()
        node.every(STATE_POLL_PERIOD, self._ask_state)

    @property
    def active(self) -> bool:
        """Whether the controller server is in its active state and subscribes to speed limits."""
        return self._readiness.active

    def beat(self) -> bool:
        """Publish the heartbeat that keeps the gate open. Return False while Nav2 is not active.

        No heartbeat is sent until Nav2 has accepted a goal from this navigator, which replaces any
        goal that a dead navigator left running.
        """
        if self.active and (self._controller.latest.ever_accepted or self._has_docked()):
            self._heartbeat.publish(Empty())
        return self.active

    @property
    def following(self) -> Goal:
        return self._controller.latest.state

    @property
    def planning(self) -> Goal:
        return self._planner.latest.state

    @property
    def way(self) -> Points:
        found = self._planner.result
        poses = filter(None, (self.frame.field_pose(each.pose) for each in found.path.poses))
        return np.reshape([pose[:2] for pose in poses], (-1, 2))

    def follow(self, path: list[Pose], *, reverse: bool = False) -> None:
        self._planner.latest.cancel()
        options = self._options
        self._controller.send(
            FollowPath.Goal(
                path=self.frame.path(path),
                controller_id=options.reverse_controller_id if reverse else options.controller_id,
                goal_checker_id=options.goal_checker_id,
                progress_checker_id=options.progress_checker_id,
            )
        )

    def find_way(self, goal: Pose) -> None:
        place = PoseStamped(header=self.frame.header(), pose=self.frame.pose(goal))
        self._planner.send(ComputePathToPose.Goal(goal=place, planner_id=self._options.planner_id))

    def cancel(self) -> None:
        self._controller.latest.cancel()
        self._planner.latest.cancel()

    def _publish_limit(self, limit: Limit) -> None:
        """The controller ignores the header, so that is where we mark a limit as ours."""
        message = SpeedLimit(speed_limit=float(limit.value), percentage=limit.is_percentage)
        message.header.frame_id = self._signature
        self._limits.publish(message)

    def _on_limit(self, message: SpeedLimit) -> None:
        if message.header.frame_id != self._signature:
            self.speed_limits.hear(Limit(message.speed_limit, message.percentage))

    def _release_if_idle(self) -> None:
        if self.following is not Goal.RUNNING:
            self.speed_limits.idle()

    def _ask_state(self) -> None:
        if self._readiness.should_ask(reachable=self._lifecycle.service_is_ready()):
            if self._state_request is not None:
                self._lifecycle.remove_pending_request(self._state_request)
            self._state_request = self._lifecycle.call_async(GetState.Request())
            self._state_request.add_done_callback(self._on_state)

    def _on_state(self, answer: Future) -> None:
        active = answer.result().current_state.id == State.PRIMARY_STATE_ACTIVE
        # A speed limit that is sent before DDS has matched the controller would be lost. The
        # other subscription is our own.
        self._readiness.answered(active=active and self._limits.get_subscription_count() > 1)
