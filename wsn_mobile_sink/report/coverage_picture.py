"""Pictures of a learnt coverage map: the whole field, and each sensor with its logged packets."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle

from wsn_mobile_sink.coverage.raster import field_raster, sensor_raster
from wsn_mobile_sink.model.arrays import Ints, Points
from wsn_mobile_sink.model.coverage import PacketLog
from wsn_mobile_sink.report import picture
from wsn_mobile_sink.report.labels import short_labels
from wsn_mobile_sink.report.tour_lines import TOUR
from wsn_mobile_sink.study.coverage_survey import CoverageSurvey

ASSURED = 0.75  # the assured delivery at which a contour is drawn
CONTOUR = "#4b2991"
MAX_PANELS, PANELS_ACROSS = 12, 4
MAX_DOTS = 3000  # rows of the log in one map


def survey_png(survey: CoverageSurvey) -> bytes:
    """A PNG of the whole field, above a panel for each of the sensors with the least range."""
    shown = weakest_first(survey)[: MAX_PANELS * (len(survey.field) > 1)]
    rows = math.ceil(len(shown) / PANELS_ACROSS)
    figure = Figure(figsize=(10, 7.5 + 2.6 * rows), layout="constrained")
    grid = figure.add_gridspec(1 + rows, PANELS_ACROSS, height_ratios=[2.7] + [1] * rows)
    _draw_field(figure, figure.add_subplot(grid[0, :]), survey)
    labels = short_labels(survey.field.ids)
    for place, sensor in enumerate(shown.tolist()):
        axes = figure.add_subplot(grid[1 + place // PANELS_ACROSS, place % PANELS_ACROSS])
        _draw_sensor(axes, survey, sensor)
        title = f"{labels[sensor]}: {survey.sensors[sensor].learnt_range:,.1f} m"
        axes.set_title(title, loc="left", fontsize=9, parse_math=False)
    return picture.render(figure, "png")


def field_png(survey: CoverageSurvey) -> bytes:
    """A PNG of the best sensor's chance of delivery at each place in the field."""
    figure = Figure(figsize=(8.5, 6.5), layout="constrained")
    _draw_field(figure, figure.add_subplot(), survey)
    return picture.render(figure, "png")


def sensor_png(survey: CoverageSurvey, sensor: int) -> bytes:
    """A small PNG of one sensor's coverage and packets. `sensor` is its index in the field."""
    figure = Figure(figsize=(3, 3))
    _draw_sensor(figure.add_subplot(), survey, sensor)
    return picture.render(figure, "png")


def weakest_first(survey: CoverageSurvey) -> Ints:
    """The sensors' indices, in rising order of learnt range."""
    return np.argsort(survey.coverage.ranges, kind="stable")


def _draw_field(figure: Figure, axes: Axes, survey: CoverageSurvey) -> None:
    field = survey.field
    if len(field) == 1:
        _draw_sensor(axes, survey, 0)
    else:
        picture.draw_raster(axes, field_raster(field, survey.coverage))
        _draw_dots(axes, _thinned(survey.log).place, ".", picture.ROUTE, 2)
        _draw_dots(axes, field.positions, "^", "black", 6 if len(field) < 200 else 2.5)
        picture.draw_ground(axes, field)
    picture.draw_ids(axes, field)
    axes.plot(*field.base, "s", color="black", markersize=7, zorder=5)
    label = picture.BEST_DELIVERY if len(field) > 1 else "chance of delivery"
    figure.colorbar(axes.images[0], ax=axes, label=label, shrink=0.6, pad=0.02)
    title = picture.figure_title(field.provenance, survey.headline)
    axes.set_title(title, loc="left", parse_math=False)
    axes.set(xlabel="x (m)", ylabel="y (m)")
    picture.draw_legend(axes, _legend(several=len(field) > 1), columns=4)


def _draw_sensor(axes: Axes, survey: CoverageSurvey, sensor: int) -> None:
    field, coverage = survey.field, survey.coverage
    raster = sensor_raster(field, coverage, sensor, across=200 if len(field) == 1 else 80)
    picture.draw_raster(axes, raster)
    picture.draw_ground(axes, field)
    places = raster.centres.reshape(-1, 2)
    assured = coverage.assured_delivery(np.full(len(places), sensor), places)
    if assured.max() > ASSURED:
        x, y = np.moveaxis(raster.centres, -1, 0)
        axes.contour(x, y, assured.reshape(x.shape), [ASSURED], colors=CONTOUR, linewidths=1)
    log = _thinned(survey.log[np.flatnonzero(survey.log.sensor == sensor)])
    _draw_dots(axes, log.place[log.heard > 0], ".", TOUR, 3.5)
    _draw_dots(axes, log.place[log.missed > 0], "x", picture.LOSS, 2.5)
    position = field.positions[sensor]
    axes.add_patch(
        Circle(tuple(position), survey.reach[sensor], fill=False, linestyle=":", zorder=3)
    )
    axes.plot(*position, "^", color="black", markersize=6, zorder=4)
    (left, bottom), (right, top) = raster.corner, raster.far_corner
    axes.set(xlim=(left, right), ylim=(bottom, top))
    axes.tick_params(labelsize=7)


def _draw_dots(axes: Axes, places: Points, marker: str, colour: str, size: float) -> None:
    axes.plot(*places.T, marker, color=colour, markersize=size, markeredgewidth=0.6)


def _thinned(log: PacketLog) -> PacketLog:
    """At most `MAX_DOTS` rows, sampled with a fixed seed: a stride could alias with the log."""
    return log[np.random.default_rng(0).permutation(len(log))[:MAX_DOTS]]


def _legend(*, several: bool) -> list[Line2D]:
    def dot(marker: str, colour: str, label: str) -> Line2D:
        return Line2D([], [], linestyle="", marker=marker, color=colour, label=label)

    return [
        dot("^", "black", "sensor"),
        dot("s", "black", "base"),
        dot(".", TOUR, "heard"),
        dot("x", picture.LOSS, "missed"),
        Line2D([], [], color=CONTOUR, linewidth=1, label=f"{ASSURED:.0%} assured"),
        Line2D([], [], color="black", linewidth=1, linestyle=":", label="declared range"),
        *[dot(".", picture.ROUTE, "logged here")] * several,
    ]
