"""A plan's map as a PNG, SVG or PDF, and the drawing helpers that the other pictures share."""

import io
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from wsn_mobile_sink.coverage.raster import Raster, field_raster
from wsn_mobile_sink.formats.ground_view import GroundLines, view_corners
from wsn_mobile_sink.formats.plan.timetable import longest_trip
from wsn_mobile_sink.formats.wording import counted, duration, hours_and_minutes, share
from wsn_mobile_sink.model.arrays import Ints, norm
from wsn_mobile_sink.model.field import Area, Field
from wsn_mobile_sink.model.plan import BASE, SINK, Plan
from wsn_mobile_sink.model.provenance import Provenance
from wsn_mobile_sink.network.links import places
from wsn_mobile_sink.report.inputs import skipped_sensors, titled
from wsn_mobile_sink.report.labels import short_labels
from wsn_mobile_sink.report.tour_lines import draw_arrows, draw_tours
from wsn_mobile_sink.sim.fleet import FleetSimulator

# Colours that stay apart without colour vision; the markers differ in shape too.
SENSOR, ROUTE, LOSS = "#009e73", "#7f7f7f", "#d55e00"
OBSTACLE, OBSTACLE_EDGE = "#cfc8b8", "#5f5540"
ROW, TRACK, ONEWAY = "#8fbf6f", "#b9ad94", "#8a6d2f"
DELIVERY_COLOURS = LinearSegmentedColormap.from_list("delivery", ["white", "#c3b1e1"])
BEST_DELIVERY = "chance of delivery from the best sensor"
MAX_LABELS, MAX_RANGES, MAX_ROUTE_ARROWS = 60, 1000, 1000

# Text stays text, and a PDF gets TrueType fonts, as publishers refuse Type 3.
_RENDERING: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "-",
    "pdf.fonttype": 42,
    "agg.path.chunksize": 9999,
}
_STAMPS = {
    "png": ["Software"],
    "svg": ["Date", "Creator"],
    "pdf": ["CreationDate", "Creator", "Producer"],
}


def plan_png(plan: Plan) -> bytes:
    return render(plan_figure(plan), "png")


def plan_svg(plan: Plan) -> bytes:
    return render(plan_figure(plan), "svg")


def plan_pdf(plan: Plan) -> bytes:
    return render(plan_figure(plan), "pdf")


def render(figure: Figure, kind: str) -> bytes:
    """A figure as "png", "svg" or "pdf" bytes. They hold no date, so they are reproducible."""
    output = io.BytesIO()
    with (
        mpl.rc_context(_RENDERING),
        warnings.catch_warnings(),
    ):
        # It would warn of each letter. An SVG keeps them as text, and a PNG shows a box.
        warnings.filterwarnings("ignore", r"Glyph \d+ .* missing|Matplotlib currently does not")
        metadata = dict.fromkeys(_STAMPS[kind])
        figure.savefig(output, format=kind, dpi=130, bbox_inches="tight", metadata=metadata)
    return output.getvalue()


def plan_figure(plan: Plan) -> Figure:
    """The map of a plan: its tours, and the first round's routes."""
    field = plan.problem.field
    figure = Figure(figsize=(9, 6.5))
    axes = figure.add_subplot()
    if field.coverage is not None:
        image = draw_raster(axes, field_raster(field, field.coverage))
        figure.colorbar(image, ax=axes, label=BEST_DELIVERY, shrink=0.6, pad=0.02)
    draw_ground(axes, field)
    several = any(len(part.plan.rounds) > 1 for part in plan.parts)
    _draw_routes(axes, field, plan.next_hop(), "route" + " in round 1" * several)
    draw_tours(axes, plan)
    _draw_sensors(axes, plan)
    axes.plot(*field.base, "s", color="black", markersize=9, label="base", zorder=5)

    axes.set_title(_title(plan), loc="left", parse_math=False)
    axes.set(xlabel="x (m)", ylabel="y (m)")
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.07)
    axes.spines[["top", "right"]].set_visible(False)
    draw_legend(axes, axes.get_legend_handles_labels()[0], columns=5)
    return figure


def _title(plan: Plan) -> str:
    field, figures = plan.problem.field, plan.predicted
    subject = f"{counted(len(field), 'sensor')}, planned by {plan.planner}"
    drive = f"{figures.length:,.0f} m in {duration(figures.period)}"
    if (away := longest_trip(plan)) is not None:
        robots = f"{counted(len(plan.robots), 'robot')}, in " * bool(plan.robots)
        drive = f"{robots}trips of up to {figures.length:,.0f} m and {hours_and_minutes(away)}"
    elif plan.robots:
        drive = f"{counted(len(plan.robots), 'robot')}, in rounds of up to {drive}"
    elif len(plan.rounds) > 1:
        drive = f"{len(plan.rounds):,} rounds of up to {drive}"
    outcome = f"{share(figures.loss_share)} of the data" if figures.loss_share else "nothing"
    return figure_title(field.provenance, subject, f"{drive}, {outcome} lost")


def figure_title(provenance: Provenance | None, subject: str, *details: str) -> str:
    """The lines of a title, which names the field's file and counts any skipped sensors."""
    lines = [titled(provenance, subject), *details, skipped_sensors(provenance)]
    return "\n".join("".join(filter(str.isprintable, line)) for line in lines if line)


def draw_legend(axes: Axes, handles: Sequence[Artist], columns: int) -> None:
    """Put a legend under the x axis's label, however flat the axes are."""
    axes.legend(
        handles=handles,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=3.5,
        ncols=columns,
        frameon=False,
    )


def draw_raster(axes: Axes, raster: Raster) -> AxesImage:
    """Draw the chance of delivery as a background image, and return it for a colour bar."""
    (left, bottom), (right, top) = raster.corner, raster.far_corner
    return axes.imshow(
        raster.delivery,
        cmap=DELIVERY_COLOURS,
        vmin=0,
        vmax=1,
        origin="lower",
        extent=(left, right, bottom, top),
        interpolation="bilinear",
    )


def draw_ground(axes: Axes, field: Field) -> None:
    """Draw the field's obstacles, boundary, rows and tracks."""
    # A fence is a polygon far thinner than a pixel, so only its edge shows.
    for number, area in enumerate(field.obstacles):
        label = None if number else "obstacle"
        axes.add_patch(
            PathPatch(_outline(area), facecolor=OBSTACLE, edgecolor=OBSTACLE_EDGE, label=label)
        )
    if field.boundary is not None:
        outline = _outline(field.boundary)
        axes.add_patch(PathPatch(outline, fill=False, linestyle="--", label="boundary"))
    if field.tracks is not None:
        _draw_rows_and_tracks(axes, field)


def _draw_rows_and_tracks(axes: Axes, field: Field) -> None:
    ground, view = GroundLines.of(field), view_corners(field)
    # Lines get thinner as they get denser, or the rows of a large vineyard would be one blot.
    steps = np.diff(np.concatenate(ground), axis=1)
    width = float(np.clip(60 * np.ptp(view, axis=0).max() / norm(steps).sum(), 0.15, 1.4))
    for lines, label, colour, style in (
        (ground.rows, "row", ROW, "solid"),
        (ground.tracks, "track", TRACK, "solid"),
        (ground.oneway, "one-way track", ONEWAY, "solid"),
        (ground.closed, "closed track", LOSS, "dashed"),
    ):
        if len(lines):
            # As one line with breaks, many segments are quick to draw and small in an SVG.
            points = np.concatenate([lines, np.full((len(lines), 1, 2), np.nan)], axis=1)
            thickness = {"track": 0.6 if field.rows else 1.0, "row": 1.3}.get(label, 1.2) * width
            line = Line2D(*points.reshape(-1, 2).T, color=colour, linewidth=thickness, label=label)
            line.set(linestyle=style, zorder=1)
            axes.add_artist(line)
    arrowed = ground.arrowed(view)
    in_view = ((view[0] <= arrowed.mean(axis=1)) & (arrowed.mean(axis=1) <= view[1])).all(axis=1)
    draw_arrows(axes, arrowed[in_view], ONEWAY, size=0.07, zorder=1)
    axes.update_datalim(view)


def _outline(area: Area) -> Path:
    """An area as a path. Holes wind against the outline, or matplotlib would fill them."""
    paths = []
    for number, ring in enumerate([area.outline, *area.holes]):
        east, north = (ring - ring[0]).T
        anticlockwise = east @ np.roll(north, -1) > north @ np.roll(east, -1)
        corners = ring if anticlockwise == (number == 0) else ring[::-1]
        paths.append(Path(np.vstack([corners, corners[0]]), closed=True))
    return Path.make_compound_path(*paths)


def _draw_routes(axes: Axes, field: Field, next_hop: Ints, label: str) -> None:
    senders = np.flatnonzero((next_hop >= 0) | (next_hop == BASE))
    if not senders.size:
        return
    targets = np.where(next_hop == BASE, len(field), next_hop)[senders]
    hops = places(field)[np.column_stack([senders, targets])]
    axes.add_collection(LineCollection(list(hops), colors=ROUTE, linewidths=0.8, label=label))
    if len(hops) <= MAX_ROUTE_ARROWS:
        draw_arrows(axes, hops, ROUTE, size=0.08 if len(hops) < 200 else 0.05)


def _draw_sensors(axes: Axes, plan: Plan) -> None:
    field = plan.problem.field
    stores = plan.next_hop() == SINK
    loses = FleetSimulator.of(plan).losses > 0
    size = float(np.clip(4000 / max(len(field), 1), 1, 36))
    for which, marker, face, edge, label in (
        (stores & ~loses, "o", SENSOR, SENSOR, "stores"),
        (~stores & ~loses, "o", "white", SENSOR, "forwards"),
        (loses, "X", LOSS, LOSS, "loses data"),
    ):
        if which.any():
            x, y = field.positions[which].T
            axes.scatter(x, y, size, face, marker=marker, edgecolors=edge, label=label, zorder=4)
    if 0 < stores.sum() <= MAX_RANGES:
        widths = 2 * plan.problem.link.farthest[stores]
        ranges = EllipseCollection(
            widths,
            widths,
            0.0,
            units="xy",
            offsets=plan.problem.link.centres[stores],
            offset_transform=axes.transData,
            facecolors="none",
            edgecolors=SENSOR,
            alpha=0.25,
        )
        axes.add_collection(ranges, autolim=False)
        # With coverage a disk may lie off its sensor, so a line joins the two.
        pairs = np.stack([field.positions, plan.problem.link.centres], axis=1)[stores]
        if leads := [ends for ends in pairs if (ends[0] != ends[1]).any()]:
            axes.add_collection(LineCollection(leads, colors=SENSOR, linewidths=0.8, alpha=0.4))
    draw_ids(axes, field)


def draw_ids(axes: Axes, field: Field) -> None:
    """Write each sensor's id beside it, unless there are more than `MAX_LABELS` sensors."""
    if len(field) > MAX_LABELS:
        return
    for label, place in zip(short_labels(field.ids), field.positions, strict=True):
        axes.annotate(
            label, tuple(place), (4, 4), textcoords="offset points", fontsize=7, parse_math=False
        )
