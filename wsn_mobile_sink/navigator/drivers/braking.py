"""How fast the robot may go and still slow down in time. Both drivers brake by these rules.

`delay` is the seconds from a pose until the wheels act on the command that it led to.
"""

import math

from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.navigator.drivers.base import Command


def braking_distance(robot: Robot, speed: float, delay: float) -> float:
    """The metres that the robot needs to stop from a speed."""
    return speed * delay + speed**2 / (2 * robot.acceleration)


def approach_speed(robot: Robot, metres: float, final: float, delay: float) -> float:
    """The highest speed from which the robot slows to a final speed within some metres."""
    if robot.ideal:
        return math.inf
    lag = robot.acceleration * delay
    return math.sqrt((final + lag) ** 2 + 2 * robot.acceleration * max(metres, 0.0)) - lag


def speed_constraints(command: Command) -> list[tuple[float, float]]:
    """The next corner and the stop: the metres to each, and the most speed to have there."""
    segment = command.section.segment_at(command.arc_length)
    return [
        (segment.end - command.arc_length, segment.exit_speed),
        (command.until - command.arc_length, 0.0),
    ]


def speed_limit(robot: Robot, command: Command, delay: float) -> float:
    """The highest speed that keeps to a command, with room to brake for what comes next."""
    ahead = (approach_speed(robot, *each, delay) for each in speed_constraints(command))
    return min(command.speed, command.section.segment_at(command.arc_length).speed, *ahead)
