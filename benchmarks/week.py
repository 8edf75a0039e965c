"""An emulated week through the real nodes, with a worse battery and a navigator that is killed.

PYTHONPATH=test/support python benchmarks/week.py [SEED [SECONDS]]

The week holds the start of daylight saving. The navigator stays dead for SECONDS, each time. The
exit status is 1 if the battery was ever flat, the robot was out after hours, or any data was lost.
"""

import os
import sys
import tempfile
from functools import partial
from itertools import groupby
from pathlib import Path

import numpy as np

from ros_days import Watch
from ros_world import ros_world

DAY, DAYS = 86_400.0, 7
SENSORS, SIDE = 14, 240.0  # m
WINDOWS = {0: "3min/20min", 3: "3min/20min+10min", 6: "5min/30min+15min", 9: "10min/1h+40min"}
KILLS = (1, 4)  # days
PARAMETERS = {
    "run_time": "10min",
    "charge_time": "20min",
    "work_hours": "06:00-07:30",
    "timezone": "Europe/London",
    "least_driving": True,
    "max_hops": 0,
    "range": 10,
    "rate": 4,
    "buffer": "500kB",
    "energy": "10Wh",
    "start_time": "2026-03-26T05:00",
    "battery_health": 0.85,
}


def write_field(folder: Path, seed: int) -> Path:
    places = np.random.default_rng(seed).uniform(-SIDE / 2, SIDE / 2, (SENSORS, 2))
    rows = (f"s{n},{x:.1f},{y:.1f},{WINDOWS.get(n, '')}\n" for n, (x, y) in enumerate(places))
    (folder / "field.csv").write_text("id,x,y,awake\nbase,0,0,\n" + "".join(rows))
    return folder / "field.csv"


def is_in_mid_trip(watch: Watch, day: int) -> bool:
    return watch.time > day * DAY and watch.is_out and watch.outings[-1].metres > 100


def main(folder: Path, seed: int = 0, seconds: int = 60) -> bool:
    files = {"field": write_field(folder, seed), "store": folder / "store.db"}
    with ros_world() as (nodes, probe):
        watch = Watch(nodes, probe, PARAMETERS | files)
        for day in KILLS:
            watch.run_until(partial(is_in_mid_trip, watch, day), DAYS * DAY)
            print(f"The navigator is killed at {watch.now:%a %X} for {seconds:g} s", flush=True)
            watch.kill_navigator(seconds)
        watch.run_until(lambda: watch.time >= DAYS * DAY, DAYS * DAY)
        watch.loss.clear()
        probe.until(lambda: watch.loss)
    for day, outings in groupby(watch.outings, lambda outing: f"{outing.left:%a %Z}"):
        print(day, *(f"{each.left:%H:%M}-{each.back:%X} {each.metres:.0f} m;" for each in outings))
    run_times = (f"{plan['field']['settings']['run_time']:.0f} s" for plan in watch.plans)
    times, after_hours, loss = os.times(), watch.after_hours(), watch.loss[-1].data
    print(f"Planned for a run time of {', then '.join(run_times)}")
    print(f"Lowest charge {watch.lowest_charge:.1%}; {len(after_hours)} trips after hours")
    print(f"Collected {watch.collected[-1].data / 1e6:.1f} MB; lost {loss:.2%}")
    cpu = times.children_user + times.children_system
    print(f"{watch.steps} steps, for which the nodes took {cpu:.0f} s of CPU")
    return watch.lowest_charge > 0 and not after_hours and not loss


if __name__ == "__main__":
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(Path(scratch), *map(int, sys.argv[1:])))
