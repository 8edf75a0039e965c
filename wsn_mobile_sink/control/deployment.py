"""What the nodes will work with on a robot: their field or plan, their limits and their topics.

The launch files and `wsn-sink doctor` both work it out here, so that the two agree.
"""

import logging
import posixpath
from collections.abc import Collection
from typing import NamedTuple

from wsn_mobile_sink.formats.field.example import EXAMPLE_FIELD
from wsn_mobile_sink.formats.field.field_file import read_field
from wsn_mobile_sink.formats.plan.plan_file import read_plan
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.model.settings.shared import Settings

log = logging.getLogger(__name__)

DRIVE_LIMITS = ("speed", "acceleration", "turn_rate")
BATTERY = ("run_time", "charge_time", "standing_draw")
NAMES = ("odom_topic", "cmd_vel_topic", "battery_topic", "gate_input", "nav2_namespace")


class Deployment(NamedTuple):
    """The nodes' checked settings, field and plan. `options` are the nodes' own parameters."""

    settings: Settings
    options: NodeSettings
    problem: Problem  # what the robot will drive through
    plan: Plan | None = None  # a saved one


def read_deployment(settings: Settings, options: NodeSettings) -> Deployment:
    """Read the field and the saved plan that `options` name. Raises InputError for bad input."""
    if options.plan is None:
        field = read_field(options.field or EXAMPLE_FIELD, settings)
        return Deployment(settings, options, Problem(field, settings))
    plan = read_plan(options.plan)
    planned = plan.problem
    field = read_field(options.field, settings) if options.field else planned.field
    same_origin = (planned.field.map_origin == field.map_origin).all()
    if not (same_origin and set(planned.field.ids) <= set(field.ids)):
        raise InputError(f"{options.plan}: is for other sensors, or another datum, than the field")
    settings = _lower_limits(settings, planned.settings)
    return Deployment(settings, options, Problem(field, planned.settings), plan)


def with_simulated_battery(deployment: Deployment) -> Deployment:
    """Give a simulated robot the battery of any saved plan, if it has none, and a charger."""
    settings, options, problem, _ = deployment
    if settings.run_time is None and problem.settings.run_time is not None:
        settings = settings.updated({name: getattr(problem.settings, name) for name in BATTERY})
    if settings.run_time is not None and options.charger is None:
        east, north = (problem.field.depot - problem.field.map_origin).tolist()
        options = options.updated({"charger": (east, north)})
    return deployment._replace(settings=settings, options=options)


def under(root: str, name: str) -> str:
    """A ROS name, moved into the namespace `root`."""
    return posixpath.normpath(posixpath.join(root, name.lstrip("/")))


def names_under(root: str, options: NodeSettings, given: Collection[str]) -> dict[str, str]:
    """Put default and relative topic names under `root`. Keep an absolute name that was set."""
    usual, names = NodeSettings(), {}
    for setting in NAMES:
        name = getattr(options, setting)
        chosen = setting in given or name != getattr(usual, setting)
        names[setting] = posixpath.join(root, name) if chosen else under(root, name)
    return names


def _lower_limits(ours: Settings, planned: Settings) -> Settings:
    """Take the lower of each drive limit, since either source may hold the robot's true one."""
    limits = {name: min(getattr(ours, name), getattr(planned, name)) for name in DRIVE_LIMITS}
    for name, limit in limits.items():
        if limit < (assumed := getattr(planned, name)):
            log.warning(
                "The plan is for the %s %g, but the robot keeps to %g", name, assumed, limit
            )
    return ours.updated(limits)
