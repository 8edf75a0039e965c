"""The plots of a sweep: each measure against a varied setting, with confidence intervals."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wsn_mobile_sink.report.charts import panels
from wsn_mobile_sink.report.picture import render
from wsn_mobile_sink.report.scales import Scale
from wsn_mobile_sink.study.sweep.estimates import CONFIDENCE, Panel, step_label

# Colours that stay apart without colour vision. With the markers, they make 56 styles.
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"]
MARKERS = "osD^vPX*"
LOG_SPAN = 50  # the x axis is logarithmic if its greatest value is over this times its least


def sweep_pdf(shown: Sequence[Panel]) -> bytes:
    return render(study_figure(shown), "pdf")


def sweep_png(shown: Sequence[Panel]) -> bytes:
    return render(study_figure(shown), "png")


def sweep_svg(shown: Sequence[Panel]) -> bytes:
    return render(study_figure(shown), "svg")


def study_figure(shown: Sequence[Panel]) -> Figure:
    """One figure with all the panels. A planner has the same colour and marker in each."""
    figure, every = panels(len(shown), 3.2)
    planners = list(dict.fromkeys(planner for panel in shown for planner in panel.lines))
    for axes, panel in zip(every, shown, strict=True):
        _draw(axes, panel, planners)
    caption = f"Means over the seeds, with {CONFIDENCE:.0%} confidence intervals"
    figure.suptitle(caption, fontsize=10)
    return figure


def _draw(axes: Axes, panel: Panel, planners: list[str]) -> None:
    places = [float(step) for step in panel.steps if isinstance(step, int | float)]
    numeric = len(places) == len(panel.steps)
    if not numeric:
        places = list(map(float, range(len(panel.steps))))
        axes.set_xticks(places, list(map(step_label, panel.steps)), parse_math=False)
        axes.set_xlim(-0.5, len(places) - 0.5)
    elif 0 < min(places) * LOG_SPAN < max(places):
        axes.set_xscale("log")
    order = sorted(range(len(places)), key=places.__getitem__)
    scale, drawn = Scale.of(panel.measure, (each.mean for each in panel.estimates)), []
    for number, (planner, line) in enumerate(panel.lines.items()):
        style, estimates = planners.index(planner), [line[step] for step in order]
        aside = 0.0 if numeric else 0.5 * ((number + 0.5) / len(panel.lines) - 0.5)
        bars = axes.errorbar(
            [places[step] + aside for step in order],
            [each.mean / scale.size if each else math.nan for each in estimates],
            [(each.margin or 0.0) / scale.size if each else 0.0 for each in estimates],
            color=COLOURS[style % len(COLOURS)],
            marker=MARKERS[style % len(MARKERS)],
            linestyle="-" if numeric else "",
            markersize=4,
            capsize=2,
        )
        drawn.append(bars)
    for text in axes.legend(drawn, list(panel.lines), fontsize=8, frameon=False).get_texts():
        text.set_parse_math(False)
    axes.set_title(panel.title, loc="left", fontsize=10, parse_math=False)
    axes.set_xlabel(panel.across)
    top = 1.05 * axes.dataLim.y1 if axes.dataLim.y1 > 0 else 1.0
    axes.set_ylim(-0.02 * top, top)  # from 0, so that a small difference looks small
    axes.set_ylabel(scale.heading(panel.measure.label), parse_math=False)
