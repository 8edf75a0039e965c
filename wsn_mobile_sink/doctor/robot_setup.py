"""How the nodes are to run on the robot, which is what a snapshot is checked against."""

import posixpath
from dataclasses import dataclass

from wsn_mobile_sink.control.deployment import under
from wsn_mobile_sink.doctor.snapshot import Request, Snapshot, is_within
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.navigator.drivers.nav2 import CRAWL

CONTROLLER, PLANNER = "controller_server", "planner_server"
LOCAL_COSTMAP, GLOBAL_COSTMAP = "local_costmap/local_costmap", "global_costmap/global_costmap"
NAV2_NODES = (
    *(CONTROLLER, PLANNER, LOCAL_COSTMAP, GLOBAL_COSTMAP),
    *("velocity_smoother", "collision_monitor"),  # which have no topics until they are configured
)
OUR_NODES = ("navigator", "sensor_field", "gate")  # those that deal with the robot

PATH_TOLERANCE = 0.3  # m from the tour
TIME_TOLERANCE = 0.1  # of a round's predicted time


@dataclass(frozen=True)
class Setup:
    """A `Deployment` whose topics are absolute, and the launch's own arguments."""

    settings: Settings
    options: NodeSettings
    problem: Problem
    plan: Plan | None = None
    namespace: str = "/"
    gate: bool = False
    use_sim_time: bool = False

    @property
    def uses_nav2(self) -> bool:
        return self.options.driver == "nav2"

    @property
    def top_speed(self) -> float:
        """The fastest that the robot must drive to keep to the timetable, in m/s."""
        planned = self.plan.predicted.top_speed if self.plan else self.settings.speed
        return min(max(planned, CRAWL), self.settings.speed)

    @property
    def named_nodes(self) -> list[str]:
        """Nav2's nodes and ours, whether or not they run."""
        servers = NAV2_NODES if self.uses_nav2 else ()
        return [*map(self.nav2, servers), *map(self.ours, OUR_NODES)]

    def nav2(self, node: str) -> str:
        """The full name of one of Nav2's nodes."""
        return under(self.options.nav2_namespace, node)

    def ours(self, node: str = "*") -> str:
        """The full name of one of this package's nodes; by default the wildcard for all."""
        return under(self.namespace, f"wsn/{node}")

    def owns(self, name: str, seen: Snapshot) -> bool:
        """Whether a node or a topic is this robot's, and not of another in a deeper namespace."""
        controllers = (node for node in seen.nodes if posixpath.basename(node) == CONTROLLER)
        others = {posixpath.dirname(node) for node in controllers if node != self.nav2(CONTROLLER)}
        deeper = (other for other in others if is_within(other, self.namespace) and other != "/")
        return is_within(name, self.namespace) and not any(is_within(name, each) for each in deeper)

    def request(self, seconds: float) -> Request:
        """What must be observed to check this setup."""
        options = self.options
        odometry = options.odom_topic if options.pose_source == "odom" else None
        return Request(self.namespace, odometry, options.battery_topic, self.named_nodes, seconds)
