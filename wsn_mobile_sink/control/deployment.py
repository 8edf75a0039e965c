"""What the nodes will work with on a robot: their field or plan, their limits and their topics.

The launch files and `wsn-sink doctor` both work it out here, so that the two agree.
"""

import dataclasses
import logging
import posixpath
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from wsn_mobile_sink.control.fleet.parking import parking_places
from wsn_mobile_sink.formats.field.example import EXAMPLE_FIELD
from wsn_mobile_sink.formats.field.field_file import read_field
from wsn_mobile_sink.formats.plan.plan_file import read_plan
from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.settings.table import SettingsTable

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

    @property
    def fleet(self) -> list[str]:
        """The names of a fleet's robots, spares included. Empty for a robot that works alone."""
        return [robot.name for robot in self.problem.fleet] if self.problem.is_fleet else []

    @property
    def robot(self) -> str:
        """The name of the one robot of a fleet that this is for, or else empty."""
        return self.options.robot or ""

    @property
    def robots(self) -> list["Deployment"]:
        """That of each robot. A robot that works alone has this one."""
        return [self.for_robot(name) for name in self.fleet] or [self]

    @property
    def parameters(self) -> dict[str, Any]:
        """The settings and the nodes' own parameters that differ from their defaults."""
        return _changed(self.settings) | _changed(self.options)

    def for_robot(self, name: str) -> "Deployment":
        """That of a fleet's robot, with its own settings and its part of any saved plan."""
        robot = self.problem.fleet[self.fleet.index(name)]
        # It may take over any sensor, so its problem has them all.
        problem = self.problem.for_robot(robot, np.arange(len(self.problem.field)))
        parts = {part.name: part.plan for part in self.plan.parts} if self.plan else {}
        options = self.options.updated({"robot": name})
        return Deployment(self.settings.updated(robot.settings), options, problem, parts.get(name))

    def for_builtin_robot(self) -> "Deployment":
        """With a charger at the depot. That node knows where a fleet's robots charge."""
        return self if self.fleet else self.with_charger(self.problem.field.depot)

    def with_options(self, **changes: object) -> "Deployment":
        return self._replace(options=self.options.updated(changes))

    def with_planned_battery(self) -> "Deployment":
        """Give a simulated robot the battery of any saved plan, if it has none."""
        planned = self.problem.settings
        if self.settings.run_time is not None or planned.run_time is None:
            return self
        battery = {name: getattr(planned, name) for name in BATTERY}
        return self._replace(settings=self.settings.updated(battery))

    def with_charger(self, place: Points) -> "Deployment":
        """Put a simulated battery's charger at `place`, in the field's metres.

        The parameter `charger` overrides it, but not in a fleet, whose robots cannot share one.
        """
        if self.options.charger is not None and not self.robot:
            return self
        return self.with_options(charger=tuple((place - self.problem.field.map_origin).tolist()))


def read_deployment(settings: Settings, options: NodeSettings) -> Deployment:
    """Read the field and the saved plan that `options` name. Raises InputError for bad input."""
    if options.plan is None:
        if settings.robots == "auto":
            raise InputError(
                "--robots must be a number here. Let `wsn-sink plan` find it, and give that "
                "number or that plan"
            )
        field = read_field(options.field or EXAMPLE_FIELD, settings)
        return Deployment(settings, options, Problem(field, settings))
    plan = read_plan(options.plan)
    planned = plan.problem
    field = read_field(options.field, settings) if options.field else planned.field
    same_origin = (planned.field.map_origin == field.map_origin).all()
    if not (same_origin and set(planned.field.ids) <= set(field.ids)):
        raise InputError(f"{options.plan}: is for other sensors, or another datum, than the field")
    settings = _lower_limits(settings, planned.settings)
    settings = settings.updated({"robots": planned.settings.robots})
    field = dataclasses.replace(field, fleet=planned.field.fleet)
    return Deployment(settings, options, Problem(field, planned.settings), plan)


def start_places(problem: Problem) -> dict[str, Points]:
    """Where each robot starts and charges, by name. One that works alone has the empty name."""
    return parking_places(problem) if problem.is_fleet else {"": problem.field.depot}


def on_robot(whole: Deployment, namespace: str, given: Collection[str]) -> tuple[Deployment, str]:
    """What the nodes on one real robot work with, and the namespace of that robot.

    `given` names the parameters that were set for this run. Raises InputError unless the parameter
    `robot` names one of a fleet, or is unset where there is no fleet.
    """
    name, root = whole.robot, posixpath.normpath("/" + namespace.lstrip("/"))
    if whole.fleet:
        if name not in whole.fleet:
            wrong = f", not {name!r}" if name else ""
            raise InputError(f"robot must name one of the fleet: {', '.join(whole.fleet)}{wrong}")
        if root not in ("/", f"/{name}"):
            raise InputError(f"A fleet's robot has its name as its namespace: {name}, not {root}")
        own, root = whole.for_robot(name), f"/{name}"
        # A limit that is given for this run, as for a slow first drive, holds against the table.
        limits = {each: getattr(whole.settings, each) for each in DRIVE_LIMITS if each in given}
        whole = own._replace(settings=_lower_limits(own.settings.updated(limits), own.settings))
    elif name:
        raise InputError(
            f"robot is {name!r}, but there is no fleet: give robots, fleet or its plan"
        )
    placed = whole.with_options(**names_under(root, whole.options, given))
    return placed._replace(options=placed.options.for_robot(name)) if name else placed, root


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


def _changed(table: SettingsTable) -> dict[str, Any]:
    usual = type(table)().as_dict()
    return {name: value for name, value in table.as_dict().items() if value != usual[name]}


def _lower_limits(ours: Settings, planned: Settings) -> Settings:
    """Take the lower of each drive limit, since either source may hold the robot's true one."""
    limits = {name: min(getattr(ours, name), getattr(planned, name)) for name in DRIVE_LIMITS}
    for name, limit in limits.items():
        if limit < (assumed := getattr(planned, name)):
            log.warning(
                "The plan is for the %s %g, but the robot keeps to %g", name, assumed, limit
            )
    return ours.updated(limits)
