"""The battery of a simulated robot, be it the built-in one or Gazebo's."""

import math
from dataclasses import replace

from wsn_mobile_sink.geometry.pose import Pose, Velocity
from wsn_mobile_sink.model.battery import Battery

CHARGER_REACH = 1.5  # m within which a robot that stands is charged
STANDSTILL = 0.01  # m/s or rad/s


class SimulatedBattery:
    """It drains and charges linearly, as plans assume, but may be worse than they are told.

    It lasts `health` times the `stated` run time, and takes the stated time to charge. `charger` is
    a place in the frame of the poses, and `charge` is a share from 0 to 1.
    """

    def __init__(
        self,
        stated: Battery,
        charger: tuple[float, float] = (0.0, 0.0),
        health: float = 1.0,
        charge: float = 1.0,
    ) -> None:
        self._battery = replace(stated, run_time=health * stated.run_time)
        self._charger, self.charge = charger, charge
        self.is_plugged_in = False

    def advance(self, seconds: float, pose: Pose, velocity: Velocity) -> None:
        """Let time pass, in which the robot has had one velocity and has come to a pose."""
        moves = max(map(abs, velocity)) > STANDSTILL
        self.is_plugged_in = not moves and math.dist(pose[:2], self._charger) <= CHARGER_REACH
        if self.is_plugged_in:
            self.charge = self._battery.charged(self.charge, seconds)
        else:
            used = self._battery.used(seconds * moves, seconds * (not moves))
            self.charge = max(self.charge - used, 0.0)
