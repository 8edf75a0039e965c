"""Nav2's parameters for the simulated robot, from its size and its limits."""

import math
from string import Template

from wsn_mobile_sink.formats.simulation.robot_description import robot_radius
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.model.settings.shared import Settings

SPARE_TIME = 1.0  # s by which Nav2 sees a collision sooner than it must brake
LEAST_SIGHT = 1.0  # m
STEERING_TIME, LEAST_STEERING = 0.65, 0.5  # s and m ahead, to the point that it steers for
INFLATION = 0.5  # m beyond the robot's corner within which a way round is dearer


def nav2_yaml(template: str, settings: Settings, options: NodeSettings) -> str:
    """The text of config/nav2.yaml with its dollar names filled in."""
    ahead, aside, radius = options.robot_length / 2, options.robot_width / 2, robot_radius(options)
    warning_time = settings.speed / (2 * settings.acceleration) + SPARE_TIME
    sight = max(settings.speed * warning_time, LEAST_SIGHT)
    return Template(template).substitute(
        speed=settings.speed,
        acceleration=settings.acceleration,
        turn_rate=settings.turn_rate,
        footprint=[[ahead, aside], [ahead, -aside], [-ahead, -aside], [-ahead, aside]],
        warning_time=round(warning_time, 3),
        sight=round(sight, 3),
        steering=round(max(STEERING_TIME * settings.speed, LEAST_STEERING), 3),
        window=2 * math.ceil(sight + radius + 1),  # whole metres, or the costmap refuses it
        radius=round(radius, 3),
        inflation=round(radius + INFLATION, 3),
    )
