"""A plan's map as a PNG or SVG, and the drawing helpers that the other pictures share."""

import io
import warnings

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from wsn_mobile_sink.coverage.raster import Raster, field_raster
from wsn_mobile_sink.formats.wording import duration, share
from wsn_mobile_sink.model.arrays import Points, norm
from wsn_mobile_sink.model.field import Area, Field
from wsn_mobile_sink.model.plan import BASE, SINK, Plan, Round
from wsn_mobile_sink.network.links import places
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator

# Colours that stay apart without colour vision; the markers differ in shape too.
TOUR, SENSOR, ROUTE, LOSS, GROUND = "#0072b2", "#009e73", "#7f7f7f", "#d55e00", "#bdb6a8"
DELIVERY_COLOURS = LinearSegmentedColormap.from_list("delivery", ["white", "#c3b1e1"])
BEST_DELIVERY = "chance of delivery from the best sensor"
MAX_LABELS, MAX_RANGES, MAX_ROUNDS, ARROWS = 60, 1000, 40, 14


def plan_png(plan: Plan) -> bytes:
    return render(plan_figure(plan), "png")


def plan_svg(plan: Plan) -> bytes:
    return render(plan_figure(plan), "svg")


def render(figure: Figure, kind: str) -> bytes:
    """A figure as "png" or "svg" bytes. They hold no date, so they are reproducible."""
    output = io.BytesIO()
    with (
        mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "-", "agg.path.chunksize": 9999}),
        warnings.catch_warnings(),
    ):
        # It would warn of each letter. An SVG keeps them as text, and a PNG shows a box.
        warnings.filterwarnings("ignore", r"Glyph \d+ .* missing|Matplotlib currently does not")
        metadata = {"Date": None, "Creator": None} if kind == "svg" else {"Software": None}
        figure.savefig(output, format=kind, dpi=130, bbox_inches="tight", metadata=metadata)
    return output.getvalue()


def plan_figure(plan: Plan) -> Figure:
    """The map of a plan: the tours of up to `MAX_ROUNDS` rounds, and the first round's routes."""
    field, figures = plan.problem.field, plan.predicted
    figure = Figure(figsize=(9, 6.5))
    axes = figure.add_subplot()
    if field.coverage is not None:
        image = draw_raster(axes, field_raster(field, field.coverage))
        figure.colorbar(image, ax=axes, label=BEST_DELIVERY, shrink=0.6, pad=0.02)
    draw_ground(axes, field)
    _draw_routes(axes, field, plan.rounds[0])
    for number, round_ in enumerate(plan.rounds[:MAX_ROUNDS]):
        _draw_tour(axes, round_.waypoints.points, first=not number)
    _draw_sensors(axes, plan)
    axes.plot(*field.base, "s", color="black", markersize=9, label="base", zorder=5)

    outcome = f"{share(figures.loss_share)} of the data" if figures.loss_share else "nothing"
    title = f"{plan.planner}: {figures.length:,.0f} m in {duration(figures.period)}, {outcome} lost"
    axes.set_title(title, loc="left", parse_math=False)
    axes.set(xlabel="x (m)", ylabel="y (m)")
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.07)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.09), ncols=7, frameon=False)
    return figure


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
    """Draw the field's obstacles and its boundary."""
    for number, area in enumerate(field.obstacles):
        label = None if number else "obstacle"
        axes.add_patch(PathPatch(_outline(area), color=GROUND, linewidth=0, label=label))
    if field.boundary is not None:
        axes.add_patch(PathPatch(_outline(field.boundary), fill=False, linestyle="--", linewidth=1))


def _outline(area: Area) -> Path:
    """An area as a path. Holes wind against the outline, or matplotlib would fill them."""
    paths = []
    for number, ring in enumerate([area.outline, *area.holes]):
        east, north = (ring - ring[0]).T
        anticlockwise = east @ np.roll(north, -1) > north @ np.roll(east, -1)
        corners = ring if anticlockwise == (number == 0) else ring[::-1]
        paths.append(Path(np.vstack([corners, corners[0]]), closed=True))
    return Path.make_compound_path(*paths)


def _draw_routes(axes: Axes, field: Field, round_: Round) -> None:
    senders = np.flatnonzero((round_.next_hop >= 0) | (round_.next_hop == BASE))
    if senders.size:
        targets = np.where(round_.next_hop == BASE, len(field), round_.next_hop)[senders]
        hops = list(places(field)[np.column_stack([senders, targets])])
        axes.add_collection(LineCollection(hops, colors=ROUTE, linewidths=0.8, label="route"))


def _draw_tour(axes: Axes, points: Points, *, first: bool) -> None:
    width = 1.8 if len(points) < 1000 else 0.4
    label, alpha = ("tour", 1.0) if first else (None, 0.35)
    axes.plot(*points.T, color=TOUR, linewidth=width, alpha=alpha, label=label, zorder=3)
    steps = np.diff(points, axis=0)
    for leg in np.argsort(-norm(steps))[: ARROWS * first * (norm(steps) > 0).all()]:
        tail, head = (tuple(points[leg] + part * steps[leg]) for part in (0.5, 0.51))
        style = {"arrowstyle": "-|>", "color": TOUR, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", head, tail, arrowprops=style | {"mutation_scale": 15})


def _draw_sensors(axes: Axes, plan: Plan) -> None:
    field = plan.problem.field
    stores = plan.rounds[0].next_hop == SINK
    loses = PlanSimulator(plan.problem, plan.rounds).losses > 0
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
        widths = 2 * plan.problem.link.reach[stores, 0]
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
    for name, place in zip(field.ids * (len(field) <= MAX_LABELS), field.positions, strict=False):
        label = short_id(name)
        axes.annotate(
            label, tuple(place), (4, 4), textcoords="offset points", fontsize=7, parse_math=False
        )


def short_id(name: str) -> str:
    """An id cut to 24 characters and stripped of unprintable ones, for a label."""
    return "".join(filter(str.isprintable, name[:24]))
