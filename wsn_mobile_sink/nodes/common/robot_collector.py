"""One robot's collector on its topics. The `sensor_field` node has one for each of its robots."""

from time import monotonic
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry

from wsn_mobile_sink.collector.service import CollectorService
from wsn_mobile_sink.control.messages import KEPT_ROUNDS, Announcer, Status
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.nodes.common.base import FLEET_NAMESPACE, WsnNode, latched
from wsn_mobile_sink.nodes.common.lockstep import LockstepFollower
from wsn_mobile_sink.nodes.common.messages import MapFrame, seconds_of
from wsn_mobile_sink.nodes.common.poses import PoseSource
from wsn_mobile_sink.nodes.display.field_display import RobotDisplay
from wsn_mobile_sink.sim.emulated_sensors import EmulatedSensors
from wsn_mobile_sink.sim.lockstep import PlanWait


class RobotCollector:
    """Connects a `CollectorService` to ROS. `robot` and `shared` are as that takes them."""

    def __init__(
        self,
        node: WsnNode,
        problem: Problem,
        robot: str | None = None,
        shared: EmulatedSensors | None = None,
    ) -> None:
        self._options = options = node.options.for_robot(robot) if robot else node.options
        self._frame = MapFrame(options.map_frame, problem.field.map_origin)
        self._lockstep = LockstepFollower(node, "sensor_field", robot)
        self._poses = PoseSource(node, self._on_odometry, options=options)
        self._shared = shared
        self.service = CollectorService(
            problem,
            options,
            lockstep=options.lockstep,
            start_time=options.start_time,
            robot=robot,
            shared=shared,
        )
        self._collection = self.service.collection
        self._plan_wait = PlanWait(has_plan=self._collection.poller.has_plan)

        here = f"/{robot}/wsn/" if shared else ""
        self._known_plan = node.json_publisher(f"{here}known_plan", latched())
        self._field = node.json_publisher(
            f"{FLEET_NAMESPACE}field" if robot else "field", latched()
        )
        self._uploads_out = node.json_publisher(f"{here}uploads", latched())
        self._uploads = Announcer(self._publish_uploads)
        self._rounds = node.json_publisher(f"{here}rounds", latched(KEPT_ROUNDS))
        names = [each.name for each in problem.fleet] if robot else []
        self._display = RobotDisplay(node, problem.field, self.service, robot or "", names)
        if self.service.latest_plan:
            self._known_plan(self.service.latest_plan)
        self._field(self.service.field_message)

        node.on_json(f"{here}plan", latched(), self._on_plan)
        node.on_json(f"{here}status", latched(10), self._on_status)

    def idle(self, time: float) -> None:
        """Let the buffers fill, though no pose comes."""
        if self._shared is not None:
            self._shared.fill_until(time)
        self._collection.idle(time)
        self._announce(time)

    def _on_plan(self, data: Any) -> None:
        self.service.add_plan(data)
        self._known_plan(data)
        self._plan_wait.end()

    def _on_status(self, data: Any) -> None:
        status, last = Status.from_json(data), self._collection.poller.status
        if (status.run_time, status.charge_time) != (last.run_time, last.charge_time):
            self._await_plan()  # which the planner makes for the battery as it was measured
        if record := self._collection.follow(status):
            self.service.save()
            self._rounds(vars(record))

    def _on_odometry(self, odometry: Odometry) -> None:
        pose, time = self._frame.field_pose(odometry.pose.pose), self._lockstep.time_of(odometry)
        if pose is None or time is None:
            return
        if self._shared is not None:
            self._shared.fill_until(time)
        self._collection.advance(time, np.array(pose[:2]), seconds_of(odometry.header.stamp))
        self._display.see(pose)
        self._announce(time)
        if self._options.lockstep and not self._plan_wait.holds(monotonic()):
            self._lockstep.answer(odometry, self.service.longest_step())

    def _announce(self, time: float) -> None:
        """Publish the state of the uploads if due, and the field if it needs a new plan."""
        uploads = self._collection.uploads()
        self._uploads.offer(time, uploads, uploads.change_key(time))
        if self.service.review(time):
            self._field(self.service.field_message)
            self._await_plan()

    def _await_plan(self) -> None:
        """A fleet's planner holds the clock itself, as not every report leads to a new plan."""
        if not self._options.plan and not self._options.robot:
            timetable = self._collection.sensors.problem.needs_timetable
            self._plan_wait.begin(monotonic(), timetable=timetable)

    def _publish_uploads(self, uploads: object) -> None:
        self.service.save()  # first, so that a restart never contradicts a published message
        self._uploads_out(uploads)
