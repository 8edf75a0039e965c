"""When the navigator acts: on each fresh pose, but not needlessly often."""

import math

from wsn_mobile_sink.geometry.pose import Velocity
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.navigator.drivers.base import Command
from wsn_mobile_sink.navigator.drivers.braking import braking_distance, speed_constraints
from wsn_mobile_sink.sim.lockstep import LONGEST_STEP

DEFAULT_PERIOD = 0.1  # s
SHORTEST_PERIOD = 0.04  # s; poses that come faster are skipped
STRIDE = 0.1  # m that a slow robot may cover in one simulated step
LONGEST_DRIVING_STEP = 1.0  # s
STEADY = 0.05  # errors of turning in rad/s, and of speed as a share, within which a robot cruises


class ControlRate:
    """Estimates the control period from the times at which poses come."""

    def __init__(self) -> None:
        self.period = DEFAULT_PERIOD
        """The seconds that the next command is expected to stand."""
        self._last = -math.inf

    def tick(self, time: float, timeout: float) -> bool:
        """Whether to act on a pose of this time. A gap of `timeout` seconds is no period."""
        seconds = time - self._last
        if 0 <= seconds < SHORTEST_PERIOD:
            return False
        self._last = time
        if 0 < seconds < timeout:
            self.period += (seconds - self.period) / 4
        return True


def simulated_period(
    command: Command | None, quiet_for: float, robot: Robot, velocity: Velocity
) -> float:
    """The seconds of the next lockstep step: long while the robot stands, creeps or cruises.

    Nothing is due for the seconds `quiet_for`, and `velocity` was the last command.
    """
    if command is None:
        seconds = 0.0 if any(velocity) else quiet_for
        return min(max(seconds, DEFAULT_PERIOD), LONGEST_STEP)
    seconds, segment = STRIDE / command.speed, command.section.segment_at(command.arc_length)
    speed = min(command.speed, segment.speed)
    turning = speed * segment.turn / segment.length if segment.length else 0.0
    if abs(velocity.forward / speed - 1) < STEADY and abs(velocity.turning - turning) < STEADY:
        room = min(_room(robot, speed, *each) for each in speed_constraints(command))
        seconds = max(seconds, min(room / speed, quiet_for))
    return min(max(seconds, DEFAULT_PERIOD), LONGEST_DRIVING_STEP)


def _room(robot: Robot, speed: float, metres: float, final: float) -> float:
    """How far the robot can go on at its speed, if it must be down to `final` in some `metres`."""
    before, after = (braking_distance(robot, each, DEFAULT_PERIOD) for each in (speed, final))
    return metres - max(before - after, 0.0)
