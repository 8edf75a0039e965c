"""Draw the papers' figures that have a value for each sensor, which a sweep does not keep.

    python benchmarks/paper_snapshots.py FIGURES.pdf [--seed N]

They are MR-CSS's figure 8b, RPS-LB's 8 and 9, and PBS's 13. Each is of one generated field.
"""

import argparse

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import wsn_mobile_sink as wsn
from wsn_mobile_sink.model.arrays import Floats
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.planners.published.path_intervals import PathIntervals
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator
from wsn_mobile_sink.study.visits import gap_spreads, steady_visits

MR_CSS = {"round_time": 4096, "max_hops": 0, "link": "20:250000,50:19200,120:9600,200:4800"}
RPS_LB = {"max_length": 600, "link": "0:250000", "base_on_median": True}


def plot_sorted(axes: Axes, values: Floats, label: str) -> None:
    """Plot the values from the greatest to the least, and print their summary."""
    axes.plot(np.arange(len(values)) + 1, np.sort(values)[::-1], ".-", label=label)
    summary = f"{values.min():.0f} to {values.max():.0f}, mean {values.mean():.1f}"
    print(f"{axes.get_title()}, {label}: {len(values)} of {summary}, spread {values.std():.1f}")


def potentials(axes: Axes, seed: int) -> None:
    problem = wsn.generate("mr-css", sensors=100, seed=seed, ideal=True, **MR_CSS)
    axes.set(title="MR-CSS, figure 8b", xlabel="sensors, sorted", ylabel="potential (KiB)")
    plot_sorted(axes, PathIntervals.of(wsn.plan(problem, planner="mr-css")).potential / 1024, "KiB")


def workloads(of_points: Axes, of_all: Axes, seed: int) -> None:
    problem = wsn.generate("rps-lb", sensors=300, seed=seed, ideal=True, **RPS_LB)
    of_points.set(title="RPS-LB, figure 8", xlabel="rendezvous points, sorted", ylabel="workload")
    of_all.set(title="RPS-LB, figure 9", xlabel="sensors, sorted", ylabel="workload")
    for label, settings in {
        "rps-lb on median": {"planner": "rps-lb"},
        "rps-lb-d on tree": {"planner": "rps-lb-d", "flood_spanning_tree": True},
        "rps-lb-d": {"planner": "rps-lb-d"},
        "rp-ug": {"planner": "rp-ug"},
    }.items():
        plan = wsn.plan(problem, **settings)
        routes = Routes(plan.problem.field, plan.rounds[0].next_hop)
        workload = routes.gather(np.ones(len(problem.field)))
        plot_sorted(of_points, workload[routes.stores], label)
        plot_sorted(of_all, workload, label)
    of_points.legend()
    of_all.legend()


def predictability(axes: Axes, kind: str, seed: int) -> None:
    problem = wsn.generate(kind, seed=seed, ideal=True, bit_rate=4e6)
    overflow = (problem.field.buffer / problem.field.rate).round()
    times = np.unique(overflow)
    axes.set(title=f"PBS, figure 13, {kind}", xlabel="overflow time (s)", ylabel="spread (s)")
    for planner in ("pbs", "mwsf"):
        simulator = PlanSimulator.of(wsn.plan(problem, planner=planner))
        spreads = gap_spreads(simulator, steady_visits(problem, simulator))
        means = np.array([np.nanmean(spreads[overflow == each]) for each in times])
        axes.plot(times, means, ".-", label=planner)
        print(f"{axes.get_title()}, {planner}: {means.round().tolist()} s at {times.tolist()} s")
    axes.legend()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("picture", help="A .pdf, .png or .svg file.")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    figure = Figure(figsize=(14, 7), layout="constrained")
    top, bottom = figure.subplots(2, 4)
    top[-1].remove()
    potentials(top[0], arguments.seed)
    workloads(top[1], top[2], arguments.seed)
    for axes, kind in zip(bottom, ("pbs-a", "pbs-b", "pbs-c", "pbs-d"), strict=True):
        predictability(axes, kind, arguments.seed)
    figure.savefig(arguments.picture)


if __name__ == "__main__":
    main()
