"""A plan's motion for network simulators: an ns-2 mobility trace, and Cooja's positions.

Both number the nodes from 0: the sensors in the field's order, the base station, and the robots.
Places are the plan's metres, and time 0 is the start of the first round. The formats are those that
ns-3's `Ns2MobilityHelper` and Cooja's `Mobility` plugin parse. See docs/packet-level.md.

A fleet's cycle is its longest, and shows the steady state: a robot that starts later is then on the
way home from its cycle before.
"""

import json
import math
from collections.abc import Callable

import numpy as np

from wsn_mobile_sink.geometry.polyline import interpolate
from wsn_mobile_sink.model.arrays import norm, ranks
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.motion.trajectory import TimedPath
from wsn_mobile_sink.network.links import places
from wsn_mobile_sink.sim.fleet import FleetSimulator
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator

DECIMALS = 6  # of seconds and of metres
COOJA_STEP = 0.5  # m; Cooja does not interpolate, so the robot jumps by at most this
MAX_MOVES = 2_000_000  # about 100 MB


def ns2_trace(plan: Plan, cycles: int = 1) -> str:
    """The text of an ns-2 mobility trace, in which the robots drive so many cycles of the plan.

    Raises InputError if that takes more than `MAX_MOVES` lines.
    """
    paths, nodes = _paths(plan, cycles), places(plan.problem.field).tolist()
    lines = _legend(plan)
    for node, (x, y) in enumerate([*nodes, *(path.points[0].tolist() for path in paths)]):
        axes = {"X": x, "Y": y, "Z": 0.0}
        lines += [f"$node_({node}) set {axis}_ {metres:.6f}" for axis, metres in axes.items()]
    for robot, path in enumerate(paths, len(nodes)):
        # A node stops at its destination, so a dwell needs no line.
        speeds = norm(np.diff(path.points, axis=0)) / np.diff(path.times)
        moves = np.column_stack([path.times[:-1], path.points[1:], speeds])[speeds > 0]
        lines += [
            f'$ns_ at {time:.6f} "$node_({robot}) setdest {x:.6f} {y:.6f} {speed:.12g}"'
            for time, x, y, speed in moves.tolist()
        ]
    return "\n".join(lines) + "\n"


def cooja_positions(plan: Plan) -> str:
    """The text of a positions file for Cooja, with one cycle of the plan, in order of time.

    The plugin starts again at the time of the last line, which is therefore the end of the cycle.
    Raises InputError if the cycle takes more than `MAX_MOVES` lines.
    """
    paths, nodes = _paths(plan, 1, _in_short_steps), places(plan.problem.field).tolist()
    rows = [(node, 0.0, x, y) for node, (x, y) in enumerate(nodes)]
    for robot, path in enumerate(paths, len(nodes)):
        moves = np.column_stack([path.times, path.points]).tolist()
        rows += [(robot, time, x, y) for time, x, y in moves]
    rows.sort(key=lambda row: row[1])
    lines = (f"{node} {time:.6f} {x:.6f} {y:.6f}" for node, time, x, y in rows)
    return "\n".join([*_legend(plan), *lines]) + "\n"


def _legend(plan: Plan) -> list[str]:
    """Comments that name the nodes. As JSON strings, ids cannot end their lines."""
    sensors = (f"sensor {json.dumps(name)}" for name in plan.problem.field.ids)
    robots = (f"robot {part.name}".rstrip() for part in plan.parts)
    return [f"# node {node}: {name}" for node, name in enumerate([*sensors, "base", *robots])]


def _paths(
    plan: Plan, cycles: int, resample: Callable[[TimedPath], TimedPath] = lambda path: path
) -> list[TimedPath]:
    """Each robot's path over so many of the plan's cycles, rounded as it will be written."""
    fleet, paths = FleetSimulator.of(plan), list[TimedPath]()
    seconds = cycles * fleet.cycle_seconds
    for _, _, own in fleet.robots:
        early = (fleet.start - own.start) % own.cycle_seconds
        count = math.ceil((early + seconds) / own.cycle_seconds - 1e-9)
        whole = _driven(own, count, resample, sum(len(path.times) for path in paths))
        inside = whole.times[(early < whole.times) & (whole.times < early + seconds)]
        times = np.concatenate([[early], inside, [early + seconds]])
        points = interpolate(whole.points, whole.times, times).round(DECIMALS)
        times = (times - early).round(DECIMALS)
        kept = np.append(np.diff(times) > 0, True)
        paths.append(TimedPath(times[kept], points[kept]))
    return paths


def _driven(
    robot: PlanSimulator, cycles: int, resample: Callable[[TimedPath], TimedPath], others: int
) -> TimedPath:
    """The trajectories of every round and repeat, end to end. Other robots have `others` moves."""
    paths = [(resample(timed.trajectory), timed.repeat) for timed in robot.rounds]
    _require_few(others + cycles * sum(repeat * (len(path.times) - 1) for path, repeat in paths))
    times, points, start = [np.zeros(1)], [paths[0][0].points[:1]], 0.0
    for path, repeat in paths * cycles:
        starts = start + path.times[-1] * np.arange(repeat)
        times.append(np.add.outer(starts, path.times[1:]).ravel())
        points.append(np.tile(path.points[1:], (repeat, 1)))
        start += path.times[-1] * repeat
    return TimedPath(np.concatenate(times), np.vstack(points))


def _in_short_steps(path: TimedPath) -> TimedPath:
    """The same motion, with each piece cut into equal steps of at most `COOJA_STEP`."""
    steps = np.ceil(norm(np.diff(path.points, axis=0)) / COOJA_STEP).clip(1).astype(np.int64)
    _require_few(int(steps.sum()))
    piece = np.repeat(np.arange(len(steps)), steps)
    times = path.times[piece] + np.diff(path.times)[piece] * ranks(steps) / steps[piece]
    times = np.append(times, path.times[-1])
    points = np.column_stack([np.interp(times, path.times, axis) for axis in path.points.T])
    return TimedPath(times, points)


def _require_few(moves: int) -> None:
    if moves > MAX_MOVES:
        raise InputError(
            f"a trace of this plan would have {moves:,} moves, and the most is {MAX_MOVES:,}; "
            "if its rounds repeat, plan with fewer --cycle-rounds"
        )
