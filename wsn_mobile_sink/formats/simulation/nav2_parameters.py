"""Nav2's parameters for the simulated robot, from its size and its limits."""

import math
from string import Template

from wsn_mobile_sink.formats.simulation.robot_description import namespace_prefix, robot_radius
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.model.settings.shared import Settings

SPARE_TIME = 0.25
"""The seconds of travel that collision checking adds to the braking distance.

The controller projects its present turn for all that time, so with more it stops at corners.
"""
MIN_LOOKAHEAD = 1.0  # m
CURVATURE_LOOKAHEAD_TIME, MIN_CURVATURE_LOOKAHEAD = 0.65, 0.5  # s and m, to the steering target
INFLATION = 0.5  # m by which the costmaps' inflation radius exceeds the robot's radius


def nav2_yaml(template: str, settings: Settings, options: NodeSettings) -> str:
    """Fill in the `$name` placeholders of `template`, the text of config/nav2.yaml.

    The regulated pure pursuit controller's lookahead, and the local costmap's size, grow with the
    robot's braking distance.
    """
    ahead, aside, radius = options.robot_length / 2, options.robot_width / 2, robot_radius(options)
    time_to_collision = settings.speed / (2 * settings.acceleration) + SPARE_TIME
    lookahead = max(settings.speed * time_to_collision, MIN_LOOKAHEAD)
    curvature_lookahead = max(CURVATURE_LOOKAHEAD_TIME * settings.speed, MIN_CURVATURE_LOOKAHEAD)
    return Template(template).substitute(
        namespace=namespace_prefix(options),
        speed=settings.speed,
        acceleration=settings.acceleration,
        turn_rate=settings.turn_rate,
        reverse_speed=min(options.reverse_speed, settings.speed),
        footprint=[[ahead, aside], [ahead, -aside], [-ahead, -aside], [-ahead, aside]],
        time_to_collision=round(time_to_collision, 3),
        lookahead=round(lookahead, 3),
        curvature_lookahead=round(curvature_lookahead, 3),
        costmap_size=2 * math.ceil(lookahead + radius + 1),  # Nav2 takes only whole metres
        radius=round(radius, 3),
        inflation=round(radius + INFLATION, 3),
    )
