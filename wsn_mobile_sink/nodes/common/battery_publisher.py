"""A simulated battery on `battery_topic`, for the built-in robot and for Gazebo's."""

import math

from sensor_msgs.msg import BatteryState

from wsn_mobile_sink.geometry.pose import Pose, Velocity
from wsn_mobile_sink.model.battery import Battery
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.nodes.common.base import WsnNode
from wsn_mobile_sink.nodes.common.messages import stamp
from wsn_mobile_sink.sim.simulated_battery import SimulatedBattery

PERIOD = 1.0  # s, at least, between two messages
CURRENT = 5.0  # A, in or out; Nav2's SimpleChargingDock takes more than 0.5 A for charging


class BatteryPublisher:
    """Drains and charges a `SimulatedBattery` as the robot moves, and reports it."""

    def __init__(self, node: WsnNode, stated: Battery, options: NodeSettings | None = None) -> None:
        options = options or node.options
        self.battery = SimulatedBattery(
            stated, options.charger or (0.0, 0.0), options.battery_health, options.initial_charge
        )
        self._publisher = node.create_publisher(BatteryState, options.battery_topic, 1)
        self._time, self._published = math.inf, -math.inf

    def advance(self, time: float, pose: Pose, velocity: Velocity) -> None:
        """Take the robot's pose in the map frame at a time, and its velocity since the last."""
        seconds, self._time = time - self._time, time
        if seconds > 0:
            self.battery.advance(seconds, pose, velocity)
        if not 0 < time - self._published < PERIOD:  # a step that is repeated was not heard
            self._published = time
            self._publisher.publish(self._message(time))

    def _message(self, time: float) -> BatteryState:
        battery, unmeasured = self.battery, ("voltage", "temperature", "charge", "capacity")
        status = BatteryState.POWER_SUPPLY_STATUS_DISCHARGING
        if battery.is_plugged_in:
            status = BatteryState.POWER_SUPPLY_STATUS_CHARGING
        state = BatteryState(
            percentage=float(battery.charge),
            current=CURRENT if battery.is_plugged_in else -CURRENT,
            power_supply_status=status,
            present=True,
            **dict.fromkeys((*unmeasured, "design_capacity"), math.nan),
        )
        state.header.stamp = stamp(time)
        return state
