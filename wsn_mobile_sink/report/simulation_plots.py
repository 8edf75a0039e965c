"""The plots of a simulation: living sensors and delivery over time, energy left, and latency."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from wsn_mobile_sink.formats.wording import duration, time_unit
from wsn_mobile_sink.report.charts import panels
from wsn_mobile_sink.report.picture import render
from wsn_mobile_sink.report.tour_lines import TOUR
from wsn_mobile_sink.study.depletion import Deaths
from wsn_mobile_sink.study.simulation import Simulation

MARGIN = 1.05  # of the last death's time, so that the last stage shows


def simulation_pdf(played: Simulation) -> bytes:
    return render(simulation_figure(played), "pdf")


def simulation_png(played: Simulation) -> bytes:
    return render(simulation_figure(played), "png")


def simulation_svg(played: Simulation) -> bytes:
    return render(simulation_figure(played), "svg")


def simulation_figure(played: Simulation) -> Figure:
    """Two panels, and above them two more if the sensors could die."""
    figure, (*over_time, energy, latency) = panels(4 if played.deaths else 2, 3.0, across=2)
    if played.deaths:
        _draw_deaths(over_time[0], over_time[1], played.deaths, played.seconds)
    _draw_energy(energy, played)
    if percentiles := played.latency_percentiles:
        size, unit, _ = time_unit(percentiles[-1])
        shares = np.linspace(0, 1, len(percentiles))
        latency.plot(np.array(percentiles) / size, shares, color=TOUR, clip_on=False)
        latency.set(xlabel=f"Latency ({unit})", xlim=(0, None))
    _show_shares(latency, "Data that arrives within it")
    return figure


def _draw_deaths(living: Axes, delivered: Axes, deaths: Deaths, seconds: float) -> None:
    end = max(seconds, MARGIN * deaths.stages[-1].time)
    size, unit, _ = time_unit(end)
    edges = np.array([*(stage.time for stage in deaths.stages), end]) / size
    for axes, name in ((living, "living"), (delivered, "delivered_share")):
        values = [getattr(stage, name) for stage in deaths.stages]
        axes.stairs(values, edges, baseline=None, color=TOUR, linewidth=1.5, clip_on=False)
        axes.set(xlabel=f"Time ({unit})", xlim=(0, edges[-1]))
    living.set(ylabel="Living sensors", ylim=(0, None))
    living.yaxis.set_major_locator(MaxNLocator(integer=True))
    _show_shares(delivered, "The field's data that is delivered")


def _draw_energy(axes: Axes, played: Simulation) -> None:
    moments = {f"After {duration(played.seconds)}": (played.energy_left, 1.0)}
    if played.deaths and played.deaths.energy_at_first:
        moments = {"At the first death": (played.deaths.energy_at_first, 0.3)} | moments
    for label, (joules, opacity) in moments.items():
        left, edges = sorted(joules.values()), np.arange(len(joules) + 1)
        axes.stairs(left, edges, fill=True, color=TOUR, alpha=opacity, label=label)
    axes.set(xlabel="Sensors, from the emptiest", ylabel="Energy left (J)", ylim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend(fontsize=8, loc="center right")


def _show_shares(axes: Axes, label: str) -> None:
    axes.set(ylabel=label, ylim=(0, 1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
