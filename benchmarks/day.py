"""The distance a day of our timetables, beside PyVRP's routes for the same seeded fields.

    python benchmarks/day.py [--seeds N] [--week]

PyVRP gets as many CPU seconds as we took, and the same cycle. It knows no ranges, so it is compared
with our plan for points. It gets the battery as a limit on each trip, and need not fit the rests
or the days, which can only help it. Each opening of a radio is one of a group of exclusive clients.
"""

import argparse
import resource
import time
from dataclasses import replace

import numpy as np
from measuring import print_heading, print_row, use_one_core
from scipy.spatial.distance import cdist

import wsn_mobile_sink as wsn
from wsn_mobile_sink.model.windows import DAY, Window
from wsn_mobile_sink.sim.timeline import Timeline

SCALE = 100  # PyVRP takes whole numbers
UPLOAD, RANGE = 30.0, 50.0  # s at each visit; m, where there are ranges
BATTERY = {"run_time": "2h", "charge_time": "90min"}
KINDS = {  # sensors, side in m, seconds in which a buffer fills, and limits
    "battery": (100, 3400, 0.8 * DAY, BATTERY),
    "two-days": (120, 3400, 2.04 * DAY, BATTERY | {"work_hours": "06:00-15:30"}),
    "asleep": (40, 1000, 1.02 * DAY, {"work_hours": "06:00-10:15"}),
}
WEEK = (1000, 4000, 7.2 * DAY, {"run_time": "4h", "charge_time": "4h", "work_hours": "06:00-20:00"})


def problem_of(kind: str, seed: int, reach: float) -> wsn.Problem:
    sensors, side, fill_time, limits = KINDS.get(kind, WEEK)
    rng, buffer = np.random.default_rng(seed), UPLOAD * wsn.Settings.bit_rate / 8
    sizes = {"range": reach, "buffer": buffer, "rate": buffer / fill_time}
    settings = wsn.Settings(ideal=True, max_hops=0, least_driving=True, **sizes, **limits)
    places = rng.uniform(-side / 2, side / 2, (2 * sensors, 2))
    places = places[np.hypot(*places.T) > RANGE][:sensors]  # none sends straight to the base
    field = wsn.Field.at(places, np.zeros(2), settings)
    if kind == "asleep":
        offsets = 60 * rng.integers(60, size=sensors)
        field = replace(field, awake=tuple(Window(600, 3600, each) for each in offsets.tolist()))
    return wsn.Problem(field, settings)


def pyvrp_metres(problem: wsn.Problem, cycle: float, seconds: float, seed: int) -> float:
    """The length of PyVRP's trips for one cycle; NaN if it finds none that keep to the limits."""
    import pyvrp

    field, hours, model = problem.field, problem.work_hours, pyvrp.Model()
    points = np.vstack([field.depot, field.positions])
    places = [model.add_location(x, y) for x, y in points.tolist()]
    model.add_depot(places[0])
    upload = round(SCALE * field.rate[0] * cycle / problem.link.throughput[0])
    if field.awake is None:
        model.add_vehicle_type(20, shift_duration=round(SCALE * problem.limits.trip_time))
        for place in places[1:]:
            model.add_client(place, service_duration=upload)
    else:
        model.add_vehicle_type(1, tw_late=round(SCALE * hours.length))
        for place, (length, period, offset) in zip(places[1:], field.awake, strict=True):
            group = model.add_client_group()
            for opens in np.arange((offset - hours.offset) % period - period, hours.length, period):
                early, late = max(round(SCALE * opens), 0), round(SCALE * (opens + length)) - upload
                if early <= late:
                    times = {"service_duration": upload, "tw_early": early, "tw_late": late}
                    model.add_client(place, required=False, group=group, **times)
    for start, row in zip(places, np.rint(SCALE * cdist(points, points)).astype(int), strict=True):
        for end, metres in zip(places, row.tolist(), strict=True):
            model.add_edge(start, end, metres, metres)
    until = time.process_time() + seconds
    best = model.solve(lambda _: time.process_time() > until, seed=seed, display=False).best
    return best.distance() / SCALE if best.is_feasible() else float("nan")


def timed_plan(problem: wsn.Problem) -> tuple[wsn.Plan, float]:
    began = time.process_time()
    return wsn.plan(problem), time.process_time() - began


def compare(kind: str, seed: int) -> None:
    problem = problem_of(kind, seed, 0.0)
    plan, seconds = timed_plan(problem)
    ranged, _ = timed_plan(problem_of(kind, seed, RANGE))
    cycle = Timeline.of(plan).cycle
    peer = pyvrp_metres(problem, cycle, seconds, seed) * DAY / cycle
    ours, with_ranges = (each.predicted.daily_distance for each in (plan, ranged))
    lost = max(each.predicted.loss_share for each in (plan, ranged))
    ratios = (f"{each / peer:.3f}" for each in (ours, with_ranges))
    print_row(kind, seed, f"{peer:,.0f}", *ratios, f"{lost:g}", f"{seconds:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--week", action="store_true", help="Only plan 1,000 sensors over a week.")
    arguments = parser.parse_args()
    use_one_core()
    if arguments.week:
        plan, seconds = timed_plan(problem_of("week", 0, 20.0))
        timeline, peak = Timeline.of(plan), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        print(f"{len(timeline.trips)} trips in {timeline.cycle / DAY:g} days: {plan.predicted}")
        print(f"{seconds:.1f} s, {peak / 1024:.0f} MiB")
        return
    print_heading("Kind", "Seed", "PyVRP, m a day", "Ours / PyVRP", "With ranges", "Lost", "CPU s")
    for seed in range(arguments.seeds):
        for kind in KINDS:
            compare(kind, seed)


if __name__ == "__main__":
    main()
