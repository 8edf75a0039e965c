"""Write a plan, a study's results or a coverage map in the format that each file's suffix names.

To add a format, add its suffix and its `module:function` to one of the tables here. The function
returns the file's text or bytes. Every function that writes raises InputError for an unknown suffix
or a file that cannot be written.
"""

import logging
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from wsn_mobile_sink.formats.files import PathLike, write_atomically
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.plan import Plan

if TYPE_CHECKING:
    from wsn_mobile_sink.study.comparison import PlannerResult
    from wsn_mobile_sink.study.coverage_survey import CoverageSurvey
    from wsn_mobile_sink.study.simulation import Simulation
    from wsn_mobile_sink.study.sweep.estimates import Panel

log = logging.getLogger(__name__)

# The first suffix that matches is taken. Each writer is imported only when it is used.
PLAN_WRITERS = {
    ".json": "formats.plan.plan_file:plan_text",
    ".png": "report.picture:plan_png",
    ".svg": "report.picture:plan_svg",
    ".pdf": "report.picture:plan_pdf",
    ".html": "report.html:plan_html",
    ".graph.geojson": "formats.plan.nav2_exports:route_graph",
    ".geojson": "formats.plan.exports:plan_geojson",
    ".gpx": "formats.plan.exports:plan_gpx",
    ".kml": "formats.plan.kml_export:plan_kml",
    ".yaml": "formats.plan.nav2_exports:gps_waypoints",
    ".rviz": "formats.rviz.view:plan_view",
    ".ns_movements": "formats.plan.mobility_traces:ns2_trace",
    ".dat": "formats.plan.mobility_traces:cooja_positions",
    ".routes.csv": "formats.plan.exports:routes_csv",
    ".csv": "formats.plan.exports:plan_csv",
}
COMPARISON_WRITERS = {
    ".html": "report.html:comparison_html",
    ".csv": "study.comparison:comparison_csv",
    ".png": "report.charts:comparison_png",
    ".svg": "report.charts:comparison_svg",
    ".pdf": "report.charts:comparison_pdf",
    ".tex": "report.latex:comparison_tex",
}
SWEEP_WRITERS = {
    ".png": "report.sweep_plots:sweep_png",
    ".svg": "report.sweep_plots:sweep_svg",
    ".pdf": "report.sweep_plots:sweep_pdf",
    ".tex": "report.latex:sweep_tex",
}
SIMULATION_WRITERS = {
    ".png": "report.simulation_plots:simulation_png",
    ".svg": "report.simulation_plots:simulation_svg",
    ".pdf": "report.simulation_plots:simulation_pdf",
}
COVERAGE_WRITERS = {
    ".json": "study.coverage_survey:survey_json",
    ".png": "report.coverage_picture:survey_png",
    ".html": "report.html:survey_html",
}

Measured = Mapping[str, float | None]


def write_plan(plan: Plan, paths: Iterable[PathLike], measured: Measured | None = None) -> None:
    """Write a plan to each path. Only an HTML report shows the `measured` figures of a run."""
    write_files(plan_files(plan, paths, measured))


def plan_files(
    plan: Plan, paths: Iterable[PathLike], measured: Measured | None = None
) -> dict[PathLike, str | bytes]:
    """Render a plan for each path, without writing. Pass the result to `write_files`."""

    def content(path: PathLike) -> str | bytes:
        subjects = (plan, measured) if ending_of(path, PLAN_WRITERS) == ".html" else (plan,)
        return _rendered(path, PLAN_WRITERS, *subjects)

    return {path: content(path) for path in paths}


def load_plan_writers(paths: Iterable[PathLike]) -> None:
    """Import the paths' writers now. That takes longer than most plans take to render."""
    for path in paths:
        _writer(path, PLAN_WRITERS)


def write_comparison(rows: Sequence["PlannerResult"], paths: Iterable[PathLike]) -> None:
    """Write the results of several planners to each path."""
    write_files({path: _rendered(path, COMPARISON_WRITERS, rows) for path in paths})


def write_sweep(panels: Sequence["Panel"], paths: Iterable[PathLike]) -> None:
    """Write a sweep's plots or tables to each path."""
    write_files({path: _rendered(path, SWEEP_WRITERS, panels) for path in paths})


def write_simulation(played: "Simulation", paths: Iterable[PathLike]) -> None:
    """Write a simulation's plots to each path."""
    write_files({path: _rendered(path, SIMULATION_WRITERS, played) for path in paths})


def coverage_files(
    survey: "CoverageSurvey", paths: Iterable[PathLike]
) -> dict[PathLike, str | bytes]:
    """Render a coverage map for each path, without writing. Pass the result to `write_files`."""
    return {path: _rendered(path, COVERAGE_WRITERS, survey) for path in paths}


def write_files(contents: Mapping[PathLike, str | bytes]) -> None:
    """Write each file atomically. Callers render all first, so that a refusal writes nothing."""
    for path, content in contents.items():
        write_atomically(path, content)
        log.info("Wrote %s", path)


def ending_of(path: PathLike, endings: Collection[str]) -> str:
    """The first of `endings` that the path ends with, in any case. Raises InputError if none."""
    for ending in endings:
        if str(path).lower().endswith(ending):
            return ending
    raise InputError(f"{path}: the name must end in one of {', '.join(endings)}")


def _rendered(path: PathLike, writers: Mapping[str, str], *subjects: object) -> str | bytes:
    return _writer(path, writers)(*subjects)


def _writer(path: PathLike, writers: Mapping[str, str]) -> Callable[..., str | bytes]:
    name = f"wsn_mobile_sink.{writers[ending_of(path, writers)]}"
    writer: Callable[..., str | bytes] = resolve_name(name)
    return writer
