"""The stand-in for Nav2 as a node, behind the real action types. It reports on /nav2_events.

Its servers are there from the start, but reject goals until /activate is called. /toggle_zone
enters or leaves a speed zone.
"""

import json
import sys

import rclpy
from geometry_msgs.msg import PoseStamped, Twist
from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from nav2_msgs.action import ComputePathToPose, DockRobot, FollowPath, UndockRobot
from nav2_msgs.msg import SpeedLimit
from nav_msgs.msg import Odometry
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.node import Node
from rclpy.task import Future
from std_msgs.msg import String
from std_srvs.srv import Trigger

from nav2_stand_in import Controller
from wsn_mobile_sink.navigator.drivers.nav2_paths import dense
from wsn_mobile_sink.nodes.common import messages
from wsn_mobile_sink.nodes.common.base import latched

FRAME = messages.MapFrame("map", (0.0, 0.0))
TF_ERROR, NO_VALID_PATH = 102, 208


class Server(Node):
    def __init__(self, rock):
        super().__init__("controller_server")
        self.controller, self.active, self.goal = Controller(rock=rock), False, None
        self.pose, self.time = None, 0.0
        self.events = self.create_publisher(String, "/nav2_events", latched(1000))
        self.commands = self.create_publisher(Twist, "/cmd_vel_smoothed", 1)
        self.create_subscription(Odometry, "/odom", self.on_odometry, 1)
        self.create_subscription(SpeedLimit, "/speed_limit", self.on_limit, 10)
        self.create_service(GetState, "~/get_state", self.on_get_state)
        self.create_service(Trigger, "/activate", self.on_activate)
        self.zones, self.in_zone = self.create_publisher(SpeedLimit, "/speed_limit", 10), False
        self.create_service(Trigger, "/toggle_zone", self.on_toggle_zone)
        rules = {"goal_callback": self.on_goal, "cancel_callback": lambda _: CancelResponse.ACCEPT}
        ActionServer(self, FollowPath, "/follow_path", self.follow, **rules)
        ActionServer(self, ComputePathToPose, "/compute_path_to_pose", self.plan, **rules)
        ActionServer(self, DockRobot, "/dock_robot", self.dock, **rules)
        ActionServer(self, UndockRobot, "/undock_robot", self.undock, **rules)
        self.is_docked = False

    def tell(self, event):
        self.events.publish(String(data=json.dumps(event)))

    def on_get_state(self, _request, response):
        active = self.active
        response.current_state.id = (
            State.PRIMARY_STATE_ACTIVE if active else State.PRIMARY_STATE_INACTIVE
        )
        self.tell("asked")
        return response

    def on_activate(self, _request, response):
        self.active = response.success = True
        return response

    def on_toggle_zone(self, _request, response):
        self.in_zone = not self.in_zone
        self.zones.publish(SpeedLimit(percentage=True, speed_limit=40.0 * self.in_zone))
        return response

    def on_goal(self, _goal):
        self.tell("accepted" if self.active else "rejected")
        return GoalResponse.ACCEPT if self.active else GoalResponse.REJECT

    def on_limit(self, limit):
        self.controller.limit(limit.speed_limit, limit.percentage)
        if not 0 < self.controller.speed <= self.controller.top_speed:
            self.tell("bad limit")
        if limit.header.frame_id and (limit.percentage or not limit.speed_limit):
            self.tell(f"limit given back: {limit.speed_limit:g}")

    def on_odometry(self, odometry):
        before, self.time = self.time, messages.seconds_of(odometry.header.stamp)
        self.pose = FRAME.field_pose(odometry.pose.pose)
        if self.goal is None:
            return
        if self.goal[0].is_cancel_requested:
            self.controller.path = None
            self.end("canceled")
        command, code = self.controller.step(self.pose, self.time - before)
        self.commands.publish(messages.twist(command))
        if code is not None:
            self.end("abort" if code else "succeed", code)

    def end(self, verb, code=0):
        (handle, ended), self.goal = self.goal, None
        getattr(handle, verb)()
        ended.set_result(code)
        self.tell(f"{verb} {code}")

    async def follow(self, handle):
        if self.goal is not None:
            self.end("abort")
        path, ended = handle.request.path, Future(executor=self.executor)
        self.goal = handle, ended
        if path.header != FRAME.header():
            self.end("abort", TF_ERROR)
        else:
            self.controller.follow([FRAME.field_pose(each.pose)[:2] for each in path.poses])
        return FollowPath.Result(error_code=await ended)

    def dock(self, handle):
        goal, self.is_docked = handle.request, True
        self.tell(f"docked at {goal.dock_id}" + ", staged" * goal.navigate_to_staging_pose)
        handle.succeed()
        return DockRobot.Result()

    def undock(self, handle):
        """Off the dock it aborts, with the result's defaults of success and no error."""
        self.tell("undocked" if self.is_docked else "not on the dock")
        (handle.succeed if self.is_docked else handle.abort)()
        self.is_docked = False
        return UndockRobot.Result()

    def plan(self, handle):
        goal: PoseStamped = handle.request.goal
        way = self.controller.way_round(self.pose[:2], FRAME.field_pose(goal.pose)[:2])
        if way is None:
            handle.abort()
            return ComputePathToPose.Result(error_code=NO_VALID_PATH)
        handle.succeed()
        self.tell("way round")
        return ComputePathToPose.Result(path=FRAME.path(dense(way)))


if __name__ == "__main__":
    rclpy.init(args=["--ros-args", "--disable-external-lib-logs"])
    rclpy.spin(Server(json.loads(sys.argv[1])))
