"""The real nodes over a long mission, on a large field, and killed while the robot drives.

PYTHONPATH=test/support python benchmarks/nodes.py [memory] [load] [pace] [kills]
"""

import os
import signal
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import shapely
from nav_msgs.msg import Odometry

from ros_world import ros_world
from wsn_mobile_sink.nodes.common.base import latched

THREE = ("sensor_field", "planner", "navigator")
ROUNDS, SENSORS, LOAD_TIME, OUTAGE = 1000, 1000, 40.0, 3.0
PACED_ROUNDS = 5


def field_of(folder: Path, places: list[list[float]]) -> dict[str, object]:
    rows = "".join(f"s{number},{x},{y}\n" for number, (x, y) in enumerate(places))
    (folder / "field.csv").write_text(f"id,x,y\nbase,0,0\n{rows}")
    return {"field": folder / "field.csv", "store": folder / "store.db"}


def usage(pid: int) -> tuple[float, float]:
    """A process's seconds of CPU so far, and its resident MiB."""
    columns = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    seconds = (int(columns[11]) + int(columns[12])) / os.sysconf("SC_CLK_TCK")
    return seconds, int(columns[21]) * os.sysconf("SC_PAGE_SIZE") / 2**20


def memory(folder: Path) -> None:
    """Print each node's resident memory over a long mission in lockstep, to show any leak."""
    given = {"use_sim_time": True, "lockstep": True, "planner": "tsp", "range": 1.5}
    given |= field_of(folder, [[2.5, 0], [2.5, 1]]) | {"acceleration": 4, "turn_rate": 6}
    with ros_world() as (nodes, probe):
        pids = {node: nodes.start(node, given).pid for node in THREE}
        nodes.start("builtin_robot", given | {"use_sim_time": False})
        rounds = probe.listen("rounds", qos=latched(10))
        for checkpoint in range(ROUNDS // 10, ROUNDS + 1, ROUNDS // 10):
            probe.until(lambda: rounds and rounds[-1]["rounds"] >= checkpoint)  # noqa: B023
            sizes = ", ".join(f"{node} {usage(pid)[1]:.1f}" for node, pid in pids.items())
            print(f"MiB after {checkpoint} rounds: {sizes}", flush=True)


def load(folder: Path) -> None:
    """Print the nodes' CPU use, against the built-in robot's: about the least for a 20 Hz node."""
    places = np.random.default_rng(0).uniform(-300, 300, (SENSORS, 2)).tolist()
    given = field_of(folder, places) | {"autostart": True, "planner": "tsp"}
    with ros_world() as (nodes, probe):
        pids = {node: nodes.start(node, given).pid for node in (*THREE, "builtin_robot")}
        status = probe.listen("status")
        probe.until(lambda: status and (status[-1]["progress"] or 0) > 5)
        before = {node: usage(pid)[0] for node, pid in pids.items()}
        time.sleep(LOAD_TIME)
        cores = {node: (usage(pid)[0] - before[node]) / LOAD_TIME for node, pid in pids.items()}
    total = sum(cores[node] for node in THREE)
    print(", ".join(f"{node} {share:.3f}" for node, share in cores.items()))
    print(f"The three take {total:.2f} cores, {total / cores['builtin_robot']:.1f} times the peer")


def pace(_folder: Path) -> None:
    """Print how much faster than real time the example field is driven in lockstep."""
    given = {"use_sim_time": True, "lockstep": True}
    with ros_world() as (nodes, probe):
        pids = [nodes.start(node, given).pid for node in THREE]
        pids.append(nodes.start("builtin_robot", {"lockstep": True}).pid)
        rounds, status = probe.listen("rounds", qos=latched(10)), probe.listen("status")

        def clocks_after(count: int) -> np.ndarray:
            probe.until(lambda: len(rounds) >= count and status)
            return np.array([status[-1]["time"], time.monotonic(), sum(usage(p)[0] for p in pids)])

        first = clocks_after(1)
        simulated, wall, cpu = clocks_after(1 + PACED_ROUNDS) - first
    print(f"{simulated:.0f} s of rounds: {simulated / wall:.0f} times as fast as real time")
    print(f"  {simulated / cpu:.0f} simulated seconds for each CPU second of the four nodes")


def kills(folder: Path) -> None:
    """Kill and restart each node mid-round, in real time so that nothing waits for it."""
    given = field_of(folder, [[14, 0], [14, 9]]) | {"autostart": True, "planner": "tsp", "range": 3}
    with ros_world() as (nodes, probe):
        for node in (*THREE, "builtin_robot"):
            nodes.start(node, given)
        status, plans = probe.listen("status"), probe.listen("plan", qos=latched(10))
        rounds, poses = probe.listen("rounds", qos=latched(10)), probe.listen("/odom", Odometry, 99)

        def place(odometry: Odometry) -> shapely.Point:
            return shapely.Point(odometry.pose.pose.position.x, odometry.pose.pose.position.y)

        for node in THREE:
            poses.clear()
            probe.until(lambda: poses and status and poses[-1].twist.twist.linear.x > 0.9)
            nodes.stop(node, by=signal.SIGKILL)
            killed_at, back = place(poses[-1]), time.monotonic() + OUTAGE
            probe.until(lambda: time.monotonic() > back)  # noqa: B023
            speed = poses[-1].twist.twist.linear.x
            print(
                f"Without {node}: {killed_at.distance(place(poses[-1])):.1f} m on, at {speed} m/s"
            )
            nodes.start(node, given)
            done = status[-1]["rounds_done"]
            probe.until(lambda: rounds and rounds[-1]["rounds"] > done)  # noqa: B023
            tour = shapely.LineString(
                [(p["x"], p["y"]) for p in plans[0]["rounds"][0]["waypoints"]]
            )
            print(
                f"  at most {max(tour.distance(place(each)) for each in poses):.2f} m off the tour"
            )
            print(f"  {rounds[-1]}")
    assert len({plan["id"] for plan in plans}) == 1


if __name__ == "__main__":
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    runs = {run.__name__: run for run in (memory, load, pace, kills)}
    for name in sys.argv[1:] or runs:
        with tempfile.TemporaryDirectory() as scratch:
            runs[name](Path(scratch))
