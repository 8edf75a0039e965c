"""The files that a plan can be written as, chosen by the end of their names."""

import importlib
import logging
from collections.abc import Collection, Iterable, Mapping

from wsn_mobile_sink.formats.files import PathLike, write_atomically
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

Measured = Mapping[str, float | None]


def ending_of(path: PathLike, endings: Collection[str] = WRITERS) -> str:
    for ending in endings:
        if str(path).lower().endswith(ending):
            return ending
    raise InputError(f"{path}: the name must end in one of {', '.join(endings)}")


def write_plan(plan: Plan, paths: Iterable[PathLike], measured: Measured | None = None) -> None:
    """Render every file before writing any, as a writer may refuse the plan."""
    for path, content in {path: _rendered(plan, path, measured) for path in paths}.items():
        write_atomically(path, content)
        log.info("Wrote %s", path)


def _rendered(plan: Plan, path: PathLike, measured: Measured | None) -> str | bytes:
    ending = ending_of(path)
    module, function = f"wsn_mobile_sink.{WRITERS[ending]}".split(":")
    render = getattr(importlib.import_module(module), function)
    content: str | bytes = render(plan, measured) if ending == ".html" else render(plan)
    return content
