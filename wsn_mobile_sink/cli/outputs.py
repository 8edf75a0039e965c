"""The files that a plan can be written as, chosen by the end of their names."""

import importlib
import logging
import os
from collections.abc import Collection, Iterable
from pathlib import Path

from wsn_mobile_sink.formats.files import write_atomically
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.plan import Plan

log = logging.getLogger(__name__)

WRITERS = {
    ".json": "formats.plan_file:plan_text",
    ".png": "study.picture:plan_png",
    ".svg": "study.picture:plan_svg",
    ".html": "study.report:plan_html",
    ".geojson": "formats.exports:plan_geojson",
    ".gpx": "formats.exports:plan_gpx",
    ".routes.csv": "formats.exports:routes_csv",
    ".csv": "formats.exports:plan_csv",
}
"""The first ending that fits is taken. Each writer is imported only when it is used."""


def check_outputs(
    paths: Iterable[str], endings: Collection[str] = WRITERS, inputs: Iterable[str | None] = ()
) -> None:
    """Refuse, before any work is done, what could not be written or would replace an input."""
    sources = {os.path.realpath(source) for source in inputs if source}
    for path in paths:
        if not path.lower().endswith(tuple(endings)):
            raise InputError(f"{path}: the name must end in one of {', '.join(endings)}")
        if os.path.realpath(path) in sources:
            raise InputError(f"{path}: is an input, and would be overwritten")
        if not Path(path).parent.is_dir():
            raise InputError(f"{path}: cannot be written: its folder does not exist")
        if Path(path).is_dir():
            raise InputError(f"{path}: cannot be written: it is a folder")


def write_plan(plan: Plan, paths: Iterable[str]) -> None:
    """Render every file before writing any, as a writer may refuse the plan."""
    for path, content in {path: _rendered(plan, path) for path in paths}.items():
        write_atomically(path, content)
        log.info("Wrote %s", path)


def _rendered(plan: Plan, path: str) -> str | bytes:
    writer = next(writer for ending, writer in WRITERS.items() if path.lower().endswith(ending))
    module, function = f"wsn_mobile_sink.{writer}".split(":")
    content: str | bytes = getattr(importlib.import_module(module), function)(plan)
    return content
