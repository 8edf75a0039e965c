"""The problem that a node's parameters state, and with it the robots of any fleet."""

from contextlib import suppress
from dataclasses import replace

from wsn_mobile_sink.formats.field.example import EXAMPLE_FIELD
from wsn_mobile_sink.formats.field.field_file import read_field, with_coverage_file
from wsn_mobile_sink.formats.plan.plan_file import read_plan
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.table import require_known
from wsn_mobile_sink.nodes.common.base import WsnNode


def read_problem(node: WsnNode) -> Problem:
    """That of the parameter `field`, or else of `plan`. Bad parameters raise InputError."""
    options = node.options
    if options.plan and not options.field:
        saved = read_plan(options.plan).problem
        settings = saved.settings.updated(node.given)
        problem = Problem(with_coverage_file(saved.field, settings), settings)
    else:
        problem = Problem(read_field(options.field or EXAMPLE_FIELD, node.settings), node.settings)
        if (fleet := _saved_fleet(node)) is not None:
            field = replace(problem.field, fleet=fleet.fleet)
            problem = Problem(field, problem.settings.updated({"robots": len(fleet.fleet)}))
    if problem.settings.robots == "auto":
        raise InputError(
            "robots cannot be auto, as the nodes must know their robots: plan first, and give the "
            "number that it finds"
        )
    if options.robot is not None:
        if not problem.is_fleet:
            raise InputError("robot is for a fleet, so give robots, fleet or a fleet's plan too")
        require_known([options.robot], [each.name for each in problem.fleet], "robot")
    return problem


def is_in_fleet(node: WsnNode) -> bool:
    """Whether the parameters state a fleet. This does not read the field."""
    settings = node.settings
    return bool(settings.fleet) or settings.robots not in (None, 1) or bool(_saved_fleet(node))


def _saved_fleet(node: WsnNode) -> Problem | None:
    with suppress(InputError):  # the file may be on the planner's computer alone
        if node.options.plan and (saved := read_plan(node.options.plan)).robots:
            return saved.problem
    return None
