"""Bar charts of a comparison of planners, and the grid of panels that sweep plots use too."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wsn_mobile_sink.formats.wording import counted
from wsn_mobile_sink.report.picture import figure_title, render
from wsn_mobile_sink.report.tour_lines import TOUR
from wsn_mobile_sink.study.comparison import PlannerResult, measure_names, provenance_of
from wsn_mobile_sink.study.measures import measure_named

ACROSS = 3


def panels(count: int, height: float, across: int = ACROSS) -> tuple[Figure, list[Axes]]:
    """A figure with `count` empty panels, `across` to a row and each `height` inches high."""
    across = min(max(count, 1), across)
    down = math.ceil(max(count, 1) / across)
    figure = Figure(figsize=(4.4 * across, height * down), layout="constrained")
    every = [figure.add_subplot(down, across, number + 1) for number in range(count)]
    for axes in every:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, every


def comparison_pdf(rows: Sequence[PlannerResult]) -> bytes:
    return render(comparison_figure(rows), "pdf")


def comparison_png(rows: Sequence[PlannerResult]) -> bytes:
    return render(comparison_figure(rows), "png")


def comparison_svg(rows: Sequence[PlannerResult]) -> bytes:
    return render(comparison_figure(rows), "svg")


def comparison_figure(rows: Sequence[PlannerResult]) -> Figure:
    """A panel for each measure of the whole field, with a bar for each planner."""
    names = [name for name in measure_names(rows) if "." not in name]
    figure, every = panels(len(names), 0.6 + 0.22 * len(rows))
    for axes, name in zip(every, names, strict=True):
        measure, values = measure_named(name), [row.measures.get(name) for row in rows]
        bars = axes.barh([row.planner for row in rows], [v or 0 for v in values], color=TOUR)
        words = [
            measure.text(value) if row.plan else row.status
            for row, value in zip(rows, values, strict=True)
        ]
        axes.bar_label(bars, words, padding=3, fontsize=8)
        axes.set_title(measure.label, loc="left", fontsize=10)
        axes.set(xlim=(0, 1.35 * max(filter(None, values), default=1)), xticks=[])
        axes.spines["bottom"].set_visible(False)
        axes.invert_yaxis()
    title = figure_title(provenance_of(rows), f"{counted(len(rows), 'planner')} compared")
    figure.suptitle(title, parse_math=False)
    return figure
