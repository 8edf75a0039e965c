"""MR-CSS (multirate CSS): use longer and slower link tiers while all data still fits in the drive.

Section 5 of "A Progressive Approach to Reducing Data Collection Latency in Wireless Sensor Networks
with Mobile Elements".
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_matrix

from wsn_mobile_sink.model.arrays import Bools, Ints, Points, totals
from wsn_mobile_sink.model.plan import SINK, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.motion.speed_profile import without_stops
from wsn_mobile_sink.motion.trajectory import Trajectory
from wsn_mobile_sink.planners.common.sensor_tours import visiting_order
from wsn_mobile_sink.planners.published.css import combine, measures, skip_and_substitute
from wsn_mobile_sink.planners.published.path_intervals import interval_measures
from wsn_mobile_sink.schedule.contact_windows import find_windows
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.schedule.solvers.lp_slots import NONE, build_slots
from wsn_mobile_sink.schedule.upload_problem import UploadProblem
from wsn_mobile_sink.tours.search_budget import SearchBudget

DATA_MARGIN = 1e-4  # of each sensor's data, so that the scheduler's own margins fit too


def plan(problem: Problem) -> Plan:
    """Algorithm 4: expand all ranges tier by tier, then shrink those of sensors left with data.

    A sensor's level selects its range: 0 is contact, and k is the reach of the k-th link tier.
    """
    field, budget = problem.field, SearchBudget.of(problem.settings)
    order = visiting_order(field, np.arange(len(field)), budget)
    sensors, ranges = field.positions[order], np.pad(problem.safe_link.reach, ((0, 0), (1, 0)))

    def css(level: Ints) -> Points:
        reach = ranges[order, level[order]]
        return skip_and_substitute(field.depot, combine(sensors, reach), sensors, reach)

    for tier in range(1, ranges.shape[1]):
        level = np.full(len(field), tier)
        stops = css(level)
        if (short := unfinished(problem, stops)).any():
            break
    expanded = float(_trajectory(problem, stops).length)
    while level[short].any():
        level = (level - short).clip(0)
        stops, before = css(level), stops
        if not np.array_equal(stops, before):
            short = unfinished(problem, stops)
    figures = measures(field, stops) | {"expanded_length": expanded}
    draft = Draft(stops, np.full(len(field), SINK))
    made = schedule(problem, "mr-css", [draft], nonstop=True)
    return replace(made, measures=figures | interval_measures(made))


def unfinished(problem: Problem, stops: Points) -> Bools:
    """For each sensor, whether data is left after a nonstop drive through `stops` at top speed.

    This is the paper's linear program (20), changed to maximise the data collected so that it is
    always feasible. `stops` has shape (n, 2) and leaves out the depot.
    """
    field, uploads = problem.field, _upload_problem(problem, stops)
    period = uploads.limits.period(uploads.driving[0])
    data = np.minimum(field.rate * period, field.buffer) * (1 + DATA_MARGIN)
    slots = build_slots(uploads, waiting=False)
    hearing = np.flatnonzero(slots.window != NONE)
    if not hearing.size:
        return data > 0
    heard, pieces = uploads.windows[slots.window[hearing]], len(slots.piece_seconds)
    share = heard.throughput / data[heard.sensor]  # of a sensor's data in a second
    rows = np.append(slots.piece[hearing], pieces + heard.sensor)
    entries = np.append(np.ones(len(heard)), share), (rows, np.tile(np.arange(len(heard)), 2))
    matrix = coo_matrix(entries, shape=(pieces + len(field), len(heard)))
    limits = np.append(slots.piece_seconds, np.ones(len(field)))
    seconds = linprog(-heard.throughput / heard.throughput.max(), matrix, limits).x
    return (data > 0) & (totals(heard.sensor, share * seconds, len(field)) < 1 - DATA_MARGIN / 2)


def _upload_problem(problem: Problem, stops: Points) -> UploadProblem:
    field, trajectory = problem.field, _trajectory(problem, stops)
    windows = find_windows(problem, trajectory.profile.points, np.flatnonzero(field.rate))
    return UploadProblem(
        windows=windows.timed(trajectory),
        stops_anyway=np.zeros(len(windows), dtype=bool),
        driving=np.array([trajectory.period]),
        limits=problem.limits,
        inflow=field.rate,
        backlog=np.zeros(len(field)),
        buffer=field.buffer,
        reserve=problem.robot.reserve,
    )


def _trajectory(problem: Problem, stops: Points) -> Trajectory:
    tour = np.vstack([problem.field.depot, stops, problem.field.depot])
    return Trajectory.of(without_stops(tour, problem.robot.speed), problem.robot)
