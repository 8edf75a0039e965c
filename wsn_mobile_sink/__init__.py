"""Plan, predict and drive a robot that collects the data of a field of wireless sensors.

The names here are the whole public interface for Python; docs/python.md describes them.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wsn_mobile_sink.formats.plan_file import read_plan as read_plan
    from wsn_mobile_sink.model.errors import InputError as InputError
    from wsn_mobile_sink.model.errors import LimitError as LimitError
    from wsn_mobile_sink.model.field import Field as Field
    from wsn_mobile_sink.model.plan import BASE as BASE
    from wsn_mobile_sink.model.plan import SINK as SINK
    from wsn_mobile_sink.model.plan import UNSERVED as UNSERVED
    from wsn_mobile_sink.model.plan import Plan as Plan
    from wsn_mobile_sink.model.problem import Problem as Problem
    from wsn_mobile_sink.model.settings import Settings as Settings
    from wsn_mobile_sink.schedule.scheduler import Draft as Draft
    from wsn_mobile_sink.study.api import plan as plan
    from wsn_mobile_sink.study.api import plan_from_drafts as plan_from_drafts
    from wsn_mobile_sink.study.api import read_problem as read_problem
    from wsn_mobile_sink.study.api import simulate as simulate
    from wsn_mobile_sink.study.api import write as write

_HOMES = {
    "study.api": ("read_problem", "plan", "plan_from_drafts", "simulate", "write"),
    "formats.plan_file": ("read_plan",),
    "schedule.scheduler": ("Draft",),
    "model.errors": ("InputError", "LimitError"),
    "model.field": ("Field",),
    "model.plan": ("Plan", "SINK", "BASE", "UNSERVED"),
    "model.problem": ("Problem",),
    "model.settings": ("Settings",),
}
__all__ = [name for names in _HOMES.values() for name in names]


def __getattr__(name: str) -> Any:
    """Import each name on first use, so that `wsn-sink --help` need not load numpy."""
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
