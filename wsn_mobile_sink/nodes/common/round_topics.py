"""A robot's current round, on the planner's topics `tour` and `waypoints`."""

from nav_msgs.msg import Path
from trajectory_msgs.msg import MultiDOFJointTrajectory

from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.nodes.common.base import WsnNode, latched
from wsn_mobile_sink.nodes.common.messages import MapFrame


class RoundTopics:
    """`prefix` goes before the topics' names."""

    def __init__(self, node: WsnNode, prefix: str = "") -> None:
        self._options = node.options
        self._tour = node.create_publisher(Path, f"{prefix}tour", latched())
        self._waypoints = node.create_publisher(
            MultiDOFJointTrajectory, f"{prefix}waypoints", latched()
        )

    def publish(self, plan: TimedPlan, round_: int) -> None:
        frame = MapFrame(self._options.map_frame, plan.plan.problem.field.map_origin)
        trajectory = plan.rounds[round_].trajectory
        self._tour.publish(frame.tour(trajectory))
        self._waypoints.publish(frame.trajectory(trajectory, self._options.base_frame))
