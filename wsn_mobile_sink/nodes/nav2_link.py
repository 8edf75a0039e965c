"""Nav2's actions and topics, as the nav2 driver sees them. Only this file needs nav2_msgs."""

import posixpath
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

from wsn_mobile_sink.control.following import Goal
from wsn_mobile_sink.control.pose import Pose
from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.nodes.base import WsnNode
from wsn_mobile_sink.nodes.gate import HEARTBEAT
from wsn_mobile_sink.nodes.messages import MapFrame

ASKING_PERIOD = 1.0  # s of wall time between questions about the controller's state
UNANSWERED = 5  # of them, after which it counts as gone


class Requests:
    """Goals to one action server, of which only the latest counts.

    A goal that is replaced ends as aborted, so a result is believed only if it is the latest's.
    """

    def __init__(self, node: WsnNode, kind: type, name: str) -> None:
        self._client, self._node, self._name = ActionClient(node, kind, name), node, name
        self.state, self.result = Goal.NONE, None
        self.ever_accepted = False
        self._number, self._handle = 0, None

    def send(self, goal: Any) -> None:
        self._number += 1
        if not self._client.server_is_ready():
            self._node.get_logger().warning(f"Nothing serves {self._name}")
            self.state = Goal.FAILED
            return
        self.state = Goal.RUNNING
        self._client.send_goal_async(goal).add_done_callback(partial(self._on_answer, self._number))

    def cancel(self) -> None:
        handle: Any = self._handle
        self.state, self._handle, self._number = Goal.NONE, None, self._number + 1
        if handle is not None:
            handle.cancel_goal_async()

    def _on_answer(self, number: int, answer: Future) -> None:
        handle, latest = answer.result(), number == self._number
        if not handle.accepted:
            self.state = Goal.FAILED if latest else self.state
        elif self.state is not Goal.RUNNING:  # it was cancelled on its way
            handle.cancel_goal_async()
        else:
            self._handle, self.ever_accepted = handle, True
            handle.get_result_async().add_done_callback(partial(self._on_result, number))

    def _on_result(self, number: int, answer: Future) -> None:
        if number != self._number:
            return
        ended = answer.result()
        self.state = Goal.SUCCEEDED if ended.status == GoalStatus.STATUS_SUCCEEDED else Goal.FAILED
        self.result, self._handle = ended.result, None
        if self.state is Goal.FAILED:
            code = getattr(ended.result, "error_code", 0)
            self._node.get_logger().warning(f"{self._name} failed with the code {code}")


class Nav2Link:
    def __init__(self, node: WsnNode) -> None:
        self._options = node.options
        named = partial(posixpath.join, "/", node.options.nav2_namespace)
        self.name, self.frame = named("controller_server"), MapFrame("", np.zeros(2))
        self._controller = Requests(node, FollowPath, named("follow_path"))
        self._planner = Requests(node, ComputePathToPose, named("compute_path_to_pose"))
        self._limits = node.create_publisher(SpeedLimit, named("speed_limit"), 10)
        self._heartbeat = node.create_publisher(Empty, HEARTBEAT, 1)
        # The servers are there, and reject every goal, well before they are active.
        self._lifecycle = node.create_client(GetState, f"{self.name}/get_state")
        self._question: Future | None = None
        self.active, self._unanswered = False, 0
        node.every(ASKING_PERIOD, self._ask_state)

    def beat(self) -> bool:
        """Tell the gate that the navigator is at work. False while Nav2 cannot be used.

        The gate stays shut until a goal of ours has replaced any that a dead navigator left.
        """
        if self.active and self._controller.ever_accepted:
            self._heartbeat.publish(Empty())
        return self.active

    @property
    def following(self) -> Goal:
        return self._controller.state

    @property
    def planning(self) -> Goal:
        return self._planner.state

    @property
    def way(self) -> Points:
        found: Any = self._planner.result
        poses = filter(None, (self.frame.field_pose(each.pose) for each in found.path.poses))
        return np.reshape([pose[:2] for pose in poses], (-1, 2))

    def follow(self, path: list[Pose]) -> None:
        self._planner.cancel()
        options = self._options
        self._controller.send(
            FollowPath.Goal(
                path=self.frame.path(path),
                controller_id=options.controller_id,
                goal_checker_id=options.goal_checker_id,
                progress_checker_id=options.progress_checker_id,
            )
        )

    def find_way(self, goal: Pose) -> None:
        place = PoseStamped(header=self.frame.header(), pose=self.frame.pose(goal))
        self._planner.send(ComputePathToPose.Goal(goal=place, planner_id=self._options.planner_id))

    def limit_speed(self, speed: float) -> None:
        self._limits.publish(SpeedLimit(speed_limit=float(speed)))

    def cancel(self) -> None:
        self._controller.cancel()
        self._planner.cancel()

    def _ask_state(self) -> None:
        if self._question is not None and not self._question.done():
            self._unanswered += 1
            if self._unanswered < UNANSWERED:
                return
            self._lifecycle.remove_pending_request(self._question)
            self.active = False
        self._question, self._unanswered = None, 0
        if self._lifecycle.service_is_ready():
            self._question = self._lifecycle.call_async(GetState.Request())
            self._question.add_done_callback(self._on_state)
        else:
            self.active = False

    def _on_state(self, answer: Future) -> None:
        state = answer.result().current_state.id
        self.active = (
            state == State.PRIMARY_STATE_ACTIVE and self._limits.get_subscription_count() > 0
        )
