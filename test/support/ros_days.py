"""Days of a mission through the real nodes in lockstep, judged from their topics alone."""

import math
import signal
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState, TimeReference
from std_msgs.msg import Float64, String

from wsn_mobile_sink.nodes.common.base import latched
from wsn_mobile_sink.nodes.common.messages import seconds_of, stamp

AWAY = 1.0  # m from the base
QUEUE = 1000


@dataclass
class Outing:
    left: datetime
    back: datetime
    metres: float = 0.0


@dataclass
class Watch:
    """Starts the nodes with one set of parameters, and follows the robot and its battery."""

    nodes: object
    probe: object
    parameters: dict
    time: float = 0.0
    steps: int = 0
    lowest_charge: float = 1.0
    is_out: bool = False
    outings: list[Outing] = field(default_factory=list)

    def __post_init__(self):
        probe, self._zone = self.probe, ZoneInfo(self.parameters["timezone"])
        start = datetime.fromisoformat(self.parameters["start_time"]).replace(tzinfo=self._zone)
        self._start, self._place, self._dead_until = start.astimezone(UTC), (0.0, 0.0), -math.inf
        self.plans, self.answers = (
            probe.listen(each, qos=latched(20)) for each in ("plan", "answers")
        )
        self.loss, self.collected = (probe.listen(each, Float64) for each in ("loss", "collected"))
        self._answers = probe.node.create_publisher(TimeReference, "lockstep", 10)
        self._calls = probe.node.create_publisher(String, "call", 10)
        probe.node.create_subscription(Odometry, "/odom", self._on_odometry, QUEUE)
        probe.node.create_subscription(BatteryState, "/battery_state", self._on_battery, QUEUE)
        for node in ("sensor_field", "planner", "navigator"):
            self._start_node(node)
        probe.until(lambda: self.plans)
        self.nodes.start("builtin_robot", self.parameters | {"lockstep": True})

    @property
    def now(self):
        return (self._start + timedelta(seconds=self.time)).astimezone(self._zone)

    def run_until(self, condition, within=2 * 86_400):
        """`within` is simulated seconds. The probe's patience is for each step."""
        end = self.time + within
        while not condition():
            assert self.time < end, self.outings[-3:]
            self.probe.until(lambda steps=self.steps: self.steps > steps or condition())

    def call(self, name):
        """Until it is answered, as a new navigator may not yet have its topics or its plan."""

        def is_answer(answer):
            return answer["sensor"] == name and "no plan yet" not in answer["message"]

        timer = self.probe.node.create_timer(0.2, lambda: self._calls.publish(String(data=name)))
        self.probe.until(lambda: any(map(is_answer, self.answers)))
        timer.cancel()

    def kill_navigator(self, seconds):
        """The clock would wait for the next one, so the probe answers for it meanwhile."""
        self.nodes.stop("navigator", by=signal.SIGKILL)
        self._dead_until = math.inf
        self.run_until(lambda: math.isfinite(self._dead_until))
        self._dead_until += seconds
        self.run_until(lambda: self.time >= self._dead_until)
        self._start_node("navigator")

    def after_hours(self):
        """The outings that began or ended outside the working hours, by the clock on the wall."""
        opens, closes = self.parameters["work_hours"].split("-")
        return [
            each
            for each in self.outings
            if not opens <= f"{each.left:%H:%M}" <= f"{each.back:%H:%M}" < closes
            or each.left.date() != each.back.date()
        ]

    def _start_node(self, node):
        self.nodes.start(node, self.parameters | {"lockstep": True, "use_sim_time": True})

    def _on_battery(self, state):
        self.lowest_charge = min(self.lowest_charge, state.percentage)

    def _on_odometry(self, odometry):
        time, at = seconds_of(odometry.header.stamp), odometry.pose.pose.position
        if time == self.time and self._dead_until == math.inf:  # a step that nobody has answered
            self._dead_until = time
        elif time <= self._dead_until < math.inf:
            step = 0.1 if odometry.twist.twist.linear.x else 5.0
            answer = TimeReference(source="navigator", time_ref=stamp(time + step))
            answer.header.stamp = odometry.header.stamp
            self._answers.publish(answer)
        self.steps, self.time = self.steps + (time > self.time), time
        was_out, self.is_out = self.is_out, math.hypot(at.x, at.y) > AWAY
        if self.is_out and not was_out:
            self.outings.append(Outing(self.now, self.now))
        if self.is_out or was_out:
            self.outings[-1].back = self.now
            self.outings[-1].metres += math.dist(self._place, (at.x, at.y))
        self._place = at.x, at.y
