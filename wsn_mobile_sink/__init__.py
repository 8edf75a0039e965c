"""Plan, predict and drive a robot that collects the data of a field of wireless sensors.

The names here are the whole public interface for Python; docs/python.md describes them.
"""

import importlib
from typing import Any

__version__ = "1.0.0"

_HOMES = {
    "api": ("read_problem", "plan", "plan_from_drafts", "write"),
    "study.simulation": ("simulate",),
    "formats.plan.plan_file": ("read_plan",),
    "schedule.scheduler": ("Draft",),
    "model.errors": ("InputError", "LimitError"),
    "model.field": ("Field",),
    "model.plan": ("Plan", "SINK", "BASE", "UNSERVED"),
    "model.problem": ("Problem",),
    "model.settings.shared": ("Settings",),
}
__all__ = [name for names in _HOMES.values() for name in names]


def __getattr__(name: str) -> Any:
    """Import each name on first use, so that `wsn-sink --help` need not load numpy."""
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
