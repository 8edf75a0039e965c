"""The measures by which plans are compared: this package's figures and those of each paper.

All come from the plan simulator's steady state. docs/studies.md defines each one.
"""

import dataclasses
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.formats.wording import FIGURES, amount, duration, share
from wsn_mobile_sink.model.arrays import Bools, Floats
from wsn_mobile_sink.model.plan import SINK, Plan
from wsn_mobile_sink.sim.fleet import FleetSimulator
from wsn_mobile_sink.sim.interval import Interval
from wsn_mobile_sink.sim.latency import latency_quantiles
from wsn_mobile_sink.sim.ledger import ROUNDING_SHARE
from wsn_mobile_sink.study.visits import visit_measures


class Measure(NamedTuple):
    """How a measure is labelled and printed. `missing` is the text for a value of None."""

    label: str
    unit: str  # SI; "share" runs from 0 to 1, and a count has none
    formatter: Callable[[float], str]
    missing: str = "-"

    def text(self, value: float | None) -> str:
        """The value as text for people, in a unit that suits its size."""
        return self.missing if value is None else self.formatter(value)


def _figure(name: str, unit: str) -> Measure:
    label, formatter, missing = FIGURES[name]
    return Measure(label, unit, formatter, missing)


def _prefixed(unit: str) -> Callable[[float], str]:
    def formatter(value: float) -> str:
        steps = [(1.0, ""), (1e-3, "m"), (1e-6, "µ"), (1e-9, "n"), (1e-12, "p")]
        size, prefix = next((step for step in steps if value >= step[0]), steps[0])
        return f"{_count(value / size)} {prefix}{unit}"

    return formatter


def _count(value: float) -> str:
    return f"{value:,.1f}".removesuffix(".0")


MEASURES = {
    "loss_share": _figure("loss_share", "share"),
    "length": _figure("length", "m"),
    "tour_time": _figure("tour_time", "s"),
    "period": _figure("period", "s"),
    "top_speed": _figure("top_speed", "m/s"),
    "latency": _figure("latency", "s"),
    "lifetime": _figure("lifetime", "s"),
    "round_loss": Measure("Lost in a round", "B", amount),
    "peak_fill": _figure("peak_fill", "share"),
    "mean_fill": Measure("Mean buffer use", "share", share),
    "fill_spread": Measure("Spread of buffer use", "share", share),
    "round_energy": Measure("Energy in a round", "J", _prefixed("J")),
    "mean_power": Measure("Mean sensor power", "W", _prefixed("W")),
    "power_spread": Measure("Spread of sensor power", "W", _prefixed("W")),
    "storing_sensors": Measure("Storing sensors", "", _count),
    "routing_distance": Measure("Routing distance", "m", "{:,.1f} m".format),
    "greatest_workload": Measure("Greatest workload", "sensors", _count),
    "workload_spread": Measure("Spread of workloads", "sensors", _count),
    "visit_spread": Measure("Spread between visits", "s", duration),
    "missed_share": Measure("Missed deadlines", "share", share),
    "collecting_share": Measure("Tour spent collecting", "share", share),
    "latency_95": Measure("95th percentile of latency", "s", duration, "no data arrives"),
    "max_age": _figure("max_age", "s"),
    "daily_distance": _figure("daily_distance", "m"),
}
"""By column name. All describe the steady state, and a spread is a standard deviation."""

ROBOT_MEASURES = {
    "sensors": Measure("Sensors", "", _count),
    **{name: MEASURES[name] for name in ("length", "period", "daily_distance", "loss_share")},
}
"""What is measured of each robot of a fleet, in columns such as `r1.length`."""

_OTHERS = {
    "robots_used": Measure("Robots used", "", _count),
    "cpu_time": Measure("Planning, CPU time", "s", "{:.2f} s".format),
}


def measure_named(name: str) -> Measure:
    """Look up any name that `measure` gives, or `cpu_time`. Any other gets a generic format."""
    robot, _, figure = name.partition(".")
    if entry := ROBOT_MEASURES.get(figure):
        return entry._replace(label=f"{robot}: {entry.label.lower()}")
    own = Measure(name.replace("_", " ").capitalize(), "", "{:,.4g}".format)
    return (MEASURES | _OTHERS).get(name, own)


def measure(plan: Plan) -> dict[str, float | None]:
    """Simulate a plan, and return the value of each of `MEASURES`, in that order and its unit.

    A value is None where it is undefined, such as the lifetime when no sensor spends energy. With
    `robots` or `fleet`, `robots_used` follows, and then each robot's own, such as `r1.length`.
    """
    simulator = FleetSimulator.of(plan)
    percentile = latency_quantiles(simulator, np.array([0.95]))
    found = {
        "latency_95": None if percentile is None else float(percentile[0]),
        **dataclasses.asdict(simulator.figures),
        **_buffers(simulator),
        **_energy(simulator),
        **_routes(simulator),
        **visit_measures(simulator),
    }
    measures = {name: found[name] for name in MEASURES}
    if plan.robots or plan.problem.settings.robots:
        measures["robots_used"] = float(len(plan.parts))
    for robot, figures in zip(plan.robots, simulator.figures_by_robot, strict=False):
        own = dataclasses.asdict(figures) | {"sensors": float(len(robot.sensors))}
        measures |= {f"{robot.name}.{name}": own[name] for name in ROBOT_MEASURES}
    return measures


def _round_mean(simulator: FleetSimulator, value: Callable[[Interval], Floats | Bools]) -> Floats:
    """By sensor: the mean of a value over the rounds of its robot, each repeat counted."""

    def mean(rounds: Sequence[Interval]) -> Floats:
        return np.average([value(each) for each in rounds], 0, [each.repeat for each in rounds])

    return simulator.by_sensor(mean(group.simulator.rounds) for group in simulator.groups)


def _buffers(simulator: FleetSimulator) -> dict[str, float | None]:
    """Loss and buffer use. Use is a buffer's peak fill, and counts only at storing sensors."""
    stores = _round_mean(simulator, lambda each: each.next_hop == SINK) > 0
    use = (simulator.steady.fullest / simulator.field.buffer)[stores]
    return {
        "round_loss": simulator.steady.totals()["lost"] / simulator.cycle_rounds,
        "mean_fill": _mean(use),
        "fill_spread": _spread(use),
    }


def _energy(simulator: FleetSimulator) -> dict[str, float | None]:
    power = simulator.steady.spent / simulator.cycle_seconds
    return {
        "round_energy": float(simulator.steady.spent.sum()) / simulator.cycle_rounds,
        "mean_power": _mean(power),
        "power_spread": _spread(power),
    }


def _routes(simulator: FleetSimulator) -> dict[str, float | None]:
    """Routing measures. A workload counts the sensors whose data a sensor carries, itself too."""

    def carried(interval: Interval) -> Floats:
        routes = interval.fluid_model.routes
        return routes.gather((routes.field.rate > 0).astype(np.float64))

    workload = _round_mean(simulator, carried)
    stores = _round_mean(simulator, lambda each: each.next_hop == SINK)
    metres = _round_mean(simulator, lambda each: carried(each) * each.fluid_model.routes.hop_length)
    return {
        "storing_sensors": float(stores.sum()),
        "routing_distance": float(metres.sum()),
        "greatest_workload": float(workload.max()) if len(workload) else None,
        "workload_spread": _spread(workload[stores > 0]),
    }


def _mean(values: Floats) -> float | None:
    return float(values.mean()) if values.size else None


def _spread(values: Floats) -> float | None:
    if not values.size:
        return None
    return float(values.std()) if values.std() > ROUNDING_SHARE * values.max() else 0.0
