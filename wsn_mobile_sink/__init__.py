"""Plan, predict and drive a mobile sink: a robot that collects the data of wireless sensors.

    problem = wsn_mobile_sink.read_problem("field.csv", range=6)
    plan = wsn_mobile_sink.plan(problem)
    wsn_mobile_sink.write(plan, "report.html")

The names exported here are the whole public Python interface, and docs/python.md describes them.
Every module of the package is private. docs/architecture.md is a guide to the folders.
"""

import importlib
from typing import Any

__version__ = "1.1.0"

_NAMES_BY_MODULE = {
    "api.planning": ("read_problem", "plan", "plan_from_drafts", "write"),
    "api.studies": ("generate", "compare", "sweep", "Sweep"),
    "api.building_blocks": ("visiting_order", "close_enough_tour", "link_graph", "route_to"),
    "study.measures": ("measure",),
    "study.simulation": ("simulate",),
    "formats.plan.plan_file": ("read_plan",),
    "schedule.scheduler": ("Draft",),
    "model.errors": ("InputError", "LimitError"),
    "model.field": ("Field",),
    "model.plan": ("Plan", "SINK", "BASE", "UNSERVED"),
    "model.problem": ("Problem",),
    "model.settings.shared": ("Settings",),
}
__all__ = [name for names in _NAMES_BY_MODULE.values() for name in names]


def __getattr__(name: str) -> Any:
    """Import each name on first use, so that `wsn-sink --help` need not load numpy."""
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
